package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/detect"
	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/internal/lsq"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// The loops tried. A tight one averages out more hiss, and a loose one follows more wow.
var (
	loops      = []detect.Loop{{Phase: 0.07, Pace: 0.0015}, {Phase: 0.14, Pace: 0.007}, {Phase: 0.28, Pace: 0.03}, {Phase: 0.5, Pace: 0.1}, {Phase: 0.75, Pace: 0.25}}
	searchLoop = detect.Loop{Phase: 0.45, Pace: 0.07}
)

const (
	// Beams of the square metric, in widths of the shortest class.
	sweepBeam, squareBeam = 0.55, 0.9
	// matchedBeam, in nats, is also the most confidence that a rescued pulse can have.
	matchedBeam = 22

	// settledErrors is the number of wrong pulses expected in a read that needs no more work.
	settledErrors = 0.002
	// A search makes minEvidence, in nats a sample, of hiss or music. Wrong classes seldom reach clearEvidence.
	minEvidence, clearEvidence = 0.01, 0.24
)

// A reader reads windows, one after another.
type reader struct {
	Options
	plan
	quick []*reel.Stretch

	searcher detect.Searcher
	square   detect.Square
	matched  detect.Matched
	ideal    []float32
}

func (r *reader) search(m detect.Metric, model detect.Model, within lsq.Range, beam float32) detect.Train {
	train := r.searcher.Search(m, model, float64(within.From), float64(within.To), beam)
	train.Smooth(model)
	return train
}

// readWindow returns the reads of all the signal in a window. It reads outward
// from the best excerpt as far as that one's model holds, and then what is left
// on each side. Beside are the guesses that held near the window. It also returns its first attempt.
func (r *reader) readWindow(w *window, beside []guess, depth int) ([]read, attempt) {
	const (
		maxDepth              = 5
		shortest tape.Seconds = 0.06
		overlap  tape.Seconds = 0.02
	)
	all := w.all()
	if all.To-all.From < w.samples(shortest) || depth > maxDepth {
		return nil, attempt{}
	}
	var best attempt
	excerpts := w.excerpts()
	for i, excerpt := range excerpts[:min(len(excerpts), r.excerpts)] {
		if best.errors < 0.5 && best.ok() || best.decent() && (excerpt.From < best.region.From || excerpt.To > best.region.To) {
			continue
		}
		if a := r.attempt(w, excerpt, beside, i > 0); a.ok() && (!best.ok() || a.beats(best)) {
			best = a
		}
	}
	if !best.ok() {
		return nil, best
	}
	var before, after []read
	var sides [2]attempt
	if to := best.region.From + w.samples(overlap); to < all.To && best.region.From-all.From > w.samples(shortest) {
		before, sides[0] = r.readWindow(w.slice(lsq.Range{From: all.From, To: to}), []guess{best.guess}, depth+1)
	}
	if from := best.region.To - w.samples(overlap); from > all.From && all.To-best.region.To > w.samples(shortest) {
		after, sides[1] = r.readWindow(w.slice(lsq.Range{From: from, To: all.To}), []guess{best.guess}, depth+1)
	}
	for _, side := range sides {
		if side.decent() && best.isToneOf(side.guess) && depth < maxDepth {
			own := w.slice(lsq.Range{From: max(all.From, best.region.From), To: min(all.To, best.region.To)})
			if again, a := r.readWindow(own, []guess{side.guess}, maxDepth-1); a.clear() {
				return slices.Concat(before, again, after), side
			}
		}
	}
	return slices.Concat(before, []read{best.read(w)}, after), best
}

// An attempt is a reading of one region of a window.
type attempt struct {
	guess
	region  lsq.Range
	channel channel
	errors  float64 // expected wrong pulses
}

func (a attempt) ok() bool { return len(a.train.Pulses) > 0 }

// decent reports whether the attempt's model is likely to be the right one.
func (a attempt) decent() bool {
	return a.ok() && a.errors*30 < float64(len(within(&a.train, a.region)))
}

// clear reports whether the attempt leaves so little doubt that a tone should give way to it.
func (a attempt) clear() bool {
	return a.ok() && a.errors*200 < float64(len(within(&a.train, a.region)))
}

