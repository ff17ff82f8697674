package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// overreach is how far beyond its region a path is searched for, in case the signal reaches further than the last path showed.
const overreach tape.Seconds = 0.04

// leastSNR is the signal over noise below which a path explains too little of the waveform to be believed.
const leastSNR = 0.25

// grow searches the region around an excerpt, within some reach, with a polished guess.
// Odd pulses that recur become classes, with which it may read further, or more surely.
func (r *reader) grow(reach, excerpt index.Range, g guess) (best attempt) {
	const discoveries = 2
	lockRange, later, margin := lockRangeOf(g.path.Pulses), reach.From-pad, r.window.samples(overreach)
	for range 1 + discoveries {
		a := r.settle(r.window.slice(reach).copied(), excerpt.Shifted(-later), g, lockRange)
		if !a.ok() {
			break
		}
		a.path, a.region, a.excerpt = a.path.Part(0, len(a.path.Pulses), float64(later)), a.region.Shifted(later), excerpt
		g.widths = withOdd(a.widths, &a.path)
		a.doubtOdd()
		if best.ok() && (a.region.Len() < best.region.Len()-margin || expectedErrors(within(&a.path, best.region)) > best.errors+1) {
			break
		}
		best = a
		if !a.decent() || a.monotonous || len(g.widths) == len(a.widths) || r.budget <= 0 {
			break
		}
	}
	return best
}

// outward is like equalised, but searches both ways from an excerpt. So it follows the speed back to a motor's start.
func (r *reader) outward(w *window, g guess, lockRange float32, excerpt index.Range) detect.Path {
	y, all := r.filtered(w.x, g.equaliser), w.all()
	model, beam := detect.Model{Widths: g.widths, LockRange: lockRange, Fit: float32(g.path.Score / float64(excerpt.Len()))}, squareBeam*g.widths[0]
	r.square.Set(y)
	path := r.search(&r.square, model, index.Range{From: excerpt.From, To: all.To}, beam)
	slices.Reverse(y)
	r.square.Set(y)
	r.square.Invert()
	earlier := r.search(&r.square, model, index.Range{From: len(y) - excerpt.To, To: len(y) - all.From}, beam)
	earlier.Mirror(float64(len(y) - 1))
	i, j, _ := detect.Meet(&earlier, &path, float64(excerpt.From+excerpt.To)/2, float64(excerpt.To))
	path.Replace(0, j, earlier.Part(0, i, 0))
	return path
}

// settle detects and learns the deck by turns, and then mends the places where the deck's usual response does not hold.
func (r *reader) settle(w *window, excerpt index.Range, g guess, lockRange float32) attempt {
	g.path = r.outward(w, g, lockRange, excerpt)
	a := attempt{guess: g, errors: math.Inf(1)}
	training := []index.Range{excerpt}
	margin := w.samples(overreach)
	var best attempt
	var spots []spot
	for round := -1; round < r.rounds && (round < 1 || r.budget > 0); round++ {
		c, y, ok := r.learnChannel(w, &a.guess, training, round >= 0)
		if !ok {
			break
		}
		track := newTrack(y, r.predict(c.usual, r.ideal))
		a.channel, a.region = c, widened(a.region, track.region(w, excerpt), margin)
		a.snr = track.snrOf(excerpt)
		if a.snr < leastSNR {
			break
		}
		training = track.training(excerpt, a.region, &a.path)
		if round < 0 {
			continue // learn again, from the whole region
		}
		track.normalise(&r.matched, y, c.usual, a.region)
		guide := within(&a.path, a.region)
		a.widths = refit(a.widths, guide)
		a.model = detect.Model{Widths: a.widths, LockRange: lockRange, Guide: guide, Prior: detect.LearnPrior(guide, len(a.widths)), Timing: a.model.Timing}
		if round < 2 {
			a.model.Timing = r.chooseTiming(a.model, excerpt, a.region)
		}
		a.path = r.search(&r.matched, a.model, w.around(a.region, margin), matchedBeam)
		a.path.Temper()
		before, found := a.errors, a.region
		track = newTrack(y, r.predict(c.usual, r.render(w, &a.path)))
		a.region = widened(found, track.region(w, excerpt), margin)
		troubled := track.spots(w, &a)
		a.errors = a.errorsOutside(troubled)
		grew := a.region.From < found.From-margin/2 || a.region.To > found.To+margin/2
		a.snr = max(track.snrOf(excerpt), track.usualSNR(a.region))
		if !best.ok() || a.errors < 2*best.errors+settledErrors && a.snr > 0.7*best.snr {
			best, spots = a, troubled
		}
		if !grew && (a.errors < settledErrors || a.errors > 0.9*before) {
			break
		}
	}
	if !best.ok() {
		return best
	}
	best.monotonous = isTone(within(&best.path, index.Range{From: best.region.From + margin/4, To: best.region.To - margin/4}))
	r.mendAll(w, &best, spots)
	if !best.trim(w) {
		return attempt{}
	}
	return best
}

