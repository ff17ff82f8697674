package loader

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// rom is the format of the machines' own routines.
//
// Pulses go in pairs: short-medium is 0, medium-short is 1, long-medium starts
// a byte and long-short ends a block. A byte has eight bits, lowest first, and
// odd parity. A block is a countdown, the payload and its XOR, written twice.
type rom struct{}

const (
	// ROMByte is the number of pulses in a byte.
	ROMByte = 20

	romCountdown = 9 // bytes
	romFirstCopy = 0x80

	// ROMHeaderSize is the payload of a header or of a block of a SEQ file.
	ROMHeaderSize = 192

	// Short pulses before a header, before data, and between and after the copies.
	ROMHeaderLeader = 0x6A00
	ROMDataLeader   = 0x1500
	ROMGap          = 0x4F
)

// A ROMType is the first byte of a ROM header.
type ROMType byte

// The types.
const (
	Relocatable ROMType = 1
	SEQData     ROMType = 2
	romProgram  ROMType = 3
	SEQHeader   ROMType = 4
	EndOfTape   ROMType = 5
)

// ROMDetail is what only a ROM block has.
type ROMDetail struct {
	Copy int     // 1 or 2; 0 for a fragment that has lost its countdown
	Type ROMType // of a 192-byte block; 0 for others
	Open bool    // no end marker or trailer shows that it ends where it seems to

	cells []cell // the payload and the XOR
	slips []int  // indexes of the cells whose place is known only by the time elapsed
}

// A cell is one byte's place in a block.
type cell struct {
	at    int32 // its first pulse; −1 if that is not known
	value byte
	valid bool // every pair is legal and the parity holds
}

func (rom) String() string {
	return "a 192-byte header and then the data, each with an XOR and written twice"
}

func (rom) read(*reader) []Block { return nil } // it has no pilot byte; see scan.readROM

// ROMOf returns the format that a machine saves in.
func ROMOf(p tape.Platform) *Format {
	switch p {
	case tape.C64:
		return ROM
	case tape.C16:
		return C16ROM
	}
	return OldROM
}

// romTiming says which machine's timing measured widths are. A C16's double from class to class. Where a
// shift of phase has mixed each with its neighbour, they are still far wider apart than any other's.
func romTiming(widths []tape.Pulse) *Format {
	if widths[long] > 2.8*widths[short] || widths[long] > 2.3*widths[short] && widths[long] > 1.5*widths[medium] {
		return C16ROM
	}
	return C64Timing(widths, 0, tape.Machine{}.Unit(), 0)
}

// C64Timing says whether measured widths are an early C64's or a later one's. The leader's pitch
// cannot tell an older machine from a fast deck, but the ratios of the widths
// can, helped by the speed of a known turbo nearby (0 if there is none). Spread is
// the classes' standard deviation as a share of their width.
func C64Timing(widths []tape.Pulse, spread float64, unit tape.Pulse, turboSpeed float64) *Format {
	expected, speedSpread := 1.0, 0.12
	if turboSpeed > 0 {
		expected, speedSpread = turboSpeed, 0.04
	}
	ratioSpread := max(0.02, 2*spread) // what smears the classes also shifts them
	best, least := ROM, math.Inf(1)
	for _, timing := range []struct {
		format  *Format
		s, m, l float64
		cost    float64
	}{
		{ROM, 0x30, 0x42, 0x56, 0},
		{ROM, 46.8, 66, 87.2, 0},      // a PAL C64 as Marko Mäkelä measured it
		{OldROM, 0x2B, 0x3F, 0x53, 4}, // it needs evidence: the ROM adapts to either, but a turbo after it would come out 7% short
	} {
		s, md, l := math.Log(timing.s/float64(widths[short])), math.Log(timing.m/float64(widths[medium])), math.Log(timing.l/float64(widths[long]))
		speed := math.Log((timing.s + timing.m) * float64(unit/(widths[short]+widths[medium])) / expected)
		if cost := timing.cost + ((md-s)*(md-s)+(l-s)*(l-s))/(ratioSpread*ratioSpread) + speed*speed/(speedSpread*speedSpread); cost < least {
			best, least = timing.format, cost
		}
	}
	return best
}

// SetROMPayload gives a ROM block a payload, and takes its kind and fields from it.
func (b *Block) SetROMPayload(payload []byte) {
	b.Payload, b.Kind, b.Size, b.Name, b.Load, b.ROM.Type = payload, Data, len(payload), nil, 0, 0
	defer func() { b.states = formatsIn(b) }()
	if len(payload) != ROMHeaderSize || payload[0] < byte(Relocatable) || payload[0] > byte(EndOfTape) {
		return
	}
	b.ROM.Type = ROMType(payload[0])
	if b.ROM.Type == SEQData {
		return
	}
	load := wordAt(payload, 1)
	b.Kind, b.Name, b.Load = Header, unpad(payload[5:romNameEnd]), Address(load)
	b.Size = max(0, sizeBetween(load, wordAt(payload, 3)))
}

// romNameEnd is where the spare bytes of a header start.
const romNameEnd = 5 + nameSize

