package c64

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// The tokens that the stand-in knows.
const (
	tokenEnd, tokenFor, tokenNext, tokenData          = 0x80, 0x81, 0x82, 0x83
	tokenRead, tokenLet, tokenGoto, tokenRun, tokenIf = 0x87, 0x88, 0x89, 0x8A, 0x8B
	tokenRem, tokenLoad, tokenPoke, tokenPrint        = 0x8F, 0x93, 0x97, 0x99
	tokenClr, tokenSys, tokenNew                      = 0x9C, 0x9E, 0xA2
	tokenTab, tokenTo, tokenSpc, tokenThen            = 0xA3, 0xA4, 0xA6, 0xA7
	tokenPlus, tokenMinus, tokenTimes, tokenDivide    = 0xAA, 0xAB, 0xAC, 0xAD
	tokenAnd, tokenOr                                 = 0xAF, 0xB0
	tokenGreater, tokenEqual, tokenLess               = 0xB1, 0xB2, 0xB3
	tokenPeek, tokenChr                               = 0xC2, 0xC7
)

// commands are what a program may type for itself, in full or by a shifted second letter.
var commands = strings.NewReplacer("RUN", "\x8A", "R\xD5", "\x8A", "LOAD", "\x93", "L\xCF", "\x93", "SYS", "\x9E", "S\xD9", "\x9E", "POKE", "\x97", "P\xCF", "\x97", "NEW", "\xA2", "GOTO", "\x89")

func tokenise(line []byte) []byte {
	parts := strings.Split(string(line), `"`)
	for i := 0; i < len(parts); i += 2 {
		parts[i] = commands.Replace(parts[i])
	}
	return []byte(strings.Join(parts, `"`))
}

// An interpreter is what BASIC keeps outside RAM.
type interpreter struct {
	typed     []byte
	variables map[string]float64
	loops     []loop
	data      uint16 // where READ goes on; 0 at first
}

type loop struct {
	variable   string
	limit      float64
	line, body uint16
}

func (b interpreter) clone() interpreter {
	b.typed, b.variables, b.loops = slices.Clone(b.typed), maps.Clone(b.variables), slices.Clone(b.loops)
	return b
}

// execute runs the statement after the text pointer.
func (m *Machine) execute() {
	m.setWord(textPointer, m.Word(textPointer)+1)
	m.PC = afterStatement
	m.statement()
}

func (m *Machine) statement() {
	if m.atEnd() {
		return
	}
	if m.peek() < tokenEnd {
		m.assign()
		return
	}
	switch m.next() {
	case tokenEnd:
		m.PC = ready
	case tokenRem:
		m.skipTo(0)
	case tokenData:
		m.skipTo(':')
	case tokenLet:
		m.assign()
	case tokenIf:
		m.ifStatement()
	case tokenGoto:
		m.goTo(m.number())
	case tokenFor:
		l := loop{variable: m.assign()}
		m.expect(tokenTo)
		l.limit, l.line, l.body = m.number(), m.Word(lineNumber), m.Word(textPointer)
		m.basic.loops = append(slices.DeleteFunc(m.basic.loops, func(old loop) bool { return old.variable == l.variable }), l)
	case tokenNext:
		m.nextOfLoop()
	case tokenRead:
		m.set(m.name(), m.datum())
	case tokenPoke:
		address := m.number()
		m.expect(',')
		m.Write(uint16(int(address)), byte(int(m.number())))
	case tokenPrint:
		m.printStatement()
	case tokenSys:
		m.setWord(argument, uint16(int(m.number())))
		m.Call(m.PC, afterStatement)
		m.A, m.X, m.Y = m.RAM[sysRegisters], m.RAM[sysRegisters+1], m.RAM[sysRegisters+2]
		m.Call(m.Word(argument), afterSys)
	case tokenLoad:
		m.Call(m.PC, afterStatement)
		m.loadStatement()
	case tokenRun:
		m.RAM[messages], m.basic, m.S = 0, interpreter{}, 0xFA
		if m.atEnd() {
			m.rewind()
		} else {
			m.goTo(m.number())
		}
	case tokenClr:
		m.basic = interpreter{}
	case tokenNew:
		m.newProgram()
	default:
		m.lackBASIC()
	}
}

