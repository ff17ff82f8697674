package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// maxUncheckedErrors is the expected number of wrong pulses at which a block
// with no checksum still counts as read clearly.
const maxUncheckedErrors = 0.05

// judge returns a block's status, and the chance that it is wrong although its checksum holds.
func (s *Stretch) judge(b *loader.Block) (status judge.Status, risk float64) {
	confidence := s.Confidence[b.Guarded().From:b.Guarded().To]
	switch {
	case !b.Whole():
		return judge.Bad, 0
	case b.ROM != nil:
		return judge.Good, 0 // its pairs, its parity bits and its XOR all hold
	case b.Guess || b.Overrun:
		return judge.Unsure, 0
	case b.Check == loader.NoCheck && doubt.Errors(confidence) < maxUncheckedErrors:
		return judge.Unchecked, 0
	case b.Check == loader.NoCheck:
		return judge.Unsure, 0
	}
	var marks []measure.Mark
	for _, m := range s.Marks {
		if m.From < b.To && m.To > b.From {
			m.Range = m.Overlap(b.Guarded()).Shifted(-b.Guarded().From)
			marks = append(marks, m)
		}
	}
	own := doubt.Risk(confidence)
	if b.CountsOnes() {
		own += doubt.Errors(confidence) / 10
	}
	risk = WithMarks(own*float64(b.Tries), confidence, marks)
	risk += doubt.Errors(s.Confidence[b.Exposed().From:b.Exposed().To])
	if risk > doubt.MaxRisk {
		return judge.Unsure, risk
	}
	return judge.Good, risk
}

// WithMarks returns the risk that some pulses are wrong although a checksum holds, raised for those of them that it chose.
func WithMarks(risk float64, confidence []doubt.Confidence, marks []measure.Mark) float64 {
	for _, m := range marks {
		if m.Source == judge.CheckBits { // a false rival passes as well, if it cancels an error elsewhere
			risk += doubt.Cancels * doubt.Errors(slices.Concat(confidence[:min(m.From, len(confidence))], confidence[min(m.To, len(confidence)):]))
		}
		risk *= max(1, m.Odds)
	}
	return risk
}

// judgeForeign judges data in an unknown format by its pulses alone. Those at the very ends do not
// count, as recorders start and stop untidily. But after a pilot the first do, and so does the pilot's end.
func (s *Stretch) judgeForeign(p Part, previous *Part) judge.Status {
	from, to := p.From+min(untidyStart, p.Len()/2), p.To-min(UntidyEnd, p.Len()/2)
	if previous != nil && previous.Nature == Filler && previous.Len() > longPilot && firstPilot(s.Even[p.From:p.To], longPilot) == nil {
		from = p.From - untidyStart
	}
	return ByPulses(doubt.Errors(s.Confidence[from:max(from, to)]))
}

// ByPulses returns the status of data in an unknown format that no checksum speaks for, given the wrong pulses expected in it.
func ByPulses(errors float64) judge.Status {
	const hopeless = 8
	switch {
	case errors < 4*maxUncheckedErrors:
		return judge.Unchecked
	case errors < hopeless:
		return judge.Unsure
	}
	return judge.Bad
}
