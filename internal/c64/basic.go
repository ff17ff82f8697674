package c64

import (
	"bytes"
	"strconv"
)

// BASIC is here only to carry a load along: to reach a SYS, and for the few statements of a loading screen.

// Its variables.
const (
	argument           = 0x14
	programStart       = 0x2B
	programEnd         = 0x2D
	stringsStart       = 0x33
	basicTop           = 0x37
	lineNumber         = 0x39
	nextText, thisText = 0x73, 0x79 // routines that the real BASIC copies here
	textPointer        = 0x7A
	inputLine          = 0x200
	errorHook          = 0x300
	promptHook         = 0x302
	executeHook        = 0x308
	sysRegisters       = 0x30C

	basicStart = 0x801
	loadError  = 0x1D // its number
	direct     = 0xFF // the high byte of lineNumber, outside a program
)

// Where the routines that are entered again, or returned to, lie.
const (
	coldStart, ready, afterReady, prompt, promptWait = 0xE394, 0xA474, 0xA47B, 0xA483, 0xE5CD
	nextStatement, execute, afterStatement           = 0xA7AE, 0xA7E4, 0xA7EA
	afterLoad, afterRelink, afterSys, afterClose     = 0xE178, 0xA52A, 0xE147, 0xA530
	warmStart, hookedInput                           = 0xE37B, 0xE115
	showError, afterError                            = 0xE38B, 0xA44A
)

// banner takes as many rows as the real one.
const banner = "\x93\r     **** WAV2TAP'S MODEL C64 ****\r\r\r"

var basicVectors = []uint16{showError, prompt, 0xA57C, 0xA71A, execute, 0xAE86}

func init() {
	standIn(1000, func(m *Machine) {
		m.setWords(errorHook, basicVectors)
		m.setUpBASIC()
		m.newProgram()
		m.printText(banner)
		m.S, m.PC = 0xFB, ready
	}, coldStart)
	subroutine(180, func(m *Machine) { m.setWords(errorHook, basicVectors) }, 0xE453)
	subroutine(600, (*Machine).setUpBASIC, 0xE3BF)
	subroutine(600, (*Machine).newProgram, 0xE422, 0xA642, 0xA644)
	standIn(100, func(m *Machine) { m.announce("\rREADY.\r", afterReady) }, ready, 0xE386)
	standIn(100, func(m *Machine) { m.S, m.Masked, m.PC = 0xFA, false, ready }, warmStart)
	standIn(10, func(m *Machine) { m.RAM[messages], m.PC = 0x80, m.Word(promptHook) }, afterReady)
	indirect(promptHook, 0xA480, afterClose)
	standIn(20, (*Machine).prompt, prompt)
	standIn(100, (*Machine).readLine, promptWait)
	indirect(errorHook, 0xA437)
	standIn(20, func(m *Machine) { m.Call(m.Word(clearChannels), afterError) }, showError)
	standIn(20, func(m *Machine) { m.announce("\r?ERROR", ready) }, afterError)

	subroutine(20, func(m *Machine) { m.setWord(textPointer, m.Word(textPointer)+1); m.lookAtText() }, nextText)
	subroutine(14, (*Machine).lookAtText, thisText)
	subroutine(500, (*Machine).relink, 0xA533)
	subroutine(30, (*Machine).rewind, 0xA68E)
	subroutine(150, func(m *Machine) { m.rewind(); m.clearBASIC() }, 0xA659)
	subroutine(120, (*Machine).clearBASIC, 0xA65E, 0xA660, 0xA663)
	subroutine(40, (*Machine).resetStack, 0xA67A)
	subroutine(150, func(m *Machine) { m.RAM[messages] = 0; m.rewind(); m.clearBASIC() }, 0xA871)
	standIn(60, (*Machine).nextStatement, nextStatement, afterStatement, 0xA7B1)
	standIn(500, (*Machine).execute, execute)
	standIn(500, func(m *Machine) { m.PC = afterStatement; m.statement() }, 0xA7E7)
	standIn(500, func(m *Machine) { m.Call(m.PC, afterStatement); m.loadStatement() }, 0xE168)
	standIn(0, (*Machine).callLoad, 0xE16F)
	standIn(60, (*Machine).finishLoad, afterLoad)
	standIn(500, func(m *Machine) { m.rewind(); m.relink(); m.S = 0xFA; m.Call(m.Word(closeAll), afterClose) }, afterRelink)
	subroutine(20, func(m *Machine) { m.poke(sysRegisters, m.A, m.X, m.Y, m.Status()) }, afterSys)
	subroutine(3000, (*Machine).random, 0xE097, 0xE09A, 0xE0BE)
	subroutine(2000, (*Machine).printString, 0xAB1E)
	subroutine(300, func(m *Machine) { m.print('\r') }, 0xAAD7)
	subroutine(2000, func(m *Machine) { m.printText(strconv.Itoa(int(m.A)<<8 | int(m.X))) }, 0xBDCD)
}

// prompt waits for a command. A program that has hooked the input is called for it.
func (m *Machine) prompt() {
	m.RAM[lineNumber+1] = direct
	m.basic.typed = nil
	if hook := m.Word(characterIn); hook != usualIn {
		m.Call(hook, hookedInput)
		return
	}
	m.Masked = false
	m.PC = promptWait
}

// announce prints a message and goes on at an address. A program that has hooked the output is handed the first character.
func (m *Machine) announce(text string, next uint16) {
	if hook := m.Word(characterOut); hook != usualOut {
		m.A = text[0]
		m.Call(hook, next)
		return
	}
	m.printText(text)
	m.PC = next
}

