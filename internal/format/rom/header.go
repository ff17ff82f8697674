package rom

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// IsTakenAsHeader tells a header from data, where a copy's own bytes cannot. Announced is the header that awaits
// its data, if one does. Booted says that a program before it may load blocks that have no header.
func IsTakenAsHeader(c *Copy, status judge.Status, announced *Copy, booted bool) bool {
	const slack = 8 // bytes that a damaged header may seem to have gained or lost

	size := len(c.Payload)
	if announced != nil {
		isItsData := announced.Type() != SEQHeader && announced.Size() == size
		return c.IsHeader() && !isItsData
	}
	hasHeadersSize := max(size-HeaderSize, HeaderSize-size) <= slack
	if status == judge.Bad && c.Type() == NoType && hasHeadersSize {
		return true
	}
	hasLostItsEnd := c.Cut && c.Number != 0 && size < HeaderSize
	if !booted && hasLostItsEnd && StartsHeader(c.Payload) {
		return true
	}
	return c.IsHeader()
}

// Contradicts reports whether data cannot be what a header announced, if its program brings no code of its own.
// Commercial tapes often state another size than they have. But a plain SAVE does not, and no program is shorter than stated.
func Contradicts(data, header *Copy) bool {
	const slack = 2 // bytes: tools differ about the end address

	if header.Type() == SEQHeader {
		return false
	}
	excess := len(data.Payload) - header.Size()
	return excess < -slack || excess > slack && header.Type() == Relocatable
}

// FailsOnSize reports whether the ROM would find data of another size than its header states,
// and nothing has taken control by then.
func FailsOnSize(data, header *Copy) bool {
	return header.Type() != SEQHeader && len(data.Payload) != header.Size() && !header.TakesControl()
}

// EndSEQ cuts a SEQ file at the zero in its last block. If there is none, it returns a note that says so.
func EndSEQ(data []byte) (file []byte, note string) {
	lastBlock := max(0, len(data)-HeaderSize+1)
	if i := bytes.IndexByte(data[lastBlock:], 0); i >= 0 {
		return data[:lastBlock+i], ""
	}
	if len(data) > 0 {
		note = "no zero ends it, so it was never closed, or its last blocks are missing"
	}
	return data, note
}

// StartsBASIC reports whether a machine's BASIC programs start at an address.
func StartsBASIC(load uint16, p tape.Platform, c128 bool) bool {
	if c128 {
		return load == 0x1C01 || load == 0x4001
	}
	return slices.Contains(basicStarts[p], load)
}

var basicStarts = map[tape.Platform][]uint16{
	tape.C64:   {0x0801},
	tape.VIC20: {0x1001, 0x1201, 0x0401},
	tape.C16:   {0x1001, 0x4001},
	tape.PET:   {0x0401},
}

// IsProgramHeader reports whether the copy is the header of a program.
func (c *Copy) IsProgramHeader() bool { return c.Type() == Relocatable || c.Type() == Program }

// TakesControl reports whether a header's program loads over the machine's vectors or stack, and so starts itself.
func (c *Copy) TakesControl() bool {
	const vectorsEnd = 0x334 // The cassette buffer follows, and a file there starts nothing.

	if !c.IsProgramHeader() {
		return false
	}
	if c.Timing == C16 {
		return int(c.Load()) < c.screen()
	}
	return c.Load() < vectorsEnd
}

// IsStub reports whether such a program ends below the screen too. That leaves room only to load another.
func (c *Copy) IsStub() bool { return c.TakesControl() && int(c.Load())+c.Size() <= c.screen() }

// screen returns where the screen's memory starts on the copy's machine.
func (c *Copy) screen() int {
	if c.Timing == C16 {
		return 0x0800
	}
	return 0x0400
}

// Boots reports whether a header's program starts itself, or brings its own code.
// Only such a program can load blocks that have no header.
func (c *Copy) Boots() bool { return c.TakesControl() || c.Code() != nil }

// Code returns what a program's header holds after the name, if that is code.
func (c *Copy) Code() []byte {
	const shortest = 8 // bytes

	if !c.IsProgramHeader() {
		return nil
	}
	spare := Unpad(c.Payload[SpareAt:])
	notText := 0 // A long name runs on into these bytes, and is no code.
	for _, b := range spare {
		if !isText(b) {
			notText++
		}
	}
	if len(spare) < shortest || 4*notText <= len(spare) {
		return nil
	}
	return spare
}

func isText(b byte) bool {
	isShiftedLetter := b >= 0xC1 && b <= 0xDA
	return b >= ' ' && b <= 'z' || isShiftedLetter
}

// startsMotor reports whether the ROM starts the motor for a block, given the one before it, which may be nil.
// Blocks with no header are read by a program's own code, which may not wait.
func startsMotor(c, previous *Copy) bool { return c.Type() != NoType || previous.IsHeader() }

// cutsIn reports whether a program takes control as its first copy is read, so that the ROM never looks for the second.
// That is so if it changes the stack, the interrupt that reads the tape, or the test of the STOP key.
func cutsIn(data, header *Copy) bool {
	const (
		stack, savedIRQ, irq, stop = 0x1F8, 0x2A0, 0x314, 0x329 // addresses
		readerPage, firstROMPage   = 0xF9, 0xE0
		c64Reader, vic20Reader     = 0x2C, 0x8E // the low byte of the interrupt that reads the tape
	)
	if !header.TakesControl() {
		return false
	}
	for i, value := range data.Payload {
		address := int(header.Load()) + i
		if address == stack {
			return true
		}
		if header.Timing == C16 {
			continue // Its vectors are elsewhere.
		}
		switch {
		case address == savedIRQ && value == readerPage,
			address == irq && value != c64Reader && value != vic20Reader,
			address == irq+1 && value != readerPage,
			address == stop && value < firstROMPage:
			return true
		}
	}
	return false
}

// listens has, for each machine, the instructions with which loaders wait for a pulse.
var listens = map[tape.Platform][]string{
	tape.C64:   {"\x2C\x0D\xDC\xF0", "\xAD\x0D\xDC\x29\x10", "\xA9\x90\x8D\x0D\xDC"},
	tape.VIC20: {"\x2C\x2D\x91\xF0", "\xAD\x2D\x91\x29\x02", "\xA9\x82\x8D\x2E\x91"},
	tape.C16:   {"\x24\x01\xF0", "\x24\x01\xD0", "\xA5\x01\x29\x10"},
	tape.PET:   {"\x2C\x11\xE8\x10", "\xAD\x11\xE8\x10"},
}

// Listens reports whether a program has code that waits for a tape's pulses, in its header or its data.
func Listens(header *Copy, data []byte, p tape.Platform) bool {
	return slices.ContainsFunc(listens[p], func(code string) bool {
		return bytes.Contains(data, []byte(code)) || bytes.Contains(header.Payload, []byte(code))
	})
}

// HoldsLoader reports whether a program is plainly there only to load another. It must start itself: code that could
// read a tape shows nothing otherwise, as a utility has that too.
func HoldsLoader(header *Copy, data []byte, p tape.Platform) bool {
	const (
		small    = 1024  // bytes
		petStack = 0x200 // where a PET's stack ends. It has no vectors above that, but cassette buffers
	)
	if !header.TakesControl() || p == tape.PET && header.Load() >= petStack {
		return false
	}
	if header.IsStub() || len(data) < header.Size() {
		return true
	}
	return len(data) <= small && Listens(header, data, p)
}
