// Package c64 is as much of a Commodore 64 as a tape loader needs: the processor, the banking,
// both CIAs, the VIC-II's timing and picture, and a Datasette. It has no sound, and no sprite collisions.
//
// None of Commodore's code is here. Unless the real ROMs are given, routines of our own stand in for them.
package c64

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// A Machine is a C64 with a tape in its player, and PLAY pressed.
type Machine struct {
	cpu.CPU
	Tape Player

	Halt         Halt
	Crash        string // how it has crashed, in words, if it has
	Lack         Lack   // the first thing that it has lacked
	HasCopiedROM bool   // a program has copied the stand-in or its font. Whether it goes on to use the copy cannot be seen

	Polls    int    // times that the tape's line has been looked at
	Heard    int    // of those, the times that it had a new pulse
	Listener uint16 // the address after the instruction that last heard one
	Looks    int    // times that the keyboard or a joystick has been looked at
	Pressed  bool   // the space bar and the fire button are held

	roms      *ROMs // nil for the stand-in
	clock     tape.Hertz
	direction byte // of the port's bits
	port      byte
	written   int // edges that have been sent to the tape
	cias      [2]cia
	nmi       bool // the line is active
	vic       vic
	colours   [0x400]byte
	kernal    kernal
	basic     interpreter
}

// The processor port's bits.
const (
	loRAM = 1 << iota
	hiRAM
	charEnable
	writeLine
	playUp
	motorOff
)

// New returns a machine that has just been switched on. The ROMs may be nil.
func New(model tape.Machine, t *Tape, roms *ROMs) *Machine {
	m := &Machine{roms: roms, clock: model.Clock(), vic: newVIC(model.Video), Tape: Player{tape: t, Speed: 1}}
	m.Bus, m.Probe = bus{m}, new(cpu.Probe)
	m.cias = [2]cia{newCIA(model), newCIA(model)}
	m.Tape.perMicrosecond = float64(m.clock) / 1e6
	for address := range m.RAM { // as the chips come up; some loaders refuse RAM that is all alike
		m.RAM[address] = -byte(address >> 6 & 1)
	}
	m.setPort()
	m.Masked, m.PC = true, m.Word(cpu.ResetVector)
	return m
}

// Clone returns a machine that goes on from the same state, under a probe. A machine that is only kept needs none.
func (m *Machine) Clone(probe *cpu.Probe) *Machine {
	clone := *m
	clone.Bus, clone.Probe, clone.basic = bus{&clone}, probe, m.basic.clone()
	return &clone
}

// Cycles converts a time.
func (m *Machine) Cycles(t tape.Seconds) cpu.Cycles { return cpu.Cycles(float64(t) * float64(m.clock)) }

// RunTo runs until a time, until the tape reaches a pulse, or until the machine halts.
func (m *Machine) RunTo(until cpu.Cycles, pulse int) {
	for m.Now < until && m.Tape.At < pulse && m.Halt == Running {
		m.Until = min(until, m.nextEvent())
		polls, laps := m.Polls, m.Laps
		m.CPU.Run()
		if m.Polls > polls+1 { // the loop that was not run is one that polls
			m.Polls += m.Laps - laps
		}
		m.Now += m.vic.steal(m.Now)
		m.catchUp(m.Now)
		wasActive := m.nmi
		m.nmi = m.cias[1].interrupting
		if m.nmi && !wasActive {
			m.Interrupt(cpu.NMIVector)
		} else if m.IRQ && !m.Masked {
			m.Interrupt(cpu.IRQVector)
		}
	}
}

// AwaitsPulses reports whether a pulse would interrupt the processor.
func (m *Machine) AwaitsPulses() bool { return m.Tape.Moving && m.cias[0].mask&flagLine != 0 }

const never cpu.Cycles = math.MaxInt64

func (m *Machine) nextEvent() cpu.Cycles {
	return min(m.Tape.nextEdge(), m.cias[0].nextInterrupt(), m.cias[1].nextInterrupt(), m.vic.nextEvent())
}

// catchUp brings the chips up to a time.
func (m *Machine) catchUp(now cpu.Cycles) {
	if now >= m.Tape.nextEdge() && m.Tape.play(now) {
		m.cias[0].raise(flagLine)
	}
	m.cias[0].catchUp(now)
	m.cias[1].catchUp(now)
	m.vic.catchUp(now)
	m.IRQ = m.cias[0].interrupting || m.vic.interrupting()
}

