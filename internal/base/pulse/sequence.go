// Package pulse is the one model of a tape's pulses, which every stage shares.
//
// A [Sequence] is a row of pulses with all that is known of each. A [Stretch] is a sequence that
// lies between two gaps, and knows when it plays.
package pulse

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A Sequence is a row of pulses. Its methods keep all the fields in step, so that no stage has to.
type Sequence struct {
	// Pulses has the best widths that are known. The deck's changes of speed are taken out of them.
	Pulses []tape.Pulse

	// Measured has the widths as they played in the input. It is nil once they are no longer needed.
	Measured []tape.Pulse

	// Halves has the two half-waves of each pulse. It is nil if they are all equal, or do not matter.
	Halves []tape.Pulse

	// Confidence says how sure each pulse is. It may be nil if none is in doubt.
	Confidence []doubt.Confidence

	Alternatives []Alternative
	Marks        []Mark
}

// Len returns the number of pulses.
func (s *Sequence) Len() int { return len(s.Pulses) }

// Slice returns a range of the sequence, which shares its memory.
// It has the alternatives that lie wholly in the range, and as much of each mark as does.
func (s *Sequence) Slice(r index.Range) Sequence {
	part := Sequence{
		Pulses:     column(s.Pulses, r.From, r.To),
		Measured:   column(s.Measured, r.From, r.To),
		Halves:     column(s.Halves, 2*r.From, 2*r.To),
		Confidence: column(s.Confidence, r.From, r.To),
	}
	for _, a := range s.Alternatives {
		if a.From >= r.From && a.To <= r.To {
			a.Range = a.Shifted(-r.From)
			part.Alternatives = append(part.Alternatives, a)
		}
	}
	for _, m := range s.Marks {
		if m.From < r.To && m.To > r.From {
			m.Range = m.Overlap(r).Shifted(-r.From)
			part.Marks = append(part.Marks, m)
		}
	}
	return part
}

// column slices a field that may be nil. Appending to the result cannot overwrite what follows it.
func column[T tape.Pulse | doubt.Confidence](values []T, from, to int) []T {
	if values == nil {
		return nil
	}
	return values[from:to:to]
}

// Append adds another sequence to the end. Either both have their measured widths, or neither has.
func (s *Sequence) Append(next Sequence) {
	shift := s.Len()
	if s.Halves != nil || next.Halves != nil {
		s.Halves = append(s.allHalves(), next.allHalves()...)
	}
	if s.Confidence != nil || next.Confidence != nil {
		s.Confidence = append(s.allConfidence(), next.allConfidence()...)
	}
	s.Pulses = append(s.Pulses, next.Pulses...)
	s.Measured = append(s.Measured, next.Measured...)
	for _, a := range next.Alternatives {
		a.Range = a.Shifted(shift)
		s.Alternatives = append(s.Alternatives, a)
	}
	for _, m := range next.Marks {
		m.Range = m.Shifted(shift)
		s.Marks = append(s.Marks, m)
	}
}

// Truncate keeps only the first n pulses, and the memory of the rest for what is appended next.
// An alternative that reaches the new end is dropped, as it was meant to lead into the pulses that are gone.
func (s *Sequence) Truncate(n int) {
	s.Pulses = s.Pulses[:n]
	s.Measured = s.Measured[:min(n, len(s.Measured))]
	s.Halves = s.Halves[:min(2*n, len(s.Halves))]
	s.Confidence = s.Confidence[:min(n, len(s.Confidence))]
	s.Alternatives = slices.DeleteFunc(s.Alternatives, func(a Alternative) bool { return a.To >= n })
	s.Marks = slices.DeleteFunc(s.Marks, func(m Mark) bool { return m.From >= n })
	for i, m := range s.Marks {
		s.Marks[i].To = min(m.To, n)
	}
}

