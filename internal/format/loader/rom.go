package loader

import (
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

// The ROM format is package rom. This file only gives it rows in the table, and makes blocks of its copies.

// The formats of the machines' own routines.
var (
	ROM    = romFormat(rom.C64)
	OldROM = romFormat(rom.Old)
	C16ROM = romFormat(rom.C16)
)

func romFormat(t *rom.Timing) *Format {
	return &Format{ID: "rom", Name: t.Name, Widths: t.Widths, code: pairs, layout: romLayout{t}}
}

// ROMWith returns the ROM format that has a timing.
func ROMWith(t *rom.Timing) *Format {
	switch t {
	case rom.Old:
		return OldROM
	case rom.C16:
		return C16ROM
	}
	return ROM
}

// ROMOf returns the format that a machine saves in.
func ROMOf(p tape.Platform) *Format { return ROMWith(rom.TimingOf(p)) }

type romLayout struct{ timing *rom.Timing }

func (romLayout) String() string {
	return "a 192-byte header and then the data, each with an XOR and written twice"
}

// read finds nothing, as the format has no pilot byte to be looked up by. The scan calls readROM instead.
func (romLayout) read(*reader) []Block { return nil }

func (l romLayout) write(w *writer, f File) {
	header := rom.Header(rom.ProgramType(f.Relocatable, w.platform), f.Name, uint16(f.Load), len(f.Data))
	blocks := [][]byte{f.Data}
	if f.SEQ {
		header, blocks = rom.SEQ(f.Name, f.Data)
	}
	w.pulses = l.timing.Save(w.unit, header, blocks...)
}

// readROM returns the ROM block that has a byte at some pulse, or nil if there is none.
func (s *scan) readROM(at int) []Block {
	widths, timing := rom.WidthsAt(s.pulses, at)
	if timing == nil {
		return nil
	}
	if speed, ratio := s.mismatch(ROMWith(timing), widths, at); !(speed < maxSpeedError && ratio < maxRatioError) {
		return nil
	}
	c, place := rom.Source{Pulses: s.pulses, Floor: s.floor, Fixed: s.Fixed}.Read(at, widths)
	if c == nil {
		return nil
	}
	b := Block{Range: place.Range, Lead: s.pilotStart(place.From, 1), Tries: 1, body: place.Payload}
	b.SetROM(c)
	return []Block{b}
}

// SetROM makes the block that of a ROM copy. It keeps its place among the pulses.
func (b *Block) SetROM(c *rom.Copy) {
	b.ROM = c
	b.Format = ROMWith(c.Timing)
	b.Widths = c.Widths
	b.Payload = c.Payload
	b.Size = c.Size()
	b.Bad = c.Bad
	b.Check = checkOf(c.Passes)
	b.Ending = Complete
	if c.Cut {
		b.Ending = Cut
	}
	if c.IsHeader() {
		b.MakeHeader(c.Name(), Address(c.Load()), c.Size())
	} else {
		b.MakeData()
	}
	b.states = formatsIn(b)
}

// MakeHeader makes a ROM block a header, which states some things of its data.
func (b *Block) MakeHeader(name []byte, load Address, size int) {
	b.Kind = Header
	b.Name = name
	b.Load = load
	b.Size = size
	b.Placement = Placed
}

// MakeData makes a ROM block data, which has no name or address of its own.
func (b *Block) MakeData() {
	b.Kind = Data
	b.Name = nil
	b.Load = 0
	b.Size = len(b.Payload)
	b.Placement = Unplaced
}
