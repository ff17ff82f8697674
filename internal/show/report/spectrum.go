package report

import (
	"math"
	"slices"

	"github.com/mjibson/go-dsp/spectral"
	"github.com/mjibson/go-dsp/window"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
)

// A spectrum is the recording's mean power at frequencies evenly spaced in pitch.
type spectrum struct {
	Hertz    []float64 `json:"hertz"`
	Decibels []float64 `json:"decibels"`
	Hum      []float64 `json:"hum"` // the mains harmonics that stand out
}

func spectrumOf(src dsp.Source) (*spectrum, error) {
	const size, excerpts, lowest, perOctave = 16384, 64, 20.0, 36
	x := make([]float64, 0, size*excerpts)
	for i := range int64(excerpts) {
		samples, err := tone.Read(src, max(0, src.Frames()-size)*i/excerpts, size)
		if err != nil {
			return nil, err
		}
		for _, v := range samples[0] {
			x = append(x, float64(v))
		}
	}
	// At this rate, a full-scale sine gives 1: it has a power of a half, which the window spreads over 1.5 bins.
	power, _ := spectral.Pwelch(x, size/(2*1.5), &spectral.PwelchOptions{NFFT: size, Window: window.Hann})
	between := func(from, to float64) []float64 {
		perHertz := size / float64(src.Rate())
		return power[int(from*perHertz+0.5) : min(int(to*perHertz+0.5), size/2)+1]
	}
	result := &spectrum{Hum: []float64{}}
	for hz, step := lowest, math.Exp2(1./perOctave); hz*step < float64(src.Rate())/2; hz *= step {
		result.Hertz = append(result.Hertz, round(hz, 1))
		result.Decibels = append(result.Decibels, round(10*math.Log10(slices.Max(between(hz, hz*step))+1e-14), 1))
	}
	for _, hz := range []float64{50, 60, 100, 120, 150, 180, 250, 300} {
		around := slices.Sorted(slices.Values(between(hz-24, hz+24)))
		if line := slices.Max(between(hz-1, hz+1)); line > 20*around[len(around)/3] && line >= slices.Max(between(hz-6, hz+6)) && line > 1e-9 {
			result.Hum = append(result.Hum, hz)
		}
	}
	return result, nil
}
