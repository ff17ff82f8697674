package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/lsq"
	"github.com/wav2tap/wav2tap/internal/tone"
	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	excerptSize = 8192 // samples: some 600 pulses
	trialSize   = 3072 // of those, that every guess is tried on

	minTonality = 0.2 // as tone.Tonality gives it; hiss stays below
)

// excerpts returns the places in a window that are best to learn from, the best
// first: where there is a signal, and where it is data and not a pilot.
// Short ones serve where there are no others, as a block may be only a few bytes long.
func (w *window) excerpts() []lsq.Range {
	// A filter with a sharp edge would ring, and make white hiss sound like a tone.
	smooth := tone.Taps(tape.Hertz(w.rate), 8, func(f tape.Hertz) complex128 { return complex(math.Exp2(-float64(f*f/(6000*6000))/2), 0) })
	x := filter([][]float32{w.mixed}, [][]float32{smooth})
	const louder = 3 // times: what is so much fainter may be only the other side of the tape
	long, level := w.excerptsOf(x, excerptSize, true)
	if long != nil && level*louder > w.loudest(x) {
		return long
	}
	if short, shortLevel := w.excerptsOf(x, trialSize, true); shortLevel > level*louder {
		return short
	}
	if long == nil {
		long, _ = w.excerptsOf(x, excerptSize, false)
	}
	return long
}

// levelOf returns the level of a range of the window's samples, as they were recorded.
func (w *window) levelOf(x []float32, r lsq.Range) float64 {
	return math.Sqrt(vec.Dot(x[r.From:r.To], x[r.From:])/float64(r.Len())) / float64(w.gain[(r.From+r.To)/2/vec.Cell])
}

// loudest returns the highest level that the samples keep up for the length of a short excerpt.
func (w *window) loudest(x []float32) (level float64) {
	for from := pad; from+trialSize <= w.all().To; from += trialSize / 2 {
		level = max(level, w.levelOf(x, lsq.Range{From: from, To: from + trialSize}))
	}
	return level
}

// excerptsOf returns the excerpts of a size, and the level of the loudest.
func (w *window) excerptsOf(smoothed []float32, size int, steady bool) (ranges []lsq.Range, loudest float64) {
	const candidates, probe = 16, 2048
	type candidate struct {
		lsq.Range
		tonality, repetition, level float64
	}
	all := w.all()
	size = min(size, all.Len())
	var list []candidate
	var clearest float64
	for from := all.From; from+size <= all.To; from += size / 4 {
		c := candidate{Range: lsq.Range{From: from, To: from + size}}
		if list != nil && from < list[len(list)-1].From+size/2 || steady && !w.isSteady(smoothed, c.Range) {
			continue
		}
		x := smoothed[c.From:c.To]
		if c.tonality = min(tone.Tonality(x[:size/2], tape.Hertz(w.rate)), tone.Tonality(x[size/2:], tape.Hertz(w.rate))); c.tonality > minTonality {
			c.level = w.levelOf(smoothed, c.Range)
			loudest = max(loudest, c.level)
			list, clearest = append(list, c), max(clearest, c.tonality)
		}
	}
	list = slices.DeleteFunc(list, func(c candidate) bool { return c.tonality < min(0.28, 0.55*clearest) })
	for i := range min(candidates, len(list)) {
		c := list[(2*i+1)*len(list)/(2*min(candidates, len(list)))]
		x := smoothed[c.From:c.To]
		likeness := func(from, to tape.Seconds) (most float64) {
			for lag := w.samples(from); lag < min(w.samples(to), size/2); lag++ {
				most = max(most, math.Abs(vec.Dot(x[:min(probe, size/2)], x[lag:])))
			}
			return most
		}
		c.repetition = likeness(0.004, 0.008) / (likeness(0.0001, 0.004) + 1e-20) // a pilot is as like itself far off as near
		if c.level < loudest/4 {                                                  // it may be only the other side of the tape
			c.repetition += 0.7
		}
		list[i] = c
	}
	list = list[:min(candidates, len(list))]
	slices.SortStableFunc(list, func(a, b candidate) int {
		return cmp.Compare(a.repetition-a.tonality/4, b.repetition-b.tonality/4)
	})
	for _, c := range list {
		ranges = append(ranges, c.Range)
	}
	return ranges, loudest
}

// isSteady reports whether a signal neither stops nor drops out within a range.
func (w *window) isSteady(x []float32, r lsq.Range) bool {
	const size, sharp = 512, 30 // samples; times the power
	least, most := math.Inf(1), 0.0
	for from := r.From; from+size <= r.To; from += size {
		gain := float64(w.gain[from/vec.Cell])
		power := vec.Dot(x[from:][:size], x[from:]) / (gain * gain)
		least, most = min(least, power), max(most, power)
	}
	return least*sharp > most
}
