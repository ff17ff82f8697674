package rescue

import (
	"context"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// Beams of the square metric, in widths of the shortest class.
	sweepBeam, squareBeam = 0.55, 0.9
	// matchedBeam, in nats, is also the most confidence that a rescued pulse can have.
	matchedBeam = 22

	// At an SNR of fitsWell the model is taken to be the right one. At fitsFairly its classes are, if the quick pass saw the same.
	fitsWell, fitsFairly = 12, 5

	// settledErrors is the number of wrong pulses expected in a reading that needs no more work.
	settledErrors = 0.002
	// A search makes minEvidence, in nats a sample, of hiss or music. Wrong classes seldom reach clearEvidence.
	// Those that reach fairEvidence are worth a reading before others are tried.
	minEvidence, fairEvidence, clearEvidence = 0.01, 0.15, 0.24
)

// A reader reads windows, one after another.
type reader struct {
	Options
	plan
	quick []*decode.Stretch
	ctx   context.Context // once it ends, every search finds nothing

	grids grids // of the job in hand

	searcher       detect.Searcher
	square         detect.Square
	matched        detect.Matched
	ideal, scratch []float32
}

func (r *reader) search(m detect.Metric, model detect.Model, within index.Range, beam float32) detect.Path {
	if r.ctx.Err() != nil {
		return detect.Path{}
	}
	return r.searcher.Search(m, model, float64(within.From), float64(within.To), beam)
}

// readWindow returns the readings of all the signal in a window. It reads outward
// from the best excerpt as far as that one's model holds, and then what is left
// on each side. Beside are the guesses that held near the window. It also returns its first attempt.
func (r *reader) readWindow(w *window, beside []guess, depth int) ([]reading, attempt) {
	const (
		maxDepth              = 12
		shortest tape.Seconds = 0.06
		overlap  tape.Seconds = 0.02
		brief    tape.Seconds = 2 // what is left between two blocks, and may hold a tiny one
	)
	all := w.all()
	if all.To-all.From < w.samples(shortest) || depth > maxDepth {
		return nil, attempt{}
	}
	best := r.bestAttempt(w, w.excerpts(false), beside)
	if !best.ok() && all.Len() < w.samples(brief) {
		best = r.bestAttempt(w, w.excerpts(true), beside)
	}
	if !best.ok() {
		return nil, best
	}
	if best.monotonous {
		best = r.preferData(w, best, beside)
	}
	beyond := func(side int) ([]reading, attempt) {
		reach := w.samples(overlap) + best.frayed(side, w.samples(overreach)) // into the region, for a seam
		if best.paused[side] {
			reach = 0
		}
		rest := [2]index.Range{{From: all.From, To: best.region.From + reach}, {From: best.region.To - reach, To: all.To}}[side]
		if rest.Len() >= all.Len() || rest.Len()-reach <= w.samples(shortest) {
			return nil, attempt{}
		}
		return r.readWindow(w.slice(rest), []guess{best.guess}, depth+1)
	}
	before, pilot := beyond(0)
	if a, ok := r.withPilot(w, best, pilot); ok {
		best = a
		before, _ = beyond(0)
	}
	after, _ := beyond(1)
	return slices.Concat(before, []reading{best.reading(w)}, after), best
}

// withPilot reads data again with the width of the tone that leads into it, if that is none of its
// classes. Otherwise the tone's last pulse may be read as two of the data's, with no rival to show it.
func (r *reader) withPilot(w *window, data, pilot attempt) (attempt, bool) {
	if !pilot.ok() || !pilot.monotonous || !pilot.decent() || len(pilot.widths) > 1 || data.monotonous || data.measured || data.paused[0] ||
		len(data.widths) == detect.MaxClasses || slices.ContainsFunc(data.widths, func(width float32) bool { return closeTo(width, pilot.widths[0]) }) {
		return attempt{}, false
	}
	g := data.guess
	g.widths = slices.Sorted(slices.Values(slices.Concat(data.widths, pilot.widths)))
	a := r.grow(w, data.excerpt, g)
	return a, a.decent() && a.region.From < data.region.From-w.samples(overreach) && a.region.To > data.region.To-w.samples(overreach)
}

// bestAttempt reads outward from one excerpt after another, until a reading is good enough.
func (r *reader) bestAttempt(w *window, excerpts []index.Range, beside []guess) (best attempt) {
	const likelyRight = 0.5 // wrong pulses expected
	tries := 0
	for _, excerpt := range excerpts {
		if best.ok() && (best.errors < likelyRight || best.clear() && best.snr > fitsWell || best.decent() && (excerpt.From < best.region.From || excerpt.To > best.region.To)) {
			continue
		}
		if a := r.attempt(w, excerpt, beside, tries > 0); a.ok() && (!best.ok() || a.beats(best)) {
			best = a
		}
		tries++
		if tries == r.excerpts || best.monotonous && !best.clear() {
			break
		}
	}
	if best.monotonous && !best.clear() { // there are islands of data in the tone
		if a := r.attempt(w, best.worst(w), beside, false); a.ok() && a.beats(best) {
			return a
		}
	}
	return best
}

