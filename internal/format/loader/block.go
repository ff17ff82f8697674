package loader

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// An Address is a place in the machine's memory.
type Address uint16

// memory is the number of addresses.
const memory = 1 << 16

// Kind says what a block holds.
type Kind string

// The kinds of block.
const (
	Header  Kind = "header"
	Data    Kind = "data"
	Patch   Kind = "patch"   // it only changes its own loader, and is no part of a file
	Unknown Kind = "unknown" // pulses in no known format
)

// Check is the outcome of a block's checksum.
type Check uint8

// The outcomes.
const (
	NoCheck Check = iota // the format has none
	Passed
	Failed
)

func checkOf(ok bool) Check {
	if ok {
		return Passed
	}
	return Failed
}

// A Block is one record found among pulses.
type Block struct {
	Format      *Format
	Kind        Kind
	index.Range              // the pulses from its sync to its checksum
	Lead        int          // where its pilot starts
	Widths      []tape.Pulse // of its classes, as measured

	Name    []byte // PETSCII, without padding
	Load    Address
	Size    int // of the data, in bytes, as the block or its header states
	Payload []byte
	Check   Check
	Cut     bool          // the signal ends before the block does, or starts after it
	Bad     []index.Range // of Payload: bytes that a finer check than the whole block's has failed

	Tries   int   // look-alike formats whose checksum was tested, this one included
	Weak    bool  // its lead is short enough for chance to give it, and no checksums bear it out
	Guess   bool  // its lead is short and its length does not fit the signal, so it may be some unknown format
	Chained bool  // one of a series that makes up a file
	Unended bool  // the last of a chain, and nothing marks the chain's end
	Skips   bool  // its number shows that blocks before it are missing
	Overrun bool  // only a header with no checksum states its size, and the data goes on past that
	Holed   bool  // it fails because pulses were lost or gained in it
	Orphan  bool  // data that needs a header and had none
	Fixes   []Fix // wrong pulses whose class is known, as in its sync

	Unplaced  bool // its format has no addresses
	OwnWidths bool // its format was made for another machine, so that the table's widths are not its own

	ROM *ROMDetail // nil in other formats

	slight    bool         // it is short, and so is its lead, which lies amid data of no known format
	body      int          // the pulse at which Payload starts
	checks    int          // of eight bits each, that hold within it even if it is cut or damaged elsewhere
	checkCost int          // pulses that checksums add after each 256 bytes
	closing   int          // pulses of the block after its data
	backward  bool         // Payload is on the tape last byte first
	marks     int          // pulses that each byte has beside its eight
	states    *formatSet   // the formats that it states
	framed    bool         // it has gained or lost pulses, and the next record shows where it ends
	broken    *brokenChain // nil unless its chain may go on after a gap
}

// A Fix gives the class that a pulse should have had.
type Fix struct{ At, Class int }

// Clone returns a block that can be changed without changing b. They share their slices.
func (b *Block) Clone() *Block {
	clone := *b
	if b.ROM != nil {
		clone.ROM = new(*b.ROM)
	}
	return &clone
}

// Whole reports whether the block is complete and no checksum speaks against it.
func (b *Block) Whole() bool { return !b.Cut && b.Check != Failed }

// follows reports whether the block goes on in memory from another.
func (b *Block) follows(before Block) bool { return int(b.Load) == int(before.Load)+before.Size }

// InMagic reports whether TAPClean counts the block in its Magic CRC32.
func (b *Block) InMagic() bool {
	l, _ := b.Format.layout.(turboTape)
	return b.Kind != Patch && !(b.Kind == Header && l.uncounted)
}

// Guarded returns the pulses on which the block's meaning rests. That leaves out
// a sync, whose bytes are known, and the padding of a Turbo Tape header.
func (b *Block) Guarded() index.Range {
	r := index.Range{From: min(b.From+8*len(b.Format.lead.sync), b.To), To: b.To}
	if b.Format.IsTurboTape() && b.Kind == Header {
		r.To = min(b.To, b.body+8*turboFields)
	}
	if b.Chained {
		r.From = b.From
	}
	return r
}

// Exposed returns the pulses before the data that no checksum covers. One of them wrong
// is a wrong address, or a size that takes in the checksum and some of a trailer of zeros.
func (b *Block) Exposed() index.Range {
	if from := b.Guarded().From; b.checkCost == 0 && from < b.body {
		return index.Range{From: from, To: min(b.body, b.To)}
	}
	return index.Range{}
}

