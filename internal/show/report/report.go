// Package report shows a tape: as a page that works offline, and as a picture.
package report

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A Subject is a tape to show, with what to call it.
type Subject struct {
	Title string
	*pipeline.Result
}

//go:embed assets
var assets embed.FS

// marks stand beside every status, so that none is shown by colour alone.
var marks = map[judge.Status]string{judge.Good: "✓", judge.Repaired: "+", judge.Unchecked: "○", judge.Unsure: "?", judge.Bad: "✗"}

type pageTitle struct {
	Rows     []words.Row
	Screens  []*image.Paletted
	Listings []string
}

type page struct {
	Subject
	Shown []pageTitle
	Next  []string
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
	p := page{Subject: s, Shown: s.titles(), Next: s.nextSteps()}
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
			lines := p.Listing(s.Machine)
			if len(strings.Join(lines, "\n")) > room && len(lines) > glimpse {
				lines = append(lines[:glimpse], "… (extract the program to see the rest)")
			}
			if listing := strings.Join(lines, "\n"); listing != "" {
				title.Listings, room = append(title.Listings, listing), room-len(listing)
			}
		}
		titles = append(titles, title)
	}
	return titles
}

func (s Subject) nextSteps() []string {
	steps := words.Causes(s.Tape)
	switch verdict := s.Tape.Verdict(); {
	case verdict == judge.Verified:
		steps = append(steps, "Nothing more to do. Keep the recording with the TAP, if there is one.")
	case verdict == judge.Unverified:
		steps = append(steps, "To be certain of what has no checksum, read the tape a second time and run wav2tap compare on the two.")
	case len(steps) == 0:
		steps = append(steps, "Keep the tape. Read it again, on another deck if you can, and run wav2tap merge on all the copies.")
	default:
		steps = append(steps, "Keep the tape and this recording: wav2tap merge can mend a block from several bad copies.")
	}
	for _, hint := range words.Hints(s.Tape) {
		steps = append(steps, hint.String())
	}
	return steps
}

func (s Subject) blocks() []dataBlock {
	blocks := []dataBlock{}
	for _, t := range s.Titles {
		for _, p := range t.Programs {
			for _, row := range words.BlockRows(p) {
				b := dataBlock{Start: round(row.Start, 4), End: round(row.End, 4), Status: row.Status, Label: words.Title(t), Classes: []float64{}}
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
