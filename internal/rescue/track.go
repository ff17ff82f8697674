package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/detect"
	"github.com/wav2tap/wav2tap/internal/lsq"
	"github.com/wav2tap/wav2tap/internal/vec"
)

const step = detect.WeightStep

// A track follows how a channel's level and noise change, one step of samples at a time.
type track struct {
	yy, yc, cc []float64 // running totals of the products of the waveform and the clean one
}

func newTrack(y, clean []float32) *track {
	n := len(y) / step
	t := &track{yy: make([]float64, n+1), yc: make([]float64, n+1), cc: make([]float64, n+1)}
	for i := range n {
		a, b := y[i*step:][:step], clean[i*step:][:step]
		t.yy[i+1], t.yc[i+1], t.cc[i+1] = t.yy[i]+vec.Dot(a, a), t.yc[i]+vec.Dot(a, b), t.cc[i]+vec.Dot(b, b)
	}
	return t
}

func (t *track) steps() int { return len(t.yy) - 1 }

// around returns the signal's gain, and the variance of the noise once that gain
// is divided out, over the steps within reach of step i and within bounds.
func (t *track) around(i, reach int, bounds lsq.Range) (gain, noise, power float64) {
	const faintest = 0.02
	i = min(max(i, bounds.From), bounds.To-1)
	lo, hi := max(bounds.From, i-reach), min(bounds.To, i+reach+1)
	yy, yc, cc := t.yy[hi]-t.yy[lo], t.yc[hi]-t.yc[lo], t.cc[hi]-t.cc[lo]+1e-9
	gain = max(yc/cc, faintest)
	samples := float64((hi - lo) * step)
	return gain, max(yy-2*gain*yc+gain*gain*cc, 1e-6*cc) / samples / (gain * gain), cc / samples
}

// clarity returns the ratio of signal to noise around step i.
func (t *track) clarity(i, reach int, bounds lsq.Range) float64 {
	_, noise, power := t.around(i, reach, bounds)
	return power / noise
}

// region returns the samples around an excerpt over which its model goes on
// holding. It bridges a dropout, and ends at a gap or where another format begins.
func (t *track) region(w *window, excerpt lsq.Range) lsq.Range {
	const (
		reach = 16   // steps
		share = 0.3  // of the excerpt's clarity
		faint = 0.35 // a clarity that a search cannot make of hiss alone
		clear = 8    // a clarity at which the model holds, whatever the excerpt's was
	)
	bridge := w.samples(0.11) / step
	all := lsq.Range{From: w.all().From / step, To: w.all().To / step}
	middle := (excerpt.From + excerpt.To) / 2 / step
	least := min(clear, share*t.clarity(middle, (excerpt.To-excerpt.From)/2/step, all))
	// unlevelled returns the signal's gain, and what the model leaves unexplained, at the recording's own level.
	unlevelled := func(i, reach int) (gain, hiss float64) {
		gain, noise, _ := t.around(i, reach, all)
		gain /= float64(w.gain[i*step/vec.Cell])
		return gain, noise * gain * gain
	}
	usualGain, usualHiss := unlevelled(middle, (excerpt.To-excerpt.From)/2/step)
	edge := func(direction int) int {
		last := middle
		for i := middle; i >= all.From && i < all.To && (i-last)*direction < bridge; i += direction {
			// Treble loss makes a pilot faint, but then it leaves no more unexplained than the data did.
			gain, hiss := unlevelled(i, reach)
			if c := t.clarity(i, reach, all); c > least && gain > usualGain/30 || c > faint && gain > 0.6*usualGain && hiss < 1.3*usualHiss {
				last = i
			}
		}
		// The average above blurs the end. It is where the model, at the gain just inside, stops beating silence.
		inner := min(max(last-2*reach*direction, min(middle, last)), max(middle, last))
		gain, noise, power := t.around(inner, reach, all)
		heard := max(0.12, 0.55/math.Sqrt(1+power/noise/4)) * gain // the clearer the signal, the further it may fade
		best, sum, most := inner, 0.0, 0.0
		for i := inner; i >= all.From && i < all.To && (i-last)*direction < 3*reach; i += direction {
			if sum += min(t.yc[i+1]-t.yc[i], gain*(t.cc[i+1]-t.cc[i])) - heard*(t.cc[i+1]-t.cc[i]); sum > most {
				best, most = i, sum
			}
		}
		return best
	}
	return lsq.Range{From: edge(-1) * step, To: (edge(+1) + 1) * step}
}

