package detect

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// A Square scores a pulse by its correlation with an ideal one, low and then
// high: three look-ups in a running sum. It needs no model of the deck, only a
// waveform that has been made roughly square.
type Square struct {
	points   []point
	levels   []float32
	perSlope float32 // samples that two edges move for each unit that they differ
	sign     float32
}

type point struct {
	y, sum    float32
	magnitude float64 // the running sum of |y|: the best score conceivable
}

// Set takes a waveform. It is levelled over a few milliseconds and limited, so
// that a dropout still counts and a click cannot outvote its neighbours.
func (q *Square) Set(y []float32) {
	const (
		reach = 2 // cells on each side
		limit = 1.6
	)
	cells := len(y) / vec.Cell
	q.levels = vec.Resize(q.levels, cells)
	vec.Levels(q.levels, y)
	q.points, q.sign = vec.Resize(q.points, cells*vec.Cell), 1
	var last, lastSize, sum, rise, crossings float32
	var magnitude float64
	for cell := range cells {
		var level float32
		near := q.levels[max(0, cell-reach):min(cells, cell+reach+1)]
		for _, l := range near {
			level += l
		}
		gain := float32(len(near)) / (level + 1e-20)
		points, samples := (*[vec.Cell]point)(q.points[cell*vec.Cell:]), (*[vec.Cell]float32)(y[cell*vec.Cell:])
		first := last
		for i, v := range samples {
			const sign = 1 << 31
			bits := math.Float32bits(v * gain)
			least := min(bits&^sign, math.Float32bits(limit)) // no branch may depend on the data
			now, size := math.Float32frombits(least|bits&sign), math.Float32frombits(least)
			sum, magnitude = sum+(now+last)/2, magnitude+float64((size+lastSize)/2)
			points[i].y, points[i].sum, points[i].magnitude = now, sum, magnitude
			last, lastSize = now, size
		}
		for i := 0; cell%4 == 0 && i < len(points); first, i = points[i].y, i+1 {
			if v := points[i].y; v*first < 0 {
				rise, crossings = rise+vec.Abs(v-first), crossings+1
			}
		}
	}
	q.perSlope = (crossings + 1) / (rise + 1) / 2
}

// Invert turns the waveform upside down.
func (q *Square) Invert() { q.sign = -q.sign }

func (q *Square) at(t float64) (y, sum float32, magnitude float64) {
	i := min(int(t), len(q.points)-2)
	a, b, f := &q.points[i], &q.points[i+1], float32(t-float64(i))
	y = a.y + f*(b.y-a.y)
	return y, a.sum + f*(a.y+y)/2, a.magnitude + float64(f)*(b.magnitude-a.magnitude)
}

// After each pulse a path's time moves by phaseGain times the timing error, and its clock period by periodGain times that error per width.
const phaseGain, periodGain = 0.45, 0.07

func (q *Square) memory() int { return 1 }

func (q *Square) start(n *node) { n.fit = -1 }

func (q *Square) extend(s *Searcher, from int32) {
	const (
		forget   = 1. / 16 // of the fit, at each pulse
		homeTime = 500     // samples: brief enough to keep up with a motor that starts
		leastFit = -0.2    // noise gives −0.3, and a square wave 0
	)
	n := &s.nodes[from]
	_, start, before := q.at(n.at)
	for c, width := range s.Widths {
		w := width * n.period
		rising, middle, _ := q.at(n.at + float64(w/2))
		falling, end, after := q.at(n.at + float64(w))
		gain := q.sign*(start-2*middle+end) - float32(after-before)
		late := (falling - rising) * q.perSlope * q.sign
		miss := clamp(late, s.Widths[0]/4)
		at, score := n.at+float64(w+phaseGain*miss), n.score+float64(gain)
		if !s.admits(at, score) {
			continue
		}
		next, perWidth := s.after(from, Class(c), width), 1/w
		next.at, next.score, next.error = at, score, late-phaseGain*late
		next.fit += (gain*perWidth - n.fit) * forget
		s.setPeriod(&next, n.period+periodGain*miss*perWidth)
		if next.fit > 1.5*s.Fit-0.02 && next.fit > leastFit {
			next.home += (next.period - next.home) * width * (1. / homeTime)
		}
		s.enter(&next)
	}
}

func (q *Square) smooth(_ *Model, path []node) {
	for i := len(path) - 1; i > 1; i-- {
		n, before := &path[i], &path[i-1]
		before.at += (1 - phaseGain) * (n.at - before.at - float64(n.width*before.period))
	}
}
