package c64

import "github.com/wav2tap/wav2tap/internal/c64/cpu"

// vicHoldsUntil returns until when a register of the VIC-II that has just been read will be the same to the program.
func (m *Machine) vicHoldsUntil(address uint16, now cpu.Cycles) cpu.Cycles {
	v := &m.vic
	switch address & 0x3F {
	case vicRaised:
		return v.rasterAt
	case control1, raster:
	default:
		return never
	}
	start, line := now-now%v.perLine, v.line(now)
	from, to, ok := m.awaitedLines(address&0x3F == raster)
	if !ok {
		return start + v.perLine
	}
	next := min(v.lines, line&^0xFF+0x100)
	for _, low := range [...]cpu.Cycles{from, to} {
		if at := line&^0xFF + low; at > line {
			next = min(next, at)
		}
	}
	return start + (next-line)*v.perLine
}

// awaitedLines knows the loops that read the raster, and do nothing with it but compare it and go round again. Such
// a loop can end only as the raster's low byte comes to 0 or to one of two values, so the lines between are all alike to it.
func (m *Machine) awaitedLines(lowByte bool) (from, to cpu.Cycles, ok bool) {
	const (
		lda, bit, cmp, cpx, cpy, cmpValue, lsr = 0xAD, 0x2C, 0xCD, 0xEC, 0xCC, 0xC9, 0x4A
		bpl, bmi, bcc, bcs, bne, beq           = 0x10, 0x30, 0x90, 0xB0, 0xD0, 0xF0
	)
	head, at, shift := m.PC-3, m.PC, 0
	var against byte
	switch op := m.RAM[head]; {
	case m.IsROM(head) || m.RAM[head+2] != vicBase>>8:
		return 0, 0, false
	case !lowByte:
		return 0, 0, (op == lda || op == bit) && (m.RAM[at] == bpl || m.RAM[at] == bmi) && m.RAM[at+1] == byte(head-at-2)
	case op == cmp:
		against = m.A
	case op == cpx:
		against = m.X
	case op == cpy:
		against = m.Y
	case op == lda:
		for ; m.RAM[at] == lsr && shift < 8; at++ {
			shift++
		}
		if m.RAM[at] == cmpValue {
			against, at = m.RAM[at+1], at+2
		} else if shift > 0 {
			return 0, 0, false
		}
	default:
		return 0, 0, false
	}
	branch := m.RAM[at]
	ok = (branch == bcc || branch == bcs || branch == bne || branch == beq) && m.RAM[at+1] == byte(head-at-2)
	return cpu.Cycles(against) << shift, (cpu.Cycles(against) + 1) << shift, ok
}
