package reel

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/format/loader"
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
func (s Status) Sound() bool { return s == Good || s == Repaired || s == Unchecked }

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

// judge returns a block's status, and the chance that it is wrong although its checksum holds.
func (s *Stretch) judge(b *loader.Block) (status Status, risk float64) {
	confidence := s.Confidence[b.Guarded().From:b.Guarded().To]
	switch {
	case !b.Whole():
		return Bad, 0
	case b.ROM != nil:
		return Good, 0 // its pairs, its parity bits and its XOR all hold
	case b.Guess || b.Overrun:
		return Unsure, 0
	case b.Check == loader.NoCheck && doubt.Errors(confidence) < maxUncheckedErrors:
		return Unchecked, 0
	case b.Check == loader.NoCheck:
		return Unsure, 0
	}
	risk = doubt.Risk(confidence)
	if b.CountsOnes() {
		risk += doubt.Errors(confidence) / 10
	}
	risk *= float64(b.Tries)
	for _, m := range s.Marks {
		if m.From >= b.To || m.To <= b.From {
			continue
		}
		if m.Source == checkBits { // a false rival passes as well, if it cancels an error elsewhere
			risk += doubt.Cancels * (doubt.Errors(confidence) - doubt.Errors(s.Confidence[m.From:m.To]))
		}
		risk *= max(1, m.Odds)
	}
	risk += doubt.Errors(s.Confidence[b.Exposed().From:b.Exposed().To])
	if risk > doubt.MaxRisk {
		return Unsure, risk
	}
	return Good, risk
}

// judgeForeign judges data in an unknown format by its pulses alone. Those at the very ends do not
// count, as recorders start and stop untidily. But after a pilot the first do, and so does the pilot's end.
func (s *Stretch) judgeForeign(p Part, previous *Part) Status {
	const hopeless = 8
	from, to := p.From+min(untidyStart, p.Len()/2), p.To-min(untidyEnd, p.Len()/2)
	if previous != nil && previous.Nature == Filler && previous.Len() > longPilot && firstPilot(s.Pulses[p.From:p.To], longPilot) == nil {
		from = p.From - untidyStart
	}
	switch errors := doubt.Errors(s.Confidence[from:max(from, to)]); {
	case errors < 4*maxUncheckedErrors:
		return Unchecked
	case errors < hopeless:
		return Unsure
	}
	return Bad
}