// reschedule cuts the processor's run short, if what it has just done to a chip calls for that.
func (m *Machine) reschedule() {
	m.IRQ = m.cias[0].interrupting || m.vic.interrupting()
	m.nmi = m.nmi && m.cias[1].interrupting
	m.Until = min(m.Until, m.nextEvent())
	if m.IRQ && !m.Masked || m.cias[1].interrupting && !m.nmi {
		m.Until = m.Now
	}
}

// The 4 KB banks that may hide RAM.
const basicBanks, ioBank, kernalBanks = 3 << 0xA, 1 << 0xD, 3 << 0xE

// setPort applies the processor port. An input floats high, but for the one that senses PLAY and the motor's, which then runs.
func (m *Machine) setPort() {
	lines := m.port&m.direction | ^m.direction&(loRAM|hiRAM|charEnable)
	if (lines^m.RAM[1])&writeLine != 0 && lines&motorOff == 0 {
		m.noteWriting()
	}
	m.RAM[0], m.RAM[1] = m.direction, lines
	m.BusReads, m.BusWrites = 0, 0
	if lines&(loRAM|hiRAM) == loRAM|hiRAM {
		m.BusReads |= basicBanks
	}
	if lines&hiRAM != 0 {
		m.BusReads |= kernalBanks
	}
	if lines&(loRAM|hiRAM) != 0 {
		m.BusReads |= ioBank
	}
	if lines&charEnable != 0 {
		m.BusWrites = m.BusReads & ioBank
	}
	if moving := lines&motorOff == 0; moving != m.Tape.Moving {
		m.catchUp(m.Now)
		m.Tape.setMotor(moving, m.Now)
		m.reschedule()
	}
}

// A bus is the machine as its processor sees it.
type bus struct{ *Machine }

// Where the chips are.
const (
	vicBase    = 0xD000
	sidBase    = 0xD400
	colourBase = 0xD800
	cia1Base   = 0xDC00
	cia2Base   = 0xDD00
	spareBase  = 0xDE00
)

func (b bus) Read(address uint16) byte {
	if address>>12 != 0xD {
		return b.readROM(address)
	}
	switch now := b.Now - 1; {
	case b.BusWrites == 0:
		b.HasCopiedROM = b.HasCopiedROM || b.characters() == font
		return b.characters()[address&0xFFF]
	case address&0xFE0F == cia1Base+uint16(interruptControl):
		return b.readSources(int(address>>8&1), now)
	case address < sidBase:
		value := b.vic.read(address, now)
		b.Holds(b.vicHoldsUntil(address, now))
		return value
	case address < colourBase: // the SID's noise and paddles
		b.Holds(now)
		return byte(now * 0x9D >> 3)
	case address < cia1Base:
		return b.colours[address&0x3FF]
	case address < spareBase:
		return b.readCIA(int(address>>8&1), byte(address&0xF), now)
	}
	return 0xFF
}

func (m *Machine) readCIA(n int, register byte, now cpu.Cycles) byte {
	const spaceRow, spaceOrFire = 0x80, 0x10
	c := &m.cias[n]
	value := c.read(register, now)
	if n == 0 && register <= portB {
		m.Looks++
	}
	if n == 0 && m.Pressed && (register == portA || register == portB && c.port(portA)&spaceRow == 0) {
		value &^= spaceOrFire
	}
	if register >= timerALow || (c.timers[0].control|c.timers[1].control)&drivesPort != 0 {
		m.Holds(now)
	}
	return value
}

// readSources reads a CIA's sources of interrupts. That is how a loader hears the tape.
func (m *Machine) readSources(n int, now cpu.Cycles) byte {
	c := &m.cias[n]
	if n == 0 {
		if now >= m.Tape.nextEdge() && m.Tape.play(now) {
			c.raise(flagLine)
		}
		m.Polls++
		if c.raised&flagLine != 0 {
			m.Heard++
			m.Listener = m.PC
		}
	}
	value := c.takeSources(now)
	if value == 0 {
		m.Holds(c.due)
		return 0
	}
	m.Holds(now)
	if value&anyLine != 0 {
		m.reschedule()
	}
	return value
}

func (b bus) Write(address uint16, value byte) {
	switch now := b.Now - 1; {
	case address == 0:
		b.direction = value
		b.setPort()
	case address == 1:
		b.port = value
		b.setPort()
	case address < sidBase:
		if b.vic.write(address, value, now) {
			b.reschedule()
		}
	case address < colourBase:
	case address < cia1Base:
		b.colours[address&0x3FF] = value & 0xF
	case address < spareBase:
		b.cias[address>>8&1].write(byte(address&0xF), value, now)
		b.reschedule()
	}
}
