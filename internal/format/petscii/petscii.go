// Package petscii turns the Commodore character set into text that is safe to print, and back.
package petscii

import (
	"fmt"
	"strings"
	"unicode"
)

var controls = map[byte]string{
	0x05: "white", 0x0D: "return", 0x0E: "lower", 0x11: "down", 0x12: "rvs on", 0x13: "home", 0x14: "del",
	0x1C: "red", 0x1D: "right", 0x1E: "green", 0x1F: "blue", 0x81: "orange", 0x8E: "upper", 0x90: "black",
	0x91: "up", 0x92: "rvs off", 0x93: "clear", 0x94: "insert", 0x95: "brown", 0x96: "pink", 0x97: "dark grey",
	0x98: "grey", 0x99: "light green", 0x9A: "light blue", 0x9B: "light grey", 0x9C: "purple", 0x9D: "left",
	0x9E: "yellow", 0x9F: "cyan",
}

var symbols = map[byte]rune{0x5C: '£', 0x5E: '↑', 0x5F: '←', 0xA0: ' ', 0xDE: 'π', 0xFF: 'π'}

// Rune returns the character for a code, if it has a plain one. Letters are
// capitals whether shifted or not, but ASCII's small letters, which PC tools write, stay small.
func Rune(b byte) (r rune, ok bool) {
	switch {
	case symbols[b] != 0:
		return symbols[b], true
	case b >= ' ' && b <= ']' || b >= 'a' && b <= 'z':
		return rune(b), true
	case b >= 0xC1 && b <= 0xDA:
		return rune(b - 0x80), true
	}
	return 0, false
}

// Text returns readable text, with control codes and graphics in braces, such
// as {clear} or {$B0}. The result never holds a control character.
func Text(b []byte) string {
	var s strings.Builder
	for _, c := range b {
		if r, ok := Rune(c); ok {
			s.WriteRune(r)
		} else if name := controls[c]; name != "" {
			fmt.Fprintf(&s, "{%s}", name)
		} else {
			fmt.Fprintf(&s, "{$%02X}", c)
		}
	}
	return s.String()
}

// Plain returns a name as a person would write it: with no colours or graphics, and one space between words.
func Plain(b []byte) string {
	var s strings.Builder
	for _, c := range b {
		if r, ok := Rune(c); ok {
			s.WriteRune(r)
		} else if c&0x7F >= ' ' || c == 0x0D || c == 0x11 || c == 0x1D { // a graphic, or a move on
			s.WriteByte(' ')
		}
	}
	return strings.Join(strings.Fields(s.String()), " ")
}

// A Set is one of the two character sets that a screen can show.
type Set uint8

// The sets.
const (
	Graphics Set = iota // capitals, and graphics with Shift
	Letters             // small letters, and capitals with Shift
)

// graphics are the codes from $A0 to $DF. Those from $60 repeat the second half, and those from $E0 the first.
var graphics = []rune(" ▌▄▔▁▏▒▕🮏◤🮇├▗└┐▂┌┴┬┤▎▍🮈🮂🮃▃🭿▖▝┘▘▚" + "─♠🭲🭸🭷🭶🭺🭱🭴╮╰╯🭼╲╱🭽🭾●🭻♥🭰╭╳○♣🭵♦┼🮌│π◥")

// Text returns a code as the set shows it, or a control code in braces.
func (s Set) Text(code byte) string {
	switch {
	case code >= 0x60 && code < 0x80:
		code += 0x60
	case code >= 0xE0 && code < 0xFF:
		code -= 0x40
	}
	switch letter := code & 0x7F; {
	case s == Letters && letter >= 'A' && letter <= 'Z' && code == letter:
		return string(unicode.ToLower(rune(letter)))
	case s == Letters && letter >= 'A' && letter <= 'Z':
		return string(rune(letter))
	case code >= 0xA0 && code < 0xE0:
		return string(graphics[code-0xA0])
	}
	return Text([]byte{code})
}

// Name returns text as a file name for the tape: in capitals, with ? for what PETSCII lacks.
func Name(text string) []byte {
	var b []byte
	for _, r := range text {
		r = unicode.ToUpper(r)
		switch {
		case r == '_':
			b = append(b, ' ')
		case r >= ' ' && r <= 'Z':
			b = append(b, byte(r))
		default:
			b = append(b, '?')
		}
	}
	return b
}
