package c64

import (
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/tape"
)

// The registers of the VIC-II, and some of their bits.
const (
	spriteHighX   = 0x10
	control1      = 0x11
	raster        = 0x12
	spritesOn     = 0x15
	control2      = 0x16
	spritesTall   = 0x17
	memoryLayout  = 0x18
	vicRaised     = 0x19
	vicMask       = 0x1A
	spritesBehind = 0x1B
	spritesMulti  = 0x1C
	spritesWide   = 0x1D
	border        = 0x20
	background    = 0x21
	spriteShared  = 0x25
	spriteColour  = 0x27

	scroll, screenOn, bitmapMode, extendedColour, rasterHigh = 0x07, 0x10, 0x20, 0x40, 0x80 // of control1
	multicolour                                              = 0x10                         // of control2
)

// A vic is the timing of a VIC-II.
type vic struct {
	registers        [0x40]byte
	perLine, lines   cpu.Cycles
	rasterAt, stopAt cpu.Cycles // the next raster interrupt, and the next bad line
}

func newVIC(video tape.Video) vic {
	v := vic{perLine: 63, lines: 312, stopAt: never}
	switch video {
	case tape.NTSC:
		v.perLine, v.lines = 65, 263
	case tape.OldNTSC:
		v.perLine, v.lines = 64, 262
	case tape.PALN:
		v.perLine = 65
	}
	return v
}

func (v *vic) frame() cpu.Cycles { return v.perLine * v.lines }

func (v *vic) line(now cpu.Cycles) cpu.Cycles { return now / v.perLine % v.lines }

func (v *vic) interrupting() bool { return v.registers[vicRaised]&v.registers[vicMask]&1 != 0 }

func (v *vic) nextEvent() cpu.Cycles {
	if v.registers[vicMask]&1 == 0 {
		return v.stopAt
	}
	return min(v.stopAt, v.rasterAt)
}

func (v *vic) catchUp(now cpu.Cycles) {
	if now >= v.rasterAt {
		v.registers[vicRaised] |= 1
		v.planRaster(now)
	}
}

func (v *vic) planRaster(now cpu.Cycles) {
	line := cpu.Cycles(v.registers[raster]) | cpu.Cycles(v.registers[control1]&rasterHigh)<<1
	v.rasterAt = now - now%v.frame() + line*v.perLine
	if line >= v.lines {
		v.rasterAt = never
	} else if v.rasterAt <= now {
		v.rasterAt += v.frame()
	}
}

// steal returns the cycles for which a bad line holds the processor up, if one is due. That is between
// instructions, so no read is ever made twice.
func (v *vic) steal(now cpu.Cycles) cpu.Cycles {
	const stolen = 43
	if now < v.stopAt {
		return 0
	}
	v.planBadLine(now)
	return stolen
}

func (v *vic) planBadLine(now cpu.Cycles) {
	const first, last, cycle = 0x30, 0xF7, 11
	if v.registers[control1]&screenOn == 0 {
		v.stopAt = never
		return
	}
	start, top := now-now%v.frame(), first+cpu.Cycles(v.registers[control1]&scroll)
	line := top + max(0, (now-start-cycle+8*v.perLine-top*v.perLine)/(8*v.perLine))*8
	if line > last {
		start, line = start+v.frame(), top
	}
	v.stopAt = start + line*v.perLine + cycle
}

func (v *vic) read(address uint16, now cpu.Cycles) byte {
	switch register := address & 0x3F; {
	case register == control1:
		return v.registers[control1]&^rasterHigh | byte(v.line(now)>>8)<<7
	case register == raster:
		return byte(v.line(now))
	case register == vicRaised:
		v.catchUp(now)
		if v.interrupting() {
			return v.registers[vicRaised] | 0xF0
		}
		return v.registers[vicRaised] | 0x70
	case register == control2:
		return v.registers[register] | 0xC0
	case register == memoryLayout:
		return v.registers[register] | 1
	case register == vicMask, register >= border:
		return v.registers[register] | 0xF0
	default:
		return v.registers[register]
	}
}

// write reports whether the register bears on timing.
func (v *vic) write(address uint16, value byte, now cpu.Cycles) bool {
	v.catchUp(now)
	register := address & 0x3F
	switch register {
	case vicRaised:
		v.registers[register] &^= value
	case control1, raster:
		v.registers[register] = value
		v.planRaster(now)
		v.planBadLine(now)
	default:
		v.registers[register] = value
		return register == vicMask
	}
	return true
}
