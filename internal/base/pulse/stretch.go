package pulse

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// MinGap is the shortest silence between two stretches. A shorter one may be a
// dropout, and stays inside its stretch as a long pulse.
const MinGap tape.Seconds = 0.2

// A Stretch is the pulses between two gaps, and when they play. Nothing changes it once it is handed on.
type Stretch struct {
	Sequence
	Timeline
	Origin
	Sections []calib.Section // The runs of pulses that keep to one set of classes.
}

// An Origin says how a stretch was read. It stays with the stretch through every stage.
type Origin struct {
	Polarity  edge.Polarity
	Rescued   bool
	Crossings []Timeline // What the quick pass had measured in its place, if it is rescued.
	Slower    float64    // For an image, the ratio of its machine's cycle to a C64's. Otherwise it is 0.
}

// New returns the stretch for pulses as they were measured, and takes the changes of speed out of them.
func New(start tape.Seconds, measured Sequence) *Stretch {
	s := &Stretch{Sequence: measured, Timeline: NewTimeline(start, measured.Pulses)}
	s.Measured = measured.Pulses
	s.Pulses = make([]tape.Pulse, measured.Len())
	s.Sections = calib.Flatten(s.Pulses, s.Measured)
	s.dropLastAlternatives()
	for i, a := range s.Alternatives {
		s.Alternatives[i].Pulses = Scaled(a.Pulses, s.Pulses[a.From]/s.Measured[a.From])
	}
	return s
}

// NewEvened is like New, for a reader that has followed the speed itself. The sequence has both kinds of width.
func NewEvened(start tape.Seconds, evened Sequence) *Stretch {
	s := &Stretch{Sequence: evened, Timeline: NewTimeline(start, evened.Measured)}
	s.Pulses = make([]tape.Pulse, evened.Len())
	s.Sections = calib.Flatten(s.Pulses, evened.Pulses) // Only the sections are wanted.
	copy(s.Pulses, evened.Pulses)
	s.dropLastAlternatives()
	return s
}

// dropLastAlternatives drops those that reach the end of the stretch, where the last pulse merges into the gap.
func (s *Stretch) dropLastAlternatives() {
	isLast := func(a Alternative) bool { return a.To >= s.Len() }
	s.Alternatives = slices.DeleteFunc(slices.Clone(s.Alternatives), isLast)
}

// Split returns where the stretches lie among the pulses of a whole tape, and when each starts.
func Split(pulses []tape.Pulse, gap tape.Seconds) (ranges []index.Range, starts []tape.Seconds) {
	var at tape.Seconds
	for from := 0; from < len(pulses); {
		to := from
		for to < len(pulses) && pulses[to] < gap.Pulse() {
			to++
		}
		if to > from {
			ranges = append(ranges, index.Range{From: from, To: to})
			starts = append(starts, at)
		}
		at += tape.Duration(pulses[from:min(to+1, len(pulses))])
		from = to + 1
	}
	return ranges, starts
}

// Lasts returns how long some pulses play. For an image that is at a C64's clock, whatever its machine.
func (s *Stretch) Lasts(r index.Range) tape.Seconds {
	return s.SpanOf(r).Length() / tape.Seconds(cmp.Or(s.Slower, 1))
}

// Evenness returns the factor by which some pulses were stretched to even out the speed, once the motor has settled.
// It is the harmonic mean over a sample of them, so that one long pause does not outweigh the rest.
func (s *Stretch) Evenness(r index.Range) float64 {
	const settling tape.Seconds = 0.8 // as measured on a recorder that starts its motor for each block
	const sample = 2048               // pulses

	settled := min(s.IndexAt(s.Start+settling), r.To-r.Len()/4)
	from := max(r.From, settled)
	stride := max(1, (r.To-from)/sample)
	var count, inverses float64
	for i := from; i < r.To; i += stride {
		count++
		inverses += 1 / float64(s.Pulses[i]/s.Measured[i])
	}
	if mean := count / inverses; mean > 0 && !math.IsInf(mean, 0) {
		return mean
	}
	return 1
}

// SameSpeed reports whether two speeds could be of one tape on one deck.
func SameSpeed(a, b float64) bool {
	const drift = 0.11 // of the speed: more than a deck drifts, and under half the step between look-alike formats
	return math.Abs(math.Log(a/b)) < drift
}
