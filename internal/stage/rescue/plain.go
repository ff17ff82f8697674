package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// The plain reading times the zero crossings behind an equaliser. It needs no classes, no equal halves and
// no linear deck, so where the waveform is clear it is right about tapes that the search's model does not fit.

// plainMargin, in nats, is the margin of a pulse that the waveform shows plainly.
// One that is strong but has a dip, as a long one may, has sagMargin.
const plainMargin, sagMargin = 18, 7

// timeCrossings returns the pulses within a range of a waveform that swings to about 1 each way.
// Those that are plain have a margin: both halves, and their neighbours', are tall and have no dip.
func timeCrossings(y []float32, r index.Range) detect.Path {
	const hysteresis = 0.12
	var edges []float64 // the first falls
	var crossing float64
	sign := float32(-1) // of the half-wave that is awaited
	for i := r.From; i < r.To; i++ {
		if sign*y[i-1] <= 0 && sign*y[i] > 0 {
			crossing = float64(i) + float64(y[i]/(y[i-1]-y[i]))
		}
		if sign*y[i] > hysteresis && crossing > 0 {
			edges, sign = append(edges, crossing), -sign
		}
	}
	if len(edges) < 3 {
		return detect.Path{}
	}
	t := detect.Path{Start: edges[0]}
	t.Pulses = make([]detect.Pulse, 0, len(edges)/2)
	margins := make([]float32, 0, len(edges)/2)
	for e := edges; len(e) >= 3; e = e[2:] {
		t.Pulses = append(t.Pulses, detect.Pulse{End: e[2], Width: float32(e[2] - e[0]), Rise: float32(e[1] - (e[0]+e[2])/2), Period: 1, Home: 1, Class: detect.Odd})
		margins = append(margins, min(plainness(y[int(e[0])+1:int(e[1])+1], -1), plainness(y[int(e[1])+1:int(e[2])+1], 1)))
	}
	for i := range t.Pulses {
		t.Pulses[i].Margin = slices.Min(margins[max(0, i-1):min(len(margins), i+2)])
	}
	return t
}

// plainness returns the margin of a half-wave. It should be strong for most of its length, with no dip that could hide a short pulse.
func plainness(half []float32, sign float32) float32 {
	const (
		tall = 0.45 // its mean, where the waveform swings to 1
		dip  = 0.3  // of its top
	)
	var sum, top, low float32
	dips := false
	for _, v := range half {
		v *= sign
		sum, dips = sum+v, dips || low < dip*top && v > low+dip/2
		if v < low {
			low = v
		}
		if v >= top {
			top, low = v, v
		}
	}
	switch mean := sum / float32(len(half)); {
	case len(half) < 2 || mean < 0.75*tall:
		return 0
	case dips || mean < tall:
		return sagMargin
	}
	return plainMargin
}

// plain returns the plain reading of a range, with an equaliser that starts from another path and then learns from its own.
func (r *reader) plain(w *window, seed *detect.Path, within index.Range, rounds int) detect.Path {
	path := *seed
	for range rounds {
		taps, ok := r.equaliser(w, &path, surest(&path, within))
		if !ok {
			return detect.Path{}
		}
		path = timeCrossings(r.filtered(w.x, taps), w.around(within, w.samples(overreach)))
	}
	return path
}

// surest returns a few parts of a range in which a path changes often, and has the least doubt.
func surest(t *detect.Path, r index.Range) []index.Range {
	const size, most = 2048, 12
	type segment struct {
		index.Range
		merit float64
	}
	var training []segment
	for from := r.From + step; from < r.To-2*step; from += size {
		l := segment{Range: index.Range{From: from, To: min(from+size, r.To-step)}}
		pulses, changes := within(t, l.Range), 0
		for i := 8; i < len(pulses); i++ {
			if ratio := pulses[i].Width / pulses[i-8].Width; ratio > 1.2 || ratio < 1/1.2 {
				changes++
			}
		}
		l.merit = min(0.25, float64(changes+1)/float64(len(pulses)+1)) / (1 + expectedErrors(pulses)/4)
		training = append(training, l)
	}
	slices.SortStableFunc(training, func(a, b segment) int { return int(math.Copysign(1, b.merit-a.merit)) })
	var ranges []index.Range
	for _, l := range training[:min(len(training), most)] {
		ranges = append(ranges, l.Range)
	}
	return ranges
}

