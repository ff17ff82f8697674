package run

import (
	"context"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// Saves runs the Turbo Tape saves that no load has read, if every program is to be run. They bring no loader, so
// each is put straight into memory. That shows its screen, and proves nothing about the tape.
func Saves(ctx context.Context, t *readback.Tape, opts Options, loads []*Load) []Report {
	if opts.When != Always {
		return nil
	}
	saves := slices.DeleteFunc(SavesOf(t), func(p *readback.Program) bool {
		return slices.ContainsFunc(loads, func(l *Load) bool { return l.Loaded.Start <= p.Start && p.Start < l.Loaded.End })
	})
	if len(saves) == 0 {
		return nil
	}
	noTape := &side{Tape: t, ctx: ctx, roms: opts.ROMs, tape: new(c64.Tape), starts: make([]int, len(t.Stretches))}
	reports := make([]Report, len(saves))
	par.Each(len(saves), func(i int) { reports[i].Result = noTape.runSave(saves[i]) })
	return reports
}

// SavesOf returns the Turbo Tape saves of a tape that a C64 could run.
func SavesOf(t *readback.Tape) []*readback.Program {
	return slices.DeleteFunc(slices.Clone(t.Programs), func(p *readback.Program) bool { return !isSave(p) })
}

func isSave(p *readback.Program) bool {
	return isWholeC64Program(p) && p.Format.IsTurboTape()
}

func (s *side) runSave(p *readback.Program) Result {
	t := &title{side: s, boot: p, budget: spareTime}
	l := &Load{title: t, trace: record(newHarness(t), math.MaxInt)}
	r := l.gather().conclude()
	if r.Outcome == Fails { // what it waits for may well be there, as the next save
		r = couldNotRun("it loads more, which a run of one save cannot show")
	}
	r.Screen, r.Loaded = l.trace.picture(), p.Span
	return r
}
