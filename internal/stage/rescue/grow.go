package rescue

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// overreach is how far beyond its region a path is searched for, in case the signal reaches further than the last path showed.
const overreach tape.Seconds = 0.04

// leastSNR is the signal over noise below which a path explains too little of the waveform to be believed.
const leastSNR = 0.25

// grow reads the region around an excerpt with a polished guess. Odd pulses that
// recur become classes, with which it may read further, or more surely.
func (r *reader) grow(w *window, excerpt index.Range, g guess) attempt {
	const discoveries = 2
	lockRange := lockRangeOf(g.path.Pulses)
	best := r.settle(w, excerpt, g, lockRange)
	for i := 0; i < discoveries && best.decent() && !best.monotonous; i++ {
		g.widths = withOdd(best.widths, &best.path)
		if len(g.widths) == len(best.widths) {
			break
		}
		a := r.settle(w, excerpt, g, lockRange)
		strayed := a.errors*float64(best.region.Len()) > 2*(best.errors+1)*float64(a.region.Len()) // into another format, however clear its leader is
		if !a.decent() || strayed || !a.beats(best) && (a.region.Len() < best.region.Len()-w.samples(overreach) || a.errors > best.errors+1) {
			break
		}
		best = a
	}
	if best.ok() {
		r.heedCrossings(w, &best)
	}
	return best
}

// settle detects and learns the deck by turns, and then mends the places where the deck's usual response does not hold.
func (r *reader) settle(w *window, excerpt index.Range, g guess, lockRange float32) attempt {
	g.path = r.outward(w, g, lockRange, excerpt)
	a := attempt{guess: g, excerpt: excerpt, errors: math.Inf(1)}
	training := []index.Range{excerpt}
	margin := w.samples(overreach)
	floored := r.distorts(w.slice(excerpt), g, excerpt)
	var best attempt
	var spots []spot
	for round := -1; round < r.rounds; round++ {
		c, y, ok := r.learnChannel(w, &a.guess, training, round >= 0, floored)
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
	if !best.decent() { // all of it is in doubt
		spots = []spot{spots[0], spots[len(spots)-1]}
	}
	for _, s := range spots {
		r.mend(w, &best, s)
	}
	best.trim(w)
	return best
}

// distorts reports whether the deck is better learned with a floor under the hiss. That is so where the usual way leaves
// an excerpt unclear, and the floor helps much. Otherwise the faintest bands are worth having: a dropout is read by them.
func (r *reader) distorts(w *window, g guess, excerpt index.Range) bool {
	const helps = 1.5 // times the SNR
	g.path = g.path.Part(g.path.IndexAt(float64(excerpt.From)), g.path.IndexAt(float64(excerpt.To)), float64(pad-excerpt.From))
	within := extent(&g.path).Overlap(w.all())
	snr := func(floored bool) float64 {
		c, y, ok := r.learnChannel(w, &g, []index.Range{within}, false, floored)
		if !ok {
			return 0
		}
		return newTrack(y, r.predict(c.usual, r.ideal)).snrOf(within)
	}
	if within.Len() < trialSize/2 {
		return false
	}
	usual := snr(false)
	return usual < fitsFairly && snr(true) > helps*usual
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

// trim moves each end of the region to a pause near it. Where there is none, the signal goes on
// in some other way, and the pulses that are read clearly there will serve for a seam.
// It then counts the errors afresh, and reports whether anything is left.
func (a *attempt) trim(w *window) bool {
	const untidy = 3 // pulses at each end, whose doubts do not count
	t, margin := &a.path, w.samples(overreach)
	if len(t.Pulses) == 0 {
		return false
	}
	end := func(at, outward int) (region, shown int, paused bool) {
		last := min(t.IndexAt(float64(at)), len(t.Pulses)-1)
		beyond := func(i int) int { // a time that parts the i-th pulse from the one further in
			if outward > 0 {
				return int(t.Begin(i)) + 1
			}
			return int(t.Pulses[i].End) + 1
		}
		nearest := -1
		for i := t.IndexAt(float64(at - margin/2 + outward*margin/2 - margin/8)); i < len(t.Pulses) && t.Begin(i) < float64(at+margin/2+outward*margin/2+margin/8); i++ {
			if t.Pulses[i].Class == detect.Pause && (nearest < 0 || math.Abs(float64(beyond(i)-at)) < math.Abs(float64(beyond(nearest)-at))) {
				nearest = i
			}
		}
		if nearest >= 0 {
			return beyond(nearest), beyond(nearest), true
		}
		for last+outward >= untidy && last+outward < len(t.Pulses)-untidy && t.Pulses[last+outward].Margin > matchedBeam/3 {
			last += outward
		}
		if outward > 0 {
			return at, int(t.Pulses[last].End) + 1, false
		}
		return at, int(t.Begin(last)) + 1, false
	}
	a.region.From, a.shown.From, a.paused[0] = end(a.region.From, -1)
	a.region.To, a.shown.To, a.paused[1] = end(a.region.To, +1)
	if a.paused[1] {
		a.region.To = w.beforeRinging(within(t, a.region), a.region.To)
		a.shown.To = a.region.To
	}
	pulses := within(t, a.region)
	if a.region.Len() < margin/2 || len(pulses) <= 2*untidy || a.shown.Len() <= 0 {
		*a = attempt{}
		return false
	}
	a.errors = expectedErrors(pulses[untidy : len(pulses)-untidy])
	return true
}

// beforeRinging returns where some pulses end, without any last doubtful ones in which the waveform hardly crosses zero.
// Where a signal stops with a step the filters ring, and a search may take that for pulses that have lost their treble.
func (w *window) beforeRinging(pulses []detect.Pulse, end int) int {
	const ringing tape.Seconds = 0.005
	last, crossings := end, 0
	for n := 1; n < len(pulses); n++ {
		from, p := int(pulses[len(pulses)-n-1].End)+1, pulses[len(pulses)-n]
		if last-from > w.samples(ringing) || confidence(p.Margin) > 2*doubt.Shaky {
			break
		}
		for i := from; i <= int(p.End) && i < len(w.mixed); i++ {
			if w.mixed[i-1]*w.mixed[i] < 0 {
				crossings++
			}
		}
		if 2*crossings < n {
			end = from
		}
	}
	return end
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
	const span, beam = 3 * excerptSize / 2, 10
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
	for i, misses := 0, 0; i < len(flutters) && misses < 2; i++ {
		if !improves(detect.Timing{Flutter: flutters[i], Jitter: jitters[0]}) {
			misses++
		}
	}
	for i := 1; i < len(jitters) && improves(detect.Timing{Flutter: best.Flutter, Jitter: jitters[i]}); {
		i++
	}
	return best
}