// vague reports whether the attempt had too little data to learn from, so that a neighbour's classes might do better.
func (a attempt) vague() bool {
	const enough = 1000 // pulses that break a pilot's pattern
	return !a.decent() || len(a.widths) > 1 && changes(within(&a.train, a.region)) < enough
}

func (a attempt) beats(other attempt) bool {
	length := func(a attempt) float64 { return float64(a.region.To - a.region.From) }
	switch { // a tone has no class to mistake, so its errors do not compare
	case a.isToneOf(other.guess) && other.clear():
		return false
	case other.isToneOf(a.guess) && a.clear():
		return true
	}
	return (length(a) > 0.9*length(other) || !other.decent()) && a.errors/length(a) < other.errors/length(other)
}

// attempt guesses the classes in an excerpt, and reads outward from it. If the
// classes that the quick pass saw there hold up, no others need trying.
func (r *reader) attempt(w *window, excerpt lsq.Range, beside []guess, thorough bool) attempt {
	part := w.slice(excerpt)
	hint := r.hint(part)
	best := r.bestGuess(part, hint, 1)
	var first attempt
	if !thorough && beside == nil && best.evidence > clearEvidence && slices.EqualFunc(best.widths, hint[0], sameClass) {
		if first = r.grow(w, excerpt, best); first.ok() && first.errors < settledErrors {
			return first
		}
	}
	guesses := r.guesses
	if thorough {
		guesses *= 2
	}
	other := best
	if isTone := len(hint) == 1 && len(hint[0]) == 1 && best.evidence > minEvidence; !isTone || thorough { // more classes would only fit its jitter
		other = r.bestGuess(part, part.grid(), guesses)
	}
	if first.ok() && other.evidence < best.evidence*1.02+0.005 {
		return first
	}
	if other.evidence > best.evidence {
		best = other
	}
	// Many sets of classes explain a pilot equally well. Those of the data beside it are the true ones.
	for enough, i := 0.8*best.evidence, 0; i < len(beside) && !thorough; i++ {
		g := beside[i]
		if len(g.equaliser) != len(w.x) {
			continue // a channel is dead in one of the two
		}
		g.train = r.equalised(part, g, detect.MaxSway)
		classes := len(g.widths)
		if best.isToneOf(g) {
			classes = 1 // a tone predicts itself, so it leaves too little evidence to pay for a choice of classes
		}
		if g.evidence = r.evidence(part, &g.train, classes); g.evidence > enough {
			best, enough = g, g.evidence
		}
	}
	if best.evidence > minEvidence {
		if second := r.grow(w, excerpt, best); second.ok() {
			return second
		}
	}
	return first
}

// hint returns the set of classes that the quick pass saw around a window, if it saw one.
func (r *reader) hint(w *window) [][]float32 {
	const around = 0.15 // seconds
	span := tape.Span{Start: w.time(0) - around, End: w.time(float64(len(w.mixed))) + around}
	stretches := overlapping(r.quick, span)
	if len(stretches) != 1 {
		return nil
	}
	s := stretches[0]
	var widths []float32
	for _, c := range quickClasses(s, loader.Range{From: s.IndexAt(span.Start), To: s.IndexAt(span.End)}) {
		widths = append(widths, float32(float64(c.Seconds())*w.rate))
	}
	if n := len(widths); n == 0 || n > detect.MaxClasses || widths[0] < minWidth || widths[n-1] > maxWidth {
		return nil
	}
	return [][]float32{widths}
}

// bestGuess sweeps sets of classes over an excerpt, polishes the n best that differ, and returns the best of those.
func (r *reader) bestGuess(w *window, sets [][]float32, n int) guess {
	best := guess{evidence: math.Inf(-1)}
	var tried [][]float32
	for _, g := range r.sweep(w, sets) {
		if len(tried) == n {
			break
		}
		if slices.ContainsFunc(tried, func(widths []float32) bool { return slices.Equal(widths, g.widths) }) {
			continue
		}
		tried = append(tried, g.widths)
		if g, ok := r.polish(w, g); ok && g.evidence > best.evidence {
			best = g
		}
	}
	return best
}