// quickPath returns the quick pass's pulses within a window.
func (r *reader) quickPath(w *window) (t detect.Path) {
	span := tape.Span{Start: w.time(pad), End: w.time(float64(w.all().To))}
	for _, s := range overlapping(r.quick, span) {
		from := s.IndexAt(span.Start)
		at := float64(s.TimeAt(from))*w.rate - float64(w.first)
		if t.Pulses == nil {
			t.Start = at
		} else {
			t.Pulses = append(t.Pulses, detect.Pulse{End: at, Width: 1, Class: detect.Pause})
		}
		for i, to := from, s.IndexAt(span.End); i < to; i++ {
			width := float64(s.Raw[i].Seconds()) * w.rate
			at += width
			t.Pulses = append(t.Pulses, detect.Pulse{End: at, Width: float32(width), Margin: s.Confidence[i].Nats(), Class: detect.Odd})
		}
	}
	return t
}

// heedCrossings lets the plain reading settle what an attempt left in doubt. If it explains the waveform far
// better, the pulses are not as the search's model has them. It then takes the attempt's place, which only fills its holes.
func (r *reader) heedCrossings(w *window, a *attempt) {
	if a.monotonous {
		return
	}
	a.doubtOdd()
	plain := r.plain(w, &a.path, a.region, 1)
	if !a.clear() || a.snr < fitsWell {
		if better, ok := r.outdoes(w, a, plain); ok {
			const stray = 0.5 // wrong pulses expected: more than weak pulses of a common width add up to
			a.measured, a.path = true, blend(&better, asMeasured(a.path), func(ours, theirs []detect.Pulse) bool {
				plain := countOf(ours, func(p detect.Pulse) bool { return p.Margin >= plainMargin })
				return plain == 0 && expectedErrors(ours) > stray && farSurer(theirs, ours)
			})
			a.trim(w)
			return
		}
	}
	if w.crackles {
		return
	}
	limitByScatter(plain.Pulses, w)
	a.path = blend(&a.path, &plain, func(ours, theirs []detect.Pulse) bool {
		isFlawed := func(p detect.Pulse) bool { return p.Margin < sagMargin }
		return isPlain(theirs) && !a.onlyScatters(ours, theirs) || farSurer(theirs, ours) || slices.ContainsFunc(ours, needsWitness) && !slices.ContainsFunc(theirs, isFlawed)
	})
	a.trim(w)
}

// onlyScatters reports whether some measured pulses are the search's, one for one, each far nearer to its class than to any other.
func (a *attempt) onlyScatters(ours, measured []detect.Pulse) bool {
	return slices.EqualFunc(ours, measured, func(p, q detect.Pulse) bool {
		width := q.Width * q.Period / p.Period
		off := max(width-p.Width, p.Width-width)
		return p.Class < detect.Odd && off < p.Width/4 &&
			!slices.ContainsFunc(a.widths, func(other float32) bool { return !closeTo(other, p.Width) && max(width-other, other-width) < 2*off })
	})
}

// doubtOdd limits the margins of the odd and suspect pulses in an attempt's region until the plain reading bears them out.
// The search tries only some widths, and a long one is also what it makes of a hole.
func (a *attempt) doubtOdd() {
	const oddMargin, holeMargin, untidy = 9, 2, 3 // nats; pulses at each end
	pulses := within(&a.path, a.region)
	for i := untidy; i < len(pulses)-untidy; i++ {
		p := &pulses[i]
		sameAs := func(q detect.Pulse) bool { return q.Width == p.Width }
		if !needsWitness(*p) || !p.Suspect && countOf(pulses[i-untidy:i+untidy+1], sameAs) > untidy { // a pilot speaks for itself
			continue
		}
		p.Margin = min(p.Margin, oddMargin)
		if p.Class == detect.Odd && p.Width > a.widths[len(a.widths)-1] {
			p.Margin = min(p.Margin, holeMargin)
		}
	}
}

