// Package reel knows what is on a tape. It takes stretches of measured pulses,
// finds their blocks, restores and mends them, reads the result back as the
// machine would, and says what can be vouched for. It never sees samples.
package reel

import (
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// MinGap is the shortest silence between two stretches. A shorter one may be a
// dropout, and stays inside its stretch as a long pulse.
const MinGap tape.Seconds = 0.2

// A Stretch is a run of pulses between two gaps.
type Stretch struct {
	tape.Span
	Raw      []tape.Pulse // as measured
	RawStart tape.Seconds // when the first of them starts; Start moves on if noise is dropped
	Firsts   []tape.Pulse // the first half of each, where half-waves may matter; otherwise nil

	// Pulses are at an even speed, one for each of Raw. Once the tape is
	// assembled they are as written, and may be more or fewer.
	Pulses     []tape.Pulse
	Confidence []doubt.Confidence // in each of Pulses
	Parts      []Part             // cover Pulses, in order
	Marks      []Mark
	Rivals     []Rival

	Polarity  edge.Polarity
	Rescued   bool
	Crossings []Trace // what the quick pass had measured, if it is rescued

	nearbySpeed float64 // of the deck, as the blocks around show it; 0 if none does

	sections []calib.Section
	followed bool               // a detector followed the speed, and Rivals are on the scale of Pulses; otherwise they are on that of Raw
	prior    []doubt.Confidence // what the detector knew; nil if nothing
	halves   []tape.Pulse       // what is written, in version 2
	times    []tape.Seconds     // of every timeStep-th of Pulses
}

// A Trace is pulses as they were measured, from some time on.
type Trace struct {
	Start  tape.Seconds
	Pulses []tape.Pulse
}

// Measured returns the pulses that the stretch's zero crossings gave.
func (s *Stretch) Measured() []Trace {
	if s.Rescued {
		return s.Crossings
	}
	return []Trace{{s.RawStart, s.Raw}}
}

// A Mark says that a range of pulses came from elsewhere.
type Mark struct {
	index.Range
	Source string
	Odds   float64 // against them, before a checksum chose them; 0 if none did
}

// NewStretch returns a stretch of measured pulses. Confidence, if not nil, is what is already known of each.
func NewStretch(start tape.Seconds, raw []tape.Pulse, confidence []doubt.Confidence) *Stretch {
	s := &Stretch{Raw: raw, RawStart: start, Pulses: make([]tape.Pulse, len(raw)), prior: confidence}
	s.sections = calib.Flatten(s.Pulses, raw)
	s.keepTime()
	return s
}

// NewEvenStretch is like NewStretch, for a detector that has followed the speed itself and gives the even pulses too.
func NewEvenStretch(start tape.Seconds, raw, even []tape.Pulse, confidence []doubt.Confidence) *Stretch {
	s := &Stretch{Raw: raw, RawStart: start, Pulses: make([]tape.Pulse, len(raw)), prior: confidence, followed: true}
	s.sections = calib.Flatten(s.Pulses, even)
	copy(s.Pulses, even)
	s.keepTime()
	return s
}

func (s *Stretch) keepTime() {
	s.Span = tape.Span{Start: s.RawStart, End: s.RawStart}
	for step := range slices.Chunk(s.Raw, timeStep) {
		s.times = append(s.times, s.End)
		s.End += tape.Duration(step)
	}
}

// A Cut is the place of a stretch among the pulses of a whole tape.
type Cut struct {
	index.Range
	Start tape.Seconds
}

// Split finds the stretches among the pulses of a whole tape.
func Split(pulses []tape.Pulse) []Cut {
	var cuts []Cut
	var at tape.Seconds
	for from := 0; from < len(pulses); {
		to := from
		for to < len(pulses) && pulses[to] < MinGap.Pulse() {
			to++
		}
		if to > from {
			cuts = append(cuts, Cut{index.Range{From: from, To: to}, at})
		}
		at += tape.Duration(pulses[from:min(to+1, len(pulses))])
		from = to + 1
	}
	return cuts
}

const timeStep = 256 // pulses

// TimeAt returns when the pulse at an index starts in the input.
func (s *Stretch) TimeAt(i int) tape.Seconds {
	k := i / timeStep
	if i >= len(s.Pulses) || k >= len(s.times) {
		return s.End
	}
	step, next := s.Pulses[k*timeStep:min((k+1)*timeStep, len(s.Pulses))], s.End
	if k+1 < len(s.times) {
		next = s.times[k+1]
	}
	if len(s.Raw) == len(s.Pulses) {
		step = s.Raw[k*timeStep:][:len(step)]
	}
	return s.times[k] + (next-s.times[k])*tape.Duration(step[:i%timeStep])/max(tape.Duration(step), 1e-9)
}

// Halves returns the half-waves of an assembled stretch, two for each pulse, or nil unless the TAP is of version 2.
func (s *Stretch) Halves() []tape.Pulse { return s.halves }

// IndexAt returns the index of the first pulse that starts at or after a time.
func (s *Stretch) IndexAt(t tape.Seconds) int {
	return sort.Search(len(s.Pulses), func(i int) bool { return s.TimeAt(i) >= t })
}

// SpanOf returns when a range of pulses plays in the input.
func (s *Stretch) SpanOf(r index.Range) tape.Span {
	return tape.Span{Start: s.TimeAt(r.From), End: s.TimeAt(r.To)}
}

// Doubts returns the places within a range where pulses are shaky, with near ones joined.
func (s *Stretch) Doubts(within index.Range) []index.Range {
	const near = 64 // pulses
	list := Doubts(s.Confidence[within.From:within.To], near)
	for i, r := range list {
		list[i] = index.Range{From: within.From + r.From, To: within.From + r.To}
	}
	return list
}

// Doubts returns the ranges of shaky pulses, joined where fewer than so many lie between.
func Doubts(confidence []doubt.Confidence, near int) (list []index.Range) {
	for i, c := range confidence {
		if c >= doubt.Shaky {
			continue
		}
		if n := len(list); n > 0 && i-list[n-1].To < near {
			list[n-1].To = i + 1
		} else {
			list = append(list, index.Range{From: i, To: i + 1})
		}
	}
	return list
}

// Markers returns when the pulses start that are in no common class, and that the waveform shows plainly.
func (s *Stretch) Markers() (times []tape.Seconds) {
	for _, p := range s.Parts {
		for _, i := range p.markers {
			times = append(times, s.TimeAt(i))
		}
	}
	return times
}

// FlawsIn counts the pulses in a span that are not clear, and that no checksum vouches for.
// They are countless where the stretch does not cover the span with one part that has clear classes.
func (s *Stretch) FlawsIn(span tape.Span) (flaws int) {
	r := index.Range{From: s.IndexAt(span.Start), To: s.IndexAt(span.End)}
	i := slices.IndexFunc(s.Parts, func(p Part) bool { return p.From <= r.From && p.To >= r.To })
	switch {
	case i < 0 || r.Len() == 0 || r.From == 0 || r.To == len(s.Pulses) || s.Parts[i].Status != Good && s.Parts[i].isBroad():
		return math.MaxInt
	case s.Parts[i].Status == Good && r.From >= s.Parts[i].Block.From:
		return 0
	}
	for _, c := range s.Confidence[r.From:r.To] {
		if c <= doubt.Shaky {
			flaws++
		}
	}
	return flaws
}
