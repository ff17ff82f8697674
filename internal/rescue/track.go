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
	slope      float32   // the clean waveform's mean squared slope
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
	// hiss is what the model leaves unexplained, at the recording's own level.
	hiss := func(i, reach int) float64 {
		gain, noise, _ := t.around(i, reach, all)
		gain /= float64(w.gain[i*step/vec.Cell])
		return noise * gain * gain
	}
	usualHiss := hiss(middle, (excerpt.To-excerpt.From)/2/step)
	edge := func(direction int) int {
		last := middle
		for i := middle; i >= all.From && i < all.To && (i-last)*direction < bridge; i += direction {
			// Treble loss makes a pilot faint, but then it leaves no more unexplained than the data did.
			if c := t.clarity(i, reach, all); c > least || c > faint && hiss(i, reach) < 1.3*usualHiss {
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

// lessons returns ranges within a region that are fit to learn the deck from: clear ones, and data before pilots.
func (t *track) lessons(region lsq.Range, train *detect.Train) []lsq.Range {
	const size, most = 2048, 20
	type lesson struct {
		lsq.Range
		clarity float64
		varied  bool
	}
	var list []lesson
	var clarities []float64
	bounds := lsq.Range{From: region.From / step, To: region.To / step}
	i := 0
	for from := region.From + 2*step; from+size <= region.To-2*step; from += size {
		l := lesson{Range: lsq.Range{From: from, To: from + size}, clarity: t.clarity((from+size/2)/step, size/2/step, bounds)}
		changes, pulses := 0, 0
		for ; i < len(train.Pulses) && train.Pulses[i].End < float64(l.To); i++ {
			if pulses++; i >= 8 && train.Pulses[i].Class != train.Pulses[i-8].Class {
				changes++
			}
		}
		l.varied = changes*6 > pulses
		list, clarities = append(list, l), append(clarities, l.clarity)
	}
	if len(list) < 4 {
		return []lsq.Range{region}
	}
	slices.Sort(clarities)
	list = slices.DeleteFunc(list, func(l lesson) bool { return l.clarity < 0.6*clarities[len(clarities)/2] })
	if varied := slices.DeleteFunc(slices.Clone(list), func(l lesson) bool { return !l.varied }); len(varied) >= 4 {
		list = varied
	}
	ranges := make([]lsq.Range, min(most, len(list)))
	for k := range ranges {
		ranges[k] = list[k*len(list)/len(ranges)].Range
	}
	return ranges
}

// normalise divides the waveform by its gain within a region, and sets the metric to it.
func (t *track) normalise(m *detect.Matched, c channel, clean []float32, region lsq.Range) {
	const gainReach, noiseReach = 5, 7 // steps: a dropout comes on in 5 ms
	const outside = 0.7                // a clarity low enough to keep paths at every phase alive, until the signal starts
	const maxClarity = 12              // more would only punish small errors of timing
	bounds := lsq.Range{From: region.From / step, To: region.To / step}
	y, weights := make([]float32, len(c.y)), make([]float32, t.steps())
	for i := range weights {
		gain, _, _ := t.around(i, gainReach, bounds)
		_, noise, power := t.around(i, noiseReach, bounds)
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
