package rescue

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/detect"
	"github.com/wav2tap/wav2tap/internal/lsq"
	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	deckReach tape.Seconds = 550e-6 // how far a deck spreads an edge, each way

	idealRidge = 1e-3 // the deck's response cannot be learned where the square wave has no energy
	noiseOrder = 12   // samples from which hiss is predicted
)

// extent returns the samples that a train covers, less a filter's reach at each end.
func extent(t *detect.Train) lsq.Range {
	const inset = 48
	from := int(t.Start) + inset
	return lsq.Range{From: from, To: max(from, int(t.Begin(len(t.Pulses)))-inset)}
}

func (r *reader) render(w *window, t *detect.Train) []float32 {
	r.ideal = vec.Resize(r.ideal, len(w.mixed))
	t.Render(r.ideal)
	return r.ideal
}

// equaliser returns, for each channel, the filter that best turns the recording
// into the train's square wave. It undoes treble loss, phase shift and skew together.
func (r *reader) equaliser(w *window, t *detect.Train, ranges []lsq.Range) ([][]float32, bool) {
	half := w.samples(deckReach)
	var inputs []lsq.Input
	for _, x := range w.x {
		inputs = append(inputs, lsq.Input{X: x, From: -half, To: half + 1})
	}
	fit, ok := lsq.Solve(r.render(w, t), inputs, ranges)
	return fit.Taps, ok
}

// explain fits x as hiss that its own past predicts, plus the square wave through the deck.
func explain(x, ideal []float32, half int, ranges []lsq.Range) (lsq.Fit, bool) {
	return lsq.Solve(x, []lsq.Input{{X: x, From: -noiseOrder}, {X: ideal, From: -half, To: half + 1, Ridge: idealRidge}}, ranges)
}

// evidence returns how much of the recording a train explains, in nats a
// sample, less what a search would find in hiss. It does not depend on the filter
// that the train was found through, so any two trains compare by it.
func (r *reader) evidence(w *window, t *detect.Train, classes int) float64 {
	// A search gains a little less than these from pure hiss: nats a pulse by its timing, and a share of the choice among classes.
	const timing, choice = 0.2, 0.6
	within := extent(t)
	fit, ok := explain(w.mixed, r.render(w, t), w.samples(deckReach)*2/3, []lsq.Range{within})
	if !ok {
		return math.Inf(-1)
	}
	return math.Log(fit.Residual[1]/fit.Residual[2])/2 - float64(len(t.Pulses))*(timing+choice*math.Log(float64(classes)))/float64(within.To-within.From)
}

// A channel is a recording seen through a whitened matched filter: the square
// wave through a short causal response, plus white noise.
type channel struct {
	y        []float32
	response []float32 // latest sample first
	polarity edge.Polarity
}

// learnChannel learns the deck's response and the hiss's colour from a train, and
// adds up the window's channels as each deserves at each frequency. If clicks is set, it first removes those that the train shows up.
func (r *reader) learnChannel(w *window, t *detect.Train, ranges []lsq.Range, clicks bool) (channel, bool) {
	const size = 512
	half, ideal := w.samples(deckReach), r.render(w, t)
	fft := fourier.NewFFT(size)
	// spectrum returns the response of taps whose first weighs the sample at lag from.
	spectrum := func(taps []float32, from int) []complex128 {
		impulse := make([]float64, size)
		for k, tap := range taps {
			impulse[(size-from-k)%size] = float64(tap)
		}
		return fft.Coefficients(nil, impulse)
	}
	var c channel
	power := make([]float64, size/2+1) // of the signal over the noise
	fronts := make([][]complex128, len(w.x))
	for i, x := range w.x {
		fronts[i] = make([]complex128, len(power))
		fit, ok := explain(x, ideal, half, ranges)
		if !ok {
			continue
		}
		if clicks {
			declickKnown(x, ideal, fit)
		}
		whiten, deck := spectrum(whitener(fit.Taps[0]), -noiseOrder), spectrum(fit.Taps[1], -half)
		for k, b := range deck {
			power[k] += real(b*cmplx.Conj(b)) / fit.Residual[2]
			fronts[i][k] = whiten[k] * cmplx.Conj(b) / complex(fit.Residual[2], 0)
		}
		if c.polarity == edge.Unknown {
			c.polarity = polarityOf(deck, whiten, w.rate)
		}
	}
	if !(slices.Max(power) > 0) {
		return c, false
	}
	causal := minimumPhase(fft, power, w.rate)
	taps := make([][]float32, len(w.x))
	for i, front := range fronts {
		for k := range front {
			front[k] /= cmplx.Conj(causal[k])
		}
		impulse := fft.Sequence(nil, front)
		taps[i] = make([]float32, 6*half+1)
		for k := range taps[i] {
			taps[i][k] = float32(impulse[(size+3*half-k)%size] / size)
		}
	}
	c.y = filter(w.x, taps)
	fit, ok := lsq.Solve(c.y, []lsq.Input{{X: ideal, From: -2 * half, To: 1, Ridge: idealRidge}}, ranges)
	if ok {
		c.response = fit.Taps[0]
		slices.Reverse(c.response)
	}
	return c, ok
}

// polarityOf returns which way up a deck leaves the signal: the sign of its
// response within the tape's band, once the delay that fits best is taken out.
func polarityOf(deck, whiten []complex128, rate float64) edge.Polarity {
	const low, high, reach = 800, 7000, 12 // Hz; samples
	size := 2 * float64(len(deck)-1)
	var best complex128
	for delay := -reach + 0.0; delay <= reach; delay += 0.25 {
		var sum complex128
		for k := int(low * size / rate); k < int(high*size/rate); k++ {
			if h := deck[k] / whiten[k]; h != 0 {
				sum += cmplx.Rect(cmplx.Abs(deck[k])/float64(k), cmplx.Phase(h)+2*math.Pi*float64(k)*delay/size)
			}
		}
		if cmplx.Abs(sum) > cmplx.Abs(best) {
			best = sum
		}
	}
	if real(best) < 0 {
		return edge.Inverted
	}
	return edge.Normal
}

// minimumPhase returns the causal response with a given power spectrum whose energy comes earliest.
func minimumPhase(fft *fourier.FFT, power []float64, rate float64) []complex128 {
	// Deep nulls would only make it ring. The floor under them rises as a square wave's spectrum falls.
	const corner = 3000 // Hz
	rise := func(k int) float64 { return 1 + math.Pow(float64(k)*rate/float64(fft.Len())/corner, 2) }
	var floor float64
	for k, p := range power {
		floor = max(floor, p/rise(k)/400)
	}
	logs := make([]complex128, len(power))
	for k, p := range power {
		logs[k] = complex(math.Log(p+floor*rise(k))/2, 0)
	}
	cepstrum := fft.Sequence(nil, logs)
	n := len(cepstrum)
	for i := range cepstrum {
		switch cepstrum[i] /= float64(n); {
		case i > n/2:
			cepstrum[i] = 0
		case i > 0 && i < n/2:
			cepstrum[i] *= 2
		}
	}
	response := fft.Coefficients(logs, cepstrum)
	for k, v := range response {
		response[k] = cmplx.Exp(v)
	}
	return response
}

// predict returns the clean waveform that the channel makes of a square wave.
func (c channel) predict(ideal []float32) []float32 {
	taps := slices.Clone(c.response)
	slices.Reverse(taps)
	clean := make([]float32, len(ideal))
	vec.FIR(clean[len(taps)-1:], ideal, taps)
	return clean
}
