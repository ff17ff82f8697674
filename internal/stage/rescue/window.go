package rescue

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// pad is the number of samples on each side of a window that filters and pulses may reach into.
const pad = 512

// A window is a few seconds of samples, levelled.
type window struct {
	rate  float64
	first int64       // the frame of sample 0
	x     [][]float32 // for each channel
	gain  []float32   // by which each cell has been levelled
	mixed []float32   // the channels as one, before anything is known of them
	plain []float32   // the same with its bass, as a plain timer hears it

	crackles bool // clicks are so common that one is likelier than an odd pulse
}

func (rec *Recording) load(span tape.Span) (*window, error) {
	w := &window{rate: rec.rate(), first: int64(float64(span.Start)*rec.rate()) - pad}
	n := (int(float64(span.Length())*rec.rate()) + 2*pad + vec.Cell) / vec.Cell * vec.Cell
	for c, src := range rec.channels {
		x, err := tone.Read(src, w.first+int64(c*rec.mix.Delay), n)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(x[0], func(v float32) bool { return v != 0 }) || c == 0 {
			w.x = append(w.x, x[0])
		}
	}
	plain, err := tone.Read(dsp.Filter(rec.Mixed, dsp.Band{Low: cmp.Or(rec.Low, aboveWander)}), w.first, n)
	if err != nil {
		return nil, err
	}
	w.plain = plain[0]
	w.prepare(rec.mix.Gain)
	return w, nil
}

// prepare cleans and levels the channels, and mixes the others into the first with a gain.
func (w *window) prepare(gain float32) {
	for _, x := range w.x {
		declick(x)
	}
	w.mixed = slices.Clone(w.x[0])
	for _, x := range w.x[1:] {
		vec.AddScaled(w.mixed, x, gain)
	}
	w.level()
}

// level evens out slow changes of level. It is too slow to follow the data, and holds across a dropout.
func (w *window) level() {
	const step, reach = 1024, 8 // samples; steps on each side
	powers := make([]float32, (len(w.mixed)+step-1)/step)
	levels := make([]float32, step/vec.Cell)
	for i := range powers {
		part := levels[:min(step, len(w.mixed)-i*step)/vec.Cell]
		vec.Levels(part, w.mixed[i*step:])
		for _, l := range part {
			powers[i] += l / float32(len(part))
		}
	}
	floor := slices.Max(powers)/100 + 1e-9
	gains := make([]float32, len(powers)+1)
	for i := range gains {
		gains[i] = 1 / max(floor, slices.Max(powers[max(0, i-reach):min(len(powers), i+reach)]))
	}
	w.gain = make([]float32, len(w.mixed)/vec.Cell)
	for cell := range w.gain {
		i := cell * vec.Cell
		w.gain[cell] = gains[i/step] + (gains[i/step+1]-gains[i/step])*float32(i%step)/step
	}
	for _, x := range append(slices.Clip(w.x), w.mixed, w.plain) {
		for cell, gain := range w.gain {
			part := x[cell*vec.Cell:][:vec.Cell]
			vec.FIR(part, part, []float32{gain})
		}
	}
}

func (w *window) all() index.Range { return index.Range{From: pad, To: len(w.mixed) - pad} }

// slice returns a range of the window as a window of its own, sharing the samples.
func (w *window) slice(r index.Range) *window {
	from := r.From - pad
	to := from + min((r.To-from+pad+vec.Cell-1)/vec.Cell, (len(w.mixed)-from)/vec.Cell)*vec.Cell
	part := &window{rate: w.rate, first: w.first + int64(from), mixed: w.mixed[from:to], plain: w.plain[from:to], gain: w.gain[from/vec.Cell:], crackles: w.crackles}
	for _, x := range w.x {
		part.x = append(part.x, x[from:to])
	}
	return part
}

func (w *window) time(sample float64) tape.Seconds {
	return tape.Seconds((float64(w.first) + sample) / w.rate)
}

func (w *window) sample(t tape.Seconds) float64 { return float64(t)*w.rate - float64(w.first) }

func (w *window) samples(t tape.Seconds) int { return int(float64(t) * w.rate) }

// filter returns the sum of signals, each through its own centred taps.
func filter(signals, taps [][]float32) []float32 { return filterInto(nil, signals, taps) }

// filtered is like filter, but its result lasts only until the reader's scratch is used again.
func (r *reader) filtered(signals, taps [][]float32) []float32 {
	r.scratch = filterInto(r.scratch, signals, taps)
	return r.scratch
}

func filterInto(y []float32, signals, taps [][]float32) []float32 {
	y = vec.Resize(y, len(signals[0]))
	half := len(taps[0]) / 2
	clear(y[:half])
	clear(y[len(y)-half:])
	inner := y[half : len(y)-half]
	vec.FIR(inner, signals[0], taps[0])
	for c, x := range signals[1:] {
		var one [1024]float32
		for at := 0; at < len(inner); at += len(one) {
			part := inner[at:min(at+len(one), len(inner))]
			vec.FIR(one[:len(part)], x[at:], taps[c+1])
			vec.AddScaled(part, one[:], 1)
		}
	}
	return y
}

// around returns a range with a margin on each side, as far as the window reaches.
func (w *window) around(r index.Range, margin int) index.Range {
	return index.Range{From: max(r.From-margin, w.all().From), To: min(r.To+margin, w.all().To)}
}

// unlevelled is like slice, but returns a copy as it was recorded, divided by a gain.
func (w *window) unlevelled(r index.Range, gain float64) *window {
	part := w.slice(r)
	for c, x := range part.x {
		part.x[c] = make([]float32, len(x))
		for i, v := range x {
			part.x[c][i] = v / (float32(gain) * w.gain[(r.From-pad+i)/vec.Cell])
		}
	}
	return part
}

// copied returns the window with channels of its own, which may be declicked without any other attempt seeing that.
func (w *window) copied() *window {
	own := *w
	own.x = nil
	for _, x := range w.x {
		own.x = append(own.x, slices.Clone(x))
	}
	return &own
}

// pulse converts a width in samples.
func (w *window) pulse(width float32) tape.Pulse {
	return tape.Pulse(width) * tape.Second / tape.Pulse(w.rate)
}
