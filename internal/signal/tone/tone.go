// Package tone designs and applies filters that are given by their frequency response.
package tone

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// Degrees is a phase shift, the same at every frequency.
type Degrees float64

// Phasor returns the response of the shift.
func (d Degrees) Phasor() complex128 { return cmplx.Rect(1, float64(d)*math.Pi/180) }

// Decibels is a ratio of amplitudes.
type Decibels float64

// Gain returns the ratio.
func (d Decibels) Gain() float64 { return math.Pow(10, float64(d)/20) }

// InDecibels converts a ratio of amplitudes.
func InDecibels(gain float64) Decibels { return Decibels(20 * math.Log10(gain)) }

// A Response gives a filter's gain and phase at a frequency.
type Response func(f tape.Hertz) complex128

// Taps returns 2·half+1 taps with about the given response, centred, in the order that vec.FIR takes.
func Taps(rate tape.Hertz, half int, response Response) []float32 {
	size := 256
	for size < 4*half {
		size *= 2
	}
	spectrum := make([]complex128, size/2+1)
	for k := range spectrum {
		spectrum[k] = response(rate * tape.Hertz(k) / tape.Hertz(size))
	}
	impulse := fourier.NewFFT(size).Sequence(nil, spectrum)
	taps := make([]float32, 2*half+1)
	for i := range taps {
		taper := math.Min(1, 0.5+0.5*math.Cos(math.Pi*max(0, 2*math.Abs(float64(i-half))/float64(half+1)-1)))
		taps[i] = float32(taper * impulse[(size+half-i)%size] / float64(size))
	}
	return taps
}

// Lift returns the response that undoes treble loss of so many decibels a
// kilohertz. Above top it falls away, as there is only hiss left to lift.
func Lift(perKilohertz Decibels, top tape.Hertz) Response {
	return func(f tape.Hertz) complex128 {
		gain := (perKilohertz * Decibels(min(f, top)-top) / 1000).Gain()
		return complex(gain/math.Sqrt(1+math.Pow(float64(f/top), 16)), 0)
	}
}

// Apply returns src with each channel filtered by its own taps, or all by the same.
func Apply(src dsp.Source, taps ...[]float32) dsp.Source { return filtered{src, taps} }

type filtered struct {
	dsp.Source
	taps [][]float32
}

func (f filtered) ReadAt(dst [][]float32, frame int64) error {
	half := len(f.taps[0]) / 2
	in, err := Read(f.Source, frame-int64(half), len(dst[0])+2*half)
	if err != nil {
		return err
	}
	for c := range dst {
		vec.FIR(dst[c], in[c], f.taps[c%len(f.taps)])
	}
	return nil
}

// Read returns n frames of src in new slices.
func Read(src dsp.Source, frame int64, n int) ([][]float32, error) {
	channels := slices.Collect(slices.Chunk(make([]float32, src.Channels()*max(n, 1)), max(n, 1)))
	for c := range channels {
		channels[c] = channels[c][:n]
	}
	return channels, src.ReadAt(channels, frame)
}

// Tonality returns how much x sounds like a tape: minus the deepest dip of its
// autocorrelation, which comes at half a pulse. Hiss gives under 0.2, and a
// clean tape signal from 0.5 to 1.
func Tonality(x []float32, rate tape.Hertz) float64 {
	const longestHalf = 480e-6 // seconds
	reach := int(longestHalf * rate)
	if len(x) <= 2*reach {
		return 0
	}
	head := x[:len(x)-reach]
	var dip float64
	for lag := 3; lag <= reach; lag++ {
		dip = max(dip, -vec.Dot(head, x[lag:]))
	}
	return dip / max(vec.Dot(head, x), 1e-20)
}
