package pulse

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// An Alternative is another reading of a few pulses, which was nearly as likely as the one that stands.
// A checksum may still choose it.
type Alternative struct {
	index.Range                  // The pulses that it would replace.
	Pulses      []tape.Pulse     // They are at the same speed as the sequence's Pulses.
	Confidence  doubt.Confidence // How sure it is that the alternative is wrong.
}

// PulsesWith returns a range of the pulses, with some alternatives put in. They must be in order.
func (s *Sequence) PulsesWith(r index.Range, set []Alternative) []tape.Pulse {
	pulses := slices.Clone(s.Pulses[r.From:r.To])
	for _, a := range slices.Backward(set) {
		pulses = slices.Replace(pulses, a.From-r.From, a.To-r.From, a.Pulses...)
	}
	return pulses
}

// Adopt returns the stretch with some alternatives put in, which a checksum has chosen. They must be in order.
func (s *Stretch) Adopt(set []Alternative) *Stretch {
	adopted := s.Sequence
	adopted.Halves = nil // An alternative has none.
	for _, a := range slices.Backward(set) {
		adopted = adopted.Splice(a.Range, s.sequenceOf(a))
	}
	next := NewEvened(s.Start, adopted)
	next.Origin = s.Origin
	return next
}

// sequenceOf returns the pulses of an alternative, marked as chosen by a checksum.
func (s *Stretch) sequenceOf(a Alternative) Sequence {
	// A reader overstates its confidence a little, and here that would flatter the block.
	const trust = 0.8

	mark := Mark{
		Range:  index.Range{To: max(1, len(a.Pulses))},
		Source: Source{Kind: CheckBits},
		Odds:   2 * math.Exp(float64(a.Confidence.Nats()/trust)),
	}
	return Sequence{
		Pulses:     a.Pulses,
		Measured:   Scaled(a.Pulses, s.slownessOf(a)),
		Confidence: slices.Repeat([]doubt.Confidence{doubt.Shaky}, len(a.Pulses)),
		Marks:      []Mark{mark},
	}
}

// slownessOf returns the factor from an alternative's pulses to the widths that would have been measured.
func (s *Stretch) slownessOf(a Alternative) tape.Pulse {
	took := tape.Duration(s.Measured[a.From:a.To])
	if s.Rescued && took > 0 && len(a.Pulses) > 0 {
		// It is a reading of the same samples, so it takes the same time.
		return tape.Pulse(took / tape.Duration(a.Pulses))
	}
	return s.Measured[a.From] / s.Pulses[a.From]
}

// RuleOut returns the stretch with no doubt left where some alternatives have been proved wrong.
func (s *Stretch) RuleOut(set []Alternative) *Stretch {
	next := *s
	next.Confidence = s.CloneConfidence()
	for _, a := range set {
		doubted := a.Range
		if a.Len() == 0 {
			// It would only add pulses, so the doubt is in the two around it.
			doubted = index.Range{From: max(0, a.From-1), To: a.From + 1}
		}
		for i := doubted.From; i < doubted.To; i++ {
			next.Confidence[i] = max(next.Confidence[i], doubt.Shaky)
		}
	}
	return &next
}
