package rescue

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/lsq"
)

const spectrumSize = 512 // samples: longer than any filter here

// A channel is what the deck does to the square wave, and what hiss it adds.
type channel struct {
	heads    []head // for each of the window's channels
	polarity edge.Polarity
	usual    *matchedFilter // with the tape against the head

	rate    float64
	pitch   float64   // of the shortest class, in cycles a sample
	sample  []float32 // of the square wave
	fft     *fourier.FFT
	filters map[string]*matchedFilter // by the loss of each head
}

// A head is one of a recording's channels, behind the filter that whitens its hiss.
type head struct {
	whiten             []float32
	whitened, response []complex128 // the spectra of that filter, and of the deck through it
	noise              float64      // the variance that is left; 0 if nothing could be learned

	dulled [len(losses)][]float32 // the response at each loss, once it is needed
	powers [len(losses)]float64   // and the usual power of the signal through it
}

// A matchedFilter is whitened: through it, the recording is the square wave through a short causal response, plus white noise.
type matchedFilter struct {
	taps     [][]float32 // for each head
	causal   []float32   // in the order that vec.FIR takes
	response *detect.Response
	band     float64 // the share of the spectrum that it passes
}

// learnChannel learns the deck's response and the hiss's colour from a path. It also returns the window
// through the usual matched filter. If that is final, and to be searched through, it first removes from
// the window the clicks that the path shows up.
func (r *reader) learnChannel(w *window, g *guess, ranges []index.Range, final bool) (c *channel, y []float32, ok bool) {
	half, ideal := w.samples(deckReach), r.render(w, &g.path)
	c = &channel{heads: make([]head, len(w.x)), rate: w.rate, pitch: 1 / float64(g.widths[0]), fft: fourier.NewFFT(spectrumSize), filters: map[string]*matchedFilter{}}
	c.sample, c.polarity = sampleOf(g.widths), edge.Normal
	if first := ranges[0]; vec.Dot(ideal[first.From:first.To], w.x[0][first.From:]) < 0 {
		c.polarity = edge.Inverted
	}
	for i, x := range w.x {
		fit, fits := explain(x, ideal, half, ranges, leastNoise(x, g.widths[0], ranges))
		if !fits {
			continue
		}
		if final {
			w.crackles = declickKnown(x, ideal, fit, w.crackles)
		}
		h := head{whiten: whitener(fit.Taps[0]), response: c.spectrum(fit.Taps[1], -half), noise: fit.Residual[2]}
		h.whitened = c.spectrum(h.whiten, -noiseOrder)
		c.heads[i], ok = h, true
	}
	if !ok {
		return nil, nil, false
	}
	reach := half // which is enough to find a region by
	if final {
		reach *= 3
	}
	none := make([]loss, len(c.heads))
	c.usual, _ = c.design(none, reach)
	c.filters[string(none)] = c.usual
	y = filter(w.x, c.usual.taps)
	return c, y, c.usual.fit(y, ideal, 2*half, ranges)
}

// sampleOf returns the square wave of random data in some classes. A tape's own may be a pilot, which has too few frequencies to fit a matched filter by.
func sampleOf(widths []float32) []float32 {
	const size = 4096
	if len(widths) == 1 {
		widths = []float32{widths[0], 1.5 * widths[0]}
	}
	var t detect.Path
	random := rand.New(rand.NewPCG(1, 1))
	for end := 0.; end < size+2*pad; {
		end += float64(widths[random.IntN(len(widths))])
		t.Pulses = append(t.Pulses, detect.Pulse{End: end})
	}
	sample := make([]float32, size+2*pad)
	t.Render(sample)
	return sample
}

// spectrum returns the response of taps whose first weighs the sample at lag from.
func (c *channel) spectrum(taps []float32, from int) []complex128 {
	impulse := make([]float64, spectrumSize)
	for k, tap := range taps {
		impulse[(spectrumSize-from-k)%spectrumSize] = float64(tap)
	}
	return c.fft.Coefficients(nil, impulse)
}