// Hole returns a sequence of one pulse in which nothing was heard: a pause, or a dropout.
func Hole(width tape.Pulse) Sequence {
	return Sequence{Pulses: []tape.Pulse{width}, Confidence: []doubt.Confidence{doubt.None}}
}

// Splice returns a new sequence, in which other pulses have taken the place of a range.
// Alternatives that touch the range are dropped, as they were alternatives to something else.
func (s *Sequence) Splice(r index.Range, other Sequence) Sequence {
	before := s.Slice(index.Range{To: r.From})
	after := s.Slice(index.Range{From: r.To, To: s.Len()})
	before.Alternatives = slices.DeleteFunc(before.Alternatives, func(a Alternative) bool { return a.To == r.From })
	after.Alternatives = slices.DeleteFunc(after.Alternatives, func(a Alternative) bool { return a.From == 0 })

	spliced := WithRoom(before.Len() + other.Len() + after.Len())
	spliced.Append(before)
	spliced.Append(other)
	spliced.Append(after)

	// A mark that spans the range stays whole, so that its odds count only once.
	moved := func(at int) int {
		if at >= r.To {
			return at + other.Len() - r.Len()
		}
		return min(at, r.From+other.Len())
	}
	spliced.Marks = nil
	for _, m := range s.Marks {
		if m.To > r.From {
			m.Range = index.Range{From: moved(m.From), To: moved(m.To)}
		}
		spliced.Marks = append(spliced.Marks, m)
	}
	for _, m := range other.Marks {
		m.Range = m.Shifted(r.From)
		spliced.Marks = append(spliced.Marks, m)
	}
	return spliced
}

// WithRoom returns an empty sequence to which so many pulses can be appended cheaply.
func WithRoom(pulses int) Sequence {
	return Sequence{Pulses: make([]tape.Pulse, 0, pulses), Confidence: make([]doubt.Confidence, 0, pulses)}
}

// Clone returns a sequence whose widths and confidences can be changed.
func (s *Sequence) Clone() Sequence {
	clone := *s
	clone.Pulses = slices.Clone(s.Pulses)
	clone.Measured = slices.Clone(s.Measured)
	clone.Halves = slices.Clone(s.Halves)
	clone.Confidence = s.CloneConfidence()
	return clone
}

// CloneConfidence returns the confidence in every pulse, in a slice that the caller may change.
func (s *Sequence) CloneConfidence() []doubt.Confidence {
	if s.Confidence == nil {
		return s.allConfidence()
	}
	return slices.Clone(s.Confidence)
}

// SetWidth changes a pulse, and keeps the proportion of its halves.
func (s *Sequence) SetWidth(i int, width tape.Pulse) {
	if s.Halves != nil {
		s.Halves[2*i] *= width / s.Pulses[i]
		s.Halves[2*i+1] = width - s.Halves[2*i]
	}
	s.Pulses[i] = width
}

func (s *Sequence) allConfidence() []doubt.Confidence {
	if s.Confidence == nil {
		return slices.Repeat([]doubt.Confidence{doubt.Certain}, s.Len())
	}
	return s.Confidence
}

func (s *Sequence) allHalves() []tape.Pulse {
	switch {
	case s.Halves != nil:
		return s.Halves
	case s.Measured != nil:
		return EqualHalves(s.Measured)
	}
	return EqualHalves(s.Pulses)
}

// EqualHalves returns two equal half-waves for each pulse.
func EqualHalves(pulses []tape.Pulse) []tape.Pulse {
	halves := make([]tape.Pulse, 0, 2*len(pulses))
	for _, p := range pulses {
		halves = append(halves, p/2, p/2)
	}
	return halves
}

// Scaled returns some widths, each multiplied by a factor.
func Scaled(widths []tape.Pulse, factor tape.Pulse) []tape.Pulse {
	scaled := make([]tape.Pulse, len(widths))
	for i, w := range widths {
		scaled[i] = w * factor
	}
	return scaled
}
