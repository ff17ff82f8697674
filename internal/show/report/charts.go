package report

import (
	"math"
	"slices"

	"github.com/mjibson/go-dsp/spectral"
	"github.com/mjibson/go-dsp/window"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// tracks are measurements at even steps of time. A missing one is nil.
type tracks struct {
	Step       float64    `json:"step"` // seconds
	Speed      []*float64 `json:"speed"`
	Level      []*float64 `json:"level"`      // the lowest in each step, in dBFS
	Confidence []*float64 `json:"confidence"` // the lowest, as the decimal logarithm of the odds
}

func (s Subject) tracks() (tracks, error) {
	const most, finest, surest = 8000, 0.015, 8
	step := max(finest, s.Tape.Length/most)
	n := int(s.Tape.Length/step) + 1
	t := tracks{Step: float64(step), Speed: make([]*float64, n), Confidence: make([]*float64, n)}
	for _, st := range s.Tape.Stretches {
		for i := int(st.Start / step); i < n && step*tape.Seconds(i) < st.End; i++ {
			from, to := st.IndexAt(step*tape.Seconds(i)), st.IndexAt(step*tape.Seconds(i+1))
			if to-from < 4 {
				continue
			}
			least := slices.Min(st.Confidence[from:to])
			t.Confidence[i] = new(round(min(surest, float64(least.Nats())/math.Ln10), 1))
			if took := st.TimeAt(to) - st.TimeAt(from); least >= doubt.Shaky/2 || took > 0.1 {
				t.Speed[i] = new(round(speedOf(s.Tape, st, from, tape.Duration(st.Pulses[from:to])/took), 3))
			}
		}
	}
	if s.Recording == nil {
		return t, nil
	}
	signal := dsp.Filter(s.Recording.Untouched, dsp.Band{High: -1}) // hiss counts toward the level
	t.Level = make([]*float64, n)
	const smoothed = 4 // cells
	frames := max(1, int(float64(step)*float64(signal.Rate()))/vec.Cell/smoothed) * smoothed * vec.Cell
	return t, par.With(n, func() func(int) error {
		x, levels := make([]float32, frames), make([]float32, frames/vec.Cell)
		return func(i int) error {
			err := signal.ReadAt([][]float32{x}, int64(float64(i)*float64(step)*float64(signal.Rate())))
			vec.Levels(levels, x)
			least := float32(math.MaxFloat32)
			for l := range slices.Chunk(levels, smoothed) {
				least = min(least, (l[0]+l[1]+l[2]+l[3])/smoothed)
			}
			t.Level[i] = new(round(max(-90, tone.InDecibels(float64(least))), 0))
			return err
		}
	})
}

// speedOf returns the deck's speed at a pulse, given how long the written pulses there are against the measured.
func speedOf(t *catalog.Tape, s *restore.Restored, at int, ratio tape.Seconds) float64 {
	if t.Raw { // they are the measured ones, so only the part's mean is known
		return s.Parts[slices.IndexFunc(s.Parts, func(p *restore.Part) bool { return p.To > at })].Speed
	}
	return float64(ratio)
}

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
