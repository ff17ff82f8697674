package reel

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/loader"
)

// Status says how far a block or a program can be trusted.
type Status string

// The statuses, from best to worst.
const (
	Good      Status = "good"      // the checksum holds and the read leaves no real doubt
	Repaired  Status = "repaired"  // as certain, with help from another copy or the check bits
	Unchecked Status = "unchecked" // read clearly, but there is no checksum or the format is not known
	Unsure    Status = "unsure"    // nothing proves it wrong, but there were too many close calls
	Bad       Status = "bad"       // wrong, cut short or missing
)

// Rank orders statuses, the best lowest.
func (s Status) Rank() int { return slices.Index([]Status{Good, Repaired, Unchecked, Unsure, Bad}, s) }

// Sound reports whether no damage is known.
func (s Status) Sound() bool { return s.Rank() < Unsure.Rank() }

func worse(a, b Status) Status {
	if b.Rank() > a.Rank() {
		return b
	}
	return a
}

// Verdict sums up a tape.
type Verdict string

// The verdicts.
const (
	Verified   Verdict = "verified"
	Unverified Verdict = "unchecked"
	Damaged    Verdict = "damaged"
)

// maxUncheckedErrors is the expected number of wrong pulses at which a block
// with no checksum still counts as read clearly.
const maxUncheckedErrors = 0.05

func (s *Stretch) judge(b *loader.Block) Status {
	if !b.Whole() {
		return Bad
	}
	confidence := s.Confidence[b.Guarded().From:b.Guarded().To]
	odds := float64(b.Tries)
	for _, m := range s.Marks {
		if m.From < b.To && m.To > b.From {
			odds *= max(1, m.Odds)
		}
	}
	switch {
	case b.ROM != nil:
		return Good // its pairs, its parity bits and its XOR all hold
	case b.Check == loader.NoCheck && doubt.Errors(confidence) < maxUncheckedErrors:
		return Unchecked
	case b.Check == loader.NoCheck || b.Guess:
		return Unsure
	case b.CountsOnes() && odds*doubt.Errors(confidence) > 10*doubt.MaxRisk:
		return Unsure
	case odds*doubt.Risk(confidence) > doubt.MaxRisk:
		return Unsure
	}
	return Good
}

// judgeForeign judges data in an unknown format by its pulses alone. Those at
// the very ends do not count, as recorders start and stop untidily.
func judgeForeign(confidence []doubt.Confidence) Status {
	const head, tail, hopeless = 32, 6, 8
	switch errors := doubt.Errors(confidence[min(head, len(confidence)/2):max(len(confidence)-tail, len(confidence)/2)]); {
	case errors < 4*maxUncheckedErrors:
		return Unchecked
	case errors < hopeless:
		return Unsure
	}
	return Bad
}
