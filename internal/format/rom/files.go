package rom

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/tape"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// KindOf tells a header from data where a block's own bytes cannot. Announced is the header that
// awaits its data, if one does. Booted says that a program before it may load blocks that have none.
func KindOf(b *loader.Block, status judge.Status, announced *loader.Block, booted bool) loader.Kind {
	const slack = 8 // bytes that a damaged header may seem to have gained or lost
	switch n := len(b.Payload); {
	case announced != nil && announced.ROM.Type != loader.SEQHeader && announced.Size == n:
		return loader.Data
	case announced != nil:
	case status == judge.Bad && b.ROM.Type == 0 && max(n-loader.ROMHeaderSize, loader.ROMHeaderSize-n) <= slack:
		return loader.Header
	case !booted && b.Cut && b.ROM.Copy != 0 && n < loader.ROMHeaderSize && loader.StartsHeader(b.Payload):
		return loader.Header
	}
	return b.Kind
}

// Contradicts reports whether data cannot be what the header of a program that brings no code of its own announced.
// Commercial tapes often state another size than they have, but a plain SAVE does not, and no program is shorter than stated.
func Contradicts(data, header *loader.Block) bool {
	const slack = 2 // bytes: tools differ about the end address
	excess := len(data.Payload) - header.Size
	return header.ROM.Type != loader.SEQHeader && (excess < -slack || excess > slack && header.ROM.Type == loader.Relocatable)
}

// FallsShort reports whether the ROM would find data shorter than its header states, and nothing has taken control by then.
func FallsShort(data, header *loader.Block) bool {
	return header.ROM.Type != loader.SEQHeader && len(data.Payload) < header.Size && !loader.TakesControl(header)
}

// Is reports whether any block is a ROM block of a type.
func Is(b *loader.Block, t loader.ROMType) bool { return b.ROM != nil && b.ROM.Type == t }

// Places reports whether any block's address is on the tape with it. That of ROM data is in its header.
func Places(b *loader.Block) bool {
	return !b.Orphan && !b.Unplaced && (b.ROM == nil || b.Kind == loader.Header)
}

// EndSEQ cuts a SEQ file at the zero in its last block. If there is none, it returns a note that says so.
func EndSEQ(data []byte) (file []byte, note string) {
	lastBlock := max(0, len(data)-loader.ROMHeaderSize+1)
	if i := bytes.IndexByte(data[lastBlock:], 0); i >= 0 {
		return data[:lastBlock+i], ""
	}
	if len(data) > 0 {
		note = "no zero ends it, so it was never closed, or its last blocks are missing"
	}
	return data, note
}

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
