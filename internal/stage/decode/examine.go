package decode

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/tape"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// examine returns what a block's checksum and its pulses show.
func (s *Decoded) examine(b *loader.Block) judge.Finding {
	guarded := s.Slice(b.Guarded())
	confidence := guarded.Confidence
	switch {
	case b.IsCut() && b.ROM != nil && b.ROM.Number == 0:
		return judge.Finding{Kind: judge.StartMissing}
	case b.IsOrphan() && b.Check.Fails():
		return judge.Finding{Kind: judge.Orphan}
	case b.IsCut() && b.ROM == nil && len(b.Payload) < b.Size:
		return judge.Finding{Kind: judge.CutShort, Detail: fmt.Sprintf(" after %d of %d bytes", len(b.Payload), b.Size)}
	case b.IsCut():
		return judge.Finding{Kind: judge.CutShort}
	case b.Check.Fails():
		return judge.Finding{Kind: judge.ChecksumFails}
	case b.ROM != nil:
		return judge.Finding{Kind: judge.ChecksumHolds} // so do its pairs and its parity bits
	case b.Ending == loader.Overrun:
		return judge.Finding{Kind: judge.Overrun}
	case b.Evidence == loader.Guess:
		return judge.Finding{Kind: judge.Misfit}
	case b.Check == loader.NoCheck:
		return judge.Finding{Kind: judge.NoChecksum, WrongPulses: doubt.Errors(confidence)}
	}
	own := doubt.Risk(confidence)
	if b.CountsOnes() {
		own += doubt.Errors(confidence) / 10
	}
	risk := guarded.Risk(own * float64(b.Tries))
	return judge.Finding{Kind: judge.ChecksumHolds, Risk: risk + doubt.Errors(s.Confidence[b.Exposed().From:b.Exposed().To])}
}

// examineForeign returns what its pulses show of data in an unknown format. Those at the very ends do not
// count, as recorders start and stop untidily. But after a pilot the first do, and so does the pilot's end.
func (s *Decoded) examineForeign(p Part, previous *Part) judge.Finding {
	from, to := p.From+min(untidyStart, p.Len()/2), p.To-min(UntidyEnd, p.Len()/2)
	if previous != nil && previous.Nature == Filler && previous.Len() > pilot.Long && pilot.First(s.Pulses[p.From:p.To], pilot.Long) == nil {
		from = p.From - untidyStart
	}
	return judge.Finding{Kind: judge.UnknownFormat, WrongPulses: doubt.Errors(s.Confidence[from:max(from, to)])}
}

// isPhantom reports whether a block is more likely some format that we do not know, whose pulses happen to start like a known lead.
func (s *Decoded) isPhantom(p *Part, setup Setup) bool {
	const (
		clear   = 0.5  // wrong pulses expected
		anyDeck = 0.25 // the logarithm of a speed that hardly any deck is off by
	)
	b := p.Block
	if b.Evidence == loader.Proved {
		return false
	}
	fields := b.Fields()
	switch fieldsClear := doubt.Errors(s.Confidence[fields.From:fields.To]) < clear; {
	case s.isWornPilot(p):
		return true
	case b.Evidence == loader.Guess: // it does not fit the signal, and no misreading explains that
		return fieldsClear || b.InChain()
	case b.Check == loader.Passed && !b.IsCut():
		return false
	case b.IsCut() && b.Lead < b.From && b.To >= len(s.Pulses) && setup.End-s.End > pulse.MinGap && doubt.Errors(s.Confidence[b.From:max(b.From, len(s.Pulses)-UntidyEnd)]) < clear:
		return true // the signal stops tidily, and neither a dropout nor the end of the input has cut it
	}
	expected := cmp.Or(setup.Speed, s.nearbySpeed)
	speed := s.speedAt(*p, setup)
	offSpeed := expected > 0 && !pulse.SameSpeed(speed, expected) || expected == 0 && math.Abs(math.Log(speed)) > anyDeck
	return !b.Whole() && !b.OwnWidths && offSpeed || isNoneOf(p.Classes, s.Pulses[b.From:b.To])
}

// isNoneOf reports whether many pulses fall into classes other than the given ones.
func isNoneOf(classes []calib.Class, pulses []tape.Pulse) bool {
	const sample = 4096
	pulses = pulses[:min(len(pulses), sample)]
	return slices.ContainsFunc(calib.Classes(pulses), func(c calib.Class) bool {
		return c.Count*10 > len(pulses) && !slices.ContainsFunc(classes, func(own calib.Class) bool { return width.Same(own.Width, c.Width) })
	})
}
