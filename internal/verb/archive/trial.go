package archive

import (
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A trial plays the sides of a cassette one after another, to see whether a title that waits then loads.
type trial struct {
	first       *wholeWaves
	later       []*Tape
	laterPulses []tape.Pulse
	laterTitles int
}

// newTrial takes the later sides up to any that cannot be read, or could prove nothing. It returns nil if that leaves none.
func newTrial(t *Tape, later []*Tape, tap func(*Tape) ([]byte, error)) *trial {
	read := func(side *Tape) *wholeWaves {
		data, err := tap(side)
		if err != nil || side.Absent {
			return nil
		}
		image, _ := readWholeWaves(data)
		return image
	}
	r := &trial{first: read(t)}
	for _, side := range later {
		image := read(side)
		if image == nil || startsWithAGame(image) {
			break
		}
		r.later = append(r.later, side)
		r.laterPulses = slices.Concat(r.laterPulses, []tape.Pulse{tape.Second}, image.pulses)
		r.laterTitles += len(side.Titles)
	}
	if r.first == nil || r.later == nil {
		return nil
	}
	return r
}

// contents returns those of the first side, with each title that waits as it is once the later sides have been played.
func (r *trial) contents(own Contents) Contents {
	alone, err := checkAsItIs(r.first.encode(), nil)
	if err != nil || len(alone.Titles) != len(own.Titles) {
		return own
	}
	c := Contents{Machine: own.Machine, Titles: slices.Clone(own.Titles)}
	again := own.Again // It has an entry for each damaged title, in order.
	worst := judge.Good
	isUnchecked := false
	for i := range c.Titles {
		title := &c.Titles[i]
		shownBy, index := alone, i
		if !title.Status.IsIntact() && len(again) > 0 {
			damage := again[0]
			again = again[1:]
			if both := r.load(damage, bridge.Result(alone).Extent(i)); both != nil {
				title.Status = both.Titles[0].Status
				title.Loader = both.Titles[0].Loader
				title.Size = both.Titles[0].Size
				shownBy, index = both, 0
			} else {
				c.Again = append(c.Again, damage)
			}
		}
		worst = judge.Worse(worst, judge.Status(title.Status))
		isUnchecked = isUnchecked || title.Status == wav2tap.Unchecked || hasUncheckedBlock(shownBy, index)
	}
	c.Verdict = wav2tap.Verdict(judge.VerdictOf(worst, isUnchecked))
	return c
}

// load returns the tape that some times of the first side make with the later ones. It returns nil unless its first title starts.
func (r *trial) load(damage Damage, at tape.Span) *wav2tap.Tape {
	if !damage.Waits {
		return nil
	}
	image := r.first.part(at)
	image.pulses = append(image.pulses, r.laterPulses...)
	both, err := checkAsItIs(image.encode(), nil)
	if err != nil || len(both.Titles) == 0 || !both.Titles[0].Status.IsIntact() || !starts(both, both.Titles[0]) {
		return nil
	}
	untouched := len(both.Titles) - 1
	if !areIntact(r.later, max(1, r.laterTitles-untouched)) {
		return nil
	}
	return both
}

func hasUncheckedBlock(t *wav2tap.Tape, title int) bool {
	return slices.ContainsFunc(t.Blocks, func(b wav2tap.Block) bool {
		return b.Status == wav2tap.Unchecked && slices.Contains(t.Titles[title].Programs, b.Program)
	})
}

// startsWithAGame reports whether a side starts with a whole game, loader and all. A loader that is left waiting
// would take that game's data as readily as its own, so it would prove nothing.
func startsWithAGame(side *wholeWaves) bool {
	t, err := checkAsItIs(side.encode(), nil)
	return err == nil && len(t.Titles) > 0 && len(t.Titles[0].Programs) > 1 && starts(t, t.Titles[0])
}

// starts reports whether a run shows that a title does.
func starts(t *wav2tap.Tape, title wav2tap.Title) bool {
	return slices.ContainsFunc(title.Programs, func(i int) bool {
		r := t.Programs[i].Run
		return r != nil && r.Outcome == string(run.Starts)
	})
}

// areIntact reports whether the catalogue knows of no damage in the first n titles of some sides. Their TAPs may not show it all.
func areIntact(sides []*Tape, n int) bool {
	for _, t := range sides {
		isDamaged := func(title Title) bool { return !title.Status.IsIntact() }
		isUnplaced := t.IsDamaged() && len(t.Again) == 0
		used := t.Titles[:min(n, len(t.Titles))]
		if len(used) > 0 && !t.onlyWaits() && (isUnplaced || slices.ContainsFunc(used, isDamaged)) {
			return false
		}
		n -= len(used)
	}
	return true
}