// random leaves a number between a half and one in the accumulator and the seed. It is no more the real ROM's number than another day's would be.
func (m *Machine) random() {
	const accumulator, seed, exponent = 0x61, 0x8B, 0x80
	bits := uint32(m.Now) * 0x9E3779B1
	m.poke(accumulator, exponent, byte(bits>>24)|0x80, byte(bits>>16), byte(bits>>8), byte(bits), 0)
	m.poke(seed, exponent, byte(bits>>24)&0x7F, byte(bits>>16), byte(bits>>8), byte(bits))
}

func (m *Machine) printString() {
	start := uint16(m.Y)<<8 | uint16(m.A)
	for i := uint16(0); i < 0xFF && m.Read(start+i) != 0; i++ {
		m.print(m.Read(start + i))
	}
}

// lookAtText puts the next byte of BASIC in A. The carry is clear for a digit, and the zero flag set at a statement's end.
func (m *Machine) lookAtText() {
	m.A, m.Carry = m.peek(), !isDigit(m.peek())
	m.Result(1)
	if m.atEnd() {
		m.Result(0)
	}
}

// setUpBASIC also sets the variables that only the real BASIC uses, as programs count on what it leaves there.
func (m *Machine) setUpBASIC() {
	const converters, stringStack, stringStep, functionJump, usrJump, jump = 0x03, 0x16, 0x53, 0x54, 0x310, 0x4C
	m.setWords(converters, []uint16{0xB1AA, 0xB391})
	m.RAM[stringStack], m.RAM[stringStep], m.RAM[functionJump] = 0x19, 3, jump
	m.poke(usrJump, jump, 0x48, 0xB2)
	m.RAM[m.Word(memoryBottom)], m.RAM[nextText], m.RAM[thisText] = 0, trap, trap
	m.setWord(programStart, m.Word(memoryBottom)+1)
	m.setWord(basicTop, m.Word(memoryTop))
}

func (m *Machine) newProgram() {
	m.setWord(m.Word(programStart), 0)
	m.setWord(programEnd, m.Word(programStart)+2)
	m.rewind()
	m.clearBASIC()
}

func (m *Machine) rewind() { m.setWord(textPointer, m.Word(programStart)-1) }

func (m *Machine) clearBASIC() {
	m.basic = interpreter{}
	m.setWords(programEnd+2, []uint16{m.Word(programEnd), m.Word(programEnd)})
	m.setWord(stringsStart, m.Word(basicTop))
	m.resetStack()
}

// resetStack empties the stack of all but the address to return to.
func (m *Machine) resetStack() {
	low, high := m.Pull(), m.Pull()
	m.S, m.basic.loops = 0xFA, nil
	m.Push(high)
	m.Push(low)
}

// relink points each line of the program at the next.
func (m *Machine) relink() {
	for at := int(m.Word(programStart)); at+5 < len(m.RAM) && m.RAM[at+1] != 0; {
		length := bytes.IndexByte(m.RAM[at+5:], 0)
		if length < 0 {
			return
		}
		m.setWord(uint16(at), uint16(at+6+length))
		at += 6 + length
	}
}

// readLine takes a key, and at RETURN runs what has been typed. With nothing typed, that is the line on the screen.
func (m *Machine) readLine() {
	m.getKey()
	switch key := m.A; {
	case key == 0:
		return
	case key == 0x83: // SHIFT and RUN/STOP
		m.RAM[keysWaiting] = 0
		m.Type("LOAD\rRUN\r")
		return
	case key != '\r':
		m.print(key)
		if key&0x7F >= ' ' && len(m.basic.typed) < 2*columns {
			m.basic.typed = append(m.basic.typed, key)
		}
		return
	}
	line := m.basic.typed
	for c := 0; m.basic.typed == nil && c < columns; c++ {
		shown := *m.cell(int(m.RAM[row])%rows*columns + c) & 0x7F
		line = append(line, [4]byte{0x40, 0x20, 0xC0, 0xA0}[shown>>5]|shown&0x1F)
	}
	m.print('\r')
	copy(m.RAM[inputLine:], append(tokenise(line), 0, 0, 0))
	m.setWord(textPointer, inputLine-1)
	m.PC = m.Word(executeHook)
}

// nextStatement moves on to the next line if this one has ended.
func (m *Machine) nextStatement() {
	at := m.Word(textPointer)
	switch {
	case m.RAM[at] == ':':
	case m.RAM[at] != 0:
		m.lackBASIC()
		return
	case m.RAM[at+2] == 0:
		m.PC = ready
		return
	default:
		m.setWord(lineNumber, m.Word(at+3))
		m.setWord(textPointer, at+4)
	}
	m.PC = m.Word(executeHook)
}

func (m *Machine) lackBASIC() {
	if m.RAM[lineNumber+1] == direct {
		m.haltLacking("it types a BASIC command that our stand-in lacks")
	} else {
		m.haltLacking("line %d needs more BASIC than our stand-in has", m.Word(lineNumber))
	}
}

func (m *Machine) callLoad() {
	m.A, m.X, m.Y = 0, m.RAM[programStart], m.RAM[programStart+1]
	m.Call(loadEntry, afterLoad)
}

// finishLoad goes back to the prompt, or within a program starts it again with its variables kept.
func (m *Machine) finishLoad() {
	const endOfFile = 0x40
	switch {
	case m.RAM[ioStatus]&^endOfFile != 0:
		m.X, m.PC = loadError, m.Word(errorHook)
	case m.RAM[textPointer+1] == inputLine>>8:
		m.poke(programEnd, m.X, m.Y)
		m.announce("\rREADY.\r", afterRelink)
	default:
		m.rewind()
		m.relink()
		m.resetStack()
		m.Return()
	}
}
