package cpu

func (c *CPU) compare(register, value byte) {
	c.Carry = register >= value
	c.Result(register - value)
}

// add is ADC. In decimal mode the zero flag is still that of the binary sum, and the sign and overflow come from halfway through.
func (c *CPU) add(value byte) {
	a, v, carry := int(c.A), int(value), int(bit01(c.Carry))
	sum := a + v + carry
	c.zero = byte(sum)
	if low := a&0xF + v&0xF + carry; c.Decimal && low > 9 {
		sum = a&0xF0 + v&0xF0 + 0x10 + (low+6)&0xF
	}
	c.sign, c.Overflow = byte(sum), (a^sum)&(v^sum)&signBit != 0
	if c.Decimal && sum >= 0xA0 {
		sum += 0x60
	}
	c.A, c.Carry = byte(sum), sum > 0xFF
}

// subtract is SBC. In decimal mode the flags are those of the binary difference.
func (c *CPU) subtract(value byte) {
	a, v, borrow := int(c.A), int(value), int(bit01(!c.Carry))
	difference := a - v - borrow
	c.Result(byte(difference))
	c.Carry, c.Overflow = difference >= 0, (a^v)&(a^difference)&signBit != 0
	if low := a&0xF - v&0xF - borrow; c.Decimal && low < 0 {
		difference = a&0xF0 - v&0xF0 - 0x10 + (low-6)&0xF
	}
	if c.Decimal && difference < 0 {
		difference -= 0x60
	}
	c.A = byte(difference)
}

// modify returns what an instruction that changes its operand makes of it. The undocumented ones then use that as a second instruction would.
func (c *CPU) modify(op operation, v byte) byte {
	carry := bit01(c.Carry)
	switch op {
	case asl, slo:
		v, c.Carry = v<<1, v&signBit != 0
	case rol, rla:
		v, c.Carry = v<<1|carry, v&signBit != 0
	case lsr, sre:
		v, c.Carry = v>>1, v&1 != 0
	case ror, rra:
		v, c.Carry = v>>1|carry<<7, v&1 != 0
	case inc, isc:
		v++
	case dec, dcp:
		v--
	}
	switch op {
	case slo:
		c.A = c.Result(c.A | v)
	case rla:
		c.A = c.Result(c.A & v)
	case sre:
		c.A = c.Result(c.A ^ v)
	case rra:
		c.add(v)
	case isc:
		c.subtract(v)
	case dcp:
		c.compare(c.A, v)
	default:
		c.Result(v)
	}
	return v
}

// readOddly is the undocumented instructions that only read their operand.
func (c *CPU) readOddly(op operation, v byte) {
	switch op {
	case lax:
		c.A, c.X = c.Result(v), v
	case las:
		c.S = c.Result(c.S & v)
		c.A, c.X = c.S, c.S
	case anc:
		c.A = c.Result(c.A & v)
		c.Carry = c.A&signBit != 0
	case alr:
		c.A = c.modify(lsr, c.A&v)
	case arr:
		c.rotateOddly(c.A & v)
	case ane:
		c.A = c.Result((c.A | aneMagic) & c.X & v)
	case lxa:
		c.A = c.Result((c.A | lxaMagic) & v)
		c.X = c.A
	case sbx:
		c.compare(c.A&c.X, v)
		c.X = c.A&c.X - v
	}
}

// rotateOddly is the second half of ARR, which goes through the adder.
func (c *CPU) rotateOddly(v byte) {
	c.A = c.modify(ror, v)
	c.Carry, c.Overflow = v&signBit != 0, (v^c.A)&overflowBit != 0
	if !c.Decimal {
		return
	}
	if v&0xF+v&1 > 5 {
		c.A = c.A&0xF0 | (c.A+6)&0xF
	}
	c.Carry = v>>4+v>>4&1 > 5
	if c.Carry {
		c.A += 0x60
	}
}

// storeOddly is the stores whose value is masked by the page after the base's. If the index crosses a page, the value is the page too.
func (c *CPU) storeOddly(op operation, base, address uint16) {
	v := c.A & c.X
	switch op {
	case shx:
		v = c.X
	case shy:
		v = c.Y
	case tas:
		c.S = v
	}
	v &= byte(base>>8) + 1
	if address>>8 != base>>8 {
		address = uint16(v)<<8 | address&0xFF
	}
	c.Write(address, v)
}
