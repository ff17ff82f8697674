package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	excerptSize = 8192 // samples: some 600 pulses
	trialSize   = 3072 // of those, that every guess is tried on

	minTonality, pureTone = 0.2, 0.7 // as tone.Tonality gives it; hiss stays below the first
)

// excerpts returns the places in a range of a window that are best to learn from, the best
// first: where there is a signal, and where it is data and not a pilot.
// Short ones serve where they are asked for or there are no others, as a block may be only a few bytes long.
func (w *window) excerpts(within index.Range, short bool) []index.Range {
	ranges := w.slice(within).rankedExcerpts(short)
	for i := range ranges {
		ranges[i] = ranges[i].Shifted(within.From - pad)
	}
	return ranges
}

func (w *window) rankedExcerpts(short bool) []index.Range {
	// A filter with a sharp edge would ring, and make white hiss sound like a tone.
	smooth := tone.Taps(tape.Hertz(w.rate), 8, func(f tape.Hertz) complex128 { return complex(math.Exp2(-float64(f*f/(6000*6000))/2), 0) })
	x := filter([][]float32{w.mixed}, [][]float32{smooth})
	const louder = 3 // times: what is so much fainter may be only the other side of the tape
	var long []index.Range
	var level float64
	if !short {
		long, level = w.excerptsOf(x, excerptSize, true)
	}
	if long != nil && level*louder > w.loudest(x) {
		return long
	}
	if brief, briefLevel := w.excerptsOf(x, trialSize, true); briefLevel > level*louder {
		return brief
	}
	if long == nil && !short {
		long, _ = w.excerptsOf(x, excerptSize, false)
	}
	return long
}

// levelOf returns the level of a range of the window's samples, as they were recorded.
func (w *window) levelOf(x []float32, r index.Range) float64 {
	return math.Sqrt(vec.Dot(x[r.From:r.To], x[r.From:])/float64(r.Len())) / float64(w.gain[(r.From+r.To)/2/vec.Cell])
}

// loudest returns the highest level that the samples keep up for the length of a short excerpt.
func (w *window) loudest(x []float32) (level float64) {
	for from := pad; from+trialSize <= w.all().To; from += trialSize / 2 {
		level = max(level, w.levelOf(x, index.Range{From: from, To: from + trialSize}))
	}
	return level
}

// excerptsOf returns the excerpts of a size, and the level of the loudest.
func (w *window) excerptsOf(smoothed []float32, size int, steady bool) (ranges []index.Range, loudest float64) {
	const candidates = 12
	type candidate struct {
		index.Range
		tonality, repetition, level float64
	}
	all := w.all()
	size = min(size, all.Len())
	var list []candidate
	var clearest float64
	for from := all.From; from+size <= all.To; from += size / 4 {
		c := candidate{Range: index.Range{From: from, To: from + size}}
		if list != nil && from < list[len(list)-1].From+size/2 || steady && !w.isSteady(smoothed, c.Range) {
			continue
		}
		x := smoothed[c.From:c.To]
		c.tonality = min(tone.Tonality(x[:size/2], tape.Hertz(w.rate)), tone.Tonality(x[size/2:], tape.Hertz(w.rate)))
		if c.tonality > minTonality {
			c.level = w.levelOf(smoothed, c.Range)
			loudest = max(loudest, c.level)
			list, clearest = append(list, c), max(clearest, c.tonality)
		}
	}
	list = slices.DeleteFunc(list, func(c candidate) bool { return c.tonality < min(0.28, 0.55*clearest) })
	for i := range min(candidates, len(list)) {
		c := list[(2*i+1)*len(list)/(2*min(candidates, len(list)))]
		c.repetition = w.repetition(smoothed[c.From:c.To])
		if w.isFaint(c.Range, loudest) {
			c.repetition += 2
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

// repetition returns how much some samples are like a pilot, which is as like itself far off as near.
func (w *window) repetition(x []float32) float64 {
	const near, far tape.Seconds = 0.004, 0.008
	reach := min(w.samples(far), len(x)/2)
	likeness := func(from, to int) (most float64) {
		for lag := from; lag < min(to, reach); lag += 2 {
			most = max(most, math.Abs(vec.Dot(x[:len(x)-reach], x[lag:])))
		}
		return most
	}
	return likeness(w.samples(near), reach) / (likeness(w.samples(near/40), w.samples(near)) + 1e-20)
}

// trial returns the part of an excerpt that every guess is tried on: the least like a pilot.
func (w *window) trial() index.Range {
	all := w.all()
	best, least := all, math.Inf(1)
	for from := all.From; from+trialSize <= all.To; from += trialSize / 2 {
		if repetition := w.repetition(w.mixed[from:][:trialSize]); repetition < least {
			best, least = index.Range{From: from, To: from + trialSize}, repetition
		}
	}
	return best
}

// isSteady reports whether a signal neither stops nor drops out within a range.
func (w *window) isSteady(x []float32, r index.Range) bool {
	const size, sharp = 512, 30 // samples; times the power
	least, most := math.Inf(1), 0.0
	for from := r.From; from+size <= r.To; from += size {
		gain := float64(w.gain[from/vec.Cell])
		power := vec.Dot(x[from:][:size], x[from:]) / (gain * gain)
		least, most = min(least, power), max(most, power)
	}
	return least*sharp > most
}

// isFaint reports whether even the peaks in a range are well below a level. It may then be only a remnant, or hiss.
func (w *window) isFaint(r index.Range, level float64) bool {
	const well = 0.7
	for from := r.From; from < r.To; from += vec.Cell {
		if float64(vec.Peak(w.mixed[from:min(r.To, from+vec.Cell)])/w.gain[from/vec.Cell]) > well*level {
			return false
		}
	}
	return true
}
