package rescue

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// Beams of the square metric, in widths of the shortest class.
	sweepBeam, squareBeam = 0.55, 0.9
	// matchedBeam, in nats, is also the most confidence that a rescued pulse can have.
	matchedBeam = 22
)

// A reader gathers the candidates for windows, one after another.
type reader struct {
	Options
	plan
	quick []*decode.Decoded
	ctx   context.Context // once it ends, every search finds nothing

	window     *window // in hand
	loudest    float64 // of its levels
	candidates []*candidate
	budget     int // of work that is left for it, in arcs of a search by the square metric

	searcher       detect.Searcher
	square         detect.Square
	matched        detect.Matched
	ideal, scratch []float32
}

// What other work costs, in the unit of a budget: an arc by the matched metric, and following the loss of treble through a sample.
const matchedArc, focusedSample = 4, 6

func (r *reader) search(m detect.Metric, model detect.Model, within index.Range, beam float32) detect.Path {
	if r.ctx.Err() != nil {
		return detect.Path{}
	}
	path := r.searcher.Search(m, model, float64(within.From), float64(within.To), beam)
	if m == &r.matched {
		r.budget -= matchedArc * r.searcher.Arcs()
	} else {
		r.budget -= r.searcher.Arcs()
	}
	return path
}

// read reads a job's window, with the guesses that held beside it. If it has been read before, the better score stands.
// But a reading that had too little data to show its classes gives way to one with a neighbour's, if that is nearly as good.
func (r *reader) read(j *job, w *window) {
	r.window, r.loudest, r.candidates = w, w.loudest(w.mixed), nil
	whole := r.work * (w.all().Len() + w.samples(1))
	allowed := max(whole-j.spent, whole/4) // a neighbour's classes need no guessing
	r.budget = allowed
	first := r.explore(w.all(), w.all(), j.beside)
	j.done, j.spent = true, j.spent+allowed-r.budget
	if len(r.candidates) == 0 {
		return
	}
	pieces, score := []piece{{Path: r.candidates[0].Path, of: r.candidates[0]}}, 0.
	if len(r.candidates) > 1 || j.readings != nil || first.vague() { // otherwise it has no alternative, now or later
		if j.whiten == nil {
			j.whiten = r.whitenerOf(w, r.candidates)
		}
		pieces, score = r.choose(w, r.candidates, j.whiten)
	}
	readings := w.assemble(pieces)
	borrowed := j.vague && !first.monotonous && slices.ContainsFunc(j.beside, first.hasClassesOf) && errorsIn(readings) < errorsIn(j.readings)+1
	if score < j.score && (!borrowed || score < nearlyAsGood*j.score) {
		return
	}
	j.readings, j.score, j.vague, j.fresh = readings, score, first.vague(), true
	j.learned = guess{widths: first.widths, equaliser: first.equaliser, score: first.score}
	j.excerpt = tape.Span{Start: w.time(float64(first.excerpt.From)), End: w.time(float64(first.excerpt.To))}
}

// explore gathers candidates for all the signal within a range of the window. They may go on to a wider reach. It reads
// outward from the best excerpt as far as that one's model holds, and then what is left on each side. It returns that first attempt.
func (r *reader) explore(within, reach index.Range, beside []guess) (best attempt) {
	const (
		shortest tape.Seconds = 0.06
		frayed   tape.Seconds = 0.03 // of a region that runs into more signal, which may be that signal's
		brief    tape.Seconds = 2    // what is left between two blocks, and may hold a tiny one
	)
	w := r.window
	if within.Len() < w.samples(shortest) || r.budget <= 0 {
		return best
	}
	best = r.readAround(w.excerpts(within, false), reach, beside)
	if !best.ok() && within.Len() < w.samples(brief) {
		best = r.readAround(w.excerpts(within, true), reach, beside)
	}
	for side := 0; side < 2 && best.ok(); side++ {
		inset := min(w.samples(frayed), best.region.Len()/4)
		if best.paused[side] {
			inset = 0
		}
		rest := [2]index.Range{{From: within.From, To: best.region.From + inset}, {From: best.region.To - inset, To: within.To}}[side]
		if rest.Len() >= within.Len() || rest.Len()-inset <= w.samples(shortest) {
			continue
		}
		further := reach // over a pilot, which the classes of its data may read better
		if best.paused[side] || !best.vague() {
			further = reach.Overlap(w.around(rest, 4*inset)) // enough for the two to meet
		}
		r.explore(rest, further, []guess{best.guess})
	}
	return best
}