func needsWitness(p detect.Pulse) bool {
	return p.Class == detect.Odd || p.Suspect && p.Class != detect.Pause
}

func countOf(pulses []detect.Pulse, counts func(detect.Pulse) bool) (n int) {
	for _, p := range pulses {
		if counts(p) {
			n++
		}
	}
	return n
}

// outdoes returns a plain reading that is clear and explains the waveform far better than an attempt does, if there is one.
// If the attempt is far out then so is its equaliser, so the quick pass's pulses are tried as a start too.
func (r *reader) outdoes(w *window, a *attempt, plain detect.Path) (best detect.Path, ok bool) {
	const freedom = 3 // nats for each pulse: more than two free edges can make of hiss
	training := surest(&a.path, a.region)
	residual := func(t *detect.Path) float64 {
		fit, fits := explain(w.mixed, r.render(w, t), w.samples(deckReach), training, 0)
		if !fits {
			return math.Inf(1)
		}
		return math.Log(fit.Residual[2]) / 2 * float64(a.region.Len())
	}
	if a.clear() && !isClear(within(&plain, a.region)) { // no equaliser is better than one that a clear reading has taught
		return best, false
	}
	least, quick := residual(&a.path), r.quickPath(w)
	for _, seed := range []*detect.Path{&plain, &quick} {
		t := r.plain(w, seed, a.region, 2)
		pulses := within(&t, a.region)
		if !isClear(pulses) {
			continue
		}
		if cost := residual(&t) + freedom*float64(len(pulses)); cost < least {
			weighByClass(t.Pulses, w)
			best, least, ok = t, cost, true
		}
	}
	return best, ok
}

// asMeasured returns a path whose widths are the times that its pulses took.
func asMeasured(t detect.Path) *detect.Path {
	t = t.Part(0, len(t.Pulses), 0)
	for i := range t.Pulses {
		p := &t.Pulses[i]
		p.Width, p.Period, p.Home = float32(p.End-t.Begin(i)), 1, 1
	}
	return &t
}

// blend returns a path with another's pulses in place of those that it doubts, where they are far surer.
// The two are compared between the edges that they share, and where they agree the greater margin counts.
// Where they differ, yields decides.
func blend(main, other *detect.Path, yields func(ours, theirs []detect.Pulse) bool) detect.Path {
	const sure = 1e-4 // wrong pulses expected
	out := detect.Path{Start: main.Start, Pulses: make([]detect.Pulse, 0, len(main.Pulses))}
	moved := make([]int, len(main.Pulses)+1) // where each pulse goes; −1 if it is replaced
	from, first := 0, -1                     // the last edge that they share
	keep := func(to int) {
		for ; from < to; from++ {
			moved[from], out.Pulses = len(out.Pulses), append(out.Pulses, main.Pulses[from])
		}
	}
	for i, j := 0, 0; i < len(main.Pulses) && j < len(other.Pulses); {
		p, q := main.Pulses[i], other.Pulses[j]
		if apart := float32(p.End - q.End); apart > min(p.Width, q.Width)/5 {
			j++
			continue
		} else if -apart > min(p.Width, q.Width)/5 {
			i++
			continue
		}
		i, j = i+1, j+1
		ours, theirs := main.Pulses[from:i], other.Pulses[max(first, 0):j]
		switch {
		case first < 0 || expectedErrors(ours) < sure && !isPlain(theirs):
			keep(i)
		case slices.EqualFunc(ours, theirs, func(p, q detect.Pulse) bool { return closeTo(p.Width*p.Period, q.Width*q.Period) }):
			keep(i)
			for k, q := range theirs {
				if kept := &out.Pulses[len(out.Pulses)-len(ours)+k]; q.Margin >= sagMargin {
					kept.Margin = max(kept.Margin, q.Margin)
				}
			}
		case yields(ours, theirs):
			for _, q := range theirs {
				home := ours[0].Home
				q.Width, q.Period, q.Home = q.Width*q.Period/home, home, home
				out.Pulses = append(out.Pulses, q)
			}
			for ; from < i; from++ {
				moved[from] = -1
			}
		default:
			keep(i)
		}
		first = j
	}
	keep(len(main.Pulses))
	for _, rival := range main.Rivals {
		from, to := moved[rival.From], moved[rival.To]
		if from >= 0 && to-from == rival.To-rival.From && out.Pulses[from].Margin < plainMargin {
			rival.From, rival.To = from, to
			out.Rivals = append(out.Rivals, rival)
		}
	}
	return out
}

