package detect

import (
	"math"
	"slices"
)

// Smooth moves each edge toward where the edges after it say it should be. The
// loop that placed it knew only the past.
func (t *Train) Smooth(m Model) {
	for i := len(t.Pulses) - 1; i > 0; i-- {
		p, before := &t.Pulses[i], &t.Pulses[i-1]
		slack := p.End - before.End - float64(m.Widths[p.Class]*before.Pace)
		before.End += float64(1-m.Loop.Phase) * slack
	}
}

// Temper shrinks the margins wherever the train fits the waveform, or keeps its
// timing, worse than noise explains. A path can win by a mile and still be wrong, if the model is.
// From time end on the signal is stopping, and no fit is expected.
func (t *Train) Temper(end float64) {
	const (
		misfitChance = 1.5 // what chance gives over four pulses
		driftChance  = 3.5 // standard deviations, for the mean error over driftPulses
		driftPulses  = 24
	)
	n := len(t.Pulses)
	misfits, errors := make([]float32, n+1), make([]float32, n+1) // running totals
	for i, p := range t.Pulses {
		if p.End > end {
			p.Misfit, p.Error = 1, 0
		}
		misfits[i+1], errors[i+1] = misfits[i]+p.Misfit-1, errors[i]+p.Error
	}
	drifts := make([]float32, n)
	for i := range drifts {
		drifts[i] = abs(errors[min(n, i+driftPulses/2)] - errors[max(0, i-driftPulses/2)])
	}
	if n == 0 {
		return
	}
	usualDrift := 1.5*slices.Sorted(slices.Values(drifts))[n/2] + 1e-6
	excess := func(i int) float32 {
		from, to := max(0, i-1), min(n, i+3)
		worst := max(1, (1+(misfits[to]-misfits[from])/float32(to-from))/misfitChance, drifts[i]/usualDrift/driftChance)
		return worst * worst
	}
	for i := range t.Pulses {
		t.Pulses[i].Margin /= excess(i)
	}
	for i, r := range t.Rivals {
		t.Rivals[i].Margin /= excess(r.From)
	}
}

// Render writes the train's ideal square wave into dst, which is zero elsewhere.
func (t *Train) Render(dst []float32) {
	clear(dst)
	if len(t.Pulses) == 0 {
		return
	}
	// Each edge goes in as its differences, and a running sum makes the wave.
	edge := func(at float64, step float32) {
		if i, shares := spread(at); i >= 0 && i+len(shares) <= len(dst) {
			for k, share := range shares {
				dst[i+k] += step * share
			}
		}
	}
	edge(t.Start, 1)
	for i, p := range t.Pulses {
		edge(t.Begin(i), -2)
		edge((t.Begin(i)+p.End)/2, 2)
	}
	edge(t.Pulses[len(t.Pulses)-1].End, -1)
	var level float64
	for i, v := range dst {
		level += float64(v)
		dst[i] = float32(level)
	}
}

// spread returns how an edge between samples is shared among three, from index first on.
// A quadratic spline keeps aliasing 40 dB down in the band that matters.
func spread(at float64) (first int, shares [3]float32) {
	whole := math.Floor(at)
	f := float32(at - whole)
	return int(whole), [3]float32{(1 - f) * (1 - f) / 2, 0.5 + f*(1-f), f * f / 2}
}
