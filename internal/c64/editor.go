package c64

import (
	"image"
	"math"
	"strings"

	"github.com/wav2tap/wav2tap/tape"
)

// The screen editor's variables. The stand-in keeps them as the real one does, as programs count on what it leaves there.
const (
	reversed     = 0xC7
	lineStart    = 0xD1
	column       = 0xD3
	lineLength   = 0xD5
	row          = 0xD6
	rowPages     = 0xD9 // for each row, its page, with the top bit set as it starts a line
	colourStart  = 0xF3
	outputDevice = 0x9A
	keyLimit     = 0x289 // and after it the delays and the routine by which keys repeat and are decoded
	textColour   = 0x286
	screenPage   = 0x288

	columns, rows = 40, 25
	screenDevice  = 3
)

// Screen is where the screen is at first. Below it lie the machine's variables, and most loaders.
const Screen = 0x400

// colourCodes are the control codes of the sixteen colours, in order.
const colourCodes = "\x90\x05\x1C\x9F\x9C\x1E\x1F\x9E\x81\x95\x96\x97\x98\x99\x9A\x9B"

func init() {
	subroutine(300, func(m *Machine) { m.print(m.A); m.Carry, m.Masked = false, false }, usualOut, 0xE716)
	subroutine(45000, (*Machine).setUpScreen, 0xE518)
	subroutine(700, (*Machine).setUpVIC, 0xE5A0)
	subroutine(40000, (*Machine).clearScreen, 0xE536, 0xE544)
	subroutine(60, func(m *Machine) { m.moveTo(0, 0) }, 0xE566)
	subroutine(60, func(m *Machine) { m.moveTo(int(m.RAM[row]), int(m.RAM[column])) }, 0xE56C, 0xE510)
	subroutine(1500, func(m *Machine) { m.clearRow(int(m.X) % rows) }, 0xE9FF)
	subroutine(80, func(m *Machine) {
		if !m.Carry {
			m.moveTo(int(m.X), int(m.Y))
		}
		m.X, m.Y = m.RAM[row], m.RAM[column]
	}, 0xFFF0, 0xE50A)
	subroutine(80, func(m *Machine) { m.moveTo(int(m.X), int(m.Y)) }, 0xE50C)
}

func (m *Machine) setUpVIC() {
	const blue, lightBlue = 6, 14
	m.poke(vicBase, make([]byte, spriteColour)...)
	m.poke(vicBase+control1, 0x9B, 0x37, 0, 0, 0, 0x08, 0, 0x14, 0x0F)
	m.poke(vicBase+border, lightBlue, blue, 1, 2, 3, 4, 0, 1, 2, 3, 4, 5, 6, 7, 12)
	m.RAM[textColour] = lightBlue
}

func (m *Machine) setUpScreen() {
	m.setUpVIC()
	m.clearScreen()
	m.RAM[lastKey], m.RAM[currentKey], m.RAM[isPAL] = noKey, noKey, 0
	m.RAM[outputDevice] = screenDevice
	m.poke(keyLimit, keyBufferSize, 0, 4, 10, 0, 0, 0x48, 0xEB)
	if m.vic.lines > 300 {
		m.RAM[isPAL] = 1
	}
}

func (m *Machine) cell(i int) *byte { return &m.RAM[uint16(m.RAM[screenPage])<<8+uint16(i)] }

func (m *Machine) clearRow(n int) {
	for i := n * columns; i < (n+1)*columns; i++ {
		*m.cell(i), m.colours[i] = ' ', m.RAM[textColour]&0xF
	}
}

func (m *Machine) clearScreen() {
	for n := range rows {
		m.clearRow(n)
		m.RAM[rowPages+n] = 0x80 | (m.RAM[screenPage] + byte(n*columns>>8))
	}
	m.moveTo(0, 0)
}

// moveTo places the cursor, and scrolls if that is below the screen.
func (m *Machine) moveTo(r, c int) {
	at := max(0, r*columns+c)
	if at >= rows*columns {
		for i := range (rows - 1) * columns {
			*m.cell(i), m.colours[i] = *m.cell(i + columns), m.colours[i+columns]
		}
		m.clearRow(rows - 1)
		at = (rows-1)*columns + at%columns
	}
	m.RAM[row], m.RAM[column] = byte(at/columns), byte(at%columns)
	m.setWord(lineStart, uint16(m.RAM[screenPage])<<8+uint16(at-at%columns))
	m.setWord(colourStart, colourBase+uint16(at-at%columns))
	m.RAM[lineLength] = columns - 1
}

func (m *Machine) printText(text string) {
	for _, c := range []byte(text) {
		m.print(c)
	}
}

// print shows a PETSCII character, or obeys it.
func (m *Machine) print(code byte) {
	const lowerCase = 0x02 // of memoryLayout
	r, c := int(m.RAM[row])%rows, int(m.RAM[column])%columns
	switch colour := strings.IndexByte(colourCodes, code); {
	case colour >= 0:
		m.RAM[textColour] = byte(colour)
	case code&0x7F == '\r':
		m.RAM[reversed] = 0
		m.moveTo(r+1, 0)
	case code == 0x93:
		m.clearScreen()
	case code == 0x13:
		m.moveTo(0, 0)
	case code&0x7F == 0x11: // down, or up
		m.moveTo(max(0, r+1-int(code>>7)*2), c)
	case code&0x7F == 0x1D: // right, or left
		m.moveTo(r, c+1-int(code>>7)*2)
	case code&0x7F == 0x12:
		m.RAM[reversed] = ^code >> 7
	case code&0x7F == 0x0E:
		m.vic.registers[memoryLayout] = m.vic.registers[memoryLayout]&^lowerCase | ^code>>7*lowerCase
	case code&0x7F >= ' ':
		shown := [8]byte{1: 0x20, 2: 0x00, 3: 0x40, 5: 0x60, 6: 0x40, 7: 0x60}[code>>5] | code&0x1F
		*m.cell(r*columns + c), m.colours[r*columns+c] = shown|min(m.RAM[reversed], 1)<<7, m.RAM[textColour]&0xF
		m.moveTo(r, c+1)
	}
}

// Show returns the picture of a screen with as many of some lines as fit.
func Show(model tape.Machine, lines [][]byte) *image.Paletted {
	m := New(model, new(Tape), nil)
	m.RunTo(m.Cycles(0.1), math.MaxInt)
	m.clearScreen()
	for _, line := range lines {
		if int(m.RAM[row])+len(line)/columns+1 >= rows {
			break
		}
		m.printText(string(line) + "\r")
	}
	return m.Picture()
}
