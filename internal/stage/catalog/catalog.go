// Package catalog makes the final list of a tape, from what was read back and what its own loaders showed.
package catalog

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A Tape is a restored tape, with all that is known of it.
type Tape struct {
	*readback.Tape
	Titles []*Title
	Runs   Runs
	Omissions

	fingerprints map[*Title]string // nil unless it is an outline
}

// Runs are what came of loading some programs on the model.
type Runs map[*readback.Program]*run.Result

// Omissions say when something plays in the input that is not in the TAP.
type Omissions struct {
	LeftOut       []tape.Span // faint remnants of an erased recording, or of the other side of the tape
	SpeechOrMusic []tape.Span
}

// New lists a tape. The blocks that runs have traced take the place of those in no known format.
func New(t *readback.Tape, reports []run.Report, omitted Omissions) *Tape {
	programs, runs := slices.Clone(t.Programs), Runs{}
	var added []*readback.Block
	for _, r := range reports {
		programs = slices.DeleteFunc(programs, func(p *readback.Program) bool { return r.Replaces(p.Blocks[0]) })
		runs[programs[slices.IndexFunc(programs, func(p *readback.Program) bool { return p.Start == r.Loaded.Start })]] = &r.Result
		added = append(added, r.Added...)
	}
	programs = append(programs, gather(added)...)
	slices.SortStableFunc(programs, func(a, b *readback.Program) int { return cmp.Compare(a.Start, b.Start) })
	titles := Titles(programs, runs)
	for _, title := range titles {
		title.recordRuns(runs)
	}
	return &Tape{Tape: t.With(programs), Titles: titles, Runs: runs, Omissions: omitted}
}

// gather returns the programs that the blocks of runs make. Those that go on from each other in memory make one.
func gather(blocks []*readback.Block) (programs []*readback.Program) {
	const sameFile tape.Seconds = 10               // the longest time between two blocks of one file
	open := map[loader.Address]*readback.Program{} // by the address that would go on from each
	for _, b := range blocks {
		p := open[b.Load]
		if p == nil || !b.IsPlaced() || b.Start-p.End > sameFile {
			p = &readback.Program{Span: b.Span, Type: readback.NotKnown, Format: b.Format, Load: b.Load, Placed: b.IsPlaced()}
			programs = append(programs, p)
		}
		if b.Format != nil {
			delete(open, b.Load)
			p.Type, open[b.Load+loader.Address(len(b.Payload))] = readback.PRG, p
		}
		p.Include([]*readback.Block{b})
		for _, r := range b.Bad {
			p.Bad = r.Shifted(len(p.Data)).AddTo(p.Bad)
		}
		p.Data = append(p.Data, b.Payload...)
	}
	return programs
}

// Verdict sums up the tape.
func (t *Tape) Verdict() judge.Verdict {
	unchecked := slices.ContainsFunc(t.Blocks, func(b *readback.Block) bool { return b.Status() == judge.Unchecked })
	status := worst(t.Programs)
	return judge.VerdictOf(status, unchecked || status == judge.Unchecked)
}

// FileFaults returns what is amiss with the TAP as a file.
func (t *Tape) FileFaults() []string {
	if isC16 := t.Machine.Platform == tape.C16; t.Version == 2 && !isC16 || t.Version == 0 && isC16 {
		return []string{fmt.Sprintf("VICE does not play a TAP of version %d on this machine", t.Version)}
	}
	return nil
}

func worst(programs []*readback.Program) (status judge.Status) {
	for _, p := range programs {
		status = judge.Worse(status, p.Status())
	}
	return status
}

// Extent returns the times from the i-th title to the next. The first and the last have all that lies beyond them.
func (t *Tape) Extent(i int) tape.Span {
	span := tape.Span{Start: -1, End: t.Length + 1}
	if i > 0 {
		span.Start = t.Titles[i].Start
	}
	if i+1 < len(t.Titles) {
		span.End = t.Titles[i+1].Start
	}
	return span
}
