package deck

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/tone"
	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// Wear is what a deck and an old tape do to the signal. The zero value does nothing.
type Wear struct {
	Level    tone.Decibels // above or below the usual, which peaks at about −3 dBFS
	Invert   bool
	Stereo   bool
	Speed    float64       // 1.04 is 4% fast; 0 is exact
	Wow      float64       // per cent, at the peak
	Treble   tone.Decibels // lost for each kilohertz
	Phase    tone.Degrees
	Skew     tape.Seconds // by which the right channel is late
	Hiss     float64      // RMS, as a share of the signal's swing before any loss
	Hum      float64      // at 50 Hz, likewise
	Dropouts float64      // holes a minute
	Seed     uint64
}

const (
	usualSwing = 0.6 // of full scale; a band-limited edge overshoots it by a fifth

	dropoutLength = 0.03 // seconds
	dropoutDepth  = 0.995
)

func (w Wear) apply(src dsp.Source) dsp.Source {
	d := &worn{Source: src, Wear: w}
	if w.Treble == 0 && w.Phase == 0 && w.Skew == 0 {
		return d
	}
	for c := range d.Channels() {
		d.heads = append(d.heads, tone.Taps(src.Rate(), int(src.Rate()/400), func(f tape.Hertz) complex128 {
			late := cmplx.Rect((-w.Treble * tone.Decibels(f) / 1000).Gain(), -2*math.Pi*float64(f)*float64(w.Skew)*float64(c))
			return late * w.Phase.Turn()
		}))
	}
	return d
}

type worn struct {
	dsp.Source
	Wear
	heads [][]float32 // for each channel; nil for a perfect head
}

func (d *worn) Channels() int {
	if d.Stereo || d.Skew != 0 {
		return 2
	}
	return 1
}

func (d *worn) ReadAt(dst [][]float32, frame int64) error {
	half := 0
	if d.heads != nil {
		half = len(d.heads[0]) / 2
	}
	written, err := tone.Read(d.Source, frame-int64(half), len(dst[0])+2*half)
	if err != nil {
		return err
	}
	gain := float32(usualSwing * d.Level.Gain())
	if d.Invert {
		gain = -gain
	}
	for c, x := range dst {
		if copy(x, written[0]); d.heads != nil {
			vec.FIR(x, written[0], d.heads[c])
		}
		d.drop(x, frame)
		d.addNoise(x, frame, c)
		for i := range x {
			x[i] *= gain
		}
	}
	return nil
}

// drop makes the dropouts: one at a random time in each of the equal slots that the rate gives.
func (d *worn) drop(x []float32, frame int64) {
	if d.Dropouts <= 0 {
		return
	}
	slot, length := 60/d.Dropouts*float64(d.Rate()), dropoutLength*float64(d.Rate())
	for k := math.Floor((float64(frame) - length) / slot); k*slot < float64(frame)+float64(len(x)); k++ {
		start := (k+rand.New(rand.NewPCG(d.Seed, uint64(int64(k)))).Float64())*slot - float64(frame)
		for i := max(0, int(math.Ceil(start))); i < min(len(x), int(math.Ceil(start+length))); i++ {
			x[i] *= float32(1 - dropoutDepth*min(1, 3*math.Sin(math.Pi*(float64(i)-start)/length)))
		}
	}
}

// addNoise adds hiss and hum. The hiss is seeded afresh for each block of frames, so any part can be read alone.
func (d *worn) addNoise(x []float32, frame int64, channel int) {
	const block = 1024
	for at := frame &^ (block - 1); d.Hiss > 0 && at < frame+int64(len(x)); at += block {
		r := rand.New(rand.NewPCG(d.Seed+1, uint64(at)+uint64(channel)))
		for i := int(at - frame); i < min(int(at-frame)+block, len(x)); i++ {
			if v := r.NormFloat64(); i >= 0 {
				x[i] += float32(d.Hiss * v)
			}
		}
	}
	for i := 0; d.Hum > 0 && i < len(x); i++ {
		x[i] += float32(d.Hum * math.Sqrt2 * math.Sin(2*math.Pi*50*float64(frame+int64(i))/float64(d.Rate())))
	}
}
