package dsp

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A Band is the range of frequencies that [Filter] keeps. A zero field takes its
// default, and a negative one sets no limit.
type Band struct {
	Low  tape.Hertz // default 330: above mains hum to its fifth harmonic, below the C16's long pulse
	High tape.Hertz // default 9000: above the shortest turbo pulses; higher only adds hiss
}

const (
	defaultLow  tape.Hertz = 330
	defaultHigh tape.Hertz = 9000
	lowestLimit tape.Hertz = 10 // bounds the length of the filters
)

// Filter returns src without DC, wander, hum and hiss outside the band. It
// delays no frequency, so edges stay in place.
//
// The baseline is found at an eighth of the rate and subtracted, which gives a
// sharp high-pass for a few operations a sample.
func Filter(src Source, band Band) Source {
	if band.Low == 0 {
		band.Low = defaultLow
	}
	if band.High == 0 {
		band.High = defaultHigh
	}
	f := filter{Source: src, smooth: []float32{1}}
	if band.High > 0 && band.High < src.Rate()/2 {
		cutoff := float64(max(band.High, lowestLimit) / src.Rate())
		f.smooth = lowPass(cutoff, int(math.Ceil(0.8/cutoff)), 0)
	}
	if band.Low > 0 {
		cutoff := min(0.4, float64(max(band.Low, lowestLimit)*vec.Lanes/src.Rate()))
		f.baseline = lowPass(cutoff, int(math.Ceil(1.5/cutoff)), 0.5) // knots fall between the groups of eight
		for i := range f.baseline {
			f.baseline[i] /= vec.Lanes
		}
	}
	return f
}

type filter struct {
	Source
	smooth   []float32 // at the full rate
	baseline []float32 // over sums of eight samples; nil for no high-pass
}

func (f filter) ReadAt(dst [][]float32, frame int64) error {
	const batch = 12 << 10 // frames: every step of it stays in the processor's cache
	part := make([][]float32, len(dst))
	for at, n := 0, len(dst[0]); at < n; {
		end := at + batch
		if n-end < batch/2 {
			end = n
		}
		for c, ch := range dst {
			part[c] = ch[at:end]
		}
		if err := f.read(part, frame+int64(at)); err != nil {
			return err
		}
		at = end
	}
	return nil
}

func (f filter) read(dst [][]float32, frame int64) error {
	first := floorTo(frame-int64(len(f.smooth)/2), vec.Lanes)
	skip := int(frame-first) - len(f.smooth)/2
	groups := (skip+len(dst[0])+len(f.smooth))/vec.Lanes + 1
	lead := len(f.baseline)/2 + 1 // groups read before the first knot
	in, low := newScratch(len(dst), (groups+2*lead)*vec.Lanes), newScratch(2, groups+2*lead)
	defer in.release()
	defer low.release()
	if err := f.Source.ReadAt(in.channels, first-int64(lead*vec.Lanes)); err != nil {
		return err
	}
	for c, x := range in.channels {
		if f.baseline != nil {
			sums, knots := low.channels[0], low.channels[1][:groups+1]
			vec.Sum8(sums, x)
			vec.FIR(knots, sums, f.baseline)
			vec.SubtractLine(x[lead*vec.Lanes:], knots)
		}
		vec.FIR(dst[c], x[lead*vec.Lanes+skip:], f.smooth)
	}
	return nil
}