// readAround offers searches from one excerpt after another, until one leaves little doubt.
// It returns the one that leaves least, with a region that takes in all that any has read.
func (r *reader) readAround(excerpts []index.Range, reach index.Range, beside []guess) (best attempt) {
	const likelyRight = 0.5 // wrong pulses expected
	w, tries := r.window, 0
	for _, excerpt := range excerpts {
		if tries == r.excerpts || r.budget <= 0 || best.ok() && (best.errors < likelyRight && !best.monotonous || best.errors < settledErrors || best.holds()) {
			break
		}
		if best.monotonous { // there are islands of data in the tone
			excerpt = best.worst(w)
		} else if best.decent() && excerpt.Overlap(best.region) != excerpt {
			continue
		}
		for g := range r.guessesFor(w.slice(excerpt), beside, tries > 0) {
			if a := r.grow(reach, excerpt.Overlap(reach), g); a.snr > min(best.snr, fitsFairly)/2 { // far worse, it has only found the overtones
				best = best.or(r.offer(a, reach))
			}
			if r.budget <= 0 || best.holds() || best.ok() && best.errors < settledErrors && g.score > clearScore {
				break
			}
		}
		tries++
	}
	return best
}

// offer adds a search to the candidates, and what zero crossings make of the same samples. It returns the attempt as the clearest of those has it.
func (r *reader) offer(a attempt, reach index.Range) attempt {
	w, shown := r.window, a.region
	if !a.paused[0] { // the signal goes on in some other way, and two readings must overlap to meet
		shown.From -= w.samples(overreach)
	}
	if !a.paused[1] {
		shown.To += w.samples(overreach)
	}
	shown = shown.Overlap(reach)
	if len(within(&a.path, shown)) == 0 || len(r.candidates)+1+crossingReaders > maxCandidates {
		return attempt{}
	}
	searched := &candidate{Path: a.path.Part(a.path.IndexAt(float64(shown.From)), a.path.IndexAt(float64(shown.To)), 0), region: a.region, source: &a, timed: true, polarity: a.channel.polarity}
	list := []*candidate{searched}
	if data, covered := changes(searched.Pulses), w.around(a.region, w.samples(overreach)); a.clear() && !a.monotonous {
		r.candidates = slices.DeleteFunc(r.candidates, func(old *candidate) bool { // a pilot can be explained in many ways, and its data's is the true one
			pilot := old.source
			return pilot.vague() && 2*changes(pilot.path.Pulses) < data && covered.Overlap(pilot.region) == pilot.region.Overlap(w.all())
		})
	}
	if r.worthTiming(a) {
		list = append(list, r.crossings(w, searched, reach)...)
	}
	for _, c := range list[1:] {
		if errors := expectedErrors(within(&c.Path, c.region)); errors/float64(c.region.Len()) < a.doubt() {
			a.region, a.errors = c.region, errors
		}
	}
	r.candidates = append(r.candidates, list...)
	if a.holds() { // a budget is for signals that yield nothing
		r.budget += r.work * a.region.Len()
	}
	return a
}

// worthTiming reports whether zero crossings may add anything to a search, going by how the two score in its excerpt.
// They do if they fit better, and may where it is in doubt if hiss leaves them much of its score.
func (r *reader) worthTiming(a attempt) bool {
	const doubtful, much = 0.01, 0.5 // wrong pulses expected; of the score
	w := r.window.slice(a.excerpt)
	plain, _ := w.timeCrossings(w.plain, w.all(), edge.Normal, true)
	equalised, _ := w.timeCrossings(r.filtered(w.x, a.equaliser), w.all(), edge.Normal, true)
	score := max(r.meanScore(w, &plain), r.meanScore(w, &equalised))
	return score > a.score || score > much*a.score && (a.errors > doubtful || a.snr < fitsFairly)
}
