// Package decode finds out what measured pulses are: blocks of known formats, data in others, pilots or noise.
// It records what speaks for and against each. It changes pulses only where a checksum chooses among alternatives.
package decode

import (
	"cmp"
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/tape"
)

// A Decoded is a stretch that is divided into parts. Its confidences allow for the classes that were found.
type Decoded struct {
	pulse.Stretch
	Parts []Part // They cover the pulses, in order.

	asRead      *pulse.Stretch // It is kept so that it can be decoded again, in another context.
	nearbySpeed float64        // The deck's speed as the blocks around show it, or 0 if none does.
	wantsBoot   bool           // Some of it may be in a format that takes something from the boot file.
}

// A Setup is what is known of a tape before it is read.
type Setup struct {
	Machine  tape.Machine
	Stated   bool             // the machine is not to be guessed
	Evidence machine.Evidence // of which it is, from the tape
	Speed    float64          // of the deck; 0 to find it
	End      tape.Seconds     // of the input; 0 if it is not known
}

// All decodes the stretches of a tape. It returns the setup too, with the machine that the tape shows.
func All(ctx context.Context, measured []*pulse.Stretch, setup Setup) ([]*Decoded, Setup, error) {
	stretches := make([]*Decoded, len(measured))
	err := par.Try(len(measured), func(i int) error {
		stretches[i] = One(measured[i], setup, loader.Context{})
		return ctx.Err()
	})
	if err != nil {
		return nil, setup, err
	}
	stretches, setup = Together(stretches, setup)
	return stretches, setup, nil
}

// One decodes a stretch by itself.
func One(m *pulse.Stretch, setup Setup, earlier loader.Context) *Decoded {
	return new(Decoded).again(m, setup, earlier)
}

// again decodes a new reading of the same stretch, with what its neighbours have told of it.
func (s *Decoded) again(read *pulse.Stretch, setup Setup, earlier loader.Context) *Decoded {
	next := &Decoded{Stretch: *read, asRead: read, nearbySpeed: s.nearbySpeed}
	next.Confidence = read.CloneConfidence()
	next.divide(setup, earlier)
	return next
}

// scanner returns a scanner for some of the stretch's even pulses, or for nearly those.
func (s *Decoded) scanner(setup Setup) loader.Scanner {
	speed := cmp.Or(setup.Speed, s.nearbySpeed)
	return loader.Scanner{Unit: setup.Machine.Unit() / tape.Pulse(cmp.Or(speed, 1)), SpeedKnown: speed > 0, OwnWidths: setup.Machine.Platform != tape.C64, Span: s.Span}
}

// divide finds the parts of a new stretch, and examines each.
func (s *Decoded) divide(setup Setup, earlier loader.Context) {
	at := 0
	scanner := s.scanner(setup)
	scanner.Measured = s.Measured
	var blocks []loader.Block
	blocks, s.wantsBoot = scanner.Search(s.Pulses, earlier)
	for _, b := range blocks {
		p := Part{Range: index.Range{From: s.leadStart(&b, at), To: b.To}, Block: &b, Classes: s.classesOf(&b)}
		if b.ROM != nil {
			p.To = b.ROM.EndAfter(s.Pulses, b.To)
		}
		ungraded := slices.Clone(s.Confidence[p.From:p.To])
		grade(s.Confidence[p.From:p.To], s.Pulses[p.From:p.To], p.Classes)
		for _, fix := range b.Fixes {
			if fix.At >= b.Guarded().From {
				s.Confidence[fix.At] = doubt.Certain
			}
		}
		if s.isPhantom(&p, setup) {
			copy(s.Confidence[p.From:], ungraded)
			continue
		}
		p.Add(s.examine(&b))
		if p.IsTrusted() || b.ROM != nil {
			p.Wear = s.wearIn(index.Range{From: p.From, To: max(p.From, b.From)}, p.Classes)
		}
		s.addLeftover(index.Range{From: at, To: p.From}, true)
		s.Parts = append(s.Parts, p)
		at = p.To
	}
	s.addLeftover(index.Range{From: at, To: len(s.Pulses)}, false)
	if len(s.Parts) > 0 {
		s.doubtCutOff(setup.End)
		s.doubtFalseTone()
	}
}

// grade lowers the confidence in pulses to what their distance from some classes warrants.
//
// Classes that are tighter than any deck gives them have been cleaned by some tool. The pulses that it
// left a few units out are the edge of the scatter that it removed, and no sign of a fault. So the classes
// are given that scatter back, but never so much that they would blur into each other.
func grade(confidence []doubt.Confidence, pulses []tape.Pulse, classes []calib.Class) {
	const deckScatter tape.Pulse = 8 // a standard deviation of one TAP unit: dumps from a Datasette have more
	const apart = 8                  // standard deviations between two classes, at which their scatter raises no doubt
	least := deckScatter
	for i := 1; i < len(classes); i++ {
		least = min(least, (classes[i].Width-classes[i-1].Width)/apart)
	}
	classes = slices.Clone(classes)
	for i := range classes {
		classes[i].Spread = max(classes[i].Spread, least)
	}
	doubt.Grade(confidence, pulses, classes)
}

// classesOf measures a block's classes: roughly from its pilot's widths, and then closely.
func (s *Decoded) classesOf(b *loader.Block) (classes []calib.Class) {
	const rough, sample = 1024, 8192 // pulses
	for _, w := range b.Widths {
		classes = append(classes, calib.Class{Width: w})
	}
	calib.Measure(classes, s.Pulses[b.From:min(b.To, b.From+rough)])
	calib.Measure(classes, s.Pulses[b.From:min(b.To, b.From+sample)])
	return classes
}

// ContextAfter returns what the blocks of some stretches add to a context.
func ContextAfter(stretches []*Decoded, c loader.Context) loader.Context {
	for _, s := range stretches {
		c = after(s.Parts, c)
	}
	return c
}

func after(parts []Part, earlier loader.Context) loader.Context {
	for _, p := range parts {
		if p.Nature == Known {
			earlier = earlier.After([]loader.Block{*p.Block})
		}
	}
	return earlier
}

// Settled reports whether nothing in the stretch is in doubt.
func (s *Decoded) Settled() bool { return !slices.ContainsFunc(s.Parts, Part.InDoubt) }
