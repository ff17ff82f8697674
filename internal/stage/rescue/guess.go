package rescue

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// A guess is a set of classes, with the path that it finds in an excerpt.
type guess struct {
	widths    []float32
	path      detect.Path
	equaliser [][]float32  // once polished
	score     float64      // of the path, for each sample
	measured  float64      // the same of zero crossings, if they show these classes; otherwise 0
	rotation  tone.Degrees // of the phase, where the sweep keeps each apart
}

// A search makes leastScore, in nats a sample, of hiss or music. Wrong classes seldom reach clearScore.
// Those that reach fairScore are worth a reading before others are tried.
const leastScore, fairScore, clearScore = 0.01, 0.15, 0.24

// merit is what guesses at an excerpt's classes compare by. A class too many can soak up what
// the model misses of a real deck, but zero crossings do that better, and they show the true ones.
func (g guess) merit() float64 {
	if g.measured > 0 {
		return max(g.score, g.measured)
	}
	return g.score
}

func byMerit(a, b guess) int { return cmp.Compare(b.merit(), a.merit()) }

// confirmed reports whether a guess is past doubt: it scores very well, or zero crossings show its classes and can do no better.
func (g guess) confirmed() bool {
	return g.score > 2*clearScore || g.score > fairScore && g.measured > 0 && g.measured < g.score
}

// hasClassesOf reports whether two guesses are fits of the same classes. Those are means of many pulses, so they must be close.
func (g guess) hasClassesOf(other guess) bool {
	const near = 0.06 // of the width
	return slices.EqualFunc(g.widths, other.widths, func(a, b float32) bool { return math.Abs(float64(a/b)-1) < near })
}

// guessesFor yields the guesses that are worth reading outward from an excerpt. First comes the best of those that are
// at hand, from the quick pass and from beside. If that does not satisfy, or if it is to be thorough, the grid may have a better.
func (r *reader) guessesFor(w *window, beside []guess, thorough bool) iter.Seq[guess] {
	const same, noise = 1.02, 0.005 // two polishings of one guess differ by this factor, and so many nats a sample
	return func(yield func(guess) bool) {
		hint, faint := r.hint(w), w.isFaint(w.all(), r.loudest)
		best := r.borrow(w, r.bestGuess(w, hint, rotations), beside)
		tried := !thorough && best.score > fairScore && len(best.widths) > 1
		if tried && !yield(best) {
			return
		}
		isTone := !thorough && len(hint) == 1 && len(hint[0]) == 1 && best.score > leastScore // more classes would only fit its jitter
		other := best
		switch {
		case isTone || faint: // most likely a remnant, or hiss
		case thorough:
			other = r.bestGuess(w, w.grid(), 2*r.guesses)
		default:
			other = r.borrow(w, r.bestGuess(w, w.grid(), r.guesses), beside)
		}
		if tried && other.merit() < best.merit()*same+noise {
			return
		}
		best = slices.MinFunc([]guess{best, other}, byMerit)
		isPure := len(best.widths) == 1 && tone.Tonality(w.mixed[pad:w.all().To], tape.Hertz(w.rate)) > pureTone // it predicts itself, and so scores nothing
		if best.score > fairScore || best.score > leastScore && !faint || isPure {
			yield(best)
		}
	}
}

// borrow returns the best of the guesses that held beside an excerpt, if that is nearly as good as its own.
func (r *reader) borrow(w *window, own guess, beside []guess) guess {
	enough := min(nearlyAsGood*own.score, own.score-leastScore)
	for _, near := range beside {
		if len(near.equaliser) != len(w.x) { // a channel is dead in one of the two
			continue
		}
		for _, period := range []float32{1, 1 + detect.MaxLockRange} { // the motor may still be starting
			g := guess{widths: make([]float32, len(near.widths)), equaliser: near.equaliser}
			vec.AddScaled(g.widths, near.widths, period)
			g.path = r.equalised(w, g)
			g.score = r.meanScore(w, &g.path)
			if g.score > enough && (len(g.widths) > 1 || len(own.widths) < 2) {
				own, enough = g, g.score
				break
			}
		}
	}
	return own
}

