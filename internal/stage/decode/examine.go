package decode

import (
	"fmt"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// examine returns what a block's checksum and its pulses show.
func (s *Stretch) examine(b *loader.Block) judge.Finding {
	confidence := s.Confidence[b.Guarded().From:b.Guarded().To]
	switch {
	case b.Cut && b.ROM != nil && b.ROM.Copy == 0:
		return judge.Finding{Kind: judge.StartMissing}
	case b.Orphan && b.Check == loader.Failed:
		return judge.Finding{Kind: judge.Orphan}
	case b.Cut && b.ROM == nil && len(b.Payload) < b.Size:
		return judge.Finding{Kind: judge.CutShort, Detail: fmt.Sprintf(" after %d of %d bytes", len(b.Payload), b.Size)}
	case b.Cut:
		return judge.Finding{Kind: judge.CutShort}
	case b.Check == loader.Failed:
		return judge.Finding{Kind: judge.ChecksumFails}
	case b.ROM != nil:
		return judge.Finding{Kind: judge.ChecksumHolds} // so do its pairs and its parity bits
	case b.Overrun:
		return judge.Finding{Kind: judge.Overrun}
	case b.Guess:
		return judge.Finding{Kind: judge.Misfit}
	case b.Check == loader.NoCheck:
		return judge.Finding{Kind: judge.NoChecksum, Risk: doubt.Errors(confidence)}
	}
	own := doubt.Risk(confidence)
	if b.CountsOnes() {
		own += doubt.Errors(confidence) / 10
	}
	risk := measure.Risk(own*float64(b.Tries), confidence, measure.MarksIn(s.Marks, b.Guarded()))
	return judge.Finding{Kind: judge.ChecksumHolds, Risk: risk + doubt.Errors(s.Confidence[b.Exposed().From:b.Exposed().To])}
}

// examineForeign returns what its pulses show of data in an unknown format. Those at the very ends do not
// count, as recorders start and stop untidily. But after a pilot the first do, and so does the pilot's end.
func (s *Stretch) examineForeign(p Part, previous *Part) judge.Finding {
	from, to := p.From+min(untidyStart, p.Len()/2), p.To-min(UntidyEnd, p.Len()/2)
	if previous != nil && previous.Nature == Filler && previous.Len() > pilot.Long && pilot.First(s.Even[p.From:p.To], pilot.Long) == nil {
		from = p.From - untidyStart
	}
	return judge.Finding{Kind: judge.UnknownFormat, Risk: doubt.Errors(s.Confidence[from:max(from, to)])}
}
