package rescue

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/lsq"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	deckReach tape.Seconds = 550e-6 // how far a deck spreads an edge, each way

	idealRidge = 1e-3 // the deck's response cannot be learned where the square wave has no energy
	noiseOrder = 12   // samples from which hiss is predicted
)

// extent returns the samples that a path covers, less a filter's reach at each end.
func extent(t *detect.Path) index.Range {
	const inset = 48
	from := int(t.Start) + inset
	return index.Range{From: from, To: max(from, int(t.Begin(len(t.Pulses)))-inset)}
}

func (r *reader) render(w *window, t *detect.Path) []float32 {
	r.ideal = vec.Resize(r.ideal, len(w.mixed))
	t.Render(r.ideal)
	return r.ideal
}

// equaliser returns, for each channel, the filter that best turns the recording
// into the path's square wave. It undoes treble loss, phase shift and skew together.
func (r *reader) equaliser(w *window, t *detect.Path, ranges []index.Range) ([][]float32, bool) {
	half := w.samples(deckReach)
	var inputs []lsq.Input
	for _, x := range w.x {
		inputs = append(inputs, lsq.Input{X: x, From: -half, To: half + 1})
	}
	fit, ok := lsq.Solve(r.render(w, t), inputs, ranges)
	return fit.Taps, ok
}

// explain fits x as hiss that its own past predicts, plus the square wave through the deck.
// The floor is white noise that is assumed on top, as a share of the power.
func explain(x, ideal []float32, half int, ranges []index.Range, floor float64) (lsq.Fit, bool) {
	return lsq.Solve(x, []lsq.Input{{X: x, From: -noiseOrder, Ridge: floor}, {X: ideal, From: -half, To: half + 1, Ridge: idealRidge}}, ranges)
}

// leastNoise returns the floor for learning a deck from some ranges of x. On a clean tape the quietest bands hold only what a real
// deck distorts, and a filter that whitened them would listen to little else. So the floor lies a fixed way below the shortest pulses.
func leastNoise(x []float32, shortest float32, ranges []index.Range) float64 {
	const (
		below, most = 0.005, 0.01 // of the spectrum at their pitch; of the power
		periods     = 3           // of autocorrelation, which sets how narrow a band is heard
		enough      = 4           // ranges
	)
	reach := min(int(periods*shortest), pad-1)
	var power, band float64
	for _, r := range ranges[:min(len(ranges), enough)] {
		part := x[r.From:min(r.To, r.From+trialSize)]
		for lag := range reach {
			product := vec.Dot(part, x[r.From+lag:])
			if lag == 0 {
				power, band = power+product, band+product
				continue
			}
			band += product * (1 + math.Cos(math.Pi*float64(lag)/float64(reach))) * math.Cos(2*math.Pi*float64(lag)/float64(shortest))
		}
	}
	return min(most, below*max(0, band)/(power+1e-20))
}

// evidence returns how much of the recording a path explains, in nats a
// sample, less what a search would find in hiss. It does not depend on the filter
// that the path was found through, so any two paths compare by it.
func (r *reader) evidence(w *window, t *detect.Path) float64 {
	// A search gains a little less than these from pure hiss: nats a pulse by its timing, and a share of the choice among classes.
	const timing, choice = 0.2, 0.6
	within := extent(t)
	fit, ok := explain(w.mixed, r.render(w, t), w.samples(deckReach)*2/3, []index.Range{within}, 0)
	if !ok {
		return math.Inf(-1)
	}
	return math.Log(fit.Residual[1]/fit.Residual[2])/2 - (timing*float64(len(t.Pulses))+choice*choices(t.Pulses))/float64(within.Len())
}

// choices returns how free a search was to choose some pulses, in nats. Within a run it took no liberties.
func choices(pulses []detect.Pulse) (nats float64) {
	const group = 64
	for some := range slices.Chunk(pulses, group) {
		var used uint
		for _, p := range some {
			used |= 1 << p.Class
		}
		nats += float64(len(some)) * math.Log(float64(bits.OnesCount(used)))
	}
	return nats
}
