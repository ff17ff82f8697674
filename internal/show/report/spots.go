package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A spot is a close look at a place that was damaged or rescued.
type spot struct {
	Caption string       `json:"caption"`
	Status  judge.Status `json:"status"`
	At      float64      `json:"at"` // where on the map
	Start   float64      `json:"start"`
	End     float64      `json:"end"`
	Before  []byte       `json:"before"` // 128 is zero
	After   []byte       `json:"after"`
	Edges   []float64    `json:"edges"`
}

// A lead is a place worth a close look.
type lead struct {
	rec     *rescue.Recording
	stretch *restore.Restored
	block   *readback.Block
	at, on  tape.Seconds // in the recording, and on the map
	source  string
}

const (
	maxSpots                = 120
	spotLength tape.Seconds = 0.008
)

func (s Subject) spots() ([]spot, error) {
	var leads []lead
	for _, b := range s.Tape.Blocks {
		for _, at := range worthSeeing(s.Tape, b, s.Recording) {
			leads = append(leads, lead{s.Recording, s.Tape.StretchOf(b), b, at, at, ""})
		}
	}
	for i := 0; s.Table != nil && i < len(s.Table.Rows); i++ {
		row := s.Table.Rows[i]
		for k, cell := range row.Cells {
			if cell.Block == nil || cell.Block.Intact() {
				continue
			}
			c := s.Copies[k]
			b := c.Blocks[cell.Block.Index]
			if c.StretchOf(b).Pulses == nil {
				continue
			}
			for _, at := range worthSeeing(c.Tape, b, c.Recording) {
				label := "Copy " + words.Letter(k) + ", "
				leads = append(leads, lead{c.Recording, c.StretchOf(b), b, at, row.Start + at - b.Start, label})
			}
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return b.block.Status().Rank() - a.block.Status().Rank() })
	spots := []spot{}
	for _, l := range leads[:min(len(leads), maxSpots)] {
		sp, err := l.closeUp()
		if err != nil {
			return nil, err
		}
		spots = append(spots, sp)
	}
	return spots, nil
}

// closeUp returns a few milliseconds around a lead, as recorded and as equalised.
func (l lead) closeUp() (spot, error) {
	rate := tape.Seconds(l.rec.Untouched.Rate())
	first, n := int64((l.at-spotLength/2)*rate), int(spotLength*rate)
	start, end := tape.Seconds(first)/rate, tape.Seconds(first+int64(n))/rate
	before, readErr := tone.Read(l.rec.Untouched, first, n)
	after, err := l.rec.Equalised(l.stretch.Input, first, n)
	sp := spot{Status: l.block.Status(), At: round(l.on, 5), Start: round(start, 6), End: round(end, 6), Before: scaled(before[0]), After: scaled(after), Edges: []float64{}}
	sp.Caption = fmt.Sprintf("%s%v, %s %s", l.source, l.at, l.block.Loader(), petscii.Plain(l.block.Name))
	if l.block.Cause.Name != "" {
		sp.Caption += ": " + l.block.Cause.Name
	} else if l.block.Intact() && l.block.Rescued {
		sp.Caption += ": rescued"
	}
	for i := l.stretch.Input.IndexAt(start); i < l.stretch.Input.IndexAt(end); i++ {
		sp.Edges = append(sp.Edges, round(l.stretch.Input.TimeAt(i), 6))
	}
	return sp, cmp.Or(readErr, err)
}

// worthSeeing returns when a block's first few doubts begin, or for a rescued block its closest call.
func worthSeeing(t *catalog.Tape, b *readback.Block, rec *rescue.Recording) (times []tape.Seconds) {
	const few, ends = 2, 16 // spots; pulses
	switch {
	case rec == nil || b.Missing:
	case len(b.Spots) > 0:
		for _, s := range b.Spots[:min(len(b.Spots), few)] {
			times = append(times, s.Start+min(s.Length()/2, spotLength/4))
		}
	case !b.Intact() || b.Rescued:
		if inner := t.StretchOf(b).Confidence[min(b.From+ends, b.To):max(b.To-ends, min(b.From+ends, b.To))]; len(inner) > 0 {
			half := len(inner) / 2 // where all are equal, the middle is data and the start may be a pilot
			at := half
			if least := slices.Min(inner); least < inner[half] {
				at = slices.Index(inner, least)
			}
			times = append(times, t.StretchOf(b).TimeAt(b.From+ends+at))
		}
	}
	return times
}

func scaled(x []float32) []byte {
	out, peak := make([]byte, len(x)), max(vec.Peak(x), 1e-9)
	for i, v := range x {
		out[i] = byte(128 + 127*v/peak)
	}
	return out
}
