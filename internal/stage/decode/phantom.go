package decode

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/tape"
)

// isPhantom reports whether a block is more likely some format that we do not know, whose pulses happen to start like a known lead.
func (s *Stretch) isPhantom(p *Part, setup Setup) bool {
	const (
		clear   = 0.5  // wrong pulses expected
		anyDeck = 0.25 // the logarithm of a speed that hardly any deck is off by
	)
	b := p.Block
	if b.ROM != nil || !b.Weak && !b.Guess {
		return false
	}
	fields := b.Fields()
	switch fieldsClear := doubt.Errors(s.Confidence[fields.From:fields.To]) < clear; {
	case b.Guess: // it does not fit the signal, and no misreading explains that
		return fieldsClear || b.Chained
	case b.Check == loader.Passed && !b.Cut:
		return false
	case b.Cut && b.Lead < b.From && b.To >= len(s.Even) && setup.End-s.End > measure.MinGap && doubt.Errors(s.Confidence[b.From:max(b.From, len(s.Even)-UntidyEnd)]) < clear:
		return true // the signal stops tidily, and neither a dropout nor the end of the input has cut it
	}
	expected := cmp.Or(setup.Speed, s.nearbySpeed)
	speed := s.speedAt(*p, setup)
	offSpeed := expected > 0 && !measure.SameSpeed(speed, expected) || expected == 0 && math.Abs(math.Log(speed)) > anyDeck
	return !b.Whole() && !b.OwnWidths && offSpeed || isNoneOf(p.Classes, s.Even[b.From:b.To])
}

// isNoneOf reports whether many pulses fall into classes other than the given ones.
func isNoneOf(classes []calib.Class, pulses []tape.Pulse) bool {
	const sample = 4096
	pulses = pulses[:min(len(pulses), sample)]
	return slices.ContainsFunc(calib.Classes(pulses), func(c calib.Class) bool {
		return c.Count*10 > len(pulses) && !slices.ContainsFunc(classes, func(own calib.Class) bool { return pilot.Alike(own.Width, c.Width) })
	})
}
