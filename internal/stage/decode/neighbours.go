package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
)

// Together returns stretches as they read beside each other: for the machine and at the speed that
// their neighbours show, and after the headers that come before them. It returns that machine in the setup.
func Together(alone []*Decoded, given Setup) ([]*Decoded, Setup) {
	setup := given
	stretches := make([]*Decoded, len(alone))
	var blocks []*loader.Block
	for i, s := range alone {
		own := *s
		own.Parts = slices.Clone(s.Parts)
		stretches[i] = &own
		for _, p := range s.Parts {
			if p.Nature == Known {
				blocks = append(blocks, p.Block)
			}
		}
	}
	if setup.Evidence = machine.OfBlocks(blocks); !setup.Stated {
		setup.Machine = setup.Evidence.Choose(setup.Machine)
	}
	// Few blocks depend on an earlier stretch, so those are read again now, in order.
	var earlier loader.Context
	offSpeed := listenToNeighbours(stretches, setup)
	for i, s := range stretches {
		if setup.Machine != given.Machine || offSpeed[i] || slices.ContainsFunc(s.Parts, func(p Part) bool { return s.wants(p, earlier) }) {
			stretches[i] = s.again(s.asRead, setup, earlier)
		}
		earlier = after(stretches[i].Parts, earlier)
	}
	for i := 1; i < len(stretches); i++ {
		stretches[i].doubtResumption(stretches[i-1])
	}
	return stretches, setup
}

// wants reports whether a part may read otherwise in a context.
func (s *Decoded) wants(p Part, c loader.Context) bool {
	if p.Nature == Known && p.Block.ROM == nil && p.Block.Kind == loader.Data && c.HasHeader() {
		return true // alone, the header's data may have passed for a look-alike
	}
	if p.Nature == Known {
		mayBeAnother := p.Block.Check.Fails() && p.Block.Evidence != loader.Proved
		return (p.Block.IsOrphan() || mayBeAnother) && (c.Awaits() || c.Booted())
	}
	return p.Nature != Noise && c.Awaits() || p.Nature == Foreign && s.wantsBoot && c.Booted()
}

// speedAt returns the deck's speed as a known part shows it.
func (s *Decoded) speedAt(p Part, setup Setup) float64 {
	speed, _ := p.SpeedAs(p.Block.Format, setup.Machine, s.Evenness(p.Range))
	return speed
}

// listenToNeighbours tells each stretch the speed that the blocks before it show, or else those after. It returns
// which of them have a turbo block at quite another speed. That may be a look-alike, or no known format at all.
func listenToNeighbours(stretches []*Decoded, setup Setup) (offSpeed []bool) {
	// Look-alikes are a third or more apart, so a block at nearly its format's own widths has none.
	shows := func(p Part, speed float64) bool {
		if !p.IsTrusted() || p.Block.Evidence != loader.Proved {
			return false
		}
		return p.Block.ROM != nil || !p.Block.OwnWidths && pulse.SameSpeed(speed, 1)
	}
	speeds := make([][]float64, len(stretches))
	var shown float64
	for i, s := range slices.Backward(stretches) {
		speeds[i] = make([]float64, len(s.Parts))
		for k, p := range slices.Backward(s.Parts) {
			if p.Nature == Known {
				speeds[i][k] = s.speedAt(p, setup)
			}
			if shows(p, speeds[i][k]) {
				shown = speeds[i][k]
			}
		}
	}
	offSpeed = make([]bool, len(stretches))
	for i, s := range stretches {
		for k, p := range s.Parts {
			if shows(p, speeds[i][k]) {
				shown = speeds[i][k]
			}
			if shown > 0 && p.Nature == Known && p.Block.ROM == nil && !p.Block.OwnWidths && !offSpeed[i] {
				s.nearbySpeed, offSpeed[i] = shown, !pulse.SameSpeed(speeds[i][k], shown)
			}
		}
	}
	return offSpeed
}
