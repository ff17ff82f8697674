package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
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
		below, most = 0.002, 0.004 // of the spectrum at their pitch; of the power
		periods     = 3            // of autocorrelation, which sets how narrow a band is heard
		enough      = 4            // ranges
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

// surest returns a few parts of a range in which a path changes often, and has the least doubt.
func surest(t *detect.Path, r index.Range) []index.Range {
	const size, most = 2048, 12
	type segment struct {
		index.Range
		merit float64
	}
	var training []segment
	for from := max(r.From, pad) + step; from < r.To-2*step; from += size {
		l := segment{Range: index.Range{From: from, To: min(from+size, r.To-step)}}
		pulses := within(t, l.Range)
		widths := make([]tape.Pulse, len(pulses)) // They are in samples, but only their ratios matter.
		for i, p := range pulses {
			widths[i] = tape.Pulse(p.Width)
		}
		changes := width.Breaks(widths, 8)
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
