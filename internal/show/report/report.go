// Package report shows a tape: as a page that works offline, and as a picture.
package report

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/draw"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A Subject is a tape to show, with what to call it.
type Subject struct {
	Title string
	Next  []string // what to do; nil for what suits a user of the command
	*pipeline.Result
}

//go:embed assets
var assets embed.FS

// marks stand beside every status, so that none is shown by colour alone.
var marks = map[judge.Status]string{judge.Good: "✓", judge.Repaired: "+", judge.Unchecked: "○", judge.Unsure: "?", judge.Bad: "✗"}

type pageTitle struct {
	Rows     []words.Row
	Screens  []*image.Paletted
	Listings []listing
}

// A listing is that of a BASIC program or a SEQ file.
type listing struct {
	Kind string
	Text template.HTML
	Open bool // it shows damage
}

var doubtMarks = strings.NewReplacer("‹", "<mark>‹", "›", "›</mark>")

type page struct {
	Subject
	Shown []pageTitle
	Data  pageData
}

// pageData is what the page's script draws.
type pageData struct {
	Length   float64     `json:"length"`
	Unit     float64     `json:"unit"` // microseconds
	Blocks   []dataBlock `json:"blocks"`
	Tracks   tracks      `json:"tracks"`
	Spectrum *spectrum   `json:"spectrum"`
	Spots    []spot      `json:"spots"`
	Pulses   pulseData   `json:"pulses"`
}

type dataBlock struct {
	Start   float64      `json:"start"`
	End     float64      `json:"end"`
	Status  judge.Status `json:"status"`
	Label   string       `json:"label"`
	Classes []float64    `json:"classes"` // as measured, in TAP units
}

// pageBudget is the size, in bytes, that a page stays under for a side of up to an hour or so.
const pageBudget = 4_700_000

// WritePage writes one self-contained HTML page.
func (s Subject) WritePage(w io.Writer) error {
	layout, err := template.New("page.html").Funcs(templateFuncs).ParseFS(assets, "assets/page.html")
	if err != nil {
		return err
	}
	if s.Next == nil {
		s.Next = words.Next(s.Tape, s.Table, words.Hint.String)
	}
	p := page{Subject: s, Shown: s.titles()}
	p.Data = pageData{Length: float64(s.Tape.Length), Unit: float64(s.Tape.Machine.Unit()), Blocks: s.blocks()}
	var tracksErr, spectrumErr, spotsErr error
	p.Data.Tracks, tracksErr = s.tracks()
	p.Data.Spots, spotsErr = s.spots()
	if s.Recording != nil {
		p.Data.Spectrum, spectrumErr = spectrumOf(s.Recording.Untouched)
	}
	var rest bytes.Buffer
	if err := cmp.Or(tracksErr, spectrumErr, spotsErr, layout.Execute(&rest, p)); err != nil {
		return err
	}
	p.Data.Pulses = packPulses(s.Tape, (pageBudget-rest.Len())*3/4)
	return layout.Execute(w, p)
}

func asset(name string) string {
	text, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(err) // it is compiled in
	}
	return string(text)
}

var templateFuncs = template.FuncMap{
	"style": func() template.CSS { return template.CSS(asset("page.css")) },
	"script": func() template.JS {
		return template.JS(asset("draw.js") + asset("map.js") + asset("charts.js") + asset("page.js"))
	},
	"screen": screenURL,
	"mark":   func(s judge.Status) string { return marks[s] },
	"number": func(v any) string { return fmt.Sprintf("%.4f", v) },
	"name":   petscii.Plain, "verdict": words.Verdict, "part": words.BlockName, "letter": words.Letter, "percent": words.Percent,
	"cell": words.Cell, "restsOn": words.RestsOn, "origin": words.Origin,
}

func (s Subject) titles() (titles []pageTitle) {
	const glimpse = 12 // lines, once the room is used up
	room := 600_000    // bytes of listings, in all
	for _, t := range s.Titles {
		title := pageTitle{Rows: words.Rows(s.Tape, t), Screens: s.screensOf(t.Programs)}
		for _, p := range t.Programs {
			lines := p.Listing()
			if len(strings.Join(lines, "\n")) > room && len(lines) > glimpse {
				lines = append(lines[:glimpse], "… (the rest is in the program's own file)")
			}
			if text := strings.Join(lines, "\n"); text != "" {
				l := listing{"BASIC listing", template.HTML(doubtMarks.Replace(template.HTMLEscapeString(text))), !p.Intact() && p.BASIC().IsWritten()}
				if p.Type == readback.SEQ {
					l.Kind = "Text"
				}
				title.Listings, room = append(title.Listings, l), room-len(text)
			}
		}
		titles = append(titles, title)
	}
	return titles
}

func (s Subject) blocks() []dataBlock {
	blocks := []dataBlock{}
	for _, t := range s.Titles {
		for _, p := range t.Programs {
			for _, row := range words.BlockRows(p) {
				b := dataBlock{Start: round(row.Start, 4), End: round(row.End, 4), Status: row.Status, Label: cmp.Or(t.Name, p.Loader()), Classes: []float64{}}
				first := p.Blocks[slices.IndexFunc(p.Blocks, func(b *readback.Block) bool { return b.Start == row.Start })]
				for _, c := range first.Classes {
					b.Classes = append(b.Classes, round(float64(c.Width/s.Machine.Unit())/first.Speed, 1))
				}
				blocks = append(blocks, b)
			}
		}
	}
	return blocks
}

func (s Subject) screensOf(programs []*readback.Program) (screens []*image.Paletted) {
	for _, p := range programs {
		if r := s.Runs[p]; r != nil {
			screens = append(screens, r.Screen)
		}
	}
	return screens
}

// HasScreen reports whether any program was run.
func (s Subject) HasScreen() bool { return len(s.Runs) > 0 }

// WriteScreens writes one PNG of the screens of all the programs that were run, in rows, each over its title's name. There must be one.
func (s Subject) WriteScreens(w io.Writer) error {
	const caption, margin = 18, 5 // pixels
	first := s.screensOf(s.Programs)[0]
	size, across := first.Rect.Size().Add(image.Pt(0, caption)), int(math.Ceil(math.Sqrt(float64(len(s.Runs)))))
	sheet := image.NewPaletted(image.Rect(0, 0, size.X*across, size.Y*((len(s.Runs)+across-1)/across)), first.Palette)
	i := 0
	for _, t := range s.Titles {
		for _, screen := range s.screensOf(t.Programs) {
			at := image.Pt(i%across*size.X, i/across*size.Y)
			draw.Draw(sheet, screen.Rect.Add(at), screen, image.Point{}, draw.Src)
			pen := font.Drawer{Dst: sheet, Src: image.White, Face: basicfont.Face7x13, Dot: fixed.P(at.X+margin, at.Y+size.Y-margin)}
			pen.DrawString(fmt.Sprintf("%s, at %v", words.Title(t), t.Start))
			i++
		}
	}
	return png.Encode(w, sheet)
}

// screenURL returns a screen as an address that holds the picture itself.
func screenURL(screen *image.Paletted) (template.URL, error) {
	var file bytes.Buffer
	err := png.Encode(&file, screen)
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())), err
}
