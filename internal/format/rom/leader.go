package rom

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// ShortestLeader is the least that loads. The ROM hears nothing for 0.33 s after it starts the motor, and then needs a few dozen pulses.
const ShortestLeader tape.Seconds = 0.35

// StartsMotor reports whether the ROM starts the motor for a block, given the ROM block before it, which may be nil.
// Blocks with no header are read by a program's own code, which may not wait.
func StartsMotor(b, previous *loader.Block) bool {
	return b.ROM.Copy == 1 && (b.ROM.Type != 0 || previous != nil && previous.Kind == loader.Header)
}

// Leader returns a leader as the ROM writes it before data, which is ample for any block.
func Leader(f *loader.Format, m tape.Machine) []tape.Pulse {
	return slices.Repeat(f.Nominal(m.Unit())[short:medium], loader.ROMDataLeader)
}
