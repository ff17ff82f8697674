package cpu

// A loader spends most of its time in a loop that waits for an edge. If one lap of a loop has changed nothing, then nor
// will the next, until a chip does. So the laps up to then are counted and not run, which leaves every cycle as it would be.

// A lap is the processor as it came round a loop.
type lap struct {
	pc                               uint16
	a, x, y, s, zero, sign           byte
	carry, decimal, overflow, masked bool
}

// Holds tells the processor that what it has just read from the bus would read the same, with no effect, until a time.
// A bus calls it for everything that can change by itself.
func (c *CPU) Holds(until Cycles) { c.steady = min(c.steady, until) }

// loop is called as the processor jumps back.
func (c *CPU) loop() {
	now := lap{c.PC, c.A, c.X, c.Y, c.S, c.zero, c.sign, c.Carry, c.Decimal, c.Overflow, c.Masked}
	if left, period := min(c.steady, c.Until)-c.Now, c.Now-c.lapped; left > period && now == c.lap && !c.Probe.Watched[c.PC] {
		laps := (left - 1) / period
		c.Now, c.Laps = c.Now+laps*period, c.Laps+int(laps)
	}
	c.lap, c.lapped, c.steady = now, c.Now, c.Until
}

// set changes a byte of RAM.
func (c *CPU) set(address uint16, value byte) {
	if c.RAM[address] != value {
		c.RAM[address], c.steady = value, 0
	}
}
