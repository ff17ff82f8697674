package c64

import (
	"bytes"
	"hash/crc32"
	"slices"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// This file has what a user sees of BASIC, and does at it. All of it holds for the real ROMs and for the stand-in.

// Where BASIC goes before each statement, after each, and to show an error.
const (
	BeforeStatement = execute
	AfterStatement  = afterStatement
	ErrorEntry      = showError
)

// AtPrompt reports whether BASIC is waiting for a command, with none typed.
func (m *Machine) AtPrompt() bool {
	const loopLength = 9 // bytes
	if m.PC-promptWait >= loopLength || !m.IsROM(m.PC) || m.RAM[keysWaiting] != 0 {
		return false
	}
	// The real ROMs wait in the same place for a program's INPUT. The stack shows that it is the prompt that asks.
	const caller = prompt + 2
	return m.roms == nil || bytes.Contains(m.RAM[0x100+int(m.S):0x200], []byte{caller & 0xFF, caller >> 8})
}

// TypeLoad types LOAD. A real machine then takes three rows to ask for PLAY, which here is pressed already. The cursor
// is moved down as far, because a file that loads over the screen may count on where READY is printed.
func (m *Machine) TypeLoad() {
	const down = "\x11"
	m.Type(down + down + down + "LOAD\r")
}

// RunsProgram returns where the BASIC program starts, if the statement at hand is a program's and not a typed one.
func (m *Machine) RunsProgram() (start uint16, ok bool) {
	return m.Word(programStart), m.IsROM(m.PC) && m.Word(textPointer) >= m.Word(programStart) && m.Program() != 0
}

// ShowsLoadError reports whether the error is ?LOAD ERROR. The machine is at ErrorEntry.
func (m *Machine) ShowsLoadError() bool { return m.X == loadError }

// A ProgramID tells BASIC programs apart by their first line. It is 0 if there is no program.
type ProgramID uint32

// Program returns the ID of the program that RUN would start.
func (m *Machine) Program() ProgramID {
	const lineHead = 4 // bytes: a link and a number
	text := m.RAM[m.Word(programStart):]
	if len(text) <= lineHead || text[1] == 0 {
		return 0
	}
	line, _, _ := bytes.Cut(text[lineHead:], []byte{0})
	return ProgramID(crc32.ChecksumIEEE(line) | 1)
}

// Hooks returns the addresses in RAM that the ROMs call through their vectors, as they do a utility that has installed itself.
func (m *Machine) Hooks() (hooks []uint16) {
	for _, table := range []struct {
		at    uint16
		usual []uint16
	}{{errorHook, basicVectors}, {irqHook, kernalVectors}} {
		for i := range table.usual {
			if hook := m.Word(table.at + 2*uint16(i)); !m.IsROM(hook) {
				hooks = append(hooks, hook)
			}
		}
	}
	return hooks
}

// Place puts a program in memory as LOAD would. The machine is at the prompt.
func (m *Machine) Place(load uint16, data []byte) {
	for i, b := range data {
		address := load + uint16(i)
		if address > 1 { // the processor's port is no memory
			m.RAM[address] = b
			m.Changed[address>>8] = m.Now
		}
	}
	m.setWord(programEnd, load+uint16(len(data)))
	m.relink()
}

// ForgetChanges makes all of RAM count as never written. The real ROMs' test of it at the start leaves no program there.
func (m *Machine) ForgetChanges() { clear(m.Changed[:]) }

// IsFrozenSince reports whether no byte of RAM, but for the stack, has changed after a time.
func (m *Machine) IsFrozenSince(t cpu.Cycles) bool {
	return m.Changed[0] <= t && slices.Max(m.Changed[2:]) <= t
}

// PagesChangedSince counts the pages of RAM that have changed after a time, from BASIC's start up.
func (m *Machine) PagesChangedSince(t cpu.Cycles) (pages int) {
	for _, changed := range m.Changed[basicStart>>8:] {
		if changed > t {
			pages++
		}
	}
	return pages
}
