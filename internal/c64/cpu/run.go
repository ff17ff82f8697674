package cpu

// What the two unstable opcodes add to A. These are the values that commercial loaders rely on.
const aneMagic, lxaMagic = 0xEF, 0xEE

// Run executes instructions until Now reaches Until.
func (c *CPU) Run() {
	probe := c.Probe
	c.steady = 0
	for next := c.PC; c.Now < c.Until; { // PC is seldom read back, as each instruction would then wait for the last
		pc := next
		if probe.Watched[pc] {
			probe.OnVisit(pc)
		}
		opcode, operand := c.RAM[pc], uint16(c.RAM[pc+1])|uint16(c.RAM[pc+2])<<8
		if c.BusReads>>(pc>>12)&1 != 0 || pc&0xFFF > 0xFFD {
			opcode, operand = c.fetch()
		}
		in := &instructions[opcode]
		c.Now += Cycles(in.cycles)
		address := operand
		switch in.mode {
		case Implied:
			next = pc + 1
		case Absolute:
			next = pc + 3
		case Relative:
			next = pc + 2
		case Immediate:
			address, next = pc+1, pc+2
		case ZeroPage:
			address, next = operand&0xFF, pc+2
		default:
			address, operand = c.locate(in, operand)
			next = pc + uint16(in.length)
		}
		c.PC = next
		switch in.op {
		case lda:
			c.A = c.Result(c.Read(address))
		case ldx:
			c.X = c.Result(c.Read(address))
		case ldy:
			c.Y = c.Result(c.Read(address))
		case ora:
			c.A = c.Result(c.A | c.Read(address))
		case and:
			c.A = c.Result(c.A & c.Read(address))
		case eor:
			c.A = c.Result(c.A ^ c.Read(address))
		case adc:
			c.add(c.Read(address))
		case sbc:
			c.subtract(c.Read(address))
		case cmp:
			c.compare(c.A, c.Read(address))
		case cpx:
			c.compare(c.X, c.Read(address))
		case cpy:
			c.compare(c.Y, c.Read(address))
		case bit:
			c.sign = c.Read(address)
			c.zero, c.Overflow = c.sign&c.A, c.sign&overflowBit != 0
		case nop:
			if in.mode != Implied && c.BusWrites>>(address>>12)&1 != 0 { // only a chip notices the read
				c.Read(address)
			}
		case lax, las, anc, alr, arr, ane, lxa, sbx:
			c.readOddly(in.op, c.Read(address))
		case sta:
			c.Store(pc, address, c.A)
		case stx:
			c.Store(pc, address, c.X)
		case sty:
			c.Store(pc, address, c.Y)
		case sax:
			c.Store(pc, address, c.A&c.X)
		case sha, shx, shy, tas:
			c.storeOddly(in.op, operand, address)
		case asl, lsr, rol, ror, inc, dec, slo, sre, rla, rra, isc, dcp:
			if in.mode == Implied {
				c.A = c.modify(in.op, c.A)
				break
			}
			if opcode == 0xFF {
				c.Bus.Stray(pc)
			}
			old := c.Read(address)
			if c.BusWrites>>(address>>12)&1 != 0 { // a chip sees the old value written first
				c.Bus.Write(address, old)
			}
			c.Write(address, c.modify(in.op, old))
		case bpl:
			next = c.branch(pc, int8(operand), c.sign&signBit == 0)
		case bmi:
			next = c.branch(pc, int8(operand), c.sign&signBit != 0)
		case bvc:
			next = c.branch(pc, int8(operand), !c.Overflow)
		case bvs:
			next = c.branch(pc, int8(operand), c.Overflow)
		case bcc:
			next = c.branch(pc, int8(operand), !c.Carry)
		case bcs:
			next = c.branch(pc, int8(operand), c.Carry)
		case bne:
			next = c.branch(pc, int8(operand), c.zero != 0)
		case beq:
			next = c.branch(pc, int8(operand), c.zero == 0)
		case jmp:
			if c.PC, next = address, address; address <= pc {
				c.loop()
			}
		case jsr:
			c.Call(address, next)
			next = address
		case rts:
			c.Return()
			next = c.PC
		case rti:
			c.Resume()
			next = c.PC
		case brk:
			c.Bus.Stray(pc)
			c.PC++
			c.enter(IRQVector, c.Status()|BreakBit)
			next = c.PC
		case pha:
			c.Push(c.A)
		case php:
			c.Push(c.Status() | BreakBit)
		case pla:
			c.A = c.Result(c.Pull())
		case plp:
			c.SetStatus(c.Pull())
		case tax:
			c.X = c.Result(c.A)
		case tay:
			c.Y = c.Result(c.A)
		case txa:
			c.A = c.Result(c.X)
		case tya:
			c.A = c.Result(c.Y)
		case tsx:
			c.X = c.Result(c.S)
		case txs:
			c.S = c.X
		case inx:
			c.X = c.Result(c.X + 1)
		case iny:
			c.Y = c.Result(c.Y + 1)
		case dex:
			c.X = c.Result(c.X - 1)
		case dey:
			c.Y = c.Result(c.Y - 1)
		case clc, sec:
			c.Carry = in.op == sec
		case cld, sed:
			c.Decimal = in.op == sed
		case clv:
			c.Overflow = false
		case sei:
			c.Masked = true
		case cli: // one more instruction runs before an interrupt
			c.Masked = false
			if c.IRQ {
				c.Until = min(c.Until, c.Now+1)
			}
		case jam:
			c.PC, c.steady = pc, 0
			c.Bus.Jam()
			next = c.PC
			c.heedIRQ()
		}
	}
}

