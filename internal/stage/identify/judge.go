package identify

import (
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/grade"
	"github.com/wav2tap/wav2tap/internal/format/loader"
)

// maxUncheckedErrors is the expected number of wrong pulses at which a block
// with no checksum still counts as read clearly.
const maxUncheckedErrors = 0.05

// judge returns a block's status, and the chance that it is wrong although its checksum holds.
func (s *Stretch) judge(b *loader.Block) (status grade.Status, risk float64) {
	confidence := s.Confidence[b.Guarded().From:b.Guarded().To]
	switch {
	case !b.Whole():
		return grade.Bad, 0
	case b.ROM != nil:
		return grade.Good, 0 // its pairs, its parity bits and its XOR all hold
	case b.Guess || b.Overrun:
		return grade.Unsure, 0
	case b.Check == loader.NoCheck && doubt.Errors(confidence) < maxUncheckedErrors:
		return grade.Unchecked, 0
	case b.Check == loader.NoCheck:
		return grade.Unsure, 0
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
		if m.Source == grade.CheckBits { // a false rival passes as well, if it cancels an error elsewhere
			risk += doubt.Cancels * (doubt.Errors(confidence) - doubt.Errors(s.Confidence[m.From:m.To]))
		}
		risk *= max(1, m.Odds)
	}
	risk += doubt.Errors(s.Confidence[b.Exposed().From:b.Exposed().To])
	if risk > doubt.MaxRisk {
		return grade.Unsure, risk
	}
	return grade.Good, risk
}

// judgeForeign judges data in an unknown format by its pulses alone. Those at the very ends do not
// count, as recorders start and stop untidily. But after a pilot the first do, and so does the pilot's end.
func (s *Stretch) judgeForeign(p Part, previous *Part) grade.Status {
	const hopeless = 8
	from, to := p.From+min(untidyStart, p.Len()/2), p.To-min(UntidyEnd, p.Len()/2)
	if previous != nil && previous.Nature == Filler && previous.Len() > longPilot && firstPilot(s.Even[p.From:p.To], longPilot) == nil {
		from = p.From - untidyStart
	}
	switch errors := doubt.Errors(s.Confidence[from:max(from, to)]); {
	case errors < 4*maxUncheckedErrors:
		return grade.Unchecked
	case errors < hopeless:
		return grade.Unsure
	}
	return grade.Bad
}
