package c64

import (
	"image"
	"image/color"
	"math"

	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// The picture is the screen with some of its border.
const (
	margin        = 24 // pixels
	screenWidth   = 8 * columns
	screenHeight  = 8 * rows
	firstLine     = 51 // of the raster, in the screen
	firstSpriteAt = 24 // a sprite's X at the screen's left edge
)

// palette is made from the VIC-II's nine levels of brightness, in 32nds, and its angles of hue, in sixteenths of a turn.
var palette = func() (p color.Palette) {
	const saturation, grey = 0.16, -1
	brightness := []float64{0, 32, 10, 20, 12, 16, 8, 24, 12, 8, 16, 10, 15, 24, 15, 20}
	for i, hue := range []float64{grey, grey, 4.5, 12.5, 2.5, 10.5, 15.5, 7.5, 5.5, 6.5, 4.5, grey, grey, 10.5, 15.5, grey} {
		v, u := math.Sincos(hue * math.Pi / 8)
		if hue == grey {
			u, v = 0, 0
		}
		y := brightness[i] / 32
		level := func(x float64) uint8 { return uint8(255 * min(1, max(0, y+saturation*x))) }
		p = append(p, color.RGBA{level(1.14 * v), level(-0.396*u - 0.581*v), level(2.029 * u), 255})
	}
	return p
}()

// Picture returns the next whole frame, line by line as the program changes it. The machine itself does not move on.
func (m *Machine) Picture() *image.Paletted {
	m = m.Clone(new(cpu.Probe))
	picture := image.NewPaletted(image.Rect(0, 0, screenWidth+2*margin, screenHeight+2*margin), palette)
	frame := m.Now - m.Now%m.vic.frame() + m.vic.frame()
	for y := range picture.Rect.Dy() {
		line := firstLine - margin + y
		m.RunTo(frame+cpu.Cycles(line)*m.vic.perLine+m.vic.perLine/3, math.MaxInt)
		m.drawLine(picture.Pix[y*picture.Stride:][:picture.Stride], line)
	}
	return picture
}

// video returns a byte as the VIC-II sees it, within its bank.
func (m *Machine) video(offset int) byte {
	bank := int(^m.cias[1].port(portA) & 3)
	if offset>>12 == 1 && bank%2 == 0 {
		return m.characters()[offset&0xFFF]
	}
	return m.RAM[bank<<14|offset&0x3FFF]
}

func (m *Machine) drawLine(pixels []byte, line int) {
	r := &m.vic.registers
	for x := range pixels {
		pixels[x] = r[border] & 0xF
	}
	if line < firstLine || line >= firstLine+screenHeight || r[control1]&screenOn == 0 {
		return
	}
	var shown [screenWidth + 8]byte
	var front [screenWidth + 8]bool
	for x := range shown {
		shown[x] = r[background] & 0xF
	}
	if y := line - (firstLine - 3) - int(r[control1]&scroll); y >= 0 && y < screenHeight {
		for c := range columns {
			x := 8*c + int(r[control2]&scroll)
			m.drawCell(shown[x:x+8], front[x:x+8], y/8*columns+c, y%8)
		}
	}
	for n := 7; n >= 0; n-- {
		m.drawSprite(shown[:], front[:], n, line)
	}
	copy(pixels[margin:margin+screenWidth], shown[:])
}

// drawCell draws one line of a cell, and marks the pixels that hide a sprite which is behind.
func (m *Machine) drawCell(pixels []byte, front []bool, cell, y int) {
	r := &m.vic.registers
	code, own := m.video(int(r[memoryLayout]>>4)<<10+cell), m.colours[cell]
	glyphs, multi := int(r[memoryLayout]&0xE)<<10, r[control2]&multicolour != 0
	bits, colours := m.video(glyphs+8*int(code)+y), [4]byte{r[background], r[background+1], r[background+2], own}
	switch {
	case r[control1]&bitmapMode != 0 && multi:
		bits, colours[1], colours[2] = m.video(glyphs&0x2000+8*cell+y), code>>4, code
	case r[control1]&bitmapMode != 0:
		bits, colours[0], colours[3] = m.video(glyphs&0x2000+8*cell+y), code, code>>4
	case r[control1]&extendedColour != 0:
		bits, colours[0] = m.video(glyphs+8*int(code&0x3F)+y), r[background+code>>6]
	case multi:
		multi, colours[3] = own&8 != 0, own&7
	}
	for x := range pixels {
		choice := bits >> (7 - x) & 1 * 3
		if multi {
			choice = bits >> (6 - x&6) & 3
		}
		pixels[x], front[x] = colours[choice]&0xF, choice >= 2
	}
}

func (m *Machine) drawSprite(pixels []byte, front []bool, n, line int) {
	const width, height, pointers = 24, 21, 0x3F8
	r := &m.vic.registers
	bit := func(register int) int { return int(r[register] >> n & 1) }
	y := (line - 1 - int(r[2*n+1])) >> bit(spritesTall)
	if bit(spritesOn) == 0 || y < 0 || y >= height {
		return
	}
	data := int(m.video(int(r[memoryLayout]>>4)<<10+pointers+n))*64 + 3*y
	left := int(r[2*n]) + bit(spriteHighX)<<8 - firstSpriteAt
	for x := max(0, left); x < min(len(pixels), left+width<<bit(spritesWide)); x++ {
		i := (x - left) >> bit(spritesWide)
		bits := m.video(data + i/8)
		choice := bits >> (7 - i%8) & 1 * 2
		if bit(spritesMulti) == 1 {
			choice = bits >> (6 - i&6) & 3
		}
		if choice != 0 && !(front[x] && bit(spritesBehind) == 1) {
			pixels[x] = [4]byte{0, r[spriteShared], r[spriteColour+n], r[spriteShared+1]}[choice] & 0xF
		}
	}
}
