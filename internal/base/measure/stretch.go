// Package measure holds pulses as they were measured, before anything is known of what they mean.
package measure

import (
	"cmp"
	"math"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// MinGap is the shortest silence between two stretches. A shorter one may be a
// dropout, and stays inside its stretch as a long pulse.
const MinGap tape.Seconds = 0.2

// A Stretch is the measured pulses between two gaps. Nothing changes it once it is handed on.
type Stretch struct {
	Timeline
	Raw      []tape.Pulse       // as measured
	Even     []tape.Pulse       // at an even speed, one for each of Raw
	Firsts   []tape.Pulse       // the first half of each of Raw, where half-waves may matter; otherwise nil
	Prior    []doubt.Confidence // what the measuring knew of each; nil if nothing
	Sections []calib.Section
	Rivals   []Rival
	Marks    []Mark

	Slower    float64 // for an image, the ratio of its machine's cycle to a C64's; otherwise 0
	Polarity  edge.Polarity
	Rescued   bool
	Crossings []Timeline // what the quick pass had measured, if it is rescued

	followed bool // a detector followed the speed, and Rivals are on the scale of Even; otherwise they are on that of Raw
}

// New returns a stretch of measured pulses. Prior may be nil.
func New(start tape.Seconds, raw []tape.Pulse, prior []doubt.Confidence) *Stretch {
	s := &Stretch{Timeline: NewTimeline(start, raw), Raw: raw, Even: make([]tape.Pulse, len(raw)), Prior: prior}
	s.Sections = calib.Flatten(s.Even, raw)
	return s
}

// NewFollowed is like New, for a detector that has followed the speed itself and gives the even pulses too.
func NewFollowed(start tape.Seconds, raw, even []tape.Pulse, prior []doubt.Confidence) *Stretch {
	s := &Stretch{Timeline: NewTimeline(start, raw), Raw: raw, Even: make([]tape.Pulse, len(raw)), Prior: prior, followed: true}
	s.Sections = calib.Flatten(s.Even, even)
	copy(s.Even, even)
	return s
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
			ranges, starts = append(ranges, index.Range{From: from, To: to}), append(starts, at)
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

// Evenness returns the length of some even pulses over that of the measured ones, once the motor has settled.
func (s *Stretch) Evenness(r index.Range) float64 {
	const (
		settling tape.Seconds = 0.8 // as measured on a recorder that starts its motor for each block

		sample = 2048 // pulses
	)
	var even, raw float64
	from := max(r.From, min(s.IndexAt(s.Start+settling), r.To-r.Len()/4))
	for i := from; i < r.To; i += max(1, (r.To-from)/sample) {
		even, raw = even+1, raw+1/float64(s.Even[i]/s.Raw[i])
	}
	if ratio := even / raw; ratio > 0 && !math.IsInf(ratio, 0) {
		return ratio
	}
	return 1
}

// SameSpeed reports whether two speeds could be of one tape on one deck.
func SameSpeed(a, b float64) bool {
	const drift = 0.11 // of the speed: more than a deck drifts, and under half the step between look-alike formats
	return math.Abs(math.Log(a/b)) < drift
}
