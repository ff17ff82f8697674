package pulse

import (
	"math"

	"github.com/wav2tap/wav2tap/tape"
)

// Units is a width in TAP units of eight cycles.
type Units float32

// InUnitsOf returns some widths as pulses, given the width of a TAP unit.
func InUnitsOf(unit tape.Pulse, widths []Units) []tape.Pulse {
	pulses := make([]tape.Pulse, len(widths))
	for i, w := range widths {
		pulses[i] = tape.Pulse(w) * unit
	}
	return pulses
}

// Differ returns 1 if two pulses are of different classes, and otherwise 0.
func Differ(a, b tape.Pulse) uint64 {
	const tolerance = 1 << 23 / 5 // a float's bits grow by 1<<23 an octave, so this is about 15%
	return (2*tolerance - uint64(math.Float32bits(float32(a))-math.Float32bits(float32(b))+tolerance)) >> 63
}
