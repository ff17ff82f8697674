package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// shapes are the sets of classes tried, as multiples of the shortest: a tone, ratios for
// any two-class format, and those of the three-class formats that we know.
var shapes = func() [][]float32 {
	list := [][]float32{{1}, {1, 1.32}, {1, 1.45}, {1, 1.6}, {1, 1.78}, {1, 2}, {1, 2.33}, {1, 2.8}, {1, 2, 3}, {1, 1.5, 2, 2.5}, {1, 2, 3, 4}}
	for _, f := range loader.Formats {
		if len(f.Widths) != 3 {
			continue
		}
		shape := []float32{1, float32(f.Widths[1] / f.Widths[0]), float32(f.Widths[2] / f.Widths[0])}
		if !slices.ContainsFunc(list, func(s []float32) bool { return len(s) == 3 && math.Abs(float64(s[2]/shape[2])-1) < 0.05 }) {
			list = append(list, shape)
		}
	}
	return list
}()

// sweep tries sets of classes on a part of an excerpt, each through several
// fixed filters: band limits to suit it, three degrees of treble lift and four
// phase rotations. It returns the guesses that fit best, the best first.
func (r *reader) sweep(w *window, sets [][]float32) []guess {
	trial := w.trial()
	w = w.slice(trial)
	var guesses []guess
	everyRotation := len(sets) == 1
	for len(sets) > 0 {
		shortest := sets[0][0]
		n := 1
		for n < len(sets) && sets[n][0] == shortest {
			n++
		}
		for _, lift := range []tone.Decibels{0, 12, 28} { // from 0 Hz to the shortest pulse
			guesses = append(guesses, r.tryFilter(w, sets[:n], lift, everyRotation)...)
		}
		sets = sets[n:]
	}
	for i := range guesses {
		t := &guesses[i].path
		*t = t.Part(0, len(t.Pulses), float64(trial.From-pad))
	}
	slices.SortStableFunc(guesses, byMerit)
	return guesses
}

// tryFilter returns the best guess for each number of classes, among sets that share their shortest width, and for every phase rotation if it is asked.
func (r *reader) tryFilter(w *window, sets [][]float32, lift tone.Decibels, everyRotation bool) (guesses []guess) {
	pitch := tape.Hertz(w.rate) / tape.Hertz(sets[0][0])
	shape := tone.Lift(lift*1000/tone.Decibels(pitch), 1.3*pitch)
	for _, rotation := range []tone.Degrees{0, 90} {
		taps := tone.Taps(tape.Hertz(w.rate), 32, func(f tape.Hertz) complex128 {
			return shape(f) * rotation.Phasor() * complex(min(1, float64(f/(0.25*pitch))), 0)
		})
		r.square.Set(r.filtered([][]float32{w.mixed}, [][]float32{taps}))
		for half, polarity := range []edge.Polarity{edge.Normal, edge.Inverted} {
			for _, widths := range sets {
				if r.Polarity != edge.Unknown && r.Polarity != polarity {
					break
				}
				path := r.search(&r.square, detect.Model{Widths: widths, LockRange: detect.MaxLockRange}, w.all(), sweepBeam*widths[0])
				g := guess{widths: widths, path: path}
				if everyRotation {
					g.rotation = rotation + 180*tone.Degrees(half)
				}
				if i := slices.IndexFunc(guesses, func(old guess) bool { return len(old.widths) == len(widths) && old.rotation == g.rotation }); i < 0 {
					guesses = append(guesses, g)
				} else if path.Score > guesses[i].path.Score {
					guesses[i] = g
				}
			}
			r.square.Invert()
		}
	}
	for i := range guesses {
		guesses[i].score = r.meanScore(w, &guesses[i].path)
	}
	return guesses
}

// grid returns every set of classes that could put an excerpt's energy where it is.
func (w *window) grid() [][]float32 {
	const (
		shortest, longest = 118e-6, 620e-6 // seconds, for the shortest class
		step              = 1.12           // the loop pulls in the rest
	)
	period := w.period()
	var sets [][]float32
	for width := float32(shortest * w.rate); width < float32(longest*w.rate); width *= step {
		for _, shape := range shapes {
			if period < 0.88*width || period > 1.12*width*shape[len(shape)-1] {
				continue
			}
			set := make([]float32, len(shape))
			vec.AddScaled(set, shape, width)
			sets = append(sets, set)
		}
	}
	return sets
}

// period returns the strongest period in the window, in samples, to a tenth or so.
func (w *window) period() float32 {
	all := w.all()
	x := w.mixed[all.From:all.To]
	lags := make([]float64, w.samples(0.0012))
	for lag := range lags {
		lags[lag] = vec.Dot(x, w.mixed[all.From+lag:]) * (1 + math.Cos(math.Pi*float64(lag)/float64(len(lags))))
	}
	best, most := 0.0, math.Inf(-1)
	for period := 110e-6 * w.rate; period < 1800e-6*w.rate; period *= 1.03 {
		power := lags[0] / 2
		for lag, v := range lags[1:] {
			power += v * math.Cos(2*math.Pi*float64(lag+1)/period)
		}
		power /= period
		if power > most { // for each octave, so that rumble does not win
			best, most = period, power
		}
	}
	return float32(best)
}
