package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// Zero crossings need no classes, no equal halves and no linear deck. So where the waveform
// is clear, they are right about tapes that the search's model does not fit.

// plainMargin, in nats, is the margin of a pulse that the waveform shows plainly.
// One that is strong but has a dip, as a long one may, has sagMargin.
const plainMargin, sagMargin = 18, 7

// crossingReaders is how many candidates zero crossings may give for a search.
const crossingReaders = 2

// crossings returns the candidates that zero crossings give for the region of a search: those of the recording as it is, and those behind an
// equaliser that the search teaches. Where the search is unclear its model may be at fault, and they go on within some reach for as long as they are clear.
func (r *reader) crossings(w *window, searched *candidate, reach index.Range) (list []*candidate) {
	const irregular = 6 // nats for each pulse, to describe crossings that are those of hiss
	a, own := searched.source, index.Range{From: int(searched.Start) - step, To: int(searched.Begin(len(searched.Pulses))) + 2}
	within := own
	if !a.clear() && !a.paused[0] {
		within.From = min(own.From, reach.From)
	}
	if !a.clear() && !a.paused[1] {
		within.To = max(own.To, reach.To)
	}
	offer := func(y []float32, usual, heard edge.Polarity) {
		t, paired := w.timeCrossings(y, within, usual, r.Polarity == edge.Unknown)
		c := &candidate{Path: t, region: searched.region, source: a, measured: true, polarity: heard}
		if paired != usual {
			c.polarity = edge.Normal + edge.Inverted - heard
		}
		c.limitByScatter(searched, w)
		c.keepClear(own)
		if description(&c.Path) < irregular*float64(len(c.Pulses)) {
			list = append(list, c)
		}
	}
	quick := cmp.Or(r.Polarity, searched.polarity)
	if s := overlapping(r.quick, tape.Span{Start: w.time(float64(own.From)), End: w.time(float64(own.To))}); len(s) > 0 {
		quick = s[0].Polarity
	}
	offer(w.plain, quick, quick)
	if taps, ok := r.equaliser(w, &searched.Path, surest(&searched.Path, searched.region)); ok {
		offer(r.filtered(w.x, taps), edge.Normal, searched.polarity)
	}
	return list
}

// keepClear cuts measured pulses down to a range, and what they read clearly on each side of it.
func (c *candidate) keepClear(own index.Range) {
	const chunk = 256 // pulses
	isClear := func(pulses []detect.Pulse) bool {
		return len(pulses) > 0 && expectedErrors(pulses)*decentOneIn < float64(len(pulses)) &&
			!slices.ContainsFunc(pulses, func(p detect.Pulse) bool { return p.Width > maxWidth })
	}
	from, to := c.IndexAt(float64(own.From)), c.IndexAt(float64(own.To))
	for isClear(c.Pulses[max(0, from-chunk):from]) {
		from = max(0, from-chunk)
		c.region.From = min(c.region.From, int(c.Begin(from)))
	}
	for isClear(c.Pulses[to:min(len(c.Pulses), to+chunk)]) {
		to = min(len(c.Pulses), to+chunk)
		c.region.To = max(c.region.To, int(c.Begin(to)))
	}
	c.Path = c.Part(from, to, 0)
}

// timeCrossings returns the pulses within a range of a waveform that swings to about 1 each way.
// Those that are plain have a margin: both halves, and their neighbours', are tall and have no dip.
// They are paired in the usual polarity, unless it may choose and their halves are plainly more alike in the other.
func (w *window) timeCrossings(y []float32, r index.Range, usual edge.Polarity, mayChoose bool) (t detect.Path, paired edge.Polarity) {
	const hysteresis = 0.12
	var edges []float64 // the first falls
	var crossing float64
	awaited := float32(-1)
	for i := r.From; i < r.To; i++ {
		if awaited*y[i-1] <= 0 && awaited*y[i] > 0 {
			crossing = float64(i) + float64(y[i]/(y[i-1]-y[i]))
		}
		if awaited*y[i] > hysteresis && crossing > 0 {
			edges, awaited = append(edges, crossing), -awaited
		}
	}
	if len(edges) < 4 {
		return t, usual
	}
	sign := float32(1)
	paired = usual
	if mayChoose {
		paired = cmp.Or(w.polarityOf(edges), usual)
	}
	if paired == edge.Inverted {
		edges, sign = edges[1:], -1
	}
	t.Start = edges[0]
	t.Pulses = make([]detect.Pulse, 0, len(edges)/2)
	margins := make([]float32, 0, len(edges)/2)
	for e := edges; len(e) >= 3; e = e[2:] {
		t.Pulses = append(t.Pulses, detect.Pulse{End: e[2], Width: float32(e[2] - e[0]), Rise: float32(e[1] - (e[0]+e[2])/2), Period: 1, Home: 1, Class: detect.Odd})
		margins = append(margins, min(plainness(y[int(e[0])+1:int(e[1])+1], -sign), plainness(y[int(e[1])+1:int(e[2])+1], sign)))
	}
	for i := range t.Pulses {
		t.Pulses[i].Margin = slices.Min(margins[max(0, i-1):min(len(margins), i+2)])
	}
	return t, paired
}

// plainness returns the margin of a half-wave. It should be strong for most of its length, with no dip that could hide a short pulse.
func plainness(half []float32, sign float32) float32 {
	const (
		tall = 0.45 // its mean, where the waveform swings to 1
		dip  = 0.3  // of its top
	)
	var sum, top, low float32
	dips := false
	for _, v := range half {
		v *= sign
		sum, dips = sum+v, dips || low < dip*top && v > low+dip/2
		if v < low {
			low = v
		}
		if v >= top {
			top, low = v, v
		}
	}
	switch mean := sum / float32(len(half)); {
	case len(half) < 2 || mean < 0.75*tall:
		return 0
	case dips || mean < tall:
		return sagMargin
	}
	return plainMargin
}

// limitByScatter limits the margins of measured pulses to the odds between their two nearest classes, as hiss moves the crossings of waves
// that look plain. A pulse far beyond every class's scatter is odd, and may be several that clipping has run together. A search that is clear says what is only wow.
func (c *candidate) limitByScatter(searched *candidate, w *window) {
	const far = 6 // standard deviations
	even, timed := make([]tape.Pulse, len(c.Pulses)), searched.source.clear()
	for i, j := 0, 0; i < len(even); i++ {
		for j+1 < len(searched.Pulses) && searched.Pulses[j].End < c.Pulses[i].End {
			j++
		}
		even[i] = w.pulse(c.Pulses[i].Width)
		if timed {
			even[i] /= tape.Pulse(searched.Pulses[j].Home)
		}
	}
	classes := commonClasses(even)
	for i, width := range even {
		nearest, next := float32(math.Inf(1)), float32(math.Inf(1))
		for _, class := range classes {
			away := float32(vec.Abs(width-class.Width) / (class.Spread + 1))
			nearest, next = min(nearest, away), min(next, max(nearest, away))
		}
		if nearest < far {
			c.Pulses[i].Margin = min(c.Pulses[i].Margin, (next*next-nearest*nearest)/2)
		} else {
			c.Pulses[i].Margin = min(c.Pulses[i].Margin, oddMargin)
		}
	}
}

// polarityOf returns the way up in which the halves between some edges, the first of which falls, pair best.
func (w *window) polarityOf(edges []float64) edge.Polarity {
	halves := make([]tape.Pulse, len(edges)-1)
	for i := range halves {
		halves[i] = w.pulse(float32(edges[i+1] - edges[i]))
	}
	return edge.Burst{Halves: halves}.Polarity()
}
