package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
)

// A spot is a place where the deck's usual response does not explain a path: a dropout, an odd pulse, a pause or an end.
type spot struct {
	index.Range
	gain float64 // of the signal around it, before levelling
}

// spots returns the spots of an attempt, in order.
func (t *track) spots(w *window, a *attempt) []spot {
	const (
		reach  = 3   // steps
		near   = 256 // steps over which the usual gain is found: several dropouts long
		dip    = 0.7 // of the usual gain
		noisy  = 2.5 // times the usual noise
		misfit = 2.5
	)
	bounds := index.Range{From: a.region.From / step, To: a.region.To / step}
	gains, noises := make([]float64, t.steps()), make([]float64, t.steps())
	for i := bounds.From; i < bounds.To; i++ {
		gain, noise, power := t.around(i, reach, bounds)
		gains[i] = gain / float64(w.gain[i*step/vec.Cell])
		noises[i] = (noise + power/maxSNR) * gains[i] * gains[i]
	}
	usual := func(values []float64, at int, rank float64) float64 {
		var some []float64
		at = min(max(at, bounds.From), bounds.To-1)
		for i := max(bounds.From, at-near); i < min(bounds.To, at+near); i += 2*reach + 1 {
			some = append(some, values[i])
		}
		slices.Sort(some)
		return some[int(rank*float64(len(some)))]
	}
	var spots []spot
	add := func(from, to int) {
		if n := len(spots) - 1; n >= 0 && from < spots[n].To+2*a.runUp(w) {
			spots[n].To = max(spots[n].To, to)
		} else {
			spots = append(spots, spot{Range: index.Range{From: from, To: to}})
		}
	}
	margin := w.samples(overreach)
	add(a.region.From-margin, a.region.From+margin/4)
	misfits := make([]bool, t.steps()) // in hiss many pulses fit badly, but not by enough to pay for an odd one
	pulses := within(&a.path, a.region)
	for i, p := range pulses {
		if p.Misfit <= misfit || confidence(p.Margin) >= 2*doubt.Shaky {
			continue
		}
		var excess float64 // nats
		for _, near := range pulses[max(0, i-2):min(len(pulses), i+3)] {
			excess += max(0, float64((near.Misfit-1)*near.Width)*a.channel.usual.band/2)
		}
		misfits[int(p.End)/step] = misfits[int(p.End)/step] || excess > detect.OddCost
	}
	var gain, noise float64
	for i := bounds.From; i < bounds.To; i++ {
		if (i-bounds.From)%(near/4) == 0 {
			gain, noise = usual(gains, i+near/8, 0.6), usual(noises, i+near/8, 0.6)
		}
		if gains[i] < dip*gain || noises[i] > noisy*noise || misfits[i] {
			add(i*step, (i+1)*step)
		}
	}
	add(a.region.To-margin/4, a.region.To+margin)
	var parts []spot
	for _, s := range spots {
		n := 1 + s.Len()/(near*step)
		for k := range n {
			part := index.Range{From: s.From + s.Len()*k/n, To: s.From + s.Len()*(k+1)/n}
			parts = append(parts, spot{part, usual(gains, (part.From+part.To)/2/step, 0.6)})
		}
	}
	return parts
}

// mendAll mends an attempt's spots. If they are the rule and no exception, the model is at fault, and only its ends are worth the work.
func (r *reader) mendAll(w *window, a *attempt, spots []spot) {
	margin, troubled := w.samples(overreach), 0
	for _, s := range spots[1:max(1, len(spots)-1)] {
		troubled += s.Len()
	}
	if !a.decent() || 2*troubled > a.region.Len() {
		spots = []spot{spots[0], spots[len(spots)-1]}
	}
	for _, s := range spots {
		goesOn := s.Len() < 2*margin && (s.From < pad-margin/2 || s.To > w.all().To+margin/2) // into the next window
		if r.budget > 0 && !goesOn {
			r.mend(w, a, s)
		}
	}
}

