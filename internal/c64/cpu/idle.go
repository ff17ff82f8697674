package cpu

import "math"

// A loader spends most of its time in a loop that waits for an edge. If one lap of a loop has changed nothing, then nor
// will the next, until a chip does. So the laps up to then are counted and not run, which leaves every cycle as it would be.

// Holds tells the processor that what it has just read from the bus would read the same, with no effect, until a time.
// A bus calls it for everything that can change by itself.
func (c *CPU) Holds(until Cycles) { c.steady = min(c.steady, until) }

// loop is called as the processor jumps back.
func (c *CPU) loop() {
	flags := c.sign&signBit | bit01(c.Carry) | bit01(c.Overflow)<<1 | bit01(c.Decimal)<<2 | bit01(c.Masked)<<3
	now := uint64(c.PC) | uint64(c.A)<<16 | uint64(c.X)<<24 | uint64(c.Y)<<32 | uint64(c.S)<<40 | uint64(c.zero)<<48 | uint64(flags)<<56
	if left, period := min(c.steady, c.Until)-c.Now, c.Now-c.lapped; now == c.lap && left > period && !c.Probe.Watched[c.PC] {
		laps := Cycles(uint32(min(left-1, math.MaxUint32)) / uint32(period))
		c.Now, c.Laps = c.Now+laps*period, c.Laps+int(laps)
	}
	c.lap, c.lapped, c.steady = now, c.Now, c.Until
}

// set changes a byte of RAM.
func (c *CPU) set(address uint16, value byte) {
	if c.RAM[address] != value {
		c.RAM[address] = value
		c.Changed[address>>8] = c.Now
		c.steady = 0
	}
}
