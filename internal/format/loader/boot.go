package loader

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// Some formats are stated by the code that loads them, in a boot file in the ROM's format or in an earlier block.

// A formatSet is the formats that a block has stated. They are looked for until the next such block, or ROM header.
type formatSet []*Format

// formatsIn returns what the code in a ROM block states, or nil.
func formatsIn(b *Block) *formatSet {
	var formats formatSet
	if b.Kind == Header {
		formats = append(burnersIn(b.Payload), cyberloadIn(b.Payload)...)
	} else {
		formats = visiloadIn(b.Payload)
	}
	if len(formats) == 0 {
		return nil
	}
	return &formats
}

// The opcodes that are looked for.
const (
	opROL = 0x26 // shifts bits in from below: high bit first
	opROR = 0x66
	opLDA = 0xA9
	opLDY = 0xA0
	opCMP = 0xC9
	opRTS = 0x60
)

// A snippet is some code, in which operand stands for any byte.
type snippet []int

const operand = -1

// in returns where the snippet starts in some code, and its operands. They are nil if it is not there.
func (s snippet) in(code []byte) (at int, operands []byte) {
next:
	for at = 0; at+len(s) <= len(code); at++ {
		for i, want := range s {
			if want != operand && int(code[at+i]) != want {
				continue next
			}
		}
		for i, want := range s {
			if want == operand {
				operands = append(operands, code[at+i])
			}
		}
		return at, operands
	}
	return 0, nil
}

// with returns the snippet's bytes, given its operands.
func (s snippet) with(operands ...byte) []byte {
	code := make([]byte, len(s))
	for i, b := range s {
		code[i] = byte(b)
		if b == operand {
			code[i], operands = operands[0], operands[1:]
		}
	}
	return code
}

// setsTimer is the code that gives a threshold to timer A of the CIA on a page.
func setsTimer(page int) snippet {
	return snippet{opLDA, operand, 0x8D, 0x04, page, opLDA, operand, 0x8D, 0x05, page}
}

// A timing is a threshold with the widths that tapes use for it.
type timing struct {
	threshold cycles
	widths    []Units
}

// timed returns a format with a threshold, and with the widths of the nearest timing: scaled, if it is not near.
func (f Format) timed(threshold cycles, known []timing) *Format {
	const near = 0.1
	distance := func(t timing) float64 { return math.Abs(math.Log(float64(threshold / t.threshold))) }
	best := slices.MinFunc(known, func(a, b timing) int { return int(math.Copysign(1, distance(a)-distance(b))) })
	f.threshold, f.Widths = threshold, best.widths
	if scale := Units(threshold / best.threshold); distance(best) > near {
		f.Widths = []Units{max(1, Units(int(best.widths[0]*scale))), max(2, Units(int(best.widths[1]*scale)))}
	}
	return &f
}

// The boot files that the encoders write hold only what states the format. They do not load it.
const (
	bootData = rom.HeaderSize // where a boot file's data starts, after its header
	bootLoad = 0x02A7
	bootSize = 0x60
)

// newBoot returns a ROM header and its data.
func newBoot(name []byte, load Address, data []byte) []byte {
	return append(rom.Header(rom.Program, name, uint16(load), len(data)), data...)
}

func (w *writer) boot(file []byte) {
	w.pulses = append(rom.C64.Save(w.unit, file[:bootData], file[bootData:]), shortPause)
}