// preferData returns the reading of the data that a tone runs into, if there is any, and otherwise the tone's.
// A tone shows too little of the deck to say where its pulses start, or to read anything else by.
func (r *reader) preferData(w *window, pilot attempt, beside []guess) attempt {
	all := w.all()
	for side, excerpt := range [2]index.Range{
		{From: max(all.From, pilot.region.From-trialSize), To: pilot.region.From},
		{From: pilot.region.To, To: min(all.To, pilot.region.To+trialSize)},
	} {
		if pilot.paused[side] || excerpt.Len() < trialSize/2 {
			continue
		}
		if a := r.attempt(w, excerpt, beside, false); a.decent() && !a.monotonous {
			return a
		}
	}
	return pilot
}

// attempt guesses the classes in an excerpt, and reads outward from it. If the
// classes that the quick pass saw there hold up, no others need trying.
func (r *reader) attempt(w *window, excerpt index.Range, beside []guess, thorough bool) attempt {
	const (
		rotations = 4 // of the phase: one that starts worse may polish better

		// Two polishings of the same classes differ by this factor and so many nats a sample. Other classes must beat that.
		sameMerit, meritNoise = 1.02, 0.005

		nearly = 0.8 // of the best evidence: enough for classes that have held beside it
	)
	part := w.slice(excerpt)
	hint := r.hint(part)
	best := r.bestGuess(part, hint, rotations)
	var first attempt
	if !thorough && beside == nil && best.evidence > fairEvidence && len(best.widths) > 1 && slices.EqualFunc(best.widths, hint[0], sameClass) {
		first = r.grow(w, excerpt, best)
		isSettled := first.ok() && first.errors < settledErrors && best.evidence > clearEvidence
		if isSettled || first.clear() && first.snr > fitsFairly {
			return first
		}
	}
	guesses := r.guesses
	if thorough {
		guesses *= 2
	}
	other := best
	if isTone := len(hint) == 1 && len(hint[0]) == 1 && best.evidence > minEvidence; !isTone { // more classes would only fit its jitter
		other = r.gridGuess(part, guesses)
	}
	if first.ok() && other.merit() < best.merit()*sameMerit+meritNoise {
		return first
	}
	if other.merit() > best.merit() {
		best = other
	}
	// Many sets of classes explain a pilot equally well. Those of the data beside it are the true ones.
	for enough, i := nearly*best.evidence, 0; i < len(beside) && !thorough; i++ {
		g := beside[i]
		if len(g.equaliser) != len(w.x) || best.plain && !best.isToneOf(g) && !slices.EqualFunc(best.widths, g.widths, sameClass) {
			continue // a channel is dead in one of the two, or the classes are plain to see
		}
		g.path = r.equalised(part, g)
		g.evidence = r.evidence(part, &g.path)
		if g.evidence > enough {
			best, enough = g, g.evidence
		}
	}
	if len(best.widths) == 1 {
		best = r.anchored(part, best, beside)
	}
	if best.evidence > minEvidence || len(best.widths) == 1 && tone.Tonality(w.mixed[excerpt.From:excerpt.To], tape.Hertz(w.rate)) > pureTone { // a tone predicts itself, and so leaves no evidence
		if second := r.grow(w, excerpt, best); second.ok() {
			return second
		}
	}
	return first
}

// anchored returns the guess of a tone, with its pulses starting where those around it do. A tone alone does not show that.
func (r *reader) anchored(w *window, g guess, beside []guess) guess {
	const sameCount = 0.02 // of the pulses: any further apart, and the two did not follow one tone
	path := r.quickPath(w)
	if i := slices.IndexFunc(beside, func(b guess) bool { return len(b.widths) > 1 && len(b.equaliser) == len(w.x) }); i >= 0 {
		path = r.equalised(w, guess{widths: g.widths, equaliser: beside[i].equaliser})
	}
	if math.Abs(float64(len(path.Pulses))/float64(len(g.path.Pulses))-1) > sameCount {
		return g
	}
	if taps, ok := r.equaliser(w, &path, []index.Range{extent(&path)}); ok {
		g.equaliser = taps
		g.path = r.equalised(w, g)
	}
	return g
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
	widths := w.classes(quickClasses(s, index.Range{From: s.IndexAt(span.Start), To: s.IndexAt(span.End)}))
	if widths == nil {
		return nil
	}
	return [][]float32{widths}
}

// bestGuess sweeps sets of classes over an excerpt, polishes the n best that differ, and returns the best of those.
func (r *reader) bestGuess(w *window, sets [][]float32, n int) guess {
	best := guess{evidence: math.Inf(-1)}
	var tried []guess
	for _, g := range r.sweep(w, sets) {
		if len(tried) == n || len(sets) == 1 && best.evidence > 2*clearEvidence {
			break
		}
		if slices.ContainsFunc(tried, func(old guess) bool { return old.rotation == g.rotation && slices.Equal(old.widths, g.widths) }) {
			continue
		}
		tried = append(tried, g)
		if g, ok := r.polish(w, g); ok && g.evidence > best.evidence {
			best = g
		}
	}
	if best.equaliser == nil {
		return best
	}
	widths, plainly := retimed(w, best)
	best.plain = plainly && slices.EqualFunc(widths, best.widths, sameClass)
	if widths == nil || slices.EqualFunc(widths, best.widths, sameClass) {
		return best
	}
	g := guess{widths: widths, equaliser: best.equaliser, plain: plainly}
	g.path = r.equalised(w, g)
	if g, ok := r.polish(w, g); ok && g.merit() > best.merit() {
		return g
	}
	return best
}
