package pilot

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Both wear and data break a pilot's pattern. Data does so with pulses that are plainly in their classes, or does so
// densely. Wear does so here and there, with pulses that are in doubt, and the same pilot goes on after it.

// Wear says how some pulses differ from the pilot that they mostly are.
type Wear struct {
	Period  int           // of the pilot, in pulses
	Classes []calib.Class // that the pilot has
	Spoilt  []index.Range // pulses that can only have been the pilot that follows them
	Rest    []Flaw        // what else breaks the pattern, and so may be data
}

// A Flaw is the pulses between two runs of a pilot, or beyond the first or the last.
type Flaw struct {
	index.Range
	Breaks  int  // its pulses that do not go on with the pilot
	Unclear bool // most of those are in doubt
	Dense   bool // somewhere they are as many as in data
}

// FindWear compares pulses with their pilot. It returns the zero Wear if they have none, or if none is in doubt.
func FindWear(pulses []tape.Pulse, confidence []doubt.Confidence, classes []calib.Class) Wear {
	if len(pulses) < Shortest || slices.Min(confidence) >= marker {
		return Wear{}
	}
	c := comparison{pulses: pulses, confidence: confidence}
	for _, p := range pulses {
		c.classes = append(c.classes, classOf(p, classes))
	}
	c.pattern = patternOf(c.classes)
	if c.pattern == nil {
		return Wear{}
	}
	wear := c.sort(c.runs())
	for i, class := range classes {
		if slices.Contains(c.pattern, int8(i)) {
			wear.Classes = append(wear.Classes, class)
		}
	}
	return wear
}

// Mend writes the pilot over the spoilt pulses. Each has so many values: one, or two for its halves.
func (w Wear) Mend(values []tape.Pulse, each int) {
	for _, r := range slices.Backward(w.Spoilt) {
		for i := each*r.To - 1; i >= each*r.From; i-- {
			values[i] = values[i+each*w.Period]
		}
	}
}

// A comparison holds pulses against one period of a pilot.
type comparison struct {
	pulses     []tape.Pulse
	confidence []doubt.Confidence
	classes    []int8 // of each pulse, or stray
	pattern    []int8
}

const stray = -1

// marker is the confidence that a pulse in no class is given if it looks like a format's own marker or sync.
const marker = 2 * doubt.Shaky

// Reach is how far from its class's width a pulse may lie, as a share of that width, and still be written with it.
const Reach = 0.22

// Fits reports whether a pulse is within reach of a class.
func Fits(p tape.Pulse, c calib.Class) bool { return math.Abs(float64(p/c.Width)-1) < Reach }

// classOf returns the index of the class that a pulse fits, or stray.
func classOf(p tape.Pulse, classes []calib.Class) int8 {
	const rounding = 0.01 // of the width: a pulse at the very edge might not be given it
	class, least := stray, Reach-rounding
	for i, c := range classes {
		if off := math.Abs(float64(p/c.Width) - 1); off < least {
			class, least = i, off
		}
	}
	return int8(class)
}

// patternOf returns one period of the longest run of classes that repeats, or nil if there is none.
func patternOf(classes []int8) (pattern []int8) {
	longest := 2 * longestPeriod
	for period := shortestPeriod; period <= longestPeriod; period++ {
		for r := range width.Runs(classes, period) {
			// A longer period reaches as much further into a flaw, so it must do better by that much.
			isLonger := r.Len() > longest+period-shortestPeriod
			if isLonger && !slices.Contains(classes[r.From:r.From+period], stray) {
				longest = r.Len()
				pattern = classes[r.From : r.From+period]
			}
		}
	}
	return pattern
}

// A run is pulses that keep the pattern.
type run struct {
	index.Range
	phase int // pulse i has the class that the pattern has at i + phase
}

// keeps reports whether a pulse has the class that the pattern gives it at some phase.
func (c *comparison) keeps(i, phase int) bool {
	return c.classes[i] == c.pattern[(i+phase)%len(c.pattern)]
}

// runs returns the runs of at least two periods. Their phases differ where pulses were gained or lost.
func (c *comparison) runs() (runs []run) {
	for at := 0; at < len(c.classes); {
		var longest run
		for phase := range c.pattern {
			end := at
			for end < len(c.classes) && c.keeps(end, phase) {
				end++
			}
			if end-at > longest.Len() {
				longest = run{index.Range{From: at, To: end}, phase}
			}
		}
		if longest.Len() < 2*len(c.pattern) {
			at++
			continue
		}
		runs = append(runs, longest)
		at = longest.To
	}
	return runs
}