// nearlyAsGood is the share of a score at which a neighbour's classes win. Many sets of
// classes explain a pilot about equally well, and those of the data beside it are the true ones.
const nearlyAsGood = 0.8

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

// rotations is how many of the phase a set of classes is polished at, as one that starts worse may end better.
const rotations = 4

// bestGuess returns the best guess that comes of polishing n from some sets of classes.
// The right classes at the wrong phase may do worse than wrong ones, so those that are found are tried at every phase.
func (r *reader) bestGuess(w *window, sets [][]float32, n int) guess {
	guesses := r.polished(w, sets, n)
	if len(guesses) == 0 {
		return guess{score: math.Inf(-1)}
	}
	best := guesses[0]
	for i, g := range guesses {
		if len(sets) > 1 && !best.confirmed() && len(g.widths) <= len(best.widths) && !slices.ContainsFunc(guesses[:i], g.hasClassesOf) {
			best = slices.MinFunc(append(r.polished(w, [][]float32{g.widths}, rotations), best), byMerit)
		}
	}
	return best
}

// polished sweeps sets of classes over an excerpt, and polishes the n best that differ. It returns those, the best first.
func (r *reader) polished(w *window, sets [][]float32, n int) (guesses []guess) {
	var tried []guess
	for _, g := range r.sweep(w, sets) {
		if len(tried) == n || len(sets) == 1 && len(guesses) > 0 && guesses[0].confirmed() {
			break
		}
		if slices.ContainsFunc(tried, func(old guess) bool { return old.rotation == g.rotation && slices.Equal(old.widths, g.widths) }) {
			continue
		}
		tried = append(tried, g)
		if g, ok := r.polish(w, g); ok {
			guesses = append(guesses, r.retimed(w, g))
			slices.SortStableFunc(guesses, byMerit)
		}
	}
	return guesses
}

// polish learns an equaliser and better widths from a guess, and detects again with them.
func (r *reader) polish(w *window, g guess) (guess, bool) {
	const rounds = 3
	g.widths = slices.Clone(g.widths)
	for round := range rounds {
		var ok bool
		g.equaliser, ok = r.equaliser(w, &g.path, []index.Range{extent(&g.path)})
		if !ok {
			return g, false
		}
		if round > 0 {
			g.widths = prune(refit(g.widths, g.path.Pulses), g.path.Pulses)
		}
		g.path = r.equalised(w, g)
	}
	g.score = r.meanScore(w, &g.path)
	return g, true
}

// retimed returns a guess, or a better one with the classes that zero crossings show through its equaliser.
// One that was learned with the wrong classes or polarity is often good enough to show the right ones.
func (r *reader) retimed(w *window, best guess) guess {
	path, paired := w.timeCrossings(r.filtered(w.x, best.equaliser), w.all(), edge.Normal, r.Polarity == edge.Unknown)
	var pulses []tape.Pulse
	for _, p := range path.Pulses {
		pulses = append(pulses, w.pulse(p.Width))
	}
	g := guess{path: path, widths: w.classes(commonWidths(pulses, 1))}
	if g.widths == nil {
		return best
	}
	g.measured = r.meanScore(w, &g.path)
	if paired == edge.Normal && g.hasClassesOf(best) {
		best.measured = g.measured
	} else if g, ok := r.polish(w, g); ok && g.merit() > best.merit() {
		return g
	}
	return best
}

// classes returns widths in samples, or nil if a search cannot take them.
func (w *window) classes(pulses []tape.Pulse) (widths []float32) {
	for _, p := range pulses {
		widths = append(widths, float32(float64(p.Seconds())*w.rate))
	}
	if n := len(widths); n == 0 || n > detect.MaxClasses || widths[0] < minWidth || widths[n-1] > maxWidth {
		return nil
	}
	return widths
}

// equalised returns the path that a polished guess finds in a window.
func (r *reader) equalised(w *window, g guess) detect.Path {
	r.square.Set(r.filtered(w.x, g.equaliser))
	return r.search(&r.square, detect.Model{Widths: g.widths, LockRange: detect.MaxLockRange}, w.all(), squareBeam*g.widths[0])
}
