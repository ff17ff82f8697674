// Package loader turns pulses into blocks, and files into pulses.
//
// A format is a row of [Formats]: its pulse widths, a code that maps pulses to
// bits, a lead that announces a block, and a layout of the bytes after it.
package loader

import (
	"fmt"
	"strings"

	"github.com/wav2tap/wav2tap/tape"
)

// Units is a width in TAP units of eight cycles.
type Units float32

// cycles is a width in clock cycles.
type cycles float32

// A Format is one way of writing files to tape.
type Format struct {
	ID, Name string
	Widths   []Units // of its pulse classes, from the shortest

	threshold cycles // between two widths, as the real loader has it; 0 for midway
	code      code
	lead      lead
	layout    layout
}

// A lead is what comes before a block's first field.
type lead struct {
	intro   []byte // written before the pilot, and not looked for
	pilot   byte
	written int  // pilot bytes that the encoder writes
	least   int  // pilot bytes that the scanner wants
	oneBit  bool // a single 1-bit ends the pilot
	sync    []byte
}

// A layout reads and writes the bytes after a lead.
type layout interface {
	// read returns the blocks that start at r, or none if what is there cannot be this format.
	read(r *reader) []Block
	write(w *writer, f File)
	String() string
}

// count returns the bytes from first to last, upward or downward.
func count(first, last int) []byte {
	step := 1
	if last < first {
		step = -1
	}
	var b []byte
	for i := first; i != last+step; i += step {
		b = append(b, byte(i))
	}
	return b
}

var (
	chrLead   = lead{intro: repeat(0x20, 256), pilot: 0x63, written: 159, least: 8, sync: count(0x64, 0xFF)}
	irqLead   = lead{pilot: 0x40, written: 256, least: 16, sync: []byte{0x5A}}
	a0Lead    = lead{pilot: 0xA0, written: 256, least: 8, sync: count(0x0A, 0x01)}
	novaLead  = lead{written: 256, least: 64, oneBit: true, sync: []byte{0xAA}}
	oceanLead = lead{written: 400, least: 128, oneBit: true, sync: []byte{0xAA}}
	superLead = lead{pilot: 0x16, written: 64}

	chrFields      = fields{nonZero, start, end, entry, spare, spare, spare, spare, data, xor}
	oceanNewFields = fields{spare, start, end, data, xor}
	freeloadFields = fields{start, end, data, xor}
)

// The formats that other code names.
var (
	ROM    = &Format{ID: "rom", Name: "ROM (C64, C128)", Widths: []Units{0x30, 0x42, 0x56}, code: pairs, layout: rom{}}
	OldROM = &Format{ID: "rom", Name: "ROM (VIC-20, PET, early C64)", Widths: []Units{0x2B, 0x3F, 0x53}, code: pairs, layout: rom{}}
	C16ROM = &Format{ID: "rom", Name: "ROM (C16, Plus/4)", Widths: []Units{0x35, 0x6A, 0xD4}, code: pairs, layout: rom{}}

	TurboTape = &Format{
		ID: "turbotape", Name: "Turbo Tape 250", Widths: []Units{0x1A, 0x28}, threshold: 263, code: highFirst,
		lead: lead{pilot: 0x02, written: 500, least: 8, sync: count(9, 1)}, layout: turboTape{},
	}

	// Traced stands for any format that the tape's own loader has read. It is not in Formats, and cannot be written.
	Traced = &Format{ID: "traced", Name: "The tape's own loader", code: highFirst}

	supertape3600 = &Format{
		ID: "supertape", Name: "Supertape", Widths: []Units{0x21, 0x32, 0x43}, code: superCode,
		lead: superLead, layout: supertape{},
	}
	burnerRow = &Format{
		ID: "burner", Name: "Burner", Widths: []Units{0x22, 0x42}, threshold: 384, code: highFirst,
		lead: lead{pilot: 0x1B, written: 96, least: 16, sync: []byte{0xE4}}, layout: burner{},
	}
)

