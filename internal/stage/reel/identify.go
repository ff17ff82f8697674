package reel

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// Nature says what a part of a stretch is.
type Nature uint8

// The natures.
const (
	Known      Nature = iota // a block of a known format, with its pilot
	Foreign                  // data in an unknown format
	Filler                   // a tone, pilot or trailer, which holds no data
	Unreadable               // signal whose pulses fall into no classes
	Noise                    // a few stray pulses
)

// A Part is a range of a stretch that is one thing.
type Part struct {
	index.Range
	Nature  Nature
	Block   *loader.Block // if it is Known
	Classes []calib.Class // of the even pulses
	Status  Status        // "" for Filler and Noise
	Speed   float64       // of the deck; set when the tape is assembled

	risk    float64      // that its checksum passed by chance
	factor  float64      // from even pulses to true ones
	widths  []tape.Pulse // true widths of the classes, where a format gives them
	repair  *repair
	weighed bool   // rescue has weighed its pulses against the waveform, whatever their classes
	odd     bool   // some pulses are in no common class, and only their crossings speak for them
	markers []int  // pulses in no common class that the waveform shows plainly
	note    string // why a part in no known format is unsure, if not for its pulses
}

// A Setup is what is known of a tape before it is read.
type Setup struct {
	Machine tape.Machine
	Stated  bool         // the machine is not to be guessed
	Speed   float64      // of the deck; 0 to find it
	End     tape.Seconds // of the input; 0 if it is not known
}

// scanner returns a scanner for some of the stretch's even pulses, or for nearly those.
func (s *Stretch) scanner(setup Setup) loader.Scanner {
	speed := cmp.Or(setup.Speed, s.nearbySpeed)
	return loader.Scanner{Unit: setup.Machine.Unit() / tape.Pulse(cmp.Or(speed, 1)), SpeedKnown: speed > 0}
}

// Identify finds the blocks in stretches, and returns the setup, with a C16 for
// its machine if the widths say so.
func Identify(stretches []*Stretch, setup Setup) Setup {
	par.Each(len(stretches), func(i int) {
		if stretches[i].Parts == nil {
			stretches[i].Identify(setup, loader.Context{})
		}
	})
	isC16 := func(p Part) bool { return p.Nature == Known && p.Block.Format == loader.C16ROM }
	before := setup
	if m := &setup.Machine; !setup.Stated && slices.ContainsFunc(stretches, func(s *Stretch) bool { return slices.ContainsFunc(s.Parts, isC16) }) {
		m.Platform = tape.C16
		if m.Clock() == 0 {
			m.Video = tape.PAL
		}
	}
	// Few blocks depend on an earlier stretch, so those are read again now, in order.
	var context loader.Context
	surprised := listenToNeighbours(stretches, setup)
	for i, s := range stretches {
		if setup != before || surprised[i] || !context.Empty() && slices.ContainsFunc(s.Parts, Part.wantsContext) {
			s.Identify(setup, context)
		}
		context = s.Context(context)
	}
	for i := 1; i < len(stretches); i++ {
		stretches[i].doubtResumption(stretches[i-1])
	}
	return setup
}

func (p Part) wantsContext() bool {
	return p.Nature != Known && p.Nature != Noise || p.Nature == Known && p.Block.Orphan
}

// Context returns what the stretch's blocks add to a context.
func (s *Stretch) Context(before loader.Context) loader.Context {
	for _, p := range s.Parts {
		if p.Nature == Known {
			before = before.After([]loader.Block{*p.Block})
		}
	}
	return before
}

// Identify divides the stretch into parts, and judges each.
func (s *Stretch) Identify(setup Setup, context loader.Context) {
	s.Confidence = slices.Clone(s.prior)
	if s.prior == nil {
		s.Confidence = slices.Repeat([]doubt.Confidence{doubt.Certain}, len(s.Pulses))
	}
	s.Parts = []Part{}
	at := 0
	scanner := s.scanner(setup)
	scanner.Measured = s.Raw
	for _, b := range scanner.Scan(s.Pulses, context) {
		if setup.Machine.Platform == tape.C16 && b.ROM == nil {
			continue // the turbo formats that we know are the C64's
		}
		p := Part{Range: index.Range{From: max(at, b.Lead), To: b.To}, Block: &b}
		if b.ROM != nil && b.To < len(s.Pulses) && math.Abs(float64(s.Pulses[b.To]/b.Widths[2])-1) < 0.2 {
			p.To++ // the end marker
		}
		for _, w := range b.Widths {
			p.Classes = append(p.Classes, calib.Class{Width: w})
		}
		const sample = 8192 // pulses
		calib.Measure(p.Classes, s.Pulses[b.From:min(b.To, b.From+sample/8)])
		calib.Measure(p.Classes, s.Pulses[b.From:min(b.To, b.From+sample)])
		ungraded := slices.Clone(s.Confidence[p.From:p.To])
		doubt.Grade(s.Confidence[p.From:p.To], s.Pulses[p.From:p.To], p.Classes)
		if s.isPhantom(&p, setup) {
			copy(s.Confidence[p.From:], ungraded)
			continue
		}
		p.Status, p.risk = s.judge(&b)
		s.addLeftover(index.Range{From: at, To: p.From}, true)
		s.Parts = append(s.Parts, p)
		at = p.To
	}
	s.addLeftover(index.Range{From: at, To: len(s.Pulses)}, false)
	if len(s.Parts) > 0 {
		s.doubtCutOff(setup.End)
	}
}

// isPhantom reports whether a block is more likely some format that we do not know, whose pulses happen to start like a known lead.
func (s *Stretch) isPhantom(p *Part, setup Setup) bool {
	const clear = 0.5 // wrong pulses expected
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
	case b.Cut && b.Lead < b.From && b.To >= len(s.Pulses) && setup.End-s.End > MinGap && doubt.Errors(s.Confidence[b.From:max(b.From, len(s.Pulses)-untidyEnd)]) < clear:
		return true // the signal stops tidily, and neither a dropout nor the end of the input has cut it
	}
	speed, _ := place{p, s}.speedAs(b.Format, setup.Machine)
	expected := cmp.Or(setup.Speed, s.nearbySpeed)
	return !b.Whole() && expected > 0 && !sameSpeed(speed, expected) || isNoneOf(p.Classes, s.Pulses[b.From:b.To])
}

// isNoneOf reports whether many pulses fall into classes other than the given ones.
func isNoneOf(classes []calib.Class, pulses []tape.Pulse) bool {
	const sample = 4096
	pulses = pulses[:min(len(pulses), sample)]
	return slices.ContainsFunc(calib.Classes(pulses), func(c calib.Class) bool {
		return c.Count*10 > len(pulses) && !slices.ContainsFunc(classes, func(own calib.Class) bool { return alike(own.Width, c.Width) })
	})
}

// Settled reports whether nothing in the stretch is in doubt.
func (s *Stretch) Settled() bool {
	return !slices.ContainsFunc(s.Parts, Part.InDoubt)
}

// InDoubt reports whether a better reading of the part is worth looking for.
func (p Part) InDoubt() bool {
	return p.Status == Bad || p.Status == Unsure || p.Nature == Unreadable || p.smeared() || p.odd
}

// smeared reports whether a part has no checksum and broad classes. Treble loss
// can swallow the same crossings every time, and so make a false class that looks clear.
func (p Part) smeared() bool { return p.Status == Unchecked && !p.weighed && p.isBroad() }

func (p Part) isBroad() bool {
	const broad = 0.033 // of the width
	return slices.ContainsFunc(p.Classes, func(c calib.Class) bool { return c.Spread > broad*c.Width })
}