// isPlain reports whether the waveform shows each of some pulses plainly. No search overrules that.
func isPlain(pulses []detect.Pulse) bool {
	return !slices.ContainsFunc(pulses, func(p detect.Pulse) bool { return p.Margin < plainMargin })
}

func farSurer(a, b []detect.Pulse) bool { return expectedErrors(a)*50 < min(1, expectedErrors(b)) }

// isClear reports whether so few pulses of a plain reading are flawed that noise cannot be what spoils them.
func isClear(pulses []detect.Pulse) bool { return expectedErrors(pulses)*25 < float64(len(pulses)) }

// closeTo reports whether a measured width is surely of a class.
func closeTo(class, measured float32) bool { return measured > class/1.13 && measured < class*1.13 }

// weighByClass corrects the margins of a plain reading by its own classes. A weak pulse that
// has a common width is likely right, and one that lies in the empty middle between two is in doubt.
func weighByClass(pulses []detect.Pulse, w *window) {
	const likely, glitch = 4, 0.5 // nats; of the shortest class
	measured := widthsOf(pulses, w)
	classes := commonWidths(measured, 1)
	for i, width := range measured {
		k, _ := slices.BinarySearch(classes, width)
		if slices.ContainsFunc(classes, func(c tape.Pulse) bool { return closeTo(float32(c), float32(width)) }) {
			pulses[i].Margin = min(pulses[i].Margin+likely, max(pulses[i].Margin, plainMargin))
		} else if k == 0 && len(classes) > 0 && width < glitch*classes[0] {
			pulses[i].Margin = 0
		} else if k > 0 && k < len(classes) && math.Abs(float64((width-classes[k-1])/(classes[k]-classes[k-1]))-0.5) < 0.1 {
			pulses[i].Margin = min(pulses[i].Margin, likely)
		}
	}
}

// limitByScatter limits the margins of a plain reading to what the scatter of its widths allows. Hiss moves
// the crossings of waves that look plain. A pulse far beyond every class's scatter is truly odd, and keeps its margin.
func limitByScatter(pulses []detect.Pulse, w *window) {
	const far = 6 // standard deviations
	measured := widthsOf(pulses, w)
	even := make([]tape.Pulse, len(pulses))
	calib.Flatten(even, measured)
	classes := slices.DeleteFunc(calib.Classes(even), func(c calib.Class) bool { return c.Count*100 < len(even) })
	for i, width := range even {
		nearest, next := float32(math.Inf(1)), float32(math.Inf(1))
		for _, c := range classes {
			away := float32(max(width-c.Width, c.Width-width) / (c.Spread + 1))
			nearest, next = min(nearest, away), min(next, max(nearest, away))
		}
		if nearest < far {
			pulses[i].Margin = min(pulses[i].Margin, (next*next-nearest*nearest)/2)
		}
	}
}

func widthsOf(pulses []detect.Pulse, w *window) []tape.Pulse {
	widths := make([]tape.Pulse, len(pulses))
	for i, p := range pulses {
		widths[i] = tape.Seconds(float64(p.Width) / w.rate).Pulse()
	}
	return widths
}