// mend reads a spot again, and splices that into the attempt's path. Where the two do not agree at an end, that stays in doubt.
func (r *reader) mend(w *window, a *attempt, s spot) {
	run := a.runUp(w)
	old, path := &a.path, r.reread(w, a, s, run)
	from, first, to, last, before, after := 0, 0, len(old.Pulses), len(path.Pulses), true, true
	if s.From > a.region.From && last > 0 {
		from, first, before = detect.Meet(old, &path, float64(s.From-run/2), float64(s.From))
	}
	if s.To < a.region.To && last > 0 {
		to, last, after = detect.Meet(old, &path, float64(s.To+run/2), float64(s.To))
	}
	if first >= last || from > to {
		return
	}
	if !before {
		path.Pulses[first].Margin = 0
	}
	if !after {
		path.Pulses[last-1].Margin = 0
	}
	old.Replace(from, to, path.Part(first, last, 0))
}

// runUp returns how many samples are read again on each side of a spot, for the search to lock on and for a splice.
func (a *attempt) runUp(w *window) int {
	const least, pulses = 0.012, 24
	return max(w.samples(least), int(pulses*a.widths[0]))
}

// spotBeam, in nats, leaves room for the cost of an odd pulse or a pause.
const spotBeam = 32

// reread returns the path of a spot and its run-up. It follows the loss of treble there, and allows pauses and pulses of any width.
func (r *reader) reread(w *window, a *attempt, s spot, run int) detect.Path {
	reach := w.around(s.Range, run)
	if reach.Len() < 8*step {
		return detect.Path{}
	}
	part, later := w.unlevelled(reach, s.gain), float64(reach.From-pad)
	from, to := a.path.IndexAt(later), a.path.IndexAt(later+float64(len(part.mixed)))
	path := a.path.Part(from, to, -later)
	model, most := a.model, float32(unexplainedMargin)
	if a.monotonous { // no other pulse was on offer
		most = 1
	}
	for round := range r.rounds + 1 {
		r.budget -= focusedSample * len(part.mixed)
		unexplained := r.focus(part, a, &path, round == 0)
		model.Guide = path.Pulses
		next := r.search(&r.matched, model, part.all(), spotBeam)
		if len(next.Pulses) == 0 {
			return next
		}
		next.Temper()
		for i, p := range next.Pulses { // with no alternative, a wrong pulse would have a wide margin
			if slices.Contains(unexplained[min(int(next.Begin(i))/step, len(unexplained)-1):min(int(p.End)/step+1, len(unexplained))], true) {
				next.Pulses[i].Margin = min(p.Margin, most)
			}
		}
		inner := index.Range{From: s.From - int(later), To: s.To - int(later)}
		same := slices.EqualFunc(within(&path, inner), within(&next, inner), func(p, q detect.Pulse) bool { return p.Class == q.Class })
		path = next
		if same && (round > 0 || expectedErrors(within(&next, inner)) < settledErrors/10) {
			break
		}
	}
	return path.Part(0, len(path.Pulses), later)
}

// unexplainedMargin, in nats, is the most that a pulse has where the signal is strong, and is something else.
const unexplainedMargin = 5

