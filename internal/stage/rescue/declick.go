package rescue

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/lsq"
)

// declick subtracts the clicks that stand out before any pulse is known. An
// equaliser that lifts the treble would otherwise smear each over several pulses.
func declick(x []float32) {
	const (
		block = 16384 // samples that share a predictor
		order = 20

		// A click is this many times the peak residual, and the peak level, on both sides of it.
		outlying, loud = 1.15, 1.3
	)
	residual := make([]float32, len(x))
	var whiteners [][]float32
	for from := 0; from < len(x); from += block {
		whiten := whitener(make([]float32, order))
		if fit, ok := lsq.Solve(x, []lsq.Input{{X: x, From: -order}}, calmRanges(x, max(from, order+1), min(from+block, len(x)-1))); ok {
			whiten = whitener(fit.Taps[0])
		}
		whiteners = append(whiteners, whiten)
		vec.FIR(residual[max(from, order):min(from+block, len(x))], x[max(0, from-order):], whiten)
	}
	usualResidual, usualLevel := usual(residual), usual(x)
	for i := range outliers(residual[:len(x)-clickLength], usualResidual, outlying) {
		if i >= 2*order && vec.Peak(x[i:i+3]) > loud*usualLevel[i/vec.Cell] {
			subtractClick(x[i:], residual[i:], whiteners[i/block], vec.Dot(residual[i:i+jump], residual[i:]))
		}
	}
}

// clickLength is the most samples that a click is taken to spoil.
const clickLength = 24

// jump is the number of samples of residual that a click must explain. After them come the signal's own edges.
const jump = 6

// declickKnown takes out the fainter clicks that show once the pulses are known,
// and with them nearly all of the signal. Fit is what explain made of x. A misread pulse
// leaves a residual too, and must stay for the next search to see: a click is the only one near, unless the tape crackles.
// It reports whether the tape does, as was known or as it now finds.
func declickKnown(x, ideal []float32, fit lsq.Fit, crackles bool) bool {
	const (
		outlying = 2.5   // times the usual peak
		crest    = 2.2   // that peak over the RMS, for hiss
		near     = 40    // samples on each side: a pulse or two
		crackle  = 20000 // samples between lone clicks, at which others come too close to be alone
		few      = 2     // clicks, that show no such rate
	)
	whiten, deck := whitener(fit.Taps[0]), fit.Taps[1]
	residual := make([]float32, len(x))
	vec.FIR(residual[len(whiten)-1:], x, whiten)
	vec.AddScaled(residual, filter([][]float32{ideal}, [][]float32{deck}), -1)
	limits := usual(residual)
	sweep := func(reach int) (clicks int) {
		for i := range outliers(residual[:len(x)-pad], limits, outlying) {
			if i < pad {
				continue
			}
			around, hiss := residual[i-reach:i+jump+reach], float64(limits[i/vec.Cell])/crest
			if subtractClick(x[i:], residual[i:], whiten, max(vec.Dot(around, around)-float64(2*reach)*hiss*hiss, vec.Dot(residual[i:i+jump], residual[i:]))) {
				clicks++
			}
		}
		return clicks
	}
	crackles = crackles || sweep(near) > max(few, len(x)/crackle)
	if crackles {
		sweep(0)
	}
	return crackles
}

// subtractClick tries the simplest click, a jump that dies away, at the start of x.
// If that explains most of an energy of residual, it takes it out of both and reports true.
func subtractClick(x, residual, whiten []float32, energy float64) bool {
	order := len(whiten) - 1
	x, residual = x[:clickLength], residual[:clickLength]
	var best, bestHeard []float32
	var size, most float64
	for _, decay := range []float32{0, 0.3, 0.45, 0.55, 0.65, 0.75, 0.85} {
		shape, heard := make([]float32, order+len(x)), make([]float32, len(x))
		shape[order] = 1
		for i := order + 1; i < len(shape); i++ {
			shape[i] = decay * shape[i-1]
		}
		vec.FIR(heard, shape, whiten)
		if match, power := vec.Dot(heard, residual), vec.Dot(heard, heard); match*match/power > most {
			best, bestHeard, size, most = shape[order:], heard, match/power, match*match/power
		}
	}
	if most < 0.6*energy {
		return false
	}
	vec.AddScaled(x, best, float32(-size))
	vec.AddScaled(residual, bestHeard, float32(-size))
	return true
}

// calmRanges returns a few ranges between two samples that have signal and no tall peaks.
func calmRanges(x []float32, from, to int) []index.Range {
	const size, most = 512, 8
	type calm struct {
		index.Range
		merit float64
	}
	var list []calm
	for ; from+size <= to; from += 2 * size {
		part := x[from : from+size]
		list = append(list, calm{index.Range{From: from, To: from + size}, vec.Dot(part, part) / math.Pow(float64(vec.Peak(part))+1e-12, 1.8)})
	}
	slices.SortStableFunc(list, func(a, b calm) int { return cmp.Compare(b.merit, a.merit) })
	var ranges []index.Range
	for _, c := range list[:min(len(list), most)] {
		ranges = append(ranges, c.Range)
	}
	return ranges
}

// usual returns, for each cell, the peak level on its louder side, unmoved by a click or two.
func usual(x []float32) []float32 {
	const side = 5 // cells
	levels := make([]float32, len(x)/vec.Cell)
	for i := range levels {
		levels[i] = vec.Peak(x[i*vec.Cell:][:vec.Cell])
	}
	medians := make([]float32, len(levels))
	for i := range levels {
		medians[i] = middleOf(levels[max(0, i-side/2):][:min(side, len(levels)-max(0, i-side/2))])
	}
	for i := range levels {
		levels[i] = max(medians[max(0, i-side/2-1)], medians[min(len(levels)-1, i+side/2+1)])
	}
	return levels
}

// middleOf returns the median of a few levels.
func middleOf(levels []float32) float32 {
	if len(levels) != 5 {
		return slices.Sorted(slices.Values(levels))[len(levels)/2]
	}
	at := func(i int) uint32 { return math.Float32bits(levels[i]) }
	a, b, c := max(min(at(0), at(1)), min(at(2), at(3))), min(max(at(0), at(1)), max(at(2), at(3))), at(4)
	return math.Float32frombits(max(min(a, b), min(max(a, b), c)))
}

// whitener turns the taps that predict a sample from those before it into taps that give the residual.
func whitener(predictor []float32) []float32 {
	taps := make([]float32, len(predictor)+1)
	vec.AddScaled(taps[:len(predictor)], predictor, -1)
	taps[len(predictor)] = 1
	return taps
}

// outliers yields the samples of x that are more than so many times their cell's usual peak.
func outliers(x, usual []float32, times float32) iter.Seq[int] {
	return func(yield func(int) bool) {
		for cell := range len(x) / vec.Cell {
			samples, limit := x[cell*vec.Cell:][:vec.Cell], times*usual[cell]
			if vec.Peak(samples) <= limit {
				continue
			}
			for i := range samples {
				if vec.Abs(samples[i]) > limit && !yield(cell*vec.Cell+i) {
					return
				}
			}
		}
	}
}
