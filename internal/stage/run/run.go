// Package run plays a tape to a model of a C64, and watches its own loader read it.
// That gives blocks, addresses and checksums for formats that no table has. docs/loaders.md explains the method.
package run

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
)

// When says which programs are run.
type When uint8

// The choices.
const (
	Off    When = iota
	Needed      // those that may load more, or that are followed by data with no header
	Always
)

// Options say how to emulate.
type Options struct {
	When     When
	ROMs     *c64.ROMs // nil for the stand-in
	Progress func(share float64)
}

// Again runs the same program on a tape that has been made another way. It returns nil if the program is gone.
func (l *Load) Again(t *readback.Tape) *Load {
	i := slices.IndexFunc(t.Programs, func(p *readback.Program) bool { return p.Start == l.boot.Start && isBoot(p) })
	if i < 0 {
		return nil
	}
	return newSide(l.ctx, t, l.roms).titleOf(i).run()
}

// standsOn reports whether a tape has the very pulses that the load read.
func (l *Load) standsOn(t *readback.Tape) bool {
	from, to := l.stretchAt(l.From), l.stretchAt(max(l.To, l.end)-1)+1
	return slices.EqualFunc(l.Stretches[from:to], t.Stretches[from:to], func(a, b *restore.Restored) bool { return slices.Equal(a.Pulses, b.Pulses) })
}

// Boots returns the indexes of the programs in the ROM's format to run.
func Boots(t *readback.Tape, when When) (boots []int) {
	if when == Off {
		return nil
	}
	for i, p := range t.Programs {
		if isBoot(p) && (when == Always || mayLoadMore(t, i)) {
			boots = append(boots, i)
		}
	}
	return boots
}

// mayLoadMore reports whether the i-th program may be only the first part of a title.
func mayLoadMore(t *readback.Tape, i int) bool {
	p := t.Programs[i]
	followed := i+1 < len(t.Programs) && !t.Programs[i+1].HasHeader()
	return followed || p.Boots() || basic.GoesOn(p.Data)
}

// All runs the programs of a tape that need it, on all cores. It leaves out those that an earlier one has loaded.
// One of the earlier loads stands, if its pulses have not changed since.
func All(ctx context.Context, t *readback.Tape, opts Options, earlier []*Load) (loads []*Load) {
	boots := Boots(t, opts.When)
	if len(boots) == 0 {
		return nil
	}
	s, all := newSide(ctx, t, opts.ROMs), make([]*Load, len(boots))
	var played atomic.Int64
	pulses := 0
	for _, i := range boots {
		pulses += s.titleOf(i).Len()
	}
	const runs = 0.6 // of the work; the rest is to find and confirm checksums
	s.played = func(n int) { opts.Progress(runs * min(1, float64(played.Add(int64(n)))/float64(pulses))) }
	defer opts.Progress(1)
	order := make([]int, len(boots)) // the longest first, so that the cores finish together
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return s.titleOf(boots[b]).Len() - s.titleOf(boots[a]).Len() })
	par.Each(len(boots), func(n int) {
		k := order[n]
		if i := slices.IndexFunc(earlier, func(l *Load) bool { return l.boot.Start == s.Programs[boots[k]].Start && l.standsOn(s.Tape) }); i >= 0 {
			all[k] = earlier[i]
		} else {
			all[k] = s.loadBest(boots[k])
		}
	})
	s.played = nil
	for _, l := range all {
		last := len(loads) - 1
		if l.Outcome == NotRun && opts.When != Always && l.standsAlone() {
			continue // a program of its own, of which the model has nothing to say
		} else if last >= 0 && loads[last].boot.Start == l.boot.Start {
			loads[last] = l
		} else if last < 0 || l.timeAt(l.From) >= loads[last].Loaded.End {
			loads = append(loads, l)
		}
	}
	return loads
}

// runSurely runs the title, and once more if it fails for no fault in a block. Some real loaders fail
// now and then, by where the raster happens to be as the tape starts, so one failure is not evidence enough.
func (t *title) runSurely() *Load {
	const later cpu.Cycles = 7919 // no multiple of a line or a frame
	l := t.run()
	if l.Outcome != Fails || l.Failure == Rejects || t.hasDamage() {
		return l
	}
	again := *t
	again.late = later
	if second := again.run(); second.Outcome == Starts {
		return second
	}
	return l
}

// loadBest runs the i-th program. If that gets nowhere, it may be only a part, which a file just before it loads.
func (s *side) loadBest(i int) *Load {
	const parts = 4
	l := s.titleOf(i).runSurely()
	for k := i - 1; l.Outcome != Starts && k >= max(0, i-parts) && isBoot(s.Programs[k]); k-- {
		if whole := s.titleOf(k).run(); whole.ownEnd > l.ownEnd || whole.ownEnd == l.ownEnd && whole.Outcome == Starts {
			whole.To, l = l.To, whole
		}
	}
	if l.Outcome == Starts {
		l.readLaterLevels()
	}
	return l
}
