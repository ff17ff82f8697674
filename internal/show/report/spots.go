package report

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/tape"
)

// A spot is a close look at a place that was damaged or rescued.
type spot struct {
	Caption string      `json:"caption"`
	Status  reel.Status `json:"status"`
	At      float64     `json:"at"` // where on the map
	Start   float64     `json:"start"`
	End     float64     `json:"end"`
	Before  []byte      `json:"before"` // 128 is zero
	After   []byte      `json:"after"`
	Edges   []float64   `json:"edges"`
}

// A lead is a place worth a close look.
type lead struct {
	deck   *rescue.Recording
	block  *reel.Block
	at, on tape.Seconds // in the recording, and on the map
	source string
}

const (
	maxSpots                = 120
	spotLength tape.Seconds = 0.008
)

func (s Subject) spots() ([]spot, error) {
	var leads []lead
	for _, b := range s.Tape.Blocks {
		for _, at := range places(b, s.Recording) {
			leads = append(leads, lead{s.Recording, b, at, at, ""})
		}
	}
	for i := 0; s.Group != nil && i < len(s.Group.Rows); i++ {
		row := s.Group.Rows[i]
		for k, cell := range row.Cells {
			if c := s.Group.Copies[k]; cell.Block != nil && !cell.Sound() && cell.Block.Stretch.Raw != nil {
				for _, at := range places(cell.Block, c.Recording) {
					leads = append(leads, lead{c.Recording, cell.Block, at, row.Start + at - cell.Block.Start, "Copy " + words.Letter(k) + ", "})
				}
			}
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return b.block.Status.Rank() - a.block.Status.Rank() })
	spots := []spot{}
	for _, l := range leads[:min(len(leads), maxSpots)] {
		c, err := l.deck.Closeup(l.block.Stretch, tape.Span{Start: l.at - spotLength/2, End: l.at + spotLength/2})
		if err != nil {
			return nil, err
		}
		sp := spot{Status: l.block.Status, At: round(l.on, 5), Start: round(c.Start, 6), End: round(c.End, 6), Before: scaled(c.Before), After: scaled(c.After), Edges: []float64{}}
		sp.Caption = fmt.Sprintf("%s%.3f s, %s %s", l.source, float64(l.at), l.block.Loader(), petscii.Text(l.block.Name))
		if l.block.Cause.Name != "" {
			sp.Caption += ": " + l.block.Cause.Name
		} else if l.block.Status.Sound() && l.block.Rescued() {
			sp.Caption += ": rescued"
		}
		for _, edge := range c.Edges {
			sp.Edges = append(sp.Edges, round(edge, 6))
		}
		spots = append(spots, sp)
	}
	return spots, nil
}

// places returns when a block's first few doubts begin, or for a rescued block its closest call.
func places(b *reel.Block, deck *rescue.Recording) (times []tape.Seconds) {
	const few, ends = 2, 16 // spots; pulses
	switch {
	case deck == nil || b.Missing:
	case len(b.Spots) > 0:
		for _, s := range b.Spots[:min(len(b.Spots), few)] {
			times = append(times, s.Start+min(s.Length()/2, spotLength/4))
		}
	case !b.Status.Sound() || b.Rescued():
		if inner := b.Stretch.Confidence[min(b.Pulses.From+ends, b.Pulses.To):max(b.Pulses.To-ends, min(b.Pulses.From+ends, b.Pulses.To))]; len(inner) > 0 {
			half := len(inner) / 2 // where all are equal, the middle is data and the start may be a pilot
			at := half
			if least := slices.Min(inner); least < inner[half] {
				at = slices.Index(inner, least)
			}
			times = append(times, b.Stretch.TimeAt(b.Pulses.From+ends+at))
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