// Fields returns the pulses from the sync up to the data.
func (b *Block) Fields() index.Range {
	return index.Range{From: b.From, To: max(b.From, min(b.body, b.To))}
}

// FitsOtherSizes reports whether a Turbo Tape block would pass as well if its header stated a byte less.
func (b *Block) FitsOtherSizes() bool { return b.Format.IsTurboTape() && xorOf(b.Payload) == 0 }

// Unmistakable reports whether the block's lead is too elaborate to arise by chance, even in music.
func (b *Block) Unmistakable() bool { return !b.Format.lead.endBit }

// Shift moves the block by a number of pulses.
func (b *Block) Shift(n int) {
	b.Lead, b.From, b.To, b.body = b.Lead+n, b.From+n, b.To+n, b.body+n
}

// CountsOnes reports whether the checksum only counts 1-bits, and so misses two bits that change places.
func (b *Block) CountsOnes() bool { return b.Format.code == superCode }

// ByteAt returns the index in Payload of the byte that a pulse belongs to, or of the nearest.
func (b *Block) ByteAt(pulse int) int {
	i := pulse - b.body
	switch b.Format.code {
	case highFirst, lowFirst:
		i = (i - i/(256*8+b.checkCost)*b.checkCost) / (8 + b.marks)
	default:
		i = i * len(b.Payload) / max(1, b.To-b.body)
	}
	i = max(0, min(i, len(b.Payload)-1))
	if b.backward {
		return len(b.Payload) - 1 - i
	}
	return i
}

// BytesIn returns the bytes of Payload that some pulses of a whole block belong to, which may be none. Class gives that of any pulse.
func (b *Block) BytesIn(pulses index.Range, class func(pulse int) int) index.Range {
	byteAt := func(pulse int) int { // counted along the tape
		halfBits, body := 0, b.body
		if b.ROM != nil && b.ROM.Copy > 0 { // it may have been written anew
			body = b.From + romCountdown*ROMByte
		}
		switch n := pulse - body; {
		case n < 0:
			return -1
		case b.ROM != nil:
			return n / ROMByte
		case !b.Format.VariesInPulses():
			return (n - n/(256*8+b.checkCost)*b.checkCost) / (8 + b.marks)
		}
		shortest := map[code]int{pavCode: 1, superCode: 2}[b.Format.code] // in half bits; each class is one longer
		for i := body; i < pulse; i++ {
			halfBits += shortest + class(i)
		}
		return halfBits / 16
	}
	r := index.Range{From: byteAt(pulses.From), To: byteAt(pulses.To-1) + 1}.Overlap(index.Range{To: len(b.Payload)})
	if b.backward {
		return index.Range{From: len(b.Payload) - r.To, To: len(b.Payload) - r.From}
	}
	return r
}

// A File is what a format writes.
type File struct {
	Name []byte // PETSCII
	Load Address
	Data []byte
	SEQ  bool // a data file; only the ROM format has them

	Relocatable bool // the ROM is to load it wherever BASIC starts
}

func (f File) end() int { return int(f.Load) + len(f.Data) }

// fromPage returns the file with zeros before it, from the start of its first page.
func (f File) fromPage() File {
	f.Load, f.Data = f.Load&^255, append(repeat(0, int(f.Load&255)), f.Data...)
	return f
}

// toPage returns the file with zeros after it, up to a whole number of pages.
func (f File) toPage() File {
	f.Data = slices.Concat(f.Data, repeat(0, -len(f.Data)&255))
	return f
}

const nameSize = 16

func repeat(b byte, n int) []byte { return bytes.Repeat([]byte{b}, n) }

// pad returns b cut or filled with spaces to n bytes.
func pad(b []byte, n int) []byte {
	b = b[:min(len(b), n)]
	return append(bytes.Clone(b), repeat(' ', n-len(b))...)
}

func unpad(b []byte) []byte {
	for len(b) > 0 && (b[len(b)-1]&0x7F == ' ' || b[len(b)-1] == 0) {
		b = b[:len(b)-1]
	}
	return b
}

func word(v int) []byte { return []byte{byte(v), byte(v >> 8)} }

func wordAt(b []byte, i int) int { return int(b[i]) | int(b[i+1])<<8 }

// sizeBetween returns the bytes from start up to end, where an end of 0 is the top of memory.
func sizeBetween(start, end int) int {
	if end == 0 {
		end = memory
	}
	return end - start
}

func xorOf(b []byte) (x byte) {
	for _, v := range b {
		x ^= v
	}
	return x
}

func sumOf(b []byte) (s byte) {
	for _, v := range b {
		s += v
	}
	return s
}
