// Package asm assembles small 6502 programs for tests.
package asm

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// Assemble returns the code for a source that starts at an address. It panics on a mistake.
//
// Statements end at a semicolon or a line's end, and may start with "label:". A number is hexadecimal, after
// a dollar sign, and with two digits it is in the zero page. A label may have < or > before it, for its low or high byte.
func Assemble(origin uint16, source string) (code []byte) {
	labels := map[string]uint16{}
	for pass := range 2 {
		code = nil
		for _, statement := range strings.FieldsFunc(source, func(r rune) bool { return r == ';' || r == '\n' }) {
			at := origin + uint16(len(code))
			pieces := strings.Split(statement, ":")
			for _, label := range pieces[:len(pieces)-1] {
				labels[strings.TrimSpace(label)] = at
			}
			if words := strings.Fields(pieces[len(pieces)-1]); len(words) > 0 {
				code = append(code, instruction(at, words[0], strings.Join(words[1:], ""), labels, pass > 0)...)
			}
		}
	}
	return code
}

var operandForm = regexp.MustCompile(`^(#|\(|)([<>]?)(\$?\w*)(.*)$`)

// modes are those for the text around an operand: in the zero page, and elsewhere.
var modes = map[string][2]cpu.Mode{
	"": {cpu.ZeroPage, cpu.Absolute}, "#": {cpu.Immediate, cpu.Immediate}, ",x": {cpu.ZeroPageX, cpu.AbsoluteX}, ",y": {cpu.ZeroPageY, cpu.AbsoluteY},
	"(,x)": {cpu.IndirectX}, "(),y": {cpu.IndirectY}, "()": {cpu.Indirect, cpu.Indirect},
}

func instruction(at uint16, mnemonic, operand string, labels map[string]uint16, final bool) []byte {
	form := operandForm.FindStringSubmatch(operand)
	value, known := labels[form[3]]
	short := len(form[3]) == len("$00") && form[3][0] == '$'
	if number, err := strconv.ParseUint(strings.TrimPrefix(form[3], "$"), 16, 16); strings.HasPrefix(form[3], "$") {
		value, known = uint16(number), err == nil
	}
	if form[2] == ">" {
		value >>= 8
	}
	mode, size := modes[form[1]+form[4]][1], 3
	switch {
	case operand == "":
		mode, size, known = cpu.Implied, 1, true
	case mnemonic[0] == 'b' && mnemonic != "bit":
		mode, size, value = cpu.Relative, 2, value-at-2
	case short || form[1] == "#":
		mode, size = modes[form[1]+form[4]][0], 2
	}
	for opcode := range 256 {
		if name, m := cpu.Describe(byte(opcode)); name == mnemonic && m == mode && (known || !final) {
			return []byte{byte(opcode), byte(value), byte(value >> 8)}[:size]
		}
	}
	panic("cannot assemble " + mnemonic + " " + operand)
}
