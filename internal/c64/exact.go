package c64

import (
	"fmt"
	"strings"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// A machine is exact, and does what a real one would, until a program uses something that the model or the stand-in
// lacks. This file records that, and the ways in which a machine can stop.

// A Lack is something that a program has used, and that the model does not have.
type Lack struct {
	What string // in words
	At   cpu.Cycles
}

// A Halt says why a machine can go no further.
type Halt uint8

// The halts.
const (
	Running Halt = iota
	Lacking      // it cannot go on without what the model lacks
	Crashed
	Starved // the stand-in looks for a block in the ROM's format, and the tape has no more
)

// IsExact reports whether the machine has so far done what a real one would.
func (m *Machine) IsExact() bool { return m.Lack.What == "" }

// lack records the first thing that the model lacks. The machine may go on, but what it does then proves nothing.
func (m *Machine) lack(format string, args ...any) {
	if m.IsExact() {
		m.Lack = Lack{What: fmt.Sprintf(format, args...), At: m.Now}
	}
}

// haltLacking is lack for something without which the machine cannot go on.
func (m *Machine) haltLacking(format string, args ...any) {
	m.lack(format, args...)
	m.halt(Lacking)
}

// noteWriting counts an edge on the line to the tape. The model has no recorder, so a program that saves can go no further.
func (m *Machine) noteWriting() {
	const leader = 2000 // edges. A few come by chance, as programs switch the banks
	m.written++
	if m.written == leader {
		m.haltLacking("it saves to the tape")
	}
}

func (m *Machine) crash(format string, args ...any) {
	m.Crash = fmt.Sprintf(format, args...)
	m.halt(Crashed)
}

func (m *Machine) halt(why Halt) {
	if m.Halt == Running {
		m.Halt = why
	}
	m.Until = m.Now
}

func (b bus) Jam() {
	r := routines[b.PC]
	switch {
	case b.roms == nil && r != nil && b.CPU.Read(b.PC) == trap:
		r(b.Machine)
	case b.IsROM(b.PC) && b.PC >= cpu.NMIVector:
		b.crash("it runs into the vectors at $%04X", b.PC)
	case b.roms == nil && b.IsROM(b.PC):
		b.haltLacking("it calls the ROM at $%04X, which our stand-in lacks", b.PC)
	case b.roms == nil && b.isCopyOfROM(b.PC):
		b.haltLacking("it runs a copy of the ROM at $%04X, which our stand-in lacks", b.PC)
	default:
		b.crash("the processor jams at $%04X", b.PC)
	}
}

// isCopying reports whether the instruction that has just read is an indexed load, and the next an indexed store.
// Loaders copy the ROMs to the RAM below them, or fill memory with them to hide what was there.
func (m *Machine) isCopying() bool {
	const (
		loadX, loadY, loadIndirect = 0xBD, 0xB9, 0xB1
		stores                     = "\x9D\x99\x95\x91" // by X, by Y, in the zero page and indirect
	)
	loads := m.RAM[m.PC-3] == loadX || m.RAM[m.PC-3] == loadY || m.RAM[m.PC-2] == loadIndirect
	return loads && strings.IndexByte(stores, m.RAM[m.PC]) >= 0
}

// isSkipping reports whether the instruction that has just read is a BIT that no branch follows.
// Programs use one to step over two bytes, or to switch off a call, and ignore what it reads.
func (m *Machine) isSkipping() bool {
	const bit, branchMask, branch = 0x2C, 0x1F, 0x10
	return m.RAM[m.PC-3] == bit && m.RAM[m.PC]&branchMask != branch
}

// isCopyOfROM reports whether the RAM at an address looks like a copy of the stand-in.
func (m *Machine) isCopyOfROM(address uint16) bool {
	return m.HasCopiedROM && m.RAM[address] == trap && m.RAM[address^1] == trap
}

// Stray stops a program that has run into memory that nothing has written, or into a BRK that it has not provided for.
func (b bus) Stray(pc uint16) {
	const brk = 0x00
	if b.BusReads>>(pc>>12)&1 == 0 && pc >= basicStart && b.Changed[pc>>8] == 0 {
		b.crash("it runs into $%04X, where nothing has been loaded", pc)
		return
	}
	if b.CPU.Read(pc) == brk && b.IsROM(cpu.IRQVector) && b.Word(breakHook) == usualBreak {
		b.crash("it runs into a BRK at $%04X", pc)
	}
}