// lessons returns ranges within a region that are fit to learn the deck from: the excerpt, and other clear
// data. A pilot has too few frequencies to teach much, so it serves only where there is nothing else.
func (t *track) lessons(excerpt, region lsq.Range, train *detect.Train) []lsq.Range {
	const size, most = 2048, 16
	bounds := lsq.Range{From: region.From / step, To: region.To / step}
	clarity := func(r lsq.Range) float64 { return t.clarity((r.From+r.To)/2/step, (r.To-r.From)/2/step, bounds) }
	varied := func(r lsq.Range) bool {
		pulses := within(train, r)
		return changes(pulses)*6 > len(pulses)
	}
	var list []lsq.Range
	for from := region.From + 2*step; from+size <= region.To-2*step; from += size {
		r := lsq.Range{From: from, To: from + size}
		if (r.To <= excerpt.From || r.From >= excerpt.To) && clarity(r) > 0.6*clarity(excerpt) && (varied(r) || !varied(excerpt)) {
			list = append(list, r)
		}
	}
	ranges := []lsq.Range{{From: max(excerpt.From, region.From), To: min(excerpt.To, region.To)}}
	for k := range min(most, len(list)) {
		ranges = append(ranges, list[k*len(list)/min(most, len(list))])
	}
	return ranges
}

// changes counts the pulses that repeat neither a turbo's pilot nor Supertape's.
func changes(pulses []detect.Pulse) int {
	var counts [2]int
	for k, period := range [2]int{8, 13} {
		for i := period; i < len(pulses); i++ {
			if pulses[i].Class != pulses[i-period].Class {
				counts[k]++
			}
		}
	}
	return min(counts[0], counts[1])
}

// normalise divides the waveform by its gain within a region, and sets the metric to it.
func (t *track) normalise(m *detect.Matched, c channel, clean []float32, region lsq.Range) {
	const gainReach, noiseReach = 5, 7 // steps: a dropout comes on in 5 ms
	const outside = 0.7                // a clarity low enough to keep paths at every phase alive, until the signal starts
	const hole = 0.04                  // of the usual gain
	const maxClarity = 12              // more would only punish small errors of timing
	bounds := lsq.Range{From: region.From / step, To: region.To / step}
	y, weights := make([]float32, len(c.y)), make([]float32, t.steps())
	usualGain, usualNoise, _ := t.around((bounds.From+bounds.To)/2, bounds.To-bounds.From, bounds)
	for i := range weights {
		gain, _, _ := t.around(i, gainReach, bounds)
		_, noise, power := t.around(i, noiseReach, bounds)
		if gain < hole*usualGain { // even if the hiss has gone with the signal, nothing can be known
			noise = max(noise, usualNoise/(hole*hole), power/hole)
		}
		if weights[i] = float32(1 / (noise + power/maxClarity)); i < bounds.From || i >= bounds.To {
			weights[i] = min(weights[i], float32(outside/power))
		}
		vec.AddScaled(y[i*step:][:step], c.y[i*step:], float32(1/gain))
	}
	usual := slices.Sorted(slices.Values(weights[bounds.From:bounds.To]))[(bounds.To-bounds.From)/2]
	inside := clean[region.From:region.To]
	slope := (vec.Dot(inside, inside) - vec.Dot(inside, clean[region.From+2:])) / 2 / float64(len(inside))
	m.Set(y, weights, c.response, float32(slope)+1e-9, usual)
}
