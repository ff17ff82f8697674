package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image"
	"image/draw"
	"image/png"
	"io"
	"math"

	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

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

// WriteScreens writes one PNG of the screens of all the programs that were run, in rows. There must be one.
func (s Subject) WriteScreens(w io.Writer) error {
	screens := s.screensOf(s.Programs)
	size, across := screens[0].Rect.Size(), int(math.Ceil(math.Sqrt(float64(len(screens)))))
	sheet := image.NewPaletted(image.Rect(0, 0, size.X*across, size.Y*((len(screens)+across-1)/across)), screens[0].Palette)
	for i, screen := range screens {
		draw.Draw(sheet, screen.Rect.Add(image.Pt(i%across*size.X, i/across*size.Y)), screen, image.Point{}, draw.Src)
	}
	return png.Encode(w, sheet)
}

// screenURL returns a screen as an address that holds the picture itself.
func screenURL(screen *image.Paletted) (template.URL, error) {
	var file bytes.Buffer
	err := png.Encode(&file, screen)
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())), err
}
