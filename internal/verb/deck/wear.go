package deck

import (
	"iter"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// Wear is what a deck and an old tape do to the signal. The zero value does nothing.
type Wear struct {
	Level     tone.Decibels // above or below the usual, which peaks at about −3 dBFS
	Invert    bool
	Stereo    bool
	Speed     float64       // 1.04 is 4% fast; 0 is exact
	Wow       float64       // per cent, at the peak
	Flutter   float64       // per cent RMS, from 3 to 50 Hz
	SlowStart float64       // per cent by which the first pulses after a pause are long
	Treble    tone.Decibels // lost for each kilohertz
	Phase     tone.Degrees
	Skew      tape.Seconds // by which the right channel is late
	Hiss      float64      // RMS, as a share of the signal's swing before any loss
	Hum       float64      // at 50 Hz, likewise
	Rumble    float64      // below 200 Hz, likewise
	Bleed     float64      // the other side, backward and dull, likewise
	Bias      float64      // an offset, likewise, which makes clipping uneven
	Dropouts  float64      // holes a minute
	Dips      float64      // short dropouts a minute, which take the treble first
	Seed      uint64
}

const (
	usualSwing = 0.6 // of full scale; a band-limited edge overshoots it by a fifth

	dropoutLength tape.Seconds = 0.03

	dropoutDepth = 0.995

	// As measured on real cassettes: a dip takes 22 dB from a turbo's short pulses, and half that from its long ones.
	dipLength tape.Seconds  = 0.015
	dipLoss   tone.Decibels = 5 // for each kilohertz

	bleedLoss tone.Decibels = 3 // likewise
)

func (w Wear) apply(src dsp.Source) dsp.Source {
	d := &worn{Source: src, Wear: w, other: tone.Apply(src, w.head(src.Rate(), bleedLoss, 0))}
	for c := range d.Channels() {
		clear := src
		if w.Treble != 0 || w.Phase != 0 || w.Skew != 0 {
			clear = tone.Apply(src, w.head(src.Rate(), 0, c))
		}
		d.clear, d.dipped = append(d.clear, clear), append(d.dipped, tone.Apply(src, w.head(src.Rate(), dipLoss, c)))
	}
	return d
}

// head returns the filter through which a channel plays, with some further loss for each kilohertz.
func (w Wear) head(rate tape.Hertz, loss tone.Decibels, channel int) []float32 {
	return tone.Taps(rate, int(rate/400), func(f tape.Hertz) complex128 {
		late := cmplx.Rect((-(w.Treble + loss) * tone.Decibels(f) / 1000).Gain(), -2*math.Pi*float64(f)*float64(w.Skew)*float64(channel))
		return late * w.Phase.Phasor()
	})
}

type worn struct {
	dsp.Source
	Wear
	clear, dipped []dsp.Source // for each channel
	other         dsp.Source   // what is bleeding through, before it is turned round
}

func (d *worn) Channels() int {
	if d.Stereo || d.Skew != 0 {
		return 2
	}
	return 1
}

func (d *worn) ReadAt(dst [][]float32, frame int64) error {
	gain := float32(usualSwing * d.Level.Gain())
	if d.Invert {
		gain = -gain
	}
	for c, x := range dst {
		if err := d.clear[c].ReadAt([][]float32{x}, frame); err != nil {
			return err
		}
		if err := d.dip(x, frame, c); err != nil {
			return err
		}
		for i, depth := range d.holes(d.Dropouts, dropoutLength, frame, len(x), d.Seed) {
			x[i] *= float32(1 - dropoutDepth*depth)
		}
		if err := d.addBleed(x, frame); err != nil {
			return err
		}
		d.addNoise(x, frame, c)
		for i := range x {
			x[i] = (x[i] + float32(d.Bias)) * gain
		}
	}
	return nil
}

// holes yields the samples, of n from a frame on, that lie in a hole, and how deep in it each is, from 0 to 1.
// There is one hole at a random time in each of the equal slots that the rate gives.
func (d *worn) holes(perMinute float64, length tape.Seconds, frame int64, n int, seed uint64) iter.Seq2[int, float64] {
	slot, samples := 60/perMinute*float64(d.Rate()), float64(length)*float64(d.Rate())
	return func(yield func(int, float64) bool) {
		for k := math.Floor((float64(frame) - samples) / slot); perMinute > 0 && k*slot < float64(frame)+float64(n); k++ {
			start := (k+rand.New(rand.NewPCG(seed, uint64(int64(k)))).Float64())*slot - float64(frame)
			for i := max(0, int(math.Ceil(start))); i < min(n, int(math.Ceil(start+samples))); i++ {
				if !yield(i, min(1, 3*math.Sin(math.Pi*(float64(i)-start)/samples))) {
					return
				}
			}
		}
	}
}

func (d *worn) dip(x []float32, frame int64, channel int) (err error) {
	var dull [][]float32
	for i, depth := range d.holes(d.Dips, dipLength, frame, len(x), d.Seed+2) {
		if dull == nil {
			dull, err = tone.Read(d.dipped[channel], frame, len(x))
		}
		x[i] += float32(depth) * (dull[0][i] - x[i])
	}
	return err
}

// addBleed adds the tape itself, played backward, to stand for its other side.
func (d *worn) addBleed(x []float32, frame int64) error {
	if d.Bleed == 0 {
		return nil
	}
	other, err := tone.Read(d.other, d.Frames()-frame-int64(len(x)), len(x))
	slices.Reverse(other[0])
	vec.AddScaled(x, other[0], float32(d.Bleed))
	return err
}

// addNoise adds hiss, hum and rumble. The hiss is seeded afresh for each block of frames, so any part can be read alone.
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
	if d.Rumble == 0 {
		return
	}
	for _, w := range wobbles(d.Seed+3, 15, 200, d.Rumble) {
		for i := range x {
			x[i] += float32(w.peak * math.Sin(w.omega*float64(frame+int64(i))/float64(d.Rate())+w.phase))
		}
	}
}

// A wobble is a slow sine wave.
type wobble struct {
	omega, phase float64 // in radians a second, and radians
	peak         float64
}

// wobbles returns sine waves at random between two frequencies, which add up to a noise of some RMS.
func wobbles(seed uint64, lowest, highest tape.Hertz, rms float64) []wobble {
	const n = 8
	r := rand.New(rand.NewPCG(seed, 0))
	list := make([]wobble, n)
	for i := range list {
		hz := float64(lowest) + float64(highest-lowest)*(float64(i)+r.Float64())/n
		list[i] = wobble{omega: 2 * math.Pi * hz, phase: 2 * math.Pi * r.Float64(), peak: rms * math.Sqrt(2./n)}
	}
	return list
}
