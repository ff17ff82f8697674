package rom

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// The classes.
const short, medium, long = 0, 1, 2

// End returns where any block's pulses end: for a ROM block, after its end marker if it has one.
func End(b *loader.Block, pulses []tape.Pulse) int {
	const reach = 0.2 // of the long pulse's width
	if b.ROM != nil && b.To < len(pulses) && math.Abs(float64(pulses[b.To]/b.Widths[long])-1) < reach {
		return b.To + 1
	}
	return b.To
}

// Timing returns the widths to write a block with on a machine. A C64's two sets are told apart by the block's classes and their
// evenness, its leader as measured, and the speed of a turbo nearby (0 if there is none). Treble loss smears the classes and pushes
// them apart. But it does not change the leader's width, or the sum of the two widths that make a bit or a marker.
func Timing(classes []calib.Class, evenness float64, leader []tape.Pulse, m tape.Machine, turboSpeed float64) *loader.Format {
	const smeared, sample = 0.02, 1000 // of the width; pulses
	if m.Platform != tape.C64 {
		return loader.ROMOf(m.Platform)
	}
	even := tape.Pulse(evenness)
	widths := []tape.Pulse{classes[short].Width / even, classes[medium].Width / even, classes[long].Width / even}
	if classes[short].Spread > smeared*classes[short].Width && len(leader) > sample {
		shift := tape.Duration(leader[len(leader)-sample:]).Pulse()/sample - widths[short]
		widths = []tape.Pulse{widths[short] + shift, widths[medium] - shift, widths[long] + shift}
	}
	return loader.C64Timing(widths, float64(classes[short].Spread/classes[short].Width), m.Unit(), turboSpeed)
}

// Restore gives a whole block and its leader, which starts at an index, their true widths.
// If the block has gained or lost pulses it cannot do that in place, and returns the repair that will.
func Restore(pulses []tape.Pulse, leader int, b *loader.Block, found judge.Findings, m tape.Machine) *Repair {
	width := b.Format.Nominal(m.Unit())[short]
	for i := leader; i < b.From; i++ { // it has one width, however the motor started
		if pulses[i] < 2*width {
			pulses[i] = width
		}
	}
	if b.Len() != loader.ROMPulses(b.Payload) {
		return &Repair{Findings: found, Number: b.ROM.Copy, payload: b.Payload}
	}
	b.Format.AppendROM(pulses[b.From:b.From], b.ROM.Copy, b.Payload, m.Unit())
	return nil
}

// IsBackward reports whether some pulses have ROM bytes in them, played backward.
func IsBackward(pulses []tape.Pulse) bool {
	const sample, fewest = 1 << 14, 16 // pulses; bytes
	backward := slices.Clone(pulses[:min(len(pulses), sample)])
	slices.Reverse(backward)
	return slices.ContainsFunc(loader.Scanner{Unit: tape.Machine{}.Unit()}.Scan(backward, loader.Context{}), func(b loader.Block) bool {
		return b.ROM != nil && len(b.Payload) >= fewest
	})
}
