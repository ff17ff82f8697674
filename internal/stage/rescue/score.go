package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/lsq"
	"github.com/wav2tap/wav2tap/tape"
)

// Every path has one score, in nats: how much likelier it makes the waveform than hiss alone does, less what its edges cost to describe.
// For n independent samples that is
//
//	n/2 · log((power + floor) / (residual + floor)) − description
//
// The logarithm gives the residual heavy tails, so a click or a clipped peak cannot outvote its neighbours.
// The floor is what no linear model of a real deck explains, and nothing is earned by fitting that.

// nats returns what a path earns for each sample, given the variances without it and with it.
func nats(power, residual, floor float64) float64 {
	return math.Log((power+floor)/(residual+floor)) / 2
}

// meanScore returns the score of a path for each sample of an excerpt, in which the deck and the hiss stay the same.
// It does not depend on the filter that the path was found through.
func (r *reader) meanScore(w *window, t *detect.Path) float64 {
	const floor = 0.003 // of the power
	within := extent(t)
	fit, ok := explain(w.mixed, r.render(w, t), w.samples(deckReach)*2/3, []index.Range{within}, floor)
	if !ok {
		return math.Inf(-1)
	}
	return nats(fit.Residual[1], fit.Residual[2], floor*fit.Residual[0]) - description(t)/float64(within.Len())
}

// whitenerOf returns the filter that whitens a window's hiss, as the candidate shows it that has the most clear data.
func (r *reader) whitenerOf(w *window, candidates []*candidate) []float32 {
	const higher = 2.5 // times a search's floor, as zero crossings know nothing of the faintest bands
	data := func(c *candidate) float64 { return c.source.snr * float64(1+changes(c.Pulses)) }
	c := slices.MaxFunc(candidates, func(a, b *candidate) int { return cmp.Compare(data(a), data(b)) })
	training := surest(&c.Path, c.region)
	fit, ok := explain(w.mixed, r.render(w, &c.Path), w.samples(deckReach), training, higher*leastNoise(w.mixed, c.source.widths[0], training))
	if !ok {
		return whitener(make([]float32, noiseOrder))
	}
	return whitener(fit.Taps[0])
}

// scores returns a candidate's score at each step of a window, whose whitened mix is z. It is −Inf where the candidate does not reach.
// The deck's response is fitted to the candidate, and its gain and its loss of treble are followed.
func (r *reader) scores(w *window, z []float32, c *candidate) []float32 {
	const (
		independent = step / 2 // samples: what a model misses lies within the tape's band
		floor       = 1. / 30  // of the power
		reach       = 2        // steps on each side, over which gain and loss are measured
		perDip      = 1.1      // times the residual: a loss must earn its place

		perPulse  = 1         // nats: the freedom that any reader has in timing it
		closeCall = sagMargin // nats: a pulse that its own reader is less sure of costs twice the difference
	)
	scores, own := slices.Repeat([]float32{float32(math.Inf(-1))}, len(z)/step), c.steps()
	clear(scores[own.From:own.To])
	from := max(0, own.From-pad/step)
	tracks := r.dipped(w, z, c, index.Range{From: from * step, To: min(len(z), own.To*step+pad)})
	for i := own.From - from; i < own.To-from && tracks != nil; i++ {
		best, least, handicap := tracks[0], math.Inf(1), 1.
		for _, t := range tracks {
			if left := handicap * t.unexplained(i-reach, i+reach+1); left < least {
				best, least = t, left
			}
			handicap *= perDip
		}
		power, match, energy := best.means(i-reach, i+reach+1)
		gain := max(0, match) / (energy + 1e-20)
		yy, yc, cc := best.means(i, i+1)
		scores[from+i] = float32(independent * nats(yy, max(0, yy-2*gain*yc+gain*gain*cc), floor*power+1e-20))
	}
	for i, cost := range describe(&c.Path) {
		scores[int(c.Pulses[i].End)/step] -= cost + perPulse + 2*max(0, closeCall-c.Pulses[i].Margin)
	}
	return scores
}

// dipped returns how a range of z goes with what a candidate predicts of it: as usual, and then with more and more treble lost.
func (r *reader) dipped(w *window, z []float32, c *candidate, within index.Range) []*track {
	const dipReach = 48 // samples
	half, ideal := w.samples(deckReach)+noiseOrder/2, r.render(w, &c.Path)
	fit, ok := lsq.Solve(z, []lsq.Input{{X: ideal, From: -half, To: half + 1, Ridge: idealRidge}}, surest(&c.Path, c.region))
	if !ok {
		return nil
	}
	z, clean := z[within.From:within.To], filter([][]float32{ideal[within.From:within.To]}, fit.Taps)
	tracks := []*track{newTrack(z, clean)}
	for _, perKilohertz := range []tone.Decibels{2, 5, 10} {
		taps := tone.Taps(tape.Hertz(w.rate), dipReach, func(f tape.Hertz) complex128 { return complex((-perKilohertz * tone.Decibels(f/1000)).Gain(), 0) })
		tracks = append(tracks, newTrack(z, r.filtered([][]float32{clean}, [][]float32{taps})))
	}
	return tracks
}

// description returns what a whole path costs to describe.
func description(t *detect.Path) (nats float64) {
	for _, cost := range describe(t) {
		nats += float64(cost)
	}
	return nats
}

// describe returns what each pulse of a path costs, in nats, to state to about a sample: its length, and where in it the wave rises.
// A value is cheap if the path often has it, so a few tight classes cost little, and no format need be known.
func describe(t *detect.Path) []float32 {
	costs, values := make([]float32, len(t.Pulses)), make([]float32, len(t.Pulses))
	for i, p := range t.Pulses {
		values[i] = float32(p.End - t.Begin(i))
	}
	addCodeLengths(costs, values)
	if slices.ContainsFunc(t.Pulses, func(p detect.Pulse) bool { return p.Rise != 0 }) {
		for i, p := range t.Pulses {
			values[i] = maxWidth/2 + p.Rise
		}
		addCodeLengths(costs, values)
	}
	return costs
}

// addCodeLengths adds to each cost the surprise of a value, in samples, given the others: mostly those near it, as the speed wanders.
func addCodeLengths(costs, values []float32) {
	const (
		perSample = 3    // bins; a value is met by those in its own and the next on each side
		near      = 32   // values on each side
		local     = 0.7  // their share of the chance
		novel     = 1e-5 // the chance of a value that no other meets
	)
	var nearby, all [perSample*maxWidth + 3]int32
	bin := func(i int) int { return 1 + int(perSample*min(max(values[i], 0), maxWidth)) }
	for i := range values {
		all[bin(i)]++
	}
	from, to := 0, 0
	for i := range values {
		for ; to < min(len(values), i+near+1); to++ {
			nearby[bin(to)]++
		}
		for ; from < i-near; from++ {
			nearby[bin(from)]--
		}
		b := bin(i)
		chance := local*float32(nearby[b-1]+nearby[b]+nearby[b+1]-1)/float32(to-from) + (1-local)*float32(all[b-1]+all[b]+all[b+1]-1)/float32(len(values))
		costs[i] -= vec.Log(chance + novel)
	}
}
