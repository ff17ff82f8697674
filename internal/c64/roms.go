package c64

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// ROMs are the real ones, which a user may have from an emulator.
type ROMs struct {
	basic, kernal [0x2000]byte
	characters    *[0x1000]byte // nil for our own font
}

// ReadROMs finds the ROMs in a folder, by their names and sizes. It can do without the character ROM.
func ReadROMs(folder fs.FS) (*ROMs, error) {
	entries, err := fs.ReadDir(folder, ".")
	if err != nil {
		return nil, err
	}
	// VICE ships several revisions. The usual one sorts first by these part numbers.
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return usualness(b.Name()) - usualness(a.Name()) })
	find := func(word string, dst []byte) bool {
		for _, e := range entries {
			if info, err := fs.Stat(folder, e.Name()); err == nil && info.Size() == int64(len(dst)) && strings.Contains(strings.ToLower(e.Name()), word) {
				content, _ := fs.ReadFile(folder, e.Name())
				return copy(dst, content) == len(dst)
			}
		}
		return false
	}
	roms := &ROMs{characters: new([0x1000]byte)}
	if !find("kernal", roms.kernal[:]) || !find("basic", roms.basic[:]) {
		return nil, errors.New(`it needs two readable files of 8192 bytes, with "kernal" and "basic" in their names`)
	}
	if !find("char", roms.characters[:]) {
		roms.characters = nil
	}
	return roms, nil
}

func usualness(name string) int {
	if strings.Contains(name, "901227-03") || strings.Contains(name, "901226-01") || strings.Contains(name, "901225-01") {
		return 1
	}
	return 0
}

func (m *Machine) characters() *[0x1000]byte {
	if m.roms != nil && m.roms.characters != nil {
		return m.roms.characters
	}
	return font
}

// trap fills the stand-in. It would halt a processor, and so hands control to us, even in a copy of the ROM in RAM.
const trap = 0x02

// The addresses that the hardware's vectors hold, and where the table of the KERNAL's own is.
const nmiEntry, resetEntry, irqEntry, kernalVectorTable = 0xFE43, 0xFCE2, 0xFF48, 0xFD30

// BASIC's ROM starts with the addresses of its cold and its warm start.
const basicEntryTable = 0xA000

// BASIC's vectors are copied from this table.
const basicVectorTable = 0xE447

// The routines that read BASIC's text are copied from here to the zero page.
const textRoutines, textRoutinesSize = 0xE3A2, 29

var basicEntries = []uint16{coldStart, warmStart}

func (m *Machine) readROM(address uint16) byte {
	half := func(words []uint16, offset uint16) byte { return byte(words[offset/2] >> (offset % 2 * 8)) }
	switch {
	case m.roms != nil && address >= 0xE000:
		return m.roms.kernal[address&0x1FFF]
	case m.roms != nil:
		return m.roms.basic[address&0x1FFF]
	case address == m.PC:
	case address >= cpu.NMIVector:
		return half([]uint16{nmiEntry, resetEntry, irqEntry}, address-cpu.NMIVector)
	case address-kernalVectorTable < uint16(2*len(kernalVectors)):
		return half(kernalVectors, address-kernalVectorTable)
	case address-basicEntryTable < uint16(2*len(basicEntries)):
		return half(basicEntries, address-basicEntryTable)
	case address-basicVectorTable < uint16(2*len(basicVectors)):
		return half(basicVectors, address-basicVectorTable)
	case address-textRoutines < textRoutinesSize: // a copy of it works as our own does
	case m.isSkipping():
	case m.isCopying():
		m.HasCopiedROM = true
	default:
		m.lack("it reads the ROM at $%04X, which our stand-in lacks", address)
	}
	return trap
}

// A routine stands in for the ROM's code at one address. It leaves PC where the program is to go on.
type routine func(m *Machine)

var routines = map[uint16]routine{}

// standIn declares a routine that takes so many cycles, and may be entered at several addresses.
func standIn(cycles cpu.Cycles, r routine, entries ...uint16) {
	for _, entry := range entries {
		routines[entry] = func(m *Machine) {
			m.Now += cycles
			r(m)
		}
	}
}

// subroutine is like standIn, for one that ends with RTS.
func subroutine(cycles cpu.Cycles, r routine, entries ...uint16) {
	standIn(cycles, func(m *Machine) {
		r(m)
		m.Return()
	}, entries...)
}

// indirect declares an entry that only jumps through a vector in RAM.
func indirect(vector uint16, entries ...uint16) {
	standIn(3, func(m *Machine) { m.PC = m.Word(vector) }, entries...)
}

// IsROM reports whether the processor sees a ROM at an address.
func (m *Machine) IsROM(address uint16) bool { return m.BusReads&^ioBank>>(address>>12)&1 != 0 }

func (m *Machine) setWord(address, value uint16) {
	m.RAM[address], m.RAM[address+1] = byte(value), byte(value>>8)
}

func (m *Machine) setWords(address uint16, values []uint16) {
	for i, v := range values {
		m.setWord(address+2*uint16(i), v)
	}
}

// poke writes values from an address on.
func (m *Machine) poke(address uint16, values ...byte) {
	for i, v := range values {
		m.Write(address+uint16(i), v)
	}
}