// focus sets the metric to a window through the matched filters that suit it from moment to moment, as far as a path shows them.
// A path that may be far out shows nothing of the noise, which is then taken to be the usual.
// It returns, for each step, whether a strong signal is left unexplained.
func (r *reader) focus(w *window, a *attempt, t *detect.Path, farOut bool) (unexplained []bool) {
	const (
		clearLoss             = 4    // at a greater loss, short pulses run together and would pass for an odd one
		pauseSlop             = 4    // steps by which the ends of a pause may be out
		gainReach, noiseReach = 3, 5 // steps on each side
		strong                = 8    // times what the hiss and the model usually leave
		farNoise              = 0.1  // of the power: the most noise that a path which is far out may claim
	)
	c := a.channel
	ideal, n := r.render(w, t), len(w.mixed)/step
	each, quiet := make([][]loss, n), slices.Repeat([]bool{true}, n)
	var hiss float64 // as a share of what the matched filters were made for
	for i := range c.heads {
		path := make([]loss, n)
		if h := &c.heads[i]; h.noise > 0 {
			var own float64
			path, own = c.trackLoss(h, w.x[i], ideal)
			hiss = max(hiss, own/h.noise)
		}
		for k, l := range path {
			each[k], quiet[k] = append(each[k], min(l, silent-1)), quiet[k] && (l == silent || c.heads[i].noise == 0)
		}
	}
	heard := nearestFalse(quiet)
	filters, y, clean := make([]*matchedFilter, n), make([]float32, len(ideal)), make([]float32, len(ideal))
	inner := index.Range{From: pad / step * 3 / 4, To: n - pad/step*3/4}
	for i := range filters {
		filters[i] = c.usual
		if heard[i] >= 0 {
			filters[i] = c.matchedFilter(each[heard[i]])
		}
		if i >= inner.From && i < inner.To {
			filters[i].look(y[i*step:][:step], w.x, i*step)
			vec.FIR(clean[i*step:][:step], ideal[i*step-len(filters[i].causal)+1:], filters[i].causal)
		}
	}
	track := newTrack(y, clean)
	steps := make([]detect.Step, n)
	var bounds index.Range // of the signal around a step
	for i := range steps {
		at, l := min(max(heard[i], inner.From), inner.To-1), filters[i]
		if at >= bounds.To {
			for bounds = (index.Range{From: at, To: at + 1}); bounds.To < inner.To && !quiet[bounds.To]; {
				bounds.To++
			}
		}
		floor := hiss * l.band
		yy, yc, cc := track.means(max(bounds.From, at-gainReach), min(bounds.To, at+gainReach+1))
		// Where the path is wrong it hides the signal's gain, but the power still shows it.
		gain := max(yc/(cc+1e-20), min(1, 0.8*math.Sqrt(max(0, yy-1.5*floor)/(cc+1e-20))), faintest)
		gain = (gain*cc + floor/4) / (cc + floor/4)
		from, to := max(bounds.From, at-noiseReach), min(bounds.To, at+noiseReach+1)
		_, _, power := track.means(from, to)
		noise := max(floor, track.unexplained(from, to))
		usual := floor + gain*gain*power/a.snr
		unexplained = append(unexplained, noise > strong*usual && noise > gain*gain*power/2 && slices.Min(each[at]) <= clearLoss)
		if farOut {
			noise = min(noise, floor+farNoise*gain*gain*power)
		}
		steps[i] = stepOf(l, noise/(gain*gain), max(power, 1e-3*floor))
		steps[i].Usual *= float32(min(1, (floor+gain*gain*power/maxSNR)/noise))
		steps[i].Odd = !a.monotonous && max(i-at, at-i) <= pauseSlop && !w.crackles && slices.Min(each[at]) <= clearLoss && gain*gain*power > oddSNR*floor
		steps[i].Quiet = slices.Contains(quiet[max(0, i-pauseSlop):min(n, i+pauseSlop+1)], true)
		for k := range step {
			y[i*step+k] /= float32(gain)
		}
	}
	r.matched.Set(y, steps)
	return unexplained
}

// nearestFalse returns, for each index, the nearest at which a list is false, or −1.
func nearestFalse(list []bool) []int {
	nearest, last := make([]int, len(list)), -1
	for i, v := range list {
		if !v {
			for k := i - 1; k > last && (last < 0 || i-k < k-last); k-- {
				nearest[k] = i
			}
			last = i
		}
		nearest[i] = last
	}
	return nearest
}

// look sets dst to some signals through the matched filter, from a sample on.
func (l *matchedFilter) look(dst []float32, signals [][]float32, from int) {
	var one [step]float32
	for c, x := range signals {
		vec.FIR(one[:], x[from-len(l.taps[c])/2:], l.taps[c])
		vec.AddScaled(dst, one[:], 1)
	}
}