func (m *Machine) skipTo(end byte) {
	at := m.Word(textPointer)
	for m.RAM[at] != 0 && m.RAM[at] != end && at < math.MaxUint16 {
		at++
	}
	m.setWord(textPointer, at)
}

func (m *Machine) assign() (variable string) {
	variable = m.name()
	m.expect(tokenEqual)
	m.set(variable, m.number())
	return variable
}

func (m *Machine) set(variable string, value float64) {
	if m.basic.variables == nil {
		m.basic.variables = map[string]float64{}
	}
	m.basic.variables[variable] = value
}

func (m *Machine) ifStatement() {
	holds := m.number() != 0
	m.takes(tokenThen)
	switch {
	case !holds:
		m.skipTo(0)
	case isDigit(m.peek()):
		m.goTo(m.number())
	default:
		m.setWord(textPointer, m.Word(textPointer)-1)
		m.PC = execute
	}
}

func (m *Machine) goTo(line float64) {
	for at := m.Word(programStart); m.RAM[at+1] != 0 && m.Word(at) > at; at = m.Word(at) {
		if float64(m.Word(at+2)) == line {
			m.setWord(textPointer, at-1)
			return
		}
	}
	m.lackBASIC()
}

func (m *Machine) nextOfLoop() {
	if !m.atEnd() {
		m.name()
	}
	last := len(m.basic.loops) - 1
	if last < 0 {
		m.lackBASIC()
		return
	}
	l := m.basic.loops[last]
	m.set(l.variable, m.basic.variables[l.variable]+1)
	if m.basic.variables[l.variable] > l.limit {
		m.basic.loops = m.basic.loops[:last]
		return
	}
	m.setWord(lineNumber, l.line)
	m.setWord(textPointer, l.body)
}

// datum returns the next number in the program's DATA.
func (m *Machine) datum() float64 {
	at := cmp.Or(m.basic.data, m.Word(programStart)-1)
	for more := m.RAM[at] == ','; !more; more = m.RAM[at] == tokenData {
		if m.RAM[at] == 0 && m.RAM[at+2] == 0 || at > 0xFFF0 {
			m.lackBASIC()
			return 0
		}
		if m.RAM[at] == 0 {
			at += 4
		}
		at++
	}
	statement := m.Word(textPointer)
	m.setWord(textPointer, at+1)
	value := m.number()
	m.basic.data = m.Word(textPointer)
	m.setWord(textPointer, statement)
	return value
}

func (m *Machine) printStatement() {
	const longest = 256 // items
	ends := true
	for i := 0; !m.atEnd() && m.Halt == Running && i < longest; i++ {
		ends = false
		switch {
		case m.takes(';'), m.takes(','):
		case m.takes(tokenTab):
			m.moveTo(int(m.RAM[row]), max(int(m.RAM[column]), int(byte(int(m.closed())))))
		case m.takes(tokenSpc):
			m.moveTo(int(m.RAM[row]), int(m.RAM[column])+int(byte(int(m.closed()))))
		case m.takes(tokenChr):
			m.expect('(')
			m.print(byte(int(m.closed())))
			ends = true
		case m.peek() == '"':
			start, length := m.quoted()
			m.printText(string(m.RAM[start:][:length]))
			ends = true
		default:
			m.printText(fmt.Sprintf("% g ", m.number()))
			ends = true
		}
	}
	if ends {
		m.print('\r')
	}
}

func (m *Machine) loadStatement() {
	m.poke(nameLength, 0, 1, 0, 1)
	if m.peek() == '"' {
		start, length := m.quoted()
		m.setWord(nameAddress, start)
		m.RAM[nameLength] = length
	}
	for _, parameter := range []uint16{device, secondary} {
		if m.takes(',') {
			m.RAM[parameter] = byte(int(m.number()))
		}
	}
	m.callLoad()
}
