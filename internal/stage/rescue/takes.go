package rescue

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// A Tie is one edge of the tape, as timed in two recordings.
type Tie struct{ Here, There tape.Seconds }

// A Take is another recording of the same tape.
type Take struct {
	*Recording
	Ties []Tie // in order; at least two
}

// ReadWith reads a stretch again from its own samples and those of other takes
// together. Each take is stretched in time to fit, and then counts as one more
// channel, so hiss that differs between them averages out.
func (rec *Recording) ReadWith(ctx context.Context, s *decode.Decoded, takes []Take) ([]Offer, error) {
	const margin = pulse.MinGap / 2
	load := func(span tape.Span) (*window, error) {
		w, err := rec.load(span)
		if err != nil {
			return nil, err
		}
		own := slices.Clone(w.mixed)
		for i := range own {
			own[i] /= w.gain[i/vec.Cell]
			w.plain[i] /= w.gain[i/vec.Cell]
		}
		w.x = [][]float32{own}
		for _, take := range takes {
			x, err := take.warped(w)
			if err != nil {
				return nil, err
			}
			if power := vec.Dot(x, x); power > 0 {
				y := make([]float32, len(x))
				vec.AddScaled(y, x, float32(math.Copysign(math.Sqrt(vec.Dot(own, own)/power), vec.Dot(own, x))))
				w.x = append(w.x, y)
			}
		}
		w.prepare(1)
		return w, nil
	}
	jobs := windows(tape.Span{Start: s.Start - margin, End: s.End + margin})
	return rec.rescue(ctx, []*decode.Decoded{s}, jobs, load, func(float64) {})
}

// there returns the time in the take that matches one in the main recording.
func (t Take) there(here tape.Seconds) tape.Seconds {
	i, _ := slices.BinarySearchFunc(t.Ties, here, func(tie Tie, at tape.Seconds) int { return cmp.Compare(tie.Here, at) })
	a, b := t.Ties[0], t.Ties[len(t.Ties)-1] // beyond the ties, the mean speed is the best guess
	slope := (b.There - a.There) / (b.Here - a.Here)
	if i > 0 && i < len(t.Ties) {
		b = t.Ties[i]
		slope = (b.There - t.Ties[i-1].There) / (b.Here - t.Ties[i-1].Here)
	} else if i == 0 {
		b = a
	}
	return b.There + (here-b.Here)*slope
}

// warped returns the take's samples at the times of a window's.
func (t Take) warped(w *window) ([]float32, error) {
	const guard = 4 // samples
	at := func(sample int) float64 { return float64(t.there(w.time(float64(sample)))) * t.rate() }
	first := int64(at(0)) - guard
	n := int(int64(at(len(w.mixed)))-first) + 2*guard
	y := make([]float32, len(w.mixed))
	if n < 0 || n > 4*len(y) {
		return y, nil
	}
	channels, err := tone.Read(t.filteredMix(), first, n)
	if err != nil {
		return nil, err
	}
	x := channels[0]
	for from := 0; from < len(y); from += vec.Cell {
		start := at(from) - float64(first)
		period := (at(from+vec.Cell) - at(from)) / vec.Cell
		for i := range vec.Cell {
			whole, share := math.Modf(start + period*float64(i))
			if k, f := int(whole), float32(share); k >= 1 && k+2 < n { // a Catmull-Rom spline
				a, b, c, d := x[k-1], x[k], x[k+1], x[k+2]
				y[from+i] = b + f/2*(c-a+f*(2*a-5*b+4*c-d+f*(3*(b-c)+d-a)))
			}
		}
	}
	return y, nil
}
