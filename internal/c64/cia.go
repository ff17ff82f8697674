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
	timerALine, timerBLine, alarmLine, flagLine, anyLine = 0x01, 0x02, 0x04, 0x10, 0x80

	started, drivesPort, toggles, oneShot, forceLoad, countsPin, countsTimerA = 0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40
	fiftyHertz, setsAlarm                                                     = 0x80, 0x80 // of timer A's, and of timer B's
)

// A cia is a 6526. Its timers are not ticked, but worked out when they are needed.
type cia struct {
	registers    [16]byte
	timers       [2]timer
	now          cpu.Cycles // up to which the timers have counted
	due, alarmed cpu.Cycles // when a source may next be raised, and when one that is not masked
	raised, mask byte
	interrupting bool // the line is active. Only a read of the sources ends that, and no change to the mask
	clock        timeOfDay
}

type timer struct {
	count, latch uint16
	control      byte
	delay        cpu.Cycles // before it starts to count
	toggle       bool       // changes each time that it runs out
	justRanOut   bool
}

func newCIA(m tape.Machine) cia {
	idle := timer{count: 0xFFFF, latch: 0xFFFF}
	return cia{timers: [2]timer{idle, idle}, clock: newTimeOfDay(m), due: never, alarmed: never}
}

func (c *cia) raise(lines byte) {
	c.raised |= lines
	c.interrupting = c.interrupting || c.raised&c.mask != 0
}

// tick counts down, and returns how many times the timer ran out.
func (t *timer) tick(ticks cpu.Cycles) (times cpu.Cycles) {
	waited := min(ticks, t.delay)
	ticks, t.delay = ticks-waited, t.delay-waited
	if ticks <= cpu.Cycles(t.count) {
		t.count -= uint16(ticks)
		return 0
	}
	ticks, times = ticks-cpu.Cycles(t.count)-1, 1
	if period := cpu.Cycles(t.latch) + 1; t.control&oneShot != 0 {
		t.count, t.control = t.latch, t.control&^started
	} else if t.count = t.latch - uint16(ticks); ticks >= period {
		times, ticks = 1+ticks/period, ticks%period
		t.count = t.latch - uint16(ticks)
	}
	t.toggle, t.justRanOut = t.toggle != (times%2 == 1), ticks == 0
	return times
}

func (t *timer) runs(ignored byte) bool {
	return t.control&(started|countsPin|countsTimerA)&^ignored == started
}

// catchUp raises the sources that are due by a time.
func (c *cia) catchUp(now cpu.Cycles) {
	if now >= c.due {
		c.count(now)
		c.plan()
	}
}

// count brings the timers up to a time.
func (c *cia) count(now cpu.Cycles) {
	if now <= c.now {
		return
	}
	a, b, ticks := &c.timers[0], &c.timers[1], now-c.now
	c.now, a.justRanOut, b.justRanOut = now, false, false
	if now >= c.clock.next && c.clock.advance(now, a.control&fiftyHertz != 0) {
		c.raise(alarmLine)
	}
	var ranOut cpu.Cycles
	if a.runs(countsTimerA) { // on timer A, that bit is the serial port's
		ranOut = a.tick(ticks)
	}
	if ranOut > 0 {
		c.raise(timerALine)
	}
	if b.control&countsTimerA != 0 {
		ticks, b.delay = ranOut, 0
	}
	if (b.runs(0) || b.control&(started|countsTimerA) == started|countsTimerA) && b.tick(ticks) > 0 {
		c.raise(timerBLine)
	}
}

// plan works out when the sources may next be raised.
func (c *cia) plan() {
	a, b := &c.timers[0], &c.timers[1]
	byA, byB := never, never
	if a.runs(countsTimerA) {
		byA = c.now + a.delay + cpu.Cycles(a.count) + 1
	}
	if b.runs(0) {
		byB = c.now + b.delay + cpu.Cycles(b.count) + 1
	} else if b.control&countsTimerA != 0 {
		byB = byA
	}
	c.due, c.alarmed = min(byA, byB, c.clock.next), never
	if c.mask&timerALine != 0 {
		c.alarmed = byA
	}
	if c.mask&timerBLine != 0 {
		c.alarmed = min(c.alarmed, byB)
	}
	if c.mask&alarmLine != 0 {
		c.alarmed = min(c.alarmed, c.clock.next)
	}
}

// nextInterrupt returns when the line may next become active by itself.
func (c *cia) nextInterrupt() cpu.Cycles {
	if c.interrupting {
		return never
	}
	return c.alarmed
}

// port returns a port's lines, with nothing pulling its inputs down. The timers may drive the top two of port B.
func (c *cia) port(register byte) byte {
	lines := c.registers[register] | ^c.registers[register+directionA]
	for i, t := range c.timers {
		if line := byte(0x40) << i; register == portB && t.control&drivesPort != 0 {
			lines &^= line
			if t.control&toggles != 0 && t.toggle || t.control&toggles == 0 && t.justRanOut {
				lines |= line
			}
		}
	}
	return lines
}

// takeSources reads the sources that have been raised, which clears them.
func (c *cia) takeSources(now cpu.Cycles) byte {
	c.catchUp(now)
	value := c.raised
	if c.interrupting {
		value |= anyLine
	}
	c.raised, c.interrupting = 0, false
	return value
}

// read reads any other register.
func (c *cia) read(register byte, now cpu.Cycles) byte {
	c.catchUp(now)
	c.count(now)
	switch register {
	case portA, portB:
		return c.port(register)
	case timerALow, timerBLow:
		return byte(c.timers[(register-timerALow)/2].count)
	case timerAHigh, timerBHigh:
		return byte(c.timers[(register-timerALow)/2].count >> 8)
	case tenths, seconds, minutes, hours:
		return c.clock.read(register)
	case controlA, controlB:
		return c.timers[register-controlA].control
	}
	return c.registers[register]
}

func (c *cia) write(register, value byte, now cpu.Cycles) {
	const toStart, toLoad = 2, 1 // cycles
	c.count(now)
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
		c.raise(0)
	case tenths, seconds, minutes, hours:
		if c.clock.write(register, value, c.timers[1].control&setsAlarm != 0, now) {
			c.raise(alarmLine)
		}
	case controlA, controlB:
		t := &c.timers[register-controlA]
		if value&forceLoad != 0 {
			t.count, t.delay = t.latch, toStart+toLoad
		} else if value&^t.control&started != 0 {
			t.delay = toStart
		}
		t.toggle, t.control = t.toggle || value&^t.control&started != 0, value&^forceLoad
	default:
		c.registers[register] = value
	}
	c.plan()
}
