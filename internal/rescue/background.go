package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/tone"
	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// withoutBackground drops what is heard in a pause only because the signal has stopped: the other side
// of the tape, bleeding through. It starts the moment that the signal stops, and is far fainter.
// A program has silence of its own before it. If it is long it stays all the same, in case it is one.
func (d *Deck) withoutBackground(pieces []piece) ([]piece, error) {
	const (
		touch   tape.Seconds = 0.06
		longest tape.Seconds = 1.5
		fainter              = 0.5
	)
	levels := make([]float32, len(pieces))
	for i := 0; i < len(pieces) && len(pieces) > 1; i++ {
		var err error
		if levels[i], err = d.level(pieces[i].Span); err != nil {
			return nil, err
		}
	}
	background := make([]bool, len(pieces))
	for i, p := range pieces {
		for side, direction := range [2]int{-1, +1} {
			k, heard := i+direction, p.Span
			for ; p.read != nil && p.read.paused[side] && k >= 0 && k < len(pieces); k += direction {
				next := pieces[k]
				if levels[k] > fainter*levels[i] || next.Start > heard.End+touch || next.End < heard.Start-touch {
					break
				}
				heard = tape.Span{Start: min(heard.Start, next.Start), End: max(heard.End, next.End)}
			}
			for k -= direction; k != i && heard.Length()-p.Length() < longest; k -= direction {
				background[k] = true
			}
		}
	}
	var kept []piece
	for i, p := range pieces {
		if !background[i] {
			kept = append(kept, p)
		}
	}
	return kept, nil
}

// level returns the usual level of the recording within a span.
func (d *Deck) level(span tape.Span) (float32, error) {
	const probes, size = 15, 4 * vec.Cell
	var levels []float32
	for i := range probes {
		at := span.Start + span.Length()*(tape.Seconds(i)+0.5)/probes
		x, err := tone.Read(d.filteredMix(), int64(float64(at)*d.rate()), size)
		if err != nil {
			return 0, err
		}
		cells := make([]float32, size/vec.Cell)
		vec.Levels(cells, x[0])
		levels = append(levels, cells...)
	}
	slices.Sort(levels)
	return levels[len(levels)*2/3], nil
}
