// Package rom is the format of the machines' own tape routines: how it is written, read and mended,
// and what a real machine needs of it to load.
//
// Pulses go in pairs. Short-medium is a 0, medium-short is a 1, long-medium starts a byte, and long-short
// ends a block. A byte has eight bits, lowest first, and odd parity. A block is a countdown, the payload
// and its XOR. Each block is written twice after a leader, and each of the two is a [Copy].
// A file is a header of 192 bytes, which announces its data, and then that data.
package rom

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// BytePulses is the number of pulses in a byte.
	BytePulses = 20

	// CountdownPulses is the number of pulses before the payload.
	CountdownPulses = countdownBytes * BytePulses

	// HeaderSize is the size of a header's payload, and of a block of a SEQ file.
	HeaderSize = 192

	// These count the short pulses before a header, before data, and after each copy.
	HeaderLeader = 0x6A00
	DataLeader   = 0x1500
	Gap          = 0x4F

	countdownBytes = 9
	firstCopyBit   = 0x80 // It is set in the countdown of a first copy.
)

// The classes of pulse.
const short, medium, long = 0, 1, 2

// A Copy is one of the two times that a block is on the tape, or a fragment of one.
type Copy struct {
	Number  int // It is 1 or 2, or 0 for a fragment that has lost its countdown.
	Payload []byte
	Bad     []index.Range // The bytes of Payload that did not read.
	Timing  *Timing
	Widths  []tape.Pulse // The widths of its classes, as measured.

	Passes bool // Every byte's parity holds, and so does the XOR.
	Open   bool // No end marker or trailer shows that it ends where it seems to.
	Cut    bool // It is known to have lost its start or its end.

	cells []cell // The payload and the XOR.
	slips []int  // The cells whose place is known only by the time that has passed.
}

// A cell is one byte's place in a block.
type cell struct {
	at    int32 // Its first pulse, or −1 if that is not known.
	value byte
	valid bool // Every pair is legal, and the parity holds.
}

// A Type is the first byte of a block of 192 bytes.
type Type byte

// The types.
const (
	NoType      Type = 0
	Relocatable Type = 1
	SEQData     Type = 2
	Program     Type = 3
	SEQHeader   Type = 4
	EndOfTape   Type = 5
)

// Type returns the copy's type. It is NoType for a program's data, and for a nil copy.
func (c *Copy) Type() Type {
	if c == nil || len(c.Payload) != HeaderSize || Type(c.Payload[0]) > EndOfTape {
		return NoType
	}
	return Type(c.Payload[0])
}

// IsHeader reports whether the copy's own bytes look like a header. Data can look so too: see [IsTakenAsHeader].
func (c *Copy) IsHeader() bool { return c.Type() != NoType && c.Type() != SEQData }

// StartsHeader reports whether some bytes could be the start of a header.
func StartsHeader(payload []byte) bool {
	return len(payload) > 0 && slices.Contains([]Type{Relocatable, Program, SEQHeader, EndOfTape}, Type(payload[0]))
}

// A header has these fields after its type. The rest is spare, and may hold code.
const (
	loadAt   = 1
	endAt    = 3
	nameAt   = 5
	nameSize = 16

	// SpareAt is where the spare bytes of a header start.
	SpareAt = nameAt + nameSize
)

// BufferOf returns the address of a machine's cassette buffer, where it puts each header that it reads.
func BufferOf(p tape.Platform) uint16 {
	switch p {
	case tape.C16:
		return 0x0332
	case tape.PET:
		return 0x027A
	}
	return 0x033C
}

// Name returns a header's name in PETSCII, without its padding.
func (c *Copy) Name() []byte { return Unpad(c.Payload[nameAt:SpareAt]) }

// Load returns the address that a header states.
func (c *Copy) Load() uint16 { return c.word(loadAt) }

// Size returns the size that a header states for its data. For any other copy, it returns that of the payload.
func (c *Copy) Size() int {
	if !c.IsHeader() {
		return len(c.Payload)
	}
	end := int(c.word(endAt))
	if end == 0 {
		end = 1 << 16 // The data reaches the top of memory.
	}
	return max(0, end-int(c.Load()))
}

func (c *Copy) word(at int) uint16 { return uint16(c.Payload[at]) | uint16(c.Payload[at+1])<<8 }

// Pad returns some bytes cut, or filled with spaces, to a size.
func Pad(b []byte, size int) []byte {
	b = b[:min(len(b), size)]
	return slices.Concat(b, bytes.Repeat([]byte{' '}, size-len(b)))
}

// Unpad returns some bytes without the spaces, shifted spaces and zeros at their end.
func Unpad(b []byte) []byte {
	for len(b) > 0 && (b[len(b)-1]&0x7F == ' ' || b[len(b)-1] == 0) {
		b = b[:len(b)-1]
	}
	return b
}

func xorOf(b []byte) (x byte) {
	for _, v := range b {
		x ^= v
	}
	return x
}