// grow reads the region around an excerpt with a polished guess, learning the deck better each round.
func (r *reader) grow(w *window, excerpt lsq.Range, g guess) attempt {
	sway := swayOf(g.train.Pulses)
	g.train = r.equalised(w, g, sway)
	a := attempt{guess: g, errors: math.Inf(1)}
	lessons := []lsq.Range{excerpt}
	loop := len(loops) / 2
	var best attempt
	for round := -1; round < r.rounds; round++ {
		var ok bool
		if a.channel, ok = r.learnChannel(w, &a.train, lessons, round >= 0); !ok {
			break
		}
		clean := a.channel.predict(r.ideal)
		track := newTrack(a.channel.y, clean)
		margin := w.samples(0.04) // in case the signal reaches further than the last train showed
		a.region = widened(a.region, track.region(w, excerpt), margin)
		if lessons = track.lessons(excerpt, a.region, &a.train); round < 0 {
			continue // learn again, from the whole region
		}
		track.normalise(&r.matched, a.channel, clean, a.region)
		a.widths = refit(a.widths, within(&a.train, a.region))
		model := detect.Model{Widths: a.widths, Sway: sway, Guide: within(&a.train, a.region)}
		if round < 2 {
			loop = r.chooseLoop(model, excerpt, a.region, loop)
		}
		model.Loop = loops[loop]
		a.train = r.search(&r.matched, model, lsq.Range{From: max(a.region.From-margin, w.all().From), To: min(a.region.To+margin, w.all().To)}, matchedBeam)
		a.train.Temper(float64(a.region.To) - 2*float64(a.widths[len(a.widths)-1]))
		before := a.errors
		found := a.region
		a.region = widened(found, newTrack(a.channel.y, a.channel.predict(r.render(w, &a.train))).region(w, excerpt), margin)
		a.errors = expectedErrors(within(&a.train, lsq.Range{From: a.region.From + margin/8, To: a.region.To - margin/16}))
		grew := a.region.From < found.From-margin/2 || a.region.To > found.To+margin/2
		if !best.ok() || a.errors < 2*best.errors {
			best = a
		}
		if !grew && (a.errors < settledErrors || a.errors > 0.9*before) {
			break
		}
	}
	return best
}

// widened returns a new estimate of a region, but keeps each old end that lies a
// little further out. A few stray pulses do no harm, and a lost last byte does.
func widened(old, next lsq.Range, little int) lsq.Range {
	if old.From < next.From && next.From-old.From < little/2 {
		next.From = old.From
	}
	if old.To > next.To && old.To-next.To < little/2 {
		next.To = old.To
	}
	return next
}

// chooseLoop returns the loop under which the waveform is likeliest, climbing from the one given.
func (r *reader) chooseLoop(model detect.Model, excerpt, region lsq.Range, loop int) int {
	const span, beam = 2 * excerptSize, 10
	from := max(region.From, min(excerpt.From, region.To-span))
	trial := lsq.Range{From: from, To: min(region.To, from+span)}
	score := func(i int) float64 {
		model.Loop = loops[i]
		return r.search(&r.matched, model, trial, beam).Score
	}
	best, start := score(loop), loop
	for _, direction := range []int{-1, +1} {
		for next := loop + direction; next >= 0 && next < len(loops); next += direction {
			s := score(next)
			if s <= best {
				break
			}
			best, loop = s, next
		}
		if loop != start {
			break
		}
	}
	return loop
}

// within returns the pulses of a train that end within a range.
func within(t *detect.Train, r lsq.Range) []detect.Pulse {
	find := func(at int) int {
		i, _ := slices.BinarySearchFunc(t.Pulses, float64(at), func(p detect.Pulse, at float64) int { return int(math.Copysign(1, p.End-at)) })
		return i
	}
	from := find(r.From)
	return t.Pulses[from:max(from, find(r.To))]
}

// trust scales margins to confidences. The model is never exact, so they are somewhat too bold.
const trust = 0.8

func confidence(margin float32) doubt.Confidence { return doubt.FromNats(trust * margin) }

func expectedErrors(pulses []detect.Pulse) float64 {
	confidences := make([]doubt.Confidence, len(pulses))
	for i, p := range pulses {
		confidences[i] = confidence(p.Margin)
	}
	return doubt.Errors(confidences)
}