func romHeader(t ROMType, f File) []byte {
	return pad(slices.Concat([]byte{byte(t)}, word(int(f.Load)), word(f.end()), pad(f.Name, nameSize)), ROMHeaderSize)
}

// StartsBASIC reports whether a machine's BASIC programs start at an address.
func StartsBASIC(load Address, p tape.Platform, c128 bool) bool {
	starts := map[tape.Platform][]Address{tape.C64: {0x0801}, tape.VIC20: {0x1001, 0x1201, 0x0401}, tape.C16: {0x1001, 0x4001}, tape.PET: {0x0401}}[p]
	if c128 {
		starts = []Address{0x1C01, 0x4001}
	}
	return slices.Contains(starts, load)
}

func (rom) write(w *writer, f File) {
	if !f.SEQ {
		t := romProgram
		if f.Relocatable || w.platform == tape.PET { // a PET knows no other type, and never relocates
			t = Relocatable
		}
		w.romRecord(ROMHeaderLeader, romHeader(t, f))
		w.romRecord(ROMDataLeader, f.Data)
		return
	}
	w.romRecord(ROMHeaderLeader, romHeader(SEQHeader, File{Name: f.Name, Load: 0x033C, Data: make([]byte, ROMHeaderSize)}))
	for piece := range slices.Chunk(append(slices.Clone(f.Data), 0), ROMHeaderSize-1) { // a 0 ends the file
		w.romRecord(ROMDataLeader, pad(append([]byte{byte(SEQData)}, piece...), ROMHeaderSize))
	}
}

func (w *writer) romRecord(leader int, payload []byte) {
	if len(w.pulses) > 0 {
		w.pulses = append(w.pulses, shortPause)
	}
	w.class(short, leader)
	for copy := 1; copy <= 2; copy++ {
		w.pulses = w.format.AppendROM(w.pulses, copy, payload, w.unit)
		w.class(long, 1)
		w.class(short, ROMGap)
	}
}

// AppendROM appends one copy of a ROM block, from its countdown to its XOR.
func (f *Format) AppendROM(pulses []tape.Pulse, copy int, payload []byte, unit tape.Pulse) []tape.Pulse {
	widths := f.Nominal(unit)
	countdown := count(romCountdown, 1)
	if copy == 1 {
		countdown = count(romFirstCopy|romCountdown, romFirstCopy|1)
	}
	pulses = slices.Grow(pulses, ROMPulses(payload))
	for _, part := range [][]byte{countdown, payload, {xorOf(payload)}} {
		for _, b := range part {
			pulses = append(pulses, widths[long], widths[medium])
			for i, v := 0, withParity(b); i < 9; i, v = i+1, v>>1 {
				pulses = append(pulses, widths[v&1], widths[1-v&1])
			}
		}
	}
	return pulses
}

func withParity(b byte) uint { return uint(b) | uint(1-bits.OnesCount8(b)&1)<<8 }

// ROMPulses returns the number of pulses that AppendROM appends.
func ROMPulses(payload []byte) int { return (romCountdown + len(payload) + 1) * ROMByte }

// StartsHeader reports whether some bytes could be the start of a ROM header.
func StartsHeader(payload []byte) bool {
	return len(payload) > 0 && slices.Contains([]ROMType{Relocatable, romProgram, SEQHeader, EndOfTape}, ROMType(payload[0]))
}

// TakesControl reports whether a ROM header is that of a program that loads over the machine's vectors or stack, and so starts itself.
func TakesControl(header *Block) bool {
	const vectorsEnd = 0x334 // the cassette buffer follows, and a file there starts nothing
	if header.Format == C16ROM {
		return header.IsProgramHeader() && int(header.Load) < screenOf(header)
	}
	return header.IsProgramHeader() && header.Load < vectorsEnd
}

// IsStub reports whether such a program ends below the screen too. That leaves room only to load another.
func IsStub(header *Block) bool {
	return TakesControl(header) && int(header.Load)+header.Size <= screenOf(header)
}

func screenOf(header *Block) int {
	if header.Format == C16ROM {
		return 0x0800
	}
	return 0x0400
}

// Boots reports whether a ROM header is that of a program that starts itself or
// brings its own code. Only such a program can load blocks that have no header.
func Boots(header *Block) bool { return TakesControl(header) || CodeIn(header) != nil }

// IsProgramHeader reports whether a ROM block is the header of a program.
func (b *Block) IsProgramHeader() bool { return b.ROM.Type == Relocatable || b.ROM.Type == romProgram }

// CodeIn returns what a program's ROM header holds after the name, if that is code.
func CodeIn(header *Block) []byte {
	const shortest = 8 // bytes of code
	if !header.IsProgramHeader() {
		return nil
	}
	spare, other := unpad(header.Payload[romNameEnd:]), 0
	for _, b := range spare {
		if isText := b >= ' ' && b <= 'z' || b >= 0xC1 && b <= 0xDA; !isText { // a long name runs on into these bytes
			other++
		}
	}
	if len(spare) < shortest || 4*other <= len(spare) {
		return nil
	}
	return spare
}