// fetch reads an instruction that may not be in plain RAM, and no byte beyond it.
func (c *CPU) fetch() (opcode byte, operand uint16) {
	opcode = c.Read(c.PC)
	for i := range uint16(instructions[opcode].length - 1) {
		operand |= uint16(c.Read(c.PC+1+i)) << (8 * i)
	}
	return opcode, operand
}

// locate returns the address for an indexed or indirect mode, and what it was before indexing.
func (c *CPU) locate(in *instruction, operand uint16) (address, base uint16) {
	switch in.mode {
	case ZeroPageX:
		return uint16(byte(operand) + c.X), 0
	case ZeroPageY:
		return uint16(byte(operand) + c.Y), 0
	case AbsoluteX:
		return c.indexed(operand, c.X, in), operand
	case AbsoluteY:
		return c.indexed(operand, c.Y, in), operand
	case IndirectX:
		return c.pointer(byte(operand) + c.X), 0
	case IndirectY:
		base = c.pointer(byte(operand))
		return c.indexed(base, c.Y, in), base
	}
	return uint16(c.Read(operand)) | uint16(c.Read(operand&0xFF00|(operand+1)&0xFF))<<8, 0 // the pointer does not cross a page
}

func (c *CPU) pointer(at byte) uint16 { return uint16(c.RAM[at]) | uint16(c.RAM[at+1])<<8 }

func (c *CPU) indexed(base uint16, by byte, in *instruction) uint16 {
	if byte(base)+by < by {
		c.Now += Cycles(in.crossing)
	}
	return base + uint16(by)
}

// branch returns where the branch at pc leads.
func (c *CPU) branch(pc uint16, by int8, taken bool) uint16 {
	way, ways := Ways(1+bit01(taken)), &c.Probe.Branches[pc]
	if *ways |= way; *ways&Heeded != 0 {
		c.Probe.OnBranch(pc, way)
	}
	if !taken {
		return pc + 2
	}
	target := pc + 2 + uint16(by)
	c.Now += 1 + Cycles(bit01(target>>8 != (pc+2)>>8))
	if c.PC = target; target <= pc {
		c.loop()
	}
	return target
}

// Store is Write for the instruction at pc, which the probe sees.
func (c *CPU) Store(pc, address uint16, value byte) {
	c.Write(address, value)
	if p := c.Probe; p.lastStore[pc] != address && p.OnStore != nil {
		p.lastStore[pc] = address
		p.OnStore(pc, address, value)
	}
}