// Formats lists every known format. A plain turbo needs only a row here.
var Formats = []*Format{
	ROM, OldROM, C16ROM, TurboTape,
	{
		ID: "chr-t1", Name: "CHR (Mega-Save) T1", Widths: []Units{0x1A, 0x28}, threshold: 263, code: highFirst,
		lead: chrLead, layout: chrFields,
	},
	{
		ID: "chr-t2", Name: "CHR (Mega-Save) T2", Widths: []Units{0x26, 0x36}, threshold: 366, code: highFirst,
		lead: chrLead, layout: chrFields,
	},
	{
		ID: "chr-t3", Name: "CHR (Mega-Save) T3", Widths: []Units{0x36, 0x47}, threshold: 506, code: highFirst,
		lead: chrLead, layout: chrFields,
	},
	{
		ID: "terminator2", Name: "Terminator 2 (Ocean New 1 T2)", Widths: []Units{0x36, 0x65}, threshold: 636, code: highFirst,
		lead: irqLead, layout: oceanNewFields,
	},
	{
		ID: "oceannew1", Name: "Ocean New 1 T1", Widths: []Units{0x22, 0x42}, code: highFirst,
		lead: irqLead, layout: oceanNewFields,
	},
	{
		ID: "oceannew2", Name: "Ocean New 2", Widths: []Units{0x22, 0x42}, threshold: 352, code: highFirst,
		lead: irqLead, layout: fields{start, end, spare, data, xor},
	},
	{
		ID: "oceannew4", Name: "Ocean New 4", Widths: []Units{0x24, 0x44}, threshold: 360, code: highFirst,
		lead: irqLead, layout: fields{spare, xor, start, end, data, padding},
	},
	{
		ID: "freeload", Name: "Freeload", Widths: []Units{0x24, 0x42}, threshold: 360, code: highFirst,
		lead: irqLead, layout: freeloadFields,
	},
	{
		ID: "hitload", Name: "Hitload", Widths: []Units{0x34, 0x66}, threshold: 636, code: highFirst,
		lead: irqLead, layout: freeloadFields,
	},
	{
		ID: "accolade", Name: "Accolade", Widths: []Units{0x29, 0x4A}, threshold: 490, code: highFirst,
		lead: lead{pilot: 0x0F, written: 8, least: 4, sync: []byte{0xAA}}, layout: accolade{},
	},
	burnerRow,
	{
		ID: "rasterload", Name: "Rasterload", Widths: []Units{0x26, 0x58}, threshold: 512, code: highFirst,
		lead: lead{pilot: 0x80, written: 32, least: 16, sync: []byte{0xFF}}, layout: fields{start, last, data, xor},
	},
	{
		ID: "usgold", Name: "US Gold", Widths: []Units{0x24, 0x42}, threshold: 360, code: highFirst,
		lead: lead{pilot: 0x20, written: 64, least: 16, sync: []byte{0xFF}}, layout: fields{name, start, end, data, xor},
	},
	{
		ID: "microload", Name: "Microload", Widths: []Units{0x1C, 0x36}, threshold: 333, code: lowFirst,
		lead: a0Lead, layout: fields{start, negatedSize, data, xor},
	},
	{
		ID: "wildload", Name: "Wildload", Widths: []Units{0x30, 0x47}, threshold: 480, code: lowFirst,
		lead: a0Lead, layout: wildload{},
	},
	{
		ID: "novaload", Name: "Novaload", Widths: []Units{0x24, 0x56}, threshold: 500, code: lowFirst,
		lead: novaLead, layout: novaload{},
	},
	{
		ID: "novaload-special", Name: "Novaload Special", Widths: []Units{0x24, 0x56}, threshold: 500, code: lowFirst,
		lead: lead{written: 256, least: 64, oneBit: true, sync: []byte{0xAA, novaSpecial}}, layout: pages{summed: true},
	},
	{
		ID: "ocean-f1", Name: "Ocean/Imagine F1", Widths: []Units{0x24, 0x56}, threshold: 480, code: lowFirst,
		lead: lead{written: 400, least: 128, oneBit: true}, layout: pages{banked: true},
	},
	{
		ID: "ocean-f2", Name: "Ocean/Imagine F2", Widths: []Units{0x24, 0x56}, threshold: 480, code: lowFirst,
		lead: oceanLead, layout: pages{banked: true},
	},
	{
		ID: "ocean-f3", Name: "Ocean/Imagine F3", Widths: []Units{0x24, 0x56}, threshold: 480, code: lowFirst,
		lead: oceanLead, layout: pages{banked: true, stop: 2},
	},
	{
		ID: "bleepload", Name: "Bleepload", Widths: []Units{0x30, 0x5A}, threshold: 562, code: highFirst,
		lead: bleepLead(0x0F), layout: bleepload{},
	},
	supertape3600,
	{
		ID: "supertape-7200", Name: "Supertape, 7200 baud", Widths: []Units{0x11, 0x19, 0x22}, code: superCode,
		lead: superLead, layout: supertape{fast: true},
	},
	{
		ID: "pavloda", Name: "Pavloda", Widths: []Units{0x1F, 0x3F}, code: pavCode,
		lead: lead{written: 258, least: 128, oneBit: true}, layout: fields{start, end, data, sumAndSize},
	},
}

// ByID returns the format to write for an ID. For "rom" that depends on the machine.
func ByID(id string, m tape.Machine) (*Format, error) {
	if id == ROM.ID {
		return romOf(m.Platform), nil
	}
	ids := []string{ROM.ID}
	for _, f := range Formats {
		if f.ID == id {
			return f, nil
		}
		if !f.IsROM() {
			ids = append(ids, f.ID)
		}
	}
	return nil, fmt.Errorf("no loader %q; choose from %s", id, strings.Join(ids, ", "))
}

// IsROM reports whether f is the format of a machine's own routines.
func (f *Format) IsROM() bool { return f.code == pairs }

// HasHeader reports whether a file's name and address come in a block of their own.
func (f *Format) HasHeader() bool { return f.IsROM() || f == TurboTape || f.code == superCode }

// PilotPeriod returns the number of pulses after which the pilot repeats.
func (f *Format) PilotPeriod() int {
	if f.code == superCode {
		return superPeriod
	}
	return 8
}

// Nominal returns the widths of the classes, given the width of a TAP unit.
func (f *Format) Nominal(unit tape.Pulse) []tape.Pulse {
	widths := make([]tape.Pulse, len(f.Widths))
	for i, w := range f.Widths {
		widths[i] = tape.Pulse(w) * unit
	}
	return widths
}

// Describe returns the lead and the layout in words, for the list of formats.
func (f *Format) Describe() (leadWords, layoutWords string) {
	l := f.lead
	leadWords = fmt.Sprintf("pilot $%02X", l.pilot)
	switch {
	case f.IsROM():
		leadWords = "short pulses, countdown"
	case f == burnerRow:
		return "stated in the ROM header", f.layout.String()
	case l.oneBit:
		leadWords = "0-bits, a 1-bit"
	}
	if n := len(l.sync); n > 2 {
		leadWords += fmt.Sprintf(", $%02X to $%02X", l.sync[0], l.sync[n-1])
	} else {
		for _, b := range l.sync {
			leadWords += fmt.Sprintf(", $%02X", b)
		}
	}
	return leadWords + "; " + f.code.String(), f.layout.String()
}