// flaw describes the pulses in a range, against the pilot at one phase.
func (c *comparison) flaw(r index.Range, phase int) Flaw {
	// In sixteen bytes of code, more than a third of the bits differ from any pilot. Hiss that
	// spoils half so many pulses already leaves no block readable.
	const window, dense = 128, 128 / 3
	f := Flaw{Range: r}
	doubted, recent := 0, 0
	for i := r.From; i < r.To; i++ {
		if i-window >= r.From && !c.keeps(i-window, phase) {
			recent--
		}
		if c.keeps(i, phase) {
			continue
		}
		f.Breaks++
		recent++
		f.Dense = f.Dense || recent > dense
		if c.isDoubted(i) {
			doubted++
		}
	}
	f.Unclear = doubted > 0 && doubted >= c.plainBreaks(r)
	if f.Breaks == 0 { // only the phase has slipped, which may have happened up to a period before
		near := c.confidence[max(0, r.From-len(c.pattern)):min(len(c.confidence), r.To+1)]
		f.Unclear = slices.Min(near) <= doubt.Shaky
	}
	return f
}

// plainBreaks counts the pulses in a range that break the pattern and are not in doubt.
// Each pulse that is in doubt may be a slip, so the pilot may go on after it at any phase.
func (c *comparison) plainBreaks(r index.Range) (n int) {
	for from := r.From; from < r.To; from++ {
		breaks := make([]int, len(c.pattern)) // by phase
		for ; from < r.To && !c.isDoubted(from); from++ {
			for phase := range breaks {
				if !c.keeps(from, phase) {
					breaks[phase]++
				}
			}
		}
		n += slices.Min(breaks)
	}
	return n
}

// flawBetween describes the pulses between two runs, as going on with whichever they fit better.
func (c *comparison) flawBetween(before, after run) Flaw {
	r := index.Range{From: before.To, To: after.From}
	f := c.flaw(r, before.phase)
	if other := c.flaw(r, after.phase); other.Breaks < f.Breaks {
		return other
	}
	return f
}

func (c *comparison) isDoubted(i int) bool {
	return c.confidence[i] <= doubt.Shaky || c.classes[i] == stray && c.confidence[i] < marker
}

// sort divides the flaws around some runs into the spoilt and the rest.
func (c *comparison) sort(runs []run) Wear {
	wear := Wear{Period: len(c.pattern)}
	first, last := runs[0], runs[len(runs)-1]
	if first.From > 0 {
		wear.Rest = append(wear.Rest, c.flaw(index.Range{To: first.From}, first.phase))
	}
	// Once the phase has slipped, all the pilot before is written anew, so that it leads up to what follows.
	// Only its first pulses stay, as they may be the last bytes of some data.
	start := first.From + Shortest
	for i, f := range c.flawsBetween(runs) {
		if !f.Unclear || f.Dense || slices.ContainsFunc(c.pulses[f.From:f.To], width.IsPause) {
			wear.Rest = append(wear.Rest, f)
			start = f.To + Shortest
			continue
		}
		if runs[i].phase != runs[i+1].phase {
			f.From = min(f.From, start)
		}
		wear.Spoilt = append(wear.Spoilt, f.Range)
	}
	if end := len(c.pulses); last.To < end {
		wear.Rest = append(wear.Rest, c.flaw(index.Range{From: last.To, To: end}, last.phase))
	}
	wear.Spoilt = index.Union(wear.Spoilt)
	return wear
}

// flawsBetween returns the flaw after each run but the last.
// Now and then a fault leaves a lone pulse that is plainly in some class. If those are few, they count as unclear too.
func (c *comparison) flawsBetween(runs []run) []Flaw {
	const lucky = 4 // faults, for each such pulse
	var flaws []Flaw
	var lone []int
	faults := 0
	for i, after := range runs[1:] {
		f := c.flawBetween(runs[i], after)
		flaws = append(flaws, f)
		if f.Unclear {
			faults++
		} else if f.Breaks <= 1 {
			lone = append(lone, i)
		}
	}
	if len(lone)*lucky <= faults {
		for _, i := range lone {
			flaws[i].Unclear = true
		}
	}
	return flaws
}
