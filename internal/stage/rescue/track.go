package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
)

const step = detect.StepSize

// A track follows how a channel's level and noise change, one step of samples at a time.
type track struct {
	yy, yc, cc []float64 // running totals of the products of the waveform and the clean one
}

func newTrack(y, clean []float32) *track {
	n := len(y) / step
	t := &track{yy: make([]float64, n+1), yc: make([]float64, n+1), cc: make([]float64, n+1)}
	var sums [64][4]float32
	for i := range n {
		k := i % len(sums)
		if k == 0 {
			vec.Products(sums[:min(len(sums), n-i)], y[i*step:], clean[i*step:])
		}
		t.yy[i+1], t.yc[i+1], t.cc[i+1] = t.yy[i]+float64(sums[k][0]), t.yc[i]+float64(sums[k][1]), t.cc[i]+float64(sums[k][2])
	}
	return t
}

func (t *track) steps() int { return len(t.yy) - 1 }

// means returns the mean products of the waveform and the clean one, from one step up to another.
func (t *track) means(from, to int) (yy, yc, cc float64) {
	n := float64((to - from) * step)
	return (t.yy[to] - t.yy[from]) / n, (t.yc[to] - t.yc[from]) / n, (t.cc[to] - t.cc[from]) / n
}

// unexplained returns the variance that the clean waveform leaves, at its best gain, from one step up to another.
func (t *track) unexplained(from, to int) float64 {
	yy, yc, cc := t.means(from, to)
	return yy - max(0, yc)*yc/(cc+1e-6*yy+1e-20)
}

// faintest is the least gain that a signal is taken to have.
const faintest = 0.02

// around returns the signal's gain, and the variance of the noise once that gain
// is divided out, over the steps within reach of step i and within bounds.
func (t *track) around(i, reach int, bounds index.Range) (gain, noise, power float64) {
	i = min(max(i, bounds.From), bounds.To-1)
	lo, hi := max(bounds.From, i-reach), min(bounds.To, i+reach+1)
	yy, yc, cc := t.yy[hi]-t.yy[lo], t.yc[hi]-t.yc[lo], t.cc[hi]-t.cc[lo]+1e-9
	gain = max(yc/cc, faintest)
	samples := float64((hi - lo) * step)
	return gain, max(yy-2*gain*yc+gain*gain*cc, 1e-6*cc) / samples / (gain * gain), cc / samples
}

// snr returns the ratio of signal to noise around step i.
func (t *track) snr(i, reach int, bounds index.Range) float64 {
	_, noise, power := t.around(i, reach, bounds)
	return power / noise
}

// snrOf returns the ratio of signal to noise over some samples.
func (t *track) snrOf(r index.Range) float64 {
	return t.snr((r.From+r.To)/2/step, r.Len()/2/step, index.Range{To: t.steps()})
}

// usualSNR returns the median ratio of signal to noise over some samples, which a dropout does not lower.
func (t *track) usualSNR(r index.Range) float64 {
	const size = 2048
	snrs := []float64{t.snrOf(r)}
	for from := r.From; from+size <= r.To; from += size {
		snrs = append(snrs, t.snrOf(index.Range{From: from, To: from + size}))
	}
	slices.Sort(snrs)
	return snrs[len(snrs)/2]
}

// region returns the samples around an excerpt over which its model goes on
// holding. It bridges a dropout, and ends at a gap or where another format begins.
func (t *track) region(w *window, excerpt index.Range) index.Range {
	const (
		reach  = 16   // steps
		share  = 0.3  // of the excerpt's SNR
		faint  = 0.35 // an SNR that a search cannot make of hiss alone
		sudden = 3.5  // times the gain: a step so great is to another signal, such as the other side of the tape
		clear  = 8    // an SNR at which the model holds, whatever the excerpt's was
	)
	bridge := w.samples(0.11) / step
	all := index.Range{From: w.all().From / step, To: w.all().To / step}
	middle := (excerpt.From + excerpt.To) / 2 / step
	least := min(clear, share*t.snrOf(excerpt))
	// unlevelled returns the signal's gain, and what the model leaves unexplained, at the recording's own level.
	unlevelled := func(i, reach int) (gain, hiss float64) {
		gain, noise, _ := t.around(i, reach, all)
		gain /= float64(w.gain[i*step/vec.Cell])
		return gain, noise * gain * gain
	}
	usualGain, usualHiss := unlevelled(middle, (excerpt.To-excerpt.From)/2/step)
	edge := func(direction int) int {
		last, lately := middle, usualGain
		for i := middle; i >= all.From && i < all.To && (i-last)*direction < bridge; i += direction {
			// Treble loss makes a pilot faint, but then it leaves no more unexplained than the data did.
			gain, hiss := unlevelled(i, reach)
			c, steady := t.snr(i, reach, all), gain > lately/sudden && gain < lately*sudden
			if c > least && steady || c > faint && gain > 0.6*usualGain && hiss < 1.3*usualHiss {
				last, lately = i, lately*(1+(gain-lately)/(gain+lately)/(4*reach)) // a slow mean of the logarithm
			}
		}
		// The average above blurs the end. It is where the model, at the gain just inside, stops beating silence.
		inner := min(max(last-2*reach*direction, min(middle, last)), max(middle, last))
		gain, noise, power := t.around(inner, reach, all)
		heard := max(0.12, 0.55/math.Sqrt(1+power/noise/4)) * gain // the clearer the signal, the further it may fade
		best, sum, most := inner, 0.0, 0.0
		for i := inner; i >= all.From && i < all.To && (i-last)*direction < 3*reach; i += direction {
			sum += min(t.yc[i+1]-t.yc[i], gain*(t.cc[i+1]-t.cc[i])) - heard*(t.cc[i+1]-t.cc[i])
			if sum > most {
				best, most = i, sum
			}
		}
		return best
	}
	return index.Range{From: edge(-1) * step, To: (edge(+1) + 1) * step}
}

