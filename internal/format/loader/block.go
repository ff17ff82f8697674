package loader

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/rom"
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
	NoCheck Check = iota // The format has none.
	Passed
	Failed
	Holed // Pulses were lost or gained in the block, so it fails whatever a checksum says.
)

// Fails reports whether the outcome speaks against the block.
func (c Check) Fails() bool { return c == Failed || c == Holed }

// Ending says how a block's end fits the signal.
type Ending uint8

// The ways for a block to end.
const (
	Complete Ending = iota
	Cut             // The signal ends before the block does, or starts after it.
	Overrun         // Only a header with no checksum states its size, and the data goes on past that.
	Unended         // It is the last of a chain, and nothing marks the chain's end.
)

// Evidence says how sure it is that a block is in its format.
type Evidence uint8

// The degrees of evidence, from the most to the least.
const (
	Proved Evidence = iota
	Weak            // Its lead is short enough for chance to give it, and no checksums bear it out.
	Slight          // It is short too, and lies amid data in no known format.
	Guess           // It does not fit the signal, so it may be in some unknown format.
)

// Link says how a block stands to the one before it.
type Link uint8

// The links.
const (
	Single   Link = iota
	Chained       // It is one of a series that makes up a file.
	Skipping      // It is too, and its number shows that blocks before it are missing.
)

// Placement says whether a block's address is known.
type Placement uint8

// The placements.
const (
	Placed   Placement = iota
	Unplaced           // The block has no address of its own.
	Orphan             // It is data that needs a header for its address and its size, and had none.
)

func checkOf(ok bool) Check {
	if ok {
		return Passed
	}
	return Failed
}

// A Block is one header or piece of data, as a loader reads it from some pulses.
type Block struct {
	Format      *Format
	Kind        Kind
	index.Range              // Its pulses, from its sync to its checksum.
	Lead        int          // Where its pilot starts.
	Widths      []tape.Pulse // Those of its classes, as measured.

	Name    []byte // It is in PETSCII, without padding.
	Load    Address
	Size    int // The size of the data, as the block or its header states it.
	Payload []byte
	Bad     []index.Range // The bytes of Payload that are wrong or in doubt.

	Check     Check
	Ending    Ending
	Evidence  Evidence
	Link      Link
	Placement Placement

	Tries     int       // The look-alike formats whose checksum was tested, this one included.
	Fixes     []Fix     // Wrong pulses whose class is known, as in its sync.
	OwnWidths bool      // It is for another machine than a C64, so the table's widths are not its own.
	ROM       *rom.Copy // It is nil in other formats.

	// These say where its bytes lie among its pulses.
	body      int  // The pulse at which Payload starts.
	marks     int  // The pulses that each byte has beside its eight.
	checkCost int  // The pulses that checksums add after each 256 bytes.
	closing   int  // The pulses of the block after its data.
	backward  bool // Payload is on the tape last byte first.
	framed    bool // It has gained or lost pulses, and the next record shows where it ends.

	// These are what it tells the scan.
	checks int          // The checks of eight bits that hold within it, even if it is damaged elsewhere.
	states *formatSet   // The formats that its code states.
	broken *brokenChain // It is nil unless its chain may go on after a gap.
}

// A Fix gives the class that a pulse should have had.
type Fix struct{ At, Class int }

// cutAt ends the block at a pulse, where the next one starts.
func (b *Block) cutAt(pulse int) {
	b.To = pulse
	b.Ending = Cut
	if b.ROM != nil {
		b.ROM.Cut = true
	}
}

// IsCut reports whether the block has lost its start or its end.
func (b *Block) IsCut() bool { return b.Ending == Cut }

// InChain reports whether the block is one of a series that makes up a file.
func (b *Block) InChain() bool { return b.Link != Single }

// IsPlaced reports whether the block's address is known.
func (b *Block) IsPlaced() bool { return b.Placement == Placed }

// IsOrphan reports whether the block needs a header, and had none.
func (b *Block) IsOrphan() bool { return b.Placement == Orphan }

// Whole reports whether the block is complete and no checksum speaks against it.
func (b *Block) Whole() bool { return !b.IsCut() && !b.Check.Fails() }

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
	if b.InChain() {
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
		if b.ROM != nil && b.ROM.Number > 0 { // it may have been written anew
			body = b.From + rom.CountdownPulses
		}
		switch n := pulse - body; {
		case n < 0:
			return -1
		case b.ROM != nil:
			return n / rom.BytePulses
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
