package report

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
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
	stretch *restore.Stretch
	block   *catalog.Block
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
	for i := 0; s.Group != nil && i < len(s.Group.Rows); i++ {
		row := s.Group.Rows[i]
		for k, cell := range row.Cells {
			if c, b := s.Group.Copies[k], cell.Block; b != nil && !cell.Sound() && c.StretchOf(b).Pulses != nil {
				for _, at := range worthSeeing(c.Tape, b, c.Recording) {
					leads = append(leads, lead{c.Recording, c.StretchOf(b), b, at, row.Start + at - b.Start, "Copy " + words.Letter(k) + ", "})
				}
			}
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return b.block.Status().Rank() - a.block.Status().Rank() })
	spots := []spot{}
	for _, l := range leads[:min(len(leads), maxSpots)] {
		c, err := l.rec.Closeup(l.stretch, tape.Span{Start: l.at - spotLength/2, End: l.at + spotLength/2})
		if err != nil {
			return nil, err
		}
		sp := spot{Status: l.block.Status(), At: round(l.on, 5), Start: round(c.Start, 6), End: round(c.End, 6), Before: scaled(c.Before), After: scaled(c.After), Edges: []float64{}}
		sp.Caption = fmt.Sprintf("%s%.3f s, %s %s", l.source, float64(l.at), l.block.Loader(), petscii.Text(l.block.Name))
		if l.block.Cause.Name != "" {
			sp.Caption += ": " + l.block.Cause.Name
		} else if l.block.Sound() && l.block.Rescued {
			sp.Caption += ": rescued"
		}
		for _, edge := range c.Edges {
			sp.Edges = append(sp.Edges, round(edge, 6))
		}
		spots = append(spots, sp)
	}
	return spots, nil
}

// worthSeeing returns when a block's first few doubts begin, or for a rescued block its closest call.
func worthSeeing(t *catalog.Tape, b *catalog.Block, rec *rescue.Recording) (times []tape.Seconds) {
	const few, ends = 2, 16 // spots; pulses
	switch {
	case rec == nil || b.Missing:
	case len(b.Spots) > 0:
		for _, s := range b.Spots[:min(len(b.Spots), few)] {
			times = append(times, s.Start+min(s.Length()/2, spotLength/4))
		}
	case !b.Sound() || b.Rescued:
		if inner := t.StretchOf(b).Confidence[min(b.Pulses.From+ends, b.Pulses.To):max(b.Pulses.To-ends, min(b.Pulses.From+ends, b.Pulses.To))]; len(inner) > 0 {
			half := len(inner) / 2 // where all are equal, the middle is data and the start may be a pilot
			at := half
			if least := slices.Min(inner); least < inner[half] {
				at = slices.Index(inner, least)
			}
			times = append(times, t.StretchOf(b).TimeAt(b.Pulses.From+ends+at))
		}
	}
	return times
}

func scaled(x []float32) []byte {
	out := make([]byte, len(x))
	if len(x) == 0 {
		return out
	}
	lo, hi := slices.Min(x), slices.Max(x)
	for i, v := range x {
		out[i] = byte(128 + 127*v/max(hi, -lo, 1e-9))
	}
	return out
}
