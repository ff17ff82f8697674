package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A Transfer is how a whole tape came to the recording: perhaps from the wrong side, or from a dubbing deck.
type Transfer struct {
	Backward bool
	Speed    float64 // 0 for about the usual, or as it was stated
}

// FindTransfer looks for the blocks that a tape would have at another speed, or backward. It returns the zero Transfer if there are none.
func FindTransfer(stretches []*Decoded, setup Setup) Transfer {
	var usual proof
	for _, s := range stretches {
		for _, p := range s.Parts {
			if p.Nature == Known {
				usual.add(p.Block)
			}
		}
	}
	if usual.rom > 0 {
		return Transfer{}
	}
	speeds := []float64{1, 2, 0.5}
	if setup.Speed > 0 {
		speeds = []float64{setup.Speed}
	}
	best, most := Transfer{}, usual
	for _, backward := range []bool{false, true} {
		pulses := sampleOf(stretches, backward)
		for i, speed := range speeds {
			if i == 0 && !backward {
				continue
			}
			found := proof{unit: setup.Machine.Unit()}
			for _, b := range (loader.Scanner{Unit: found.unit / tape.Pulse(speed)}).Scan(pulses, loader.Context{}) {
				found.add(&b)
			}
			if found.rom > most.rom || most.rom+most.turbo == 0 && found.turbo > 0 {
				best, most = Transfer{Backward: backward}, found
				if i > 0 {
					best.Speed = found.speed
				}
			}
		}
	}
	return best
}

// A proof counts the bytes that show a tape to be read the right way.
type proof struct {
	rom, turbo int
	unit       tape.Pulse
	speed      float64 // as the first of them show it
}

func (p *proof) add(b *loader.Block) {
	const enough = 16 // bytes
	before := p.rom + p.turbo
	switch {
	case len(b.Payload) < enough:
	case b.ROM != nil && b.ROM.Number != 0:
		p.rom += len(b.Payload)
	case b.ROM == nil && b.Evidence != loader.Guess && (b.Evidence == loader.Proved || b.Whole()):
		p.turbo += len(b.Payload)
	}
	if before == 0 && p.rom+p.turbo > 0 {
		p.speed = float64(tape.Duration(b.Format.Nominal(p.unit)[:2]) / tape.Duration(b.Widths[:2]))
	}
}

// sampleOf returns a few minutes' worth of pulses from the start of a tape, or from its end backward.
func sampleOf(stretches []*Decoded, backward bool) (pulses []tape.Pulse) {
	const enough = 1 << 20
	for i := 0; i < len(stretches) && len(pulses) < enough; i++ {
		s := stretches[i]
		if backward {
			s = stretches[len(stretches)-1-i]
		}
		from := len(pulses)
		pulses = append(append(pulses, s.Measured...), tape.Second)
		if backward {
			slices.Reverse(pulses[from : len(pulses)-1])
		}
	}
	return pulses
}

// isBackward reports whether some pulses have bytes of the ROM's format in them, played backward.
func isBackward(pulses []tape.Pulse) bool {
	const sample = 1 << 14 // pulses
	const fewest = 16      // bytes

	backward := slices.Clone(pulses[:min(len(pulses), sample)])
	slices.Reverse(backward)
	blocks := loader.Scanner{Unit: tape.Machine{}.Unit()}.Scan(backward, loader.Context{})
	return slices.ContainsFunc(blocks, func(b loader.Block) bool { return b.ROM != nil && len(b.Payload) >= fewest })
}
