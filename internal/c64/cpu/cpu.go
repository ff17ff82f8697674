// Package cpu is a 6510, with the undocumented opcodes and true cycle counts.
//
// It runs a whole instruction at a time. What is not plain RAM is reached through a bus, as in the instruction's last cycle.
package cpu

// Cycles is a time, or a length of time, by the processor's clock.
type Cycles int64

// A Bus is everything but RAM.
type Bus interface {
	Read(address uint16) byte
	Write(address uint16, value byte)
	// Jam is called for an opcode that would halt the processor, with PC still at it.
	Jam()
	// Stray is called for the two opcodes that fresh RAM is full of, and that a working program seldom has: $00 and $FF.
	Stray(pc uint16)
}

// A Probe watches a program run.
type Probe struct {
	Branches [1 << 16]Ways // which ways the branch at each address has gone
	Watched  [1 << 16]bool // OnVisit is called before the instruction at these addresses

	OnVisit  func(pc uint16)
	OnBranch func(pc uint16, way Ways) // is called for those that are Heeded
	// OnStore is called when the instruction at pc stores to another address than it did last time.
	OnStore func(pc, address uint16, value byte)

	lastStore [1 << 16]uint16
}

// Ways is a set of the ways that a branch can go.
type Ways uint8

// The ways.
const (
	Straight Ways = 1 << iota
	Taken
	Heeded // is no way, but a mark
)

// A CPU is the processor and its RAM. A copy of it goes on by itself, once it has a Bus and a Probe of its own.
type CPU struct {
	PC         uint16
	A, X, Y, S byte

	Carry, Decimal, Overflow, Masked bool
	zero, sign                       byte // the values that last set those flags

	Now   Cycles
	Until Cycles // Run returns once this has passed. A bus may bring it forward
	IRQ   bool   // the line is active

	// Bit n of these is set if reads, or writes, in the n-th 4 KB go to the bus. So do writes to the port at 0 and 1.
	BusReads, BusWrites uint16

	Laps           int    // of loops, that were counted and not run
	lap            uint64 // the registers, as it last came round a loop
	lapped, steady Cycles // when that was, and until when all that has been read since will stay the same

	Changed [256]Cycles // when a byte of each page of RAM last changed; 0 if none has

	Bus   Bus
	Probe *Probe
	RAM   [1 << 16]byte
}

// The vectors.
const (
	NMIVector   = 0xFFFA
	ResetVector = 0xFFFC
	IRQVector   = 0xFFFE
)

// The bits of the status register.
const (
	carryBit = 1 << iota
	zeroBit
	maskBit
	decimalBit
	BreakBit
	unusedBit
	overflowBit
	signBit
)

const stack = 0x100

// Read returns what the processor sees at an address.
func (c *CPU) Read(address uint16) byte {
	if c.BusReads>>(address>>12)&1 != 0 {
		return c.Bus.Read(address)
	}
	return c.RAM[address]
}

// Write stores a value as the processor would.
func (c *CPU) Write(address uint16, value byte) {
	if address < 2 || c.BusWrites>>(address>>12)&1 != 0 {
		c.steady = 0
		c.Bus.Write(address, value)
	} else {
		c.set(address, value)
	}
}

// Word reads two bytes, the low one first.
func (c *CPU) Word(address uint16) uint16 {
	return uint16(c.Read(address)) | uint16(c.Read(address+1))<<8
}

// Push puts a byte on the stack.
func (c *CPU) Push(value byte) {
	c.set(stack+uint16(c.S), value)
	c.S--
}

// Pull takes a byte from the stack.
func (c *CPU) Pull() byte {
	c.S++
	return c.RAM[stack+uint16(c.S)]
}

// Call does what JSR does, so that RTS comes back to an address.
func (c *CPU) Call(routine, back uint16) {
	c.pushWord(back - 1)
	c.PC = routine
}

// Return does what RTS does.
func (c *CPU) Return() { c.PC = c.pullWord() + 1 }

// Resume does what RTI does.
func (c *CPU) Resume() {
	c.SetStatus(c.Pull())
	c.PC = c.pullWord()
}

func (c *CPU) pushWord(w uint16) {
	c.Push(byte(w >> 8))
	c.Push(byte(w))
}

func (c *CPU) pullWord() uint16 { return uint16(c.Pull()) | uint16(c.Pull())<<8 }

// Interrupt enters the handler at a vector.
func (c *CPU) Interrupt(vector uint16) {
	c.Now += 7
	c.enter(vector, c.Status())
}

func (c *CPU) enter(vector uint16, status byte) {
	c.pushWord(c.PC)
	c.Push(status)
	c.Masked, c.PC = true, c.Word(vector)
}

// Status returns the status register, with the break bit clear.
func (c *CPU) Status() byte {
	return bit01(c.Carry)*carryBit | bit01(c.zero == 0)*zeroBit | bit01(c.Masked)*maskBit | bit01(c.Decimal)*decimalBit |
		unusedBit | bit01(c.Overflow)*overflowBit | c.sign&signBit
}

// SetStatus sets the status register.
func (c *CPU) SetStatus(p byte) {
	c.Carry, c.zero, c.Decimal, c.Overflow, c.sign = p&carryBit != 0, ^p&zeroBit, p&decimalBit != 0, p&overflowBit != 0, p
	c.Masked = p&maskBit != 0
	c.heedIRQ()
}

// heedIRQ ends the run after this instruction if an interrupt is now due.
func (c *CPU) heedIRQ() {
	if c.IRQ && !c.Masked {
		c.Until = min(c.Until, c.Now)
	}
}

// Result sets the zero and sign flags by a value, and returns it.
func (c *CPU) Result(value byte) byte {
	c.zero, c.sign = value, value
	return value
}

// Way returns which way the branch at PC is about to go.
func (c *CPU) Way() Ways {
	var taken bool
	op := instructions[c.Read(c.PC)].op
	switch op {
	case bpl, bmi:
		taken = c.sign&signBit != 0
	case bvc, bvs:
		taken = c.Overflow
	case bcc, bcs:
		taken = c.Carry
	case bne, beq:
		taken = c.zero == 0
	default:
		return 0
	}
	if taken == ((op-bpl)%2 == 1) {
		return Taken
	}
	return Straight
}

func bit01(b bool) byte {
	if b {
		return 1
	}
	return 0
}
