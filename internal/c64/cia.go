package c64

import (
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// The registers of a CIA.
const (
	portA byte = iota
	portB
	directionA
	directionB
	timerALow
	timerAHigh
	timerBLow
	timerBHigh
	tenths
	seconds
	minutes
	hours
	serial
	interruptControl
	controlA
	controlB
)

// Its sources of interrupts, and the bits of a timer's control register.
const (
	timerALine, timerBLine, flagLine, anyLine = 0x01, 0x02, 0x10, 0x80

	started, oneShot, forceLoad, countsPin, countsTimerA = 0x01, 0x08, 0x10, 0x20, 0x40
)

// A cia is a 6526. Its timers are not ticked, but worked out when they are needed.
type cia struct {
	registers    [16]byte
	timers       [2]timer
	now          cpu.Cycles // up to which the timers have counted
	raised, mask byte
}

type timer struct {
	count, latch uint16
	control      byte
	delay        cpu.Cycles // before it starts to count
}

func newCIA() cia {
	idle := timer{count: 0xFFFF, latch: 0xFFFF}
	return cia{timers: [2]timer{idle, idle}}
}

func (c *cia) interrupting() bool { return c.raised&c.mask != 0 }

// tick counts down, and returns how many times the timer ran out.
func (t *timer) tick(ticks cpu.Cycles) cpu.Cycles {
	waited := min(ticks, t.delay)
	ticks, t.delay = ticks-waited, t.delay-waited
	if ticks <= cpu.Cycles(t.count) {
		t.count -= uint16(ticks)
		return 0
	}
	ticks -= cpu.Cycles(t.count) + 1
	if t.control&oneShot != 0 {
		t.count, t.control = t.latch, t.control&^started
		return 1
	}
	period := cpu.Cycles(t.latch) + 1
	t.count = t.latch - uint16(ticks%period)
	return 1 + ticks/period
}

func (t *timer) runs(ignored byte) bool {
	return t.control&(started|countsPin|countsTimerA)&^ignored == started
}

func (c *cia) catchUp(now cpu.Cycles) {
	if now <= c.now {
		return
	}
	a, b, ticks := &c.timers[0], &c.timers[1], now-c.now
	c.now = now
	var ranOut cpu.Cycles
	if a.runs(countsTimerA) { // on timer A, that bit is the serial port's
		ranOut = a.tick(ticks)
	}
	if ranOut > 0 {
		c.raised |= timerALine
	}
	if b.control&countsTimerA != 0 {
		ticks, b.delay = ranOut, 0
	}
	if (b.runs(0) || b.control&(started|countsTimerA) == started|countsTimerA) && b.tick(ticks) > 0 {
		c.raised |= timerBLine
	}
}

// nextInterrupt returns when a timer may next make the line active.
func (c *cia) nextInterrupt() cpu.Cycles {
	next := never
	if c.mask&(timerALine|timerBLine) == 0 || c.interrupting() {
		return next
	}
	a, b := &c.timers[0], &c.timers[1]
	if a.runs(countsTimerA) && (c.mask&timerALine != 0 || b.control&countsTimerA != 0) {
		next = c.now + a.delay + cpu.Cycles(a.count) + 1
	}
	if b.runs(0) && c.mask&timerBLine != 0 {
		next = min(next, c.now+b.delay+cpu.Cycles(b.count)+1)
	}
	return next
}

// port returns a port's lines, with nothing pulling its inputs down.
func (c *cia) port(register byte) byte {
	return c.registers[register] | ^c.registers[register+directionA]
}

func (c *cia) read(register byte, now cpu.Cycles, clock tape.Hertz) byte {
	c.catchUp(now)
	switch register {
	case portA, portB:
		return c.port(register)
	case timerALow, timerBLow:
		return byte(c.timers[(register-timerALow)/2].count)
	case timerAHigh, timerBHigh:
		return byte(c.timers[(register-timerALow)/2].count >> 8)
	case tenths:
		return byte(10 * now / cpu.Cycles(clock) % 10)
	case interruptControl:
		value := c.raised
		if c.interrupting() {
			value |= anyLine
		}
		c.raised = 0
		return value
	case controlA, controlB:
		return c.timers[register-controlA].control
	}
	return c.registers[register]
}

func (c *cia) write(register, value byte, now cpu.Cycles) {
	const toStart, toLoad = 2, 1 // cycles
	c.catchUp(now)
	switch register {
	case timerALow, timerBLow:
		t := &c.timers[(register-timerALow)/2]
		t.latch = t.latch&0xFF00 | uint16(value)
	case timerAHigh, timerBHigh:
		t := &c.timers[(register-timerALow)/2]
		t.latch = t.latch&0xFF | uint16(value)<<8
		if t.control&started == 0 {
			t.count = t.latch
		}
	case interruptControl:
		if value&anyLine != 0 {
			c.mask |= value &^ anyLine
		} else {
			c.mask &^= value
		}
	case controlA, controlB:
		t := &c.timers[register-controlA]
		if value&forceLoad != 0 {
			t.count, t.delay = t.latch, toStart+toLoad
		} else if value&^t.control&started != 0 {
			t.delay = toStart
		}
		t.control = value &^ forceLoad
	default:
		c.registers[register] = value
	}
}
