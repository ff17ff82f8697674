package report

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/tape"
)

var (
	plotSize = image.Rect(0, 0, 1400, 600)
	plotArea = image.Rect(56, 76, 1384, 548)

	ink, rule   = color.RGBA{0x1c, 0x24, 0x33, 0xff}, color.RGBA{0xe3, 0xe6, 0xeb, 0xff}
	statusInks  = map[judge.Status]color.RGBA{judge.Good: {0xbf, 0xe6, 0xcc, 0xff}, judge.Repaired: {0xc3, 0xdc, 0xf7, 0xff}, judge.Unchecked: {0xdd, 0xe0, 0xe6, 0xff}, judge.Unsure: {0xfb, 0xdf, 0x9c, 0xff}, judge.Bad: {0xf6, 0xb4, 0xae, 0xff}}
	statusSigns = map[judge.Status]string{judge.Good: "=", judge.Repaired: "+", judge.Unchecked: "o", judge.Unsure: "?", judge.Bad: "X"}
)

const letterWidth = 7 // pixels

type plot struct {
	*image.RGBA
	length tape.Seconds
	top    tape.Pulse // the widest pulse shown
}

// WritePlot writes the map of the measured pulses as a PNG: time across, and width up.
func (s Subject) WritePlot(w io.Writer) error {
	t := s.Tape
	p := plot{image.NewRGBA(plotSize), max(t.Length, 0.001), 0x80 * t.Machine.Unit()}
	for _, b := range t.Blocks {
		if n := len(b.Classes); n > 0 {
			p.top = max(p.top, 1.2*b.Classes[n-1].Width)
		}
	}
	p.fill(plotSize, color.White)
	p.text(plotArea.Min.X, 20, s.Title)
	p.text(plotArea.Min.X, 38, words.Verdict(t))
	p.axes(t.Machine.Unit())
	p.dots(t)
	for _, b := range t.Blocks {
		box := image.Rect(p.x(b.Start), plotArea.Min.Y-24, max(p.x(b.End)-1, p.x(b.Start)+1), plotArea.Min.Y-4)
		p.fill(box, statusInks[b.Status()])
		if label := string(b.Status()); box.Dx() > (len(label)+1)*letterWidth {
			p.text(box.Min.X+3, box.Max.Y-6, label)
		} else if box.Dx() > letterWidth || !b.Intact() {
			p.text(box.Min.X, box.Max.Y-6, statusSigns[b.Status()])
		}
	}
	p.text(plotArea.Min.X, plotSize.Max.Y-10, "Pulse width as measured, in TAP units, against time.   = good   + repaired   o unchecked   ? unsure   X bad")
	return png.Encode(w, p.RGBA)
}

func (p plot) x(t tape.Seconds) int {
	return plotArea.Min.X + int(float64(t/p.length)*float64(plotArea.Dx()-1))
}
func (p plot) y(w tape.Pulse) int {
	return plotArea.Max.Y - 1 - int(float64(w/p.top)*float64(plotArea.Dy()-1))
}

func (p plot) fill(r image.Rectangle, c color.Color) {
	draw.Draw(p, r, image.NewUniform(c), image.Point{}, draw.Src)
}

func (p plot) text(x, y int, text string) {
	plain := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text)
	(&font.Drawer{Dst: p, Src: image.NewUniform(ink), Face: basicfont.Face7x13, Dot: fixed.P(x, y)}).DrawString(plain)
}

func (p plot) axes(unit tape.Pulse) {
	for units := 0; tape.Pulse(units)*unit <= p.top; units += 0x10 {
		y := p.y(tape.Pulse(units) * unit)
		p.fill(image.Rect(plotArea.Min.X, y, plotArea.Max.X, y+1), rule)
		p.text(plotArea.Min.X-32, y+4, fmt.Sprintf("$%02X", units))
	}
	step := tape.Seconds(3600)
	for _, s := range []tape.Seconds{1800, 600, 300, 120, 60, 30, 10, 5, 2, 1, 0.5, 0.1} {
		if p.length/s < 16 {
			step = s
		}
	}
	for at := tape.Seconds(0); at < p.length*0.98; at += step {
		p.fill(image.Rect(p.x(at), plotArea.Min.Y, p.x(at)+1, plotArea.Max.Y+4), rule)
		p.text(p.x(at)-letterWidth, plotArea.Max.Y+18, strings.TrimSuffix(at.String(), ".0"))
	}
}

// dots draws the pulses, darker where there are more, and so that a lone one still shows.
func (p plot) dots(t *catalog.Tape) {
	counts := map[image.Point]int{}
	most := 1
	for _, s := range t.Stretches {
		for _, timeline := range s.Crossings {
			at := timeline.Start
			for _, width := range timeline.Lengths() {
				point := image.Pt(p.x(at), p.y(min(width, p.top)))
				counts[point]++
				most, at = max(most, counts[point]), at+width.Seconds()
			}
		}
	}
	for point, n := range counts {
		dark := 0.4 + 0.6*math.Log(float64(n))/math.Log(float64(most)+1)
		mix := func(c uint8) uint8 { return uint8(255 - dark*float64(255-c)) }
		p.SetRGBA(point.X, point.Y, color.RGBA{mix(0x14), mix(0x32), mix(0x78), 0xff})
	}
}
