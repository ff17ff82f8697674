package rom

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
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

// FailsOnSize reports whether the ROM would find data of another size than its header states,
// and nothing has taken control by then.
func FailsOnSize(data, header *loader.Block) bool {
	return header.ROM.Type != loader.SEQHeader && len(data.Payload) != header.Size && !loader.TakesControl(header)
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

// StartsMotor reports whether the ROM starts the motor for a block, given the ROM block before it, which may be nil.
// Blocks with no header are read by a program's own code, which may not wait.
func StartsMotor(b, previous *loader.Block) bool {
	return b.ROM.Type != 0 || previous != nil && previous.Kind == loader.Header
}

// CutsIn reports whether a program takes control as its first copy is read, so that the ROM never looks for the second.
// That is so if it changes the stack, the interrupt that reads the tape, or the test of the STOP key.
func CutsIn(data, header *loader.Block) bool {
	const (
		stack, savedIRQ, irq, stop = 0x1F8, 0x2A0, 0x314, 0x329
		readerPage, firstROMPage   = 0xF9, 0xE0
	)
	sets := func(address int, to func(value byte) bool) bool {
		i := address - int(header.Load)
		return i >= 0 && i < len(data.Payload) && to(data.Payload[i])
	}
	return header.Kind == loader.Header && loader.TakesControl(header) && (sets(stack, func(byte) bool { return true }) ||
		header.Format != loader.C16ROM && (sets(savedIRQ, func(v byte) bool { return v == readerPage }) ||
			sets(irq, func(v byte) bool { return v != 0x2C && v != 0x8E }) || // a C64's, and a VIC-20's
			sets(irq+1, func(v byte) bool { return v != readerPage }) ||
			sets(stop, func(v byte) bool { return v < firstROMPage })))
}

// listens has, for each machine, the instructions with which loaders wait for a pulse.
var listens = map[tape.Platform][]string{
	tape.C64:   {"\x2C\x0D\xDC\xF0", "\xAD\x0D\xDC\x29\x10", "\xA9\x90\x8D\x0D\xDC"},
	tape.VIC20: {"\x2C\x2D\x91\xF0", "\xAD\x2D\x91\x29\x02", "\xA9\x82\x8D\x2E\x91"},
	tape.C16:   {"\x24\x01\xF0", "\x24\x01\xD0", "\xA5\x01\x29\x10"},
	tape.PET:   {"\x2C\x11\xE8\x10", "\xAD\x11\xE8\x10"},
}

// Listens reports whether a program has code that waits for a tape's pulses, in its header or its data.
func Listens(header *loader.Block, data []byte, p tape.Platform) bool {
	return slices.ContainsFunc(listens[p], func(code string) bool {
		return bytes.Contains(data, []byte(code)) || bytes.Contains(header.Payload, []byte(code))
	})
}

// HoldsLoader reports whether a program is plainly there only to load another. It must start itself: code that could
// read a tape shows nothing otherwise, as a utility has that too.
func HoldsLoader(header *loader.Block, data []byte, p tape.Platform) bool {
	const (
		short    = 1024  // bytes
		petStack = 0x200 // where a PET's ends. It has no vectors above that, but cassette buffers
	)
	if !loader.TakesControl(header) || p == tape.PET && header.Load >= petStack {
		return false
	}
	return loader.IsStub(header) || len(data) < header.Size || len(data) <= short && Listens(header, data, p)
}
