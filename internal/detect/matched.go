package detect

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/vec"
)

// A Matched scores a pulse by the likelihood, in nats, of the waveform under a
// model of the deck. The waveform must be the square wave through a causal
// response, plus white noise. Each path predicts it from its own past edges, so
// what one pulse smears into the next is evidence and not error.
type Matched struct {
	y      []float32
	weight []float32 // for each WeightStep samples: 1 over the variance of the noise

	steps    [stepPhases][]float32 // the response to a rising edge, less its final value, by the edge's fraction of a sample
	settled  float32               // the response to a steady high level
	slopes   float32               // the mean squared slope of the prediction, times the usual weight
	usual    float32
	expected [2][]float32
}

const (
	// WeightStep is the number of samples that share one weight.
	WeightStep = 32

	stepPhases = 16
	outlier    = 25 // squared deviations beyond which a sample counts no more
)

// Set takes a waveform, its weights and the response, latest sample first. Slope
// is the mean squared slope of the clean waveform, and usual the typical weight.
func (m *Matched) Set(y, weight, response []float32, slope, usual float32) {
	m.y, m.weight, m.slopes, m.usual = y, weight, slope, usual
	m.settled = 0
	for _, tap := range response {
		m.settled += tap
	}
	for p := range m.steps {
		_, shares := spread((float64(p) + 0.5) / stepPhases)
		row := make([]float32, (len(response)+len(shares)+vec.Lanes-1)/vec.Lanes*vec.Lanes)
		for k, share := range shares {
			vec.AddScaled(row[k:k+len(response)], response, 2*share)
		}
		level := -2 * m.settled
		for i, v := range row {
			level += v
			row[i] = level
		}
		m.steps[p] = row
	}
}

func (m *Matched) memory() int { return 3 }

// addEdge adds the passing part of an edge's response to dst, which starts at sample origin.
func (m *Matched) addEdge(dst []float32, origin int, at float64, sign float32) (reaches bool) {
	whole := int(at)
	row := m.steps[int((at-float64(whole))*stepPhases)]
	if whole < origin {
		if origin-whole >= len(row) {
			return false
		}
		row = row[origin-whole:]
	} else {
		dst = dst[whole-origin:]
	}
	vec.AddScaled(dst[:min(len(dst), len(row))], row, sign)
	return true
}

func (m *Matched) extend(arcs []arc, widths []float32, nodes []node) {
	n := &nodes[len(nodes)-1]
	first := int(n.at)
	origin := first - 1 // a sample on each side gives the slope
	size := (int(widths[len(widths)-1]) + 3 + vec.Lanes) / vec.Lanes * vec.Lanes
	m.expected[0], m.expected[1] = vec.Resize(m.expected[0], size), vec.Resize(m.expected[1], size)
	past, expected := m.expected[0], m.expected[1]
	for i := range past {
		past[i] = -m.settled
	}
	past[0] = m.settled
	for e := n; m.addEdge(past, origin, e.at, -1) && e.prev >= 0; {
		before := &nodes[e.prev]
		m.addEdge(past, origin, (before.at+e.at)/2, 1)
		e = before
	}
	prior := float32(math.Ln2) * float32(len(widths)) / 2
	for c, w := range widths {
		copy(expected, past)
		rise := n.at + float64(w/2)
		m.addEdge(expected, origin, rise, 1)
		end := min(int(n.at+float64(w)), len(m.y))
		high := expected[int(rise)-origin : int(n.at+float64(w))-origin+1]
		for i := range high {
			high[i] += 2 * m.settled
		}
		weight := m.weight[min((first+end)/2/WeightStep, len(m.weight)-1)]
		limit := outlier / weight
		var squares, pull, steep float32
		y := m.y[min(first, end):end]
		e := expected[:len(y)+2]
		for i, v := range y {
			r, slope := v-e[i+1], e[i]-e[i+2]
			if steep += slope * slope; r*r < limit {
				squares += r * r
				pull += r * slope
			} else {
				squares += limit
			}
		}
		samples := float32(len(y))
		arcs[c] = arc{gain: (samples-weight*squares)/2 - prior, misfit: weight * squares / max(samples, 1), error: pull / 2 / max(m.slopes*w, steep/5) * min(1, 2*weight/m.usual)}
	}
}