// taps returns the centred filter that has a spectrum.
func (c *channel) taps(spectrum []complex128, half int) []float32 {
	impulse, taps := c.fft.Sequence(nil, spectrum), make([]float32, 2*half+1)
	for k := range taps {
		taps[k] = float32(impulse[(spectrumSize+half-k)%spectrumSize] / spectrumSize)
	}
	return taps
}

// dull returns a head's response with the tape lifted from it. The loss in decibels grows in step with the frequency.
func (c *channel) dull(h *head, l loss) []complex128 {
	response := slices.Clone(h.response)
	for k := range response {
		pitches := float64(k) / spectrumSize / c.pitch
		if losses[l] < 0 {
			pitches = min(pitches, 2) // above that there is only hiss to lift
		}
		response[k] *= complex(math.Pow((-losses[l]).Gain(), pitches), 0)
	}
	return response
}

// design returns the matched filter for a loss at each head, which adds them up as each deserves at each
// frequency. Its response is yet to be fitted. The spectrum is that of the deck through it.
func (c *channel) design(each []loss, half int) (l *matchedFilter, through []complex128) {
	power := make([]float64, spectrumSize/2+1) // of the signal over the noise
	fronts := make([][]complex128, len(c.heads))
	for i := range c.heads {
		h := &c.heads[i]
		fronts[i] = make([]complex128, len(power))
		for k, b := range c.dull(h, each[i]) {
			power[k] += real(b*cmplx.Conj(b)) / h.noise
			fronts[i][k] = h.whitened[k] * cmplx.Conj(b) / complex(h.noise, 0)
		}
	}
	l, through = new(matchedFilter), minimumPhase(c.fft, power, c.rate)
	for k, causal := range through {
		for _, front := range fronts {
			front[k] /= cmplx.Conj(causal)
		}
		l.band += power[k] / real(causal*cmplx.Conj(causal)) / float64(len(power))
		through[k] = complex(power[k], 0) / cmplx.Conj(causal)
	}
	for _, front := range fronts {
		l.taps = append(l.taps, c.taps(front, half))
	}
	return l, through
}

// matchedFilter returns the one for a loss at each head.
func (c *channel) matchedFilter(each []loss) *matchedFilter {
	l := c.filters[string(each)]
	if l == nil {
		var through []complex128
		half := int(dullReach * c.rate)
		l, through = c.design(each, 2*half)
		y := filter([][]float32{c.sample}, [][]float32{c.taps(through, 2*half)})
		if !l.fit(y, c.sample, half+half*int(slices.Max(each))/len(losses), []index.Range{{From: pad, To: len(y) - pad}}) {
			l = c.usual
		}
		c.filters[string(each)] = l
	}
	return l
}

// dullReach, in seconds, is how far a dropout spreads an edge.
const dullReach = 0.0014

// fit sets the response to the one of a length that best turns a square wave into y.
func (l *matchedFilter) fit(y, ideal []float32, length int, ranges []index.Range) bool {
	fit, ok := lsq.Solve(y, []lsq.Input{{X: ideal, From: -length, To: 1, Ridge: idealRidge}}, ranges)
	if ok {
		l.causal = slices.Clone(fit.Taps[0])
		slices.Reverse(fit.Taps[0])
		l.response = detect.NewResponse(fit.Taps[0])
	}
	return ok
}

// predict returns the clean waveform that a square wave gives through the deck and the matched filter.
// It is in the reader's scratch.
func (r *reader) predict(l *matchedFilter, ideal []float32) []float32 {
	r.scratch = vec.Resize(r.scratch, len(ideal))
	clear(r.scratch[:len(l.causal)-1])
	vec.FIR(r.scratch[len(l.causal)-1:], ideal, l.causal)
	return r.scratch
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
		cepstrum[i] /= float64(n)
		switch {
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
