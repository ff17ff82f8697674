package extract

import (
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/tape"
)

// A Title is what one LOAD brings in: a file with a header, and whatever its own loader reads after it.
type Title struct {
	tape.Span // of the input
	Programs  []*catalog.Program
}

// Titles divides a tape among its titles.
func Titles(t *catalog.Tape) []Title {
	var titles []Title
	booted := false // a ROM file came before, which the parts without a header need
	for _, p := range t.Programs {
		headed := p.Blocks[0].Kind == loader.Header
		if n := len(titles) - 1; n >= 0 && (p.Type == catalog.EndMarker || !headed && (booted || p.Format == nil)) {
			titles[n].Programs = append(titles[n].Programs, p)
			continue
		}
		title := Title{Span: tape.Span{Start: -1, End: t.Length + 1}, Programs: []*catalog.Program{p}}
		if n := len(titles) - 1; n >= 0 {
			title.Start, titles[n].End = p.Start, p.Start
		}
		titles, booted = append(titles, title), headed && p.Format.IsROM()
	}
	return titles
}
