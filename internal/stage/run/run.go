// Package run plays a tape to a model of a C64, and watches its own loader read it.
// That gives blocks, addresses and checksums for formats that no table has. docs/loaders.md explains the method.
package run

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// When says which programs are run.
type When uint8

// The choices.
const (
	Off    When = iota
	Needed      // those that are followed by something which no table vouches for
	Always
)

// Options say how to emulate.
type Options struct {
	When     When
	ROMs     *c64.ROMs           // nil for the stand-in
	Progress func(share float64) // may be nil
}

// A Draft is what a listed tape is made from. A run may show that it should be made another way.
type Draft struct {
	Stretches []*decode.Stretch
	Span      tape.Span
	restore.Options
	catalog.Omissions
}

func (d Draft) list() *catalog.Tape {
	return catalog.New(restore.New(d.Stretches, d.Span, d.Options), d.Omissions)
}

// List restores and lists a tape, with what its own loaders show of it.
func List(ctx context.Context, d Draft, opts Options) (*catalog.Tape, error) {
	t := d.list()
	boots := bootsOf(t, opts.When)
	if len(boots) == 0 {
		return t, nil
	}
	loads := newSide(ctx, t, opts.ROMs).loadAll(boots, opts.Progress)
	if better, changed := d.improve(loads); changed && ctx.Err() == nil {
		t = better.list()
		loads = newSide(ctx, t, opts.ROMs).loadAll(bootsOf(t, opts.When), opts.Progress)
	}
	runs := map[*catalog.Program]*catalog.Run{}
	var added, dropped []*catalog.Block
	for _, l := range loads {
		more, fewer := l.revise()
		runs[l.boot], added, dropped = new(l.Run), append(added, more...), append(dropped, fewer...)
	}
	return t.Revised(added, dropped, runs), ctx.Err()
}

// HasUnseen reports whether a tape has a program that could be run, and was not.
func HasUnseen(t *catalog.Tape) bool {
	return slices.ContainsFunc(bootsOf(t, Always), func(i int) bool { return t.Programs[i].Run == nil })
}

// bootsOf returns the indexes of the programs to run.
func bootsOf(t *catalog.Tape, when When) (boots []int) {
	if when == Off || t.Machine.Platform != tape.C64 {
		return nil
	}
	for i, p := range t.Programs {
		needed := false
		for _, next := range t.Programs[i+1:] {
			if next.Blocks[0].Kind == loader.Header {
				break
			}
			needed = needed || slices.ContainsFunc(next.Blocks, isUnvouched)
		}
		if isBoot(p) && (needed || when == Always) {
			boots = append(boots, i)
		}
	}
	return boots
}

// loadAll runs some programs on all cores. It leaves out those that an earlier one has loaded.
func (s *side) loadAll(boots []int, progress func(float64)) (loads []*load) {
	all := make([]*load, len(boots))
	var played atomic.Int64
	pulses := 0
	for _, i := range boots {
		pulses += s.titleOf(i).Len()
	}
	if progress != nil {
		const runs = 0.6 // of the work; the rest is to find and confirm checksums
		s.played = func(n int) { progress(runs * min(1, float64(played.Add(int64(n)))/float64(pulses))) }
		defer progress(1)
	}
	par.Each(len(boots), func(k int) { all[k] = s.loadBest(boots[k]) })
	s.played = nil
	for _, l := range all {
		last := len(loads) - 1
		if last >= 0 && loads[last].boot == l.boot {
			loads[last] = l
		} else if last < 0 || l.From >= loads[last].end {
			loads = append(loads, l)
		}
	}
	return loads
}

// loadBest runs the i-th program. If that gets nowhere, it may be only a part, which a file just before it loads.
func (s *side) loadBest(i int) *load {
	const parts = 4
	l := s.titleOf(i).load()
	for k := i - 1; l.Outcome == catalog.NotRun && k >= max(0, i-parts) && isBoot(s.Programs[k]); k-- {
		if whole := s.titleOf(k).load(); whole.end > l.end {
			whole.To, l = l.To, whole
		}
	}
	if l.Outcome == catalog.Starts {
		l.readLaterLevels()
	}
	return l
}