// errorsOutside returns the wrong pulses expected in the region, but for some spots.
func (a *attempt) errorsOutside(spots []spot) (errors float64) {
	from := a.region.From
	for _, s := range spots {
		errors += expectedErrors(within(&a.path, index.Range{From: from, To: s.From}))
		from = s.To
	}
	return errors + expectedErrors(within(&a.path, index.Range{From: from, To: a.region.To}))
}

// trim moves each end of the region to the nearest pause, if there is one near it. It reports whether anything is left.
func (a *attempt) trim(w *window) bool {
	t, margin := &a.path, w.samples(overreach)
	for side, end := range [2]*int{&a.region.From, &a.region.To} {
		at, nearest := *end, math.MaxInt
		around := index.Range{From: at - margin/8 - margin*(1-side), To: at + margin/8 + margin*side}
		for i := t.IndexAt(float64(around.From)); i < len(t.Pulses) && t.Begin(i) < float64(around.To); i++ {
			inner := int(t.Begin(i+1-side)) + 1 // parts the pulse from the one further in
			if apart := max(inner-at, at-inner); t.Pulses[i].Class == detect.Pause && apart < nearest {
				*end, a.paused[side], nearest = inner, true, apart
			}
		}
	}
	if a.paused[1] {
		a.region.To = w.beforeRinging(within(t, a.region), a.region.To)
	}
	return a.region.Len() >= margin/2 && len(within(t, a.region)) > 2*untidy
}

// widened returns a new estimate of a region, but keeps each old end that lies a
// little further out. A few stray pulses do no harm, and a lost last byte does.
func widened(old, next index.Range, little int) index.Range {
	if old.From < next.From && next.From-old.From < little/2 {
		next.From = old.From
	}
	if old.To > next.To && old.To-next.To < little/2 {
		next.To = old.To
	}
	return next
}

// chooseTiming returns the timing under which the waveform is likeliest. A steady
// one averages out more hiss. A loose one follows flutter, and edges that the deck moves.
func (r *reader) chooseTiming(model detect.Model, excerpt, region index.Range) detect.Timing {
	const span, beam, usual = 3 * excerptSize / 2, 10, 3 // samples; nats; the flutter to climb from
	flutters := []float32{1.5e-5, 2.5e-6, 4e-7, 6e-8, 8e-9, 1e-9, 1e-10}
	jitters := []float32{0.01, 0.15, 1.5}
	from := max(region.From, min(excerpt.From, region.To-span))
	trial := index.Range{From: from, To: min(region.To, from+span)}
	best, most := model.Timing, math.Inf(-1)
	improves := func(t detect.Timing) bool {
		model.Timing = t
		score := r.search(&r.matched, model, trial, beam).Score
		if score > most {
			best, most = t, score
		}
		return score >= most
	}
	improves(detect.Timing{Flutter: flutters[usual], Jitter: jitters[0]})
	for _, direction := range []int{-1, +1} {
		for i := usual + direction; i >= 0 && i < len(flutters) && best.Flutter == flutters[i-direction]; i += direction {
			improves(detect.Timing{Flutter: flutters[i], Jitter: jitters[0]})
		}
	}
	for i := 1; i < len(jitters) && improves(detect.Timing{Flutter: best.Flutter, Jitter: jitters[i]}); {
		i++
	}
	return best
}

// beforeRinging returns where some pulses end, without a doubtful odd one among the last and what follows it.
// Where a signal stops with a step the filters ring, and a search may take that for pulses that have lost their treble.
func (w *window) beforeRinging(pulses []detect.Pulse, end int) int {
	const ringing tape.Seconds = 0.005
	for i, p := range pulses {
		if i > 0 && int(p.End) > end-w.samples(ringing) && p.Class == detect.Odd && confidence(p.Margin) < doubt.Shaky {
			return int(pulses[i-1].End) + 1
		}
	}
	return end
}
