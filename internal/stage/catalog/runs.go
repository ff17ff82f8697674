package catalog

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
)

// recordRuns records what the runs of a title's programs show, or what the want of one leaves in doubt.
func (t *Title) recordRuns(runs Runs) {
	if last := t.Programs[len(t.Programs)-1]; !t.ran && holdsLoader(last) {
		last.Findings.Record(judge.LoaderAlone)
	}
	for _, p := range t.Programs {
		r := runs[p]
		switch {
		case r == nil || r.Outcome == run.Starts:
		case r.Outcome == run.Fails:
			if r.Failure == run.Breaks { // the other failures have a block to show for them
				p.Findings.Add(judge.Finding{Kind: judge.DoesNotLoad, Detail: r.Why})
			}
		case r.Failure == run.Breaks || t.needsRun():
			p.Findings.Add(judge.Finding{Kind: judge.Unproved, Detail: r.Why})
		case t.Main().BASIC().IsWritten():
			r.Screen = c64.Show(p.Machine, t.Main().BASIC().OnScreen())
		}
	}
}

// holdsLoader reports whether a program is plainly there only to load another.
func holdsLoader(p *readback.Program) bool {
	return isROMFile(p) && p.HasHeader() && p.Intact() && rom.HoldsLoader(p.ROMHeader(), p.Data, p.Machine.Platform)
}

// needsRun reports whether only a run can show that the title has all its parts. That is so unless it is one
// program that the user starts, or its parts are just the files that its BASIC names.
func (t *Title) needsRun() bool {
	if t.Main() != t.Programs[0] { // our own fast loader says what it loads
		return !t.IsOneFile()
	}
	return t.unasked > 0 || len(t.asks) > 0 || slices.ContainsFunc(t.Programs, (*readback.Program).Boots)
}

// ShownRun returns the run of a program, or nil if it has none worth telling of.
// The model is not expected to run all of BASIC, and a program that needs no run loses nothing by that.
func (t *Tape) ShownRun(p *readback.Program) *run.Result {
	r := t.Runs[p]
	if r == nil || r.Outcome != run.NotRun || p.Findings.Has(judge.Unproved) {
		return r
	}
	isFastLoader := slices.ContainsFunc(t.Titles, func(title *Title) bool { return title.Programs[0] == p && title.Main() != p })
	if isFastLoader || p.BASIC().IsWritten() {
		return nil
	}
	return r
}

// Starts reports whether a run shows that the title does.
func (t *Title) Starts() bool { return t.started }

// IsBroken reports whether a run shows that the title does not load, though every block that it has is intact.
func (t *Title) IsBroken() bool {
	for _, p := range t.Programs {
		if slices.ContainsFunc(p.Blocks, func(b *readback.Block) bool { return !b.Missing && !b.Intact() }) {
			return false
		}
	}
	return t.ran && !t.started
}

// OnlyWaits reports whether all that is wrong with the i-th title is that its loader waits for data after the last that it has.
func (t *Tape) OnlyWaits(i int) bool {
	neverComes := func(b *readback.Block) bool { return b.Has(judge.NeverComes) }
	isDamaged := func(b *readback.Block) bool { return !b.Intact() && !neverComes(b) }
	waits := false
	for _, p := range t.Titles[i].Programs {
		switch {
		case p.Intact():
		case slices.ContainsFunc(p.Blocks, neverComes) && !slices.ContainsFunc(p.Blocks, isDamaged):
			waits = true
		default:
			return false
		}
	}
	return waits
}
