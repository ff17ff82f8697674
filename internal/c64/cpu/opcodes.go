package cpu

import (
	"slices"
	"strings"
)

// A Mode says where an instruction finds its operand.
type Mode uint8

// The modes.
const (
	Implied Mode = iota
	Immediate
	ZeroPage
	ZeroPageX
	ZeroPageY
	Absolute
	AbsoluteX
	AbsoluteY
	IndirectX
	IndirectY
	Indirect
	Relative
)

var modeNames = []string{"", "#", "z", "zx", "zy", "a", "ax", "ay", "ix", "iy", "i", "r"}

type operation uint8

// The operations, by what they do with an operand: read it, write it, change it, or none of those.
const (
	lda operation = iota
	ldx
	ldy
	lax
	las
	ora
	and
	eor
	adc
	sbc
	cmp
	cpx
	cpy
	bit
	nop
	anc
	alr
	arr
	ane
	lxa
	sbx

	sta
	stx
	sty
	sax
	sha
	shx
	shy
	tas

	asl
	lsr
	rol
	ror
	inc
	dec
	slo
	sre
	rla
	rra
	isc
	dcp

	bpl
	bmi
	bvc
	bvs
	bcc
	bcs
	bne
	beq
	jmp
	jsr
	rts
	rti
	brk
	pha
	php
	pla
	plp
	tax
	tay
	txa
	tya
	tsx
	txs
	inx
	iny
	dex
	dey
	clc
	sec
	cli
	sei
	clv
	cld
	sed
	jam
)

var operationNames = strings.Fields(`lda ldx ldy lax las ora and eor adc sbc cmp cpx cpy bit nop anc alr arr ane lxa sbx
	sta stx sty sax sha shx shy tas asl lsr rol ror inc dec slo sre rla rra isc dcp bpl bmi bvc bvs bcc bcs bne beq
	jmp jsr rts rti brk pha php pla plp tax tay txa tya tsx txs inx iny dex dey clc sec cli sei clv cld sed jam`)

// matrix has each opcode's operation and mode, sixteen to a row.
const matrix = `
brk   ora.ix jam   slo.ix nop.z  ora.z  asl.z  slo.z  php ora.#  asl anc.#  nop.a  ora.a  asl.a  slo.a
bpl.r ora.iy jam   slo.iy nop.zx ora.zx asl.zx slo.zx clc ora.ay nop slo.ay nop.ax ora.ax asl.ax slo.ax
jsr.a and.ix jam   rla.ix bit.z  and.z  rol.z  rla.z  plp and.#  rol anc.#  bit.a  and.a  rol.a  rla.a
bmi.r and.iy jam   rla.iy nop.zx and.zx rol.zx rla.zx sec and.ay nop rla.ay nop.ax and.ax rol.ax rla.ax
rti   eor.ix jam   sre.ix nop.z  eor.z  lsr.z  sre.z  pha eor.#  lsr alr.#  jmp.a  eor.a  lsr.a  sre.a
bvc.r eor.iy jam   sre.iy nop.zx eor.zx lsr.zx sre.zx cli eor.ay nop sre.ay nop.ax eor.ax lsr.ax sre.ax
rts   adc.ix jam   rra.ix nop.z  adc.z  ror.z  rra.z  pla adc.#  ror arr.#  jmp.i  adc.a  ror.a  rra.a
bvs.r adc.iy jam   rra.iy nop.zx adc.zx ror.zx rra.zx sei adc.ay nop rra.ay nop.ax adc.ax ror.ax rra.ax
nop.# sta.ix nop.# sax.ix sty.z  sta.z  stx.z  sax.z  dey nop.#  txa ane.#  sty.a  sta.a  stx.a  sax.a
bcc.r sta.iy jam   sha.iy sty.zx sta.zx stx.zy sax.zy tya sta.ay txs tas.ay shy.ax sta.ax shx.ay sha.ay
ldy.# lda.ix ldx.# lax.ix ldy.z  lda.z  ldx.z  lax.z  tay lda.#  tax lxa.#  ldy.a  lda.a  ldx.a  lax.a
bcs.r lda.iy jam   lax.iy ldy.zx lda.zx ldx.zy lax.zy clv lda.ay tsx las.ay ldy.ax lda.ax ldx.ay lax.ay
cpy.# cmp.ix nop.# dcp.ix cpy.z  cmp.z  dec.z  dcp.z  iny cmp.#  dex sbx.#  cpy.a  cmp.a  dec.a  dcp.a
bne.r cmp.iy jam   dcp.iy nop.zx cmp.zx dec.zx dcp.zx cld cmp.ay nop dcp.ay nop.ax cmp.ax dec.ax dcp.ax
cpx.# sbc.ix nop.# isc.ix cpx.z  sbc.z  inc.z  isc.z  inx sbc.#  nop sbc.#  cpx.a  sbc.a  inc.a  isc.a
beq.r sbc.iy jam   isc.iy nop.zx sbc.zx inc.zx isc.zx sed sbc.ay nop isc.ay nop.ax sbc.ax inc.ax isc.ax`

type instruction struct {
	op       operation
	mode     Mode
	length   uint8 // in bytes
	cycles   uint8
	crossing uint8   // more cycles, if an index crosses a page
	_        [3]byte // a size of eight is quicker to index
}

var instructions = func() (table [256]instruction) {
	toRead := [...]uint8{Implied: 2, Immediate: 2, ZeroPage: 3, ZeroPageX: 4, ZeroPageY: 4, Absolute: 4, AbsoluteX: 4, AbsoluteY: 4, IndirectX: 6, IndirectY: 5, Indirect: 6, Relative: 2}
	more := map[operation]int{jmp: -1, jsr: 2, rts: 4, rti: 4, brk: 5, pha: 1, php: 1, pla: 2, plp: 2}
	for code, entry := range strings.Fields(matrix) {
		name, mode, _ := strings.Cut(entry, ".")
		in := instruction{op: operation(slices.Index(operationNames, name)), mode: Mode(slices.Index(modeNames, mode))}
		in.length = [...]uint8{Implied: 1, Immediate: 2, ZeroPage: 2, ZeroPageX: 2, ZeroPageY: 2, Absolute: 3, AbsoluteX: 3, AbsoluteY: 3, IndirectX: 2, IndirectY: 2, Indirect: 3, Relative: 2}[in.mode]
		in.cycles = uint8(int(toRead[in.mode]) + more[in.op])
		if indexed := in.mode == AbsoluteX || in.mode == AbsoluteY || in.mode == IndirectY; indexed && in.op < sta {
			in.crossing = 1
		} else if indexed {
			in.cycles++
		}
		if in.op >= asl && in.op <= dcp && in.mode != Implied {
			in.cycles += 2
		}
		table[code] = in
	}
	return table
}()

// Describe returns an opcode's mnemonic, in lower case, and its mode.
func Describe(opcode byte) (mnemonic string, mode Mode) {
	return operationNames[instructions[opcode].op], instructions[opcode].mode
}
