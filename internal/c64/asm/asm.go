// Package asm assembles small 6502 programs: the loader of a fast tape, and those of tests.
package asm

import (
	"cmp"
	"encoding/binary"
	"regexp"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// Assemble returns the code for a source that starts at an address. It panics on a mistake.
//
// Statements end at a semicolon or a line's end, and may start with "label:". A number is hexadecimal, after
// a dollar sign, and with two digits it is in the zero page. A label may have < or > before it, for its low or high byte.
// "name = number" names a number, "* = number" skips ahead to an address, and ".word" is two bytes.
func Assemble(origin uint16, source string) (code []byte) {
	labels, numbers := map[string]uint16{}, map[string]string{}
	for pass := range 2 {
		code = nil
		for _, statement := range strings.FieldsFunc(source, func(r rune) bool { return r == ';' || r == '\n' }) {
			at := origin + uint16(len(code))
			pieces := strings.Split(statement, ":")
			for _, label := range pieces[:len(pieces)-1] {
				labels[strings.TrimSpace(label)] = at
			}
			switch words := strings.Fields(pieces[len(pieces)-1]); {
			case len(words) == 0:
			case words[0] == "*":
				address, _ := valueOf(words[2], nil)
				code = append(code, make([]byte, int(address)-int(at))...)
			case len(words) == 3 && words[1] == "=":
				numbers[words[0]] = words[2]
			case words[0] == ".word":
				value, _ := valueOf(words[1], labels)
				code = binary.LittleEndian.AppendUint16(code, value)
			default:
				form := operandForm.FindStringSubmatch(strings.Join(words[1:], ""))
				form[3] = cmp.Or(numbers[form[3]], form[3])
				code = append(code, instruction(at, words[0], form, labels, pass > 0)...)
			}
		}
	}
	return code
}

func valueOf(word string, labels map[string]uint16) (value uint16, known bool) {
	if digits, isNumber := strings.CutPrefix(word, "$"); isNumber {
		number, err := strconv.ParseUint(digits, 16, 16)
		return uint16(number), err == nil
	}
	value, known = labels[word]
	return value, known
}

var operandForm = regexp.MustCompile(`^(#|\(|)([<>]?)(\$?\w*)(.*)$`)

// modes are those for the text around an operand: in the zero page, and elsewhere.
var modes = map[string][2]cpu.Mode{
	"": {cpu.ZeroPage, cpu.Absolute}, "#": {cpu.Immediate, cpu.Immediate}, ",x": {cpu.ZeroPageX, cpu.AbsoluteX}, ",y": {cpu.ZeroPageY, cpu.AbsoluteY},
	"(,x)": {cpu.IndirectX}, "(),y": {cpu.IndirectY}, "()": {cpu.Indirect, cpu.Indirect},
}

// instruction assembles one, given the parts of its operand.
func instruction(at uint16, mnemonic string, form []string, labels map[string]uint16, final bool) []byte {
	operand := form[0]
	value, known := valueOf(form[3], labels)
	short := len(form[3]) == len("$00") && form[3][0] == '$'
	if form[2] == ">" {
		value >>= 8
	}
	mode, size := modes[form[1]+form[4]][1], 3
	switch {
	case operand == "":
		mode, size, known = cpu.Implied, 1, true
	case mnemonic[0] == 'b' && mnemonic != "bit":
		mode, size, value = cpu.Relative, 2, value-at-2
		known = known && int16(value) == int16(int8(value))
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
