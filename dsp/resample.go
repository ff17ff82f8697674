package dsp

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// minWorkingRate puts six samples in the shortest turbo pulse, which is enough
// to place its edges by straight lines. Twice as many only cost time.
const minWorkingRate tape.Hertz = 32000

// Resample returns src at a working rate, from 32 up to 64 kHz, by a whole factor.
func Resample(src Source) Source {
	switch ratio := float64(src.Rate() / minWorkingRate); {
	case ratio < 1:
		const half = 12 // input samples: keeps the response flat to 0.42 of the input rate
		u := upsampler{Source: src, phases: make([][]float32, int(math.Ceil(1/ratio)))}
		for p := range u.phases {
			u.phases[p] = lowPass(0.5, half, float64(p)/float64(len(u.phases)))
		}
		return u
	case ratio >= 2:
		factor := int(ratio)
		return downsampler{src, factor, lowPass(0.4/float64(factor), 3*factor, 0)}
	}
	return src
}

type upsampler struct {
	Source
	phases [][]float32
}

func (u upsampler) Rate() tape.Hertz { return u.Source.Rate() * tape.Hertz(len(u.phases)) }
func (u upsampler) Frames() int64    { return u.Source.Frames() * int64(len(u.phases)) }

func (u upsampler) ReadAt(dst [][]float32, frame int64) error {
	factor, half := len(u.phases), len(u.phases[0])/2
	first := floorTo(frame, factor)
	skip := int(frame - first)
	n := (skip+len(dst[0]))/factor + 1
	in, out := newScratch(len(dst), n+2*half), newScratch(1, n)
	defer in.release()
	defer out.release()
	if err := u.Source.ReadAt(in.channels, first/int64(factor)-int64(half)); err != nil {
		return err
	}
	for c, ch := range dst {
		for p, taps := range u.phases {
			vec.FIR(out.channels[0], in.channels[c], taps)
			for i, v := range out.channels[0] {
				if at := i*factor + p - skip; at >= 0 && at < len(ch) {
					ch[at] = v
				}
			}
		}
	}
	return nil
}

type downsampler struct {
	Source
	factor int
	taps   []float32
}

func (d downsampler) Rate() tape.Hertz { return d.Source.Rate() / tape.Hertz(d.factor) }
func (d downsampler) Frames() int64    { return d.Source.Frames() / int64(d.factor) }

func (d downsampler) ReadAt(dst [][]float32, frame int64) error {
	const batch = 8192 // frames: bounds the buffers at high rates
	half := len(d.taps) / 2
	for at := 0; at < len(dst[0]); at += batch {
		n := min(batch, len(dst[0])-at)
		in, out := newScratch(len(dst), n*d.factor+2*half), newScratch(1, n*d.factor)
		if err := d.Source.ReadAt(in.channels, (frame+int64(at))*int64(d.factor)-int64(half)); err != nil {
			return err
		}
		for c, ch := range dst {
			vec.FIR(out.channels[0], in.channels[c], d.taps)
			for i := range n {
				ch[at+i] = out.channels[0][i*d.factor]
			}
		}
		in.release()
		out.release()
	}
	return nil
}