// training returns ranges within a region that are fit to learn the deck from: the excerpt, and other clear
// data. A pilot has too few frequencies to teach much, so it serves only where there is nothing else.
func (t *track) training(excerpt, region index.Range, path *detect.Path) []index.Range {
	const size, most = 2048, 8
	varied := func(r index.Range) bool {
		pulses := within(path, r)
		return changes(pulses)*6 > len(pulses)
	}
	var list []index.Range
	for from := region.From + 2*step; from+size <= region.To-2*step; from += size {
		r := index.Range{From: from, To: from + size}
		if (r.To <= excerpt.From || r.From >= excerpt.To) && t.snrOf(r) > 0.6*t.snrOf(excerpt) && (varied(r) || !varied(excerpt)) {
			list = append(list, r)
		}
	}
	ranges := []index.Range{{From: max(excerpt.From, region.From), To: min(excerpt.To, region.To)}}
	for k := range min(most, len(list)) {
		ranges = append(ranges, list[k*len(list)/min(most, len(list))])
	}
	return ranges
}

// changes counts the pulses that repeat neither a turbo's pilot nor Supertape's.
func changes(pulses []detect.Pulse) int {
	classes := classesOf(pulses)
	return min(width.ClassBreaks(classes, loader.BytePeriod), width.ClassBreaks(classes, loader.SupertapePeriod))
}

func classesOf(pulses []detect.Pulse) []uint8 {
	classes := make([]uint8, len(pulses))
	for i, p := range pulses {
		classes[i] = uint8(p.Class)
	}
	return classes
}

// maxSNR is the most signal over noise that a search is told of. The model is never exact, and more would only punish that.
const maxSNR = 40

// stepOf returns what a search should know of a step, given the variances of the noise and the signal there.
func stepOf(l *matchedFilter, noise, power float64) detect.Step {
	weight := l.band / (noise + power/maxSNR)
	return detect.Step{Response: l.response, Band: float32(l.band), Weight: float32(weight), Usual: float32(weight * noise)}
}

// normalise divides the waveform by its gain within a region, and sets the metric to it.
func (t *track) normalise(m *detect.Matched, seen []float32, l *matchedFilter, region index.Range) {
	const gainReach, noiseReach = 5, 7 // steps: a dropout comes on in 5 ms
	const outside = 0.7                // an SNR low enough to keep paths at every phase alive, until the signal starts
	const hole = 0.04                  // of the usual gain
	bounds := index.Range{From: region.From / step, To: region.To / step}
	y, steps := make([]float32, len(seen)), make([]detect.Step, t.steps())
	usualGain, usualNoise, _ := t.around((bounds.From+bounds.To)/2, bounds.To-bounds.From, bounds)
	for i := range steps {
		gain, _, _ := t.around(i, gainReach, bounds)
		_, noise, power := t.around(i, noiseReach, bounds)
		if gain < hole*usualGain { // even if the hiss has gone with the signal, nothing can be known
			noise = max(noise, usualNoise/(hole*hole), power/hole)
		}
		if i < bounds.From || i >= bounds.To {
			noise = max(noise, power/outside)
		}
		steps[i] = stepOf(l, noise, power)
		vec.AddScaled(y[i*step:][:step], seen[i*step:], float32(1/gain))
	}
	m.Set(y, steps)
}

// isTone reports whether pulses are nearly all like the one before.
func isTone(pulses []detect.Pulse) bool {
	const few = 12
	return width.ClassBreaks(classesOf(pulses), 1) < few
}
