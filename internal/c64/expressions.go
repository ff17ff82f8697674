package c64

import (
	"cmp"
	"math"
	"strconv"
)

// peek returns the next byte of BASIC that is not a space.
func (m *Machine) peek() byte {
	at := m.Word(textPointer)
	for m.RAM[at] == ' ' && at < math.MaxUint16 {
		at++
	}
	m.setWord(textPointer, at)
	return m.RAM[at]
}

func (m *Machine) next() byte {
	b := m.peek()
	m.setWord(textPointer, m.Word(textPointer)+1)
	return b
}

// takes moves past a token if it comes next.
func (m *Machine) takes(token byte) bool { return m.peek() == token && m.next() == token }

func (m *Machine) expect(token byte) {
	if !m.takes(token) {
		m.lackBASIC()
	}
}

func (m *Machine) atEnd() bool { return m.peek() == 0 || m.peek() == ':' }

func isDigit(b byte) bool  { return b >= '0' && b <= '9' }
func isLetter(b byte) bool { return b >= 'A' && b <= 'Z' }

// longestWord bounds a name or a number, in bytes.
const longestWord = 32

// name reads that of a numeric variable, of which two characters count.
func (m *Machine) name() string {
	var name []byte
	for len(name) < longestWord && (isLetter(m.peek()) || name != nil && isDigit(m.peek())) {
		name = append(name, m.next())
	}
	if name == nil || m.peek() == '$' || m.peek() == '(' {
		m.lackBASIC()
	}
	return string(name[:min(len(name), 2)])
}

// quoted reads a string, and returns where it is.
func (m *Machine) quoted() (start uint16, length byte) {
	m.next()
	start = m.Word(textPointer)
	m.skipTo('"')
	length = byte(m.Word(textPointer) - start)
	m.takes('"')
	return start, length
}

// closed reads a number and the bracket after it.
func (m *Machine) closed() float64 {
	value := m.number()
	m.expect(')')
	return value
}

// How tightly each operator binds.
var binding = map[byte]int{tokenOr: 1, tokenAnd: 2, tokenLess: 3, tokenEqual: 3, tokenGreater: 3, tokenPlus: 4, tokenMinus: 4, tokenTimes: 5, tokenDivide: 5}

func (m *Machine) number() float64 { return m.expression(0, 0) }

// expression reads operands for as long as the operators between them bind more tightly than some degree.
func (m *Machine) expression(tighter, depth int) float64 {
	const longest = 64 // operators
	left := m.operand(depth)
	for i := 0; binding[m.peek()] > tighter && m.Halt == Running && i < longest; i++ {
		operator := m.next()
		other := operator
		if binding[operator] == binding[tokenEqual] && binding[m.peek()] == binding[tokenEqual] {
			other = m.next()
		}
		right := m.expression(binding[operator], depth+1)
		switch operator {
		case tokenOr:
			left = float64(int16(left) | int16(right))
		case tokenAnd:
			left = float64(int16(left) & int16(right))
		case tokenPlus:
			left += right
		case tokenMinus:
			left -= right
		case tokenTimes:
			left *= right
		case tokenDivide:
			left /= right
		default:
			relation := byte(tokenEqual - cmp.Compare(left, right))
			left = 0
			if relation == operator || relation == other {
				left = -1
			}
		}
	}
	return left
}

func (m *Machine) operand(depth int) float64 {
	const deepest = 16
	bracketed := func() float64 {
		value := m.expression(0, depth+1)
		m.expect(')')
		return value
	}
	switch {
	case depth > deepest:
		m.lackBASIC()
		return 0
	case m.takes('('):
		return bracketed()
	case m.takes(tokenMinus):
		return -m.operand(depth + 1)
	case m.takes(tokenPeek):
		m.expect('(')
		return float64(m.Read(uint16(int(bracketed()))))
	case isLetter(m.peek()):
		return m.basic.variables[m.name()]
	}
	var digits []byte
	for len(digits) < longestWord && (isDigit(m.peek()) || m.peek() == '.') {
		digits = append(digits, m.next())
	}
	value, err := strconv.ParseFloat("0"+string(digits), 64)
	if digits == nil || err != nil {
		m.lackBASIC()
	}
	return value
}
