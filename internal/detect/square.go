package detect

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/vec"
)

// A Square scores a pulse by its correlation with an ideal one, low and then
// high: three look-ups in a running sum. It needs no model of the deck, only a
// waveform that has been made roughly square.
type Square struct {
	points []point
	levels []float32
	slope  float32 // at the edges, for each sample
	sign   float32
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
	var p point
	var rise, crossings float32
	for cell := range cells {
		var level float32
		near := q.levels[max(0, cell-reach):min(cells, cell+reach+1)]
		for _, l := range near {
			level += l
		}
		gain := float32(len(near)) / (level + 1e-20)
		for i := cell * vec.Cell; i < (cell+1)*vec.Cell; i++ {
			v := clamp(y[i]*gain, limit)
			if cell%4 == 0 && v*p.y < 0 {
				rise, crossings = rise+abs(v-p.y), crossings+1
			}
			p = point{v, p.sum + (v+p.y)/2, p.magnitude + float64(abs(v)+abs(p.y))/2}
			q.points[i] = p
		}
	}
	q.slope = (rise + 1) / (crossings + 1)
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// Invert turns the waveform upside down.
func (q *Square) Invert() { q.sign = -q.sign }

func (q *Square) at(t float64) (y, sum float32, magnitude float64) {
	i := min(int(t), len(q.points)-2)
	a, b, f := &q.points[i], &q.points[i+1], float32(t-float64(i))
	y = a.y + f*(b.y-a.y)
	return y, a.sum + f*(a.y+y)/2, a.magnitude + float64(f)*(b.magnitude-a.magnitude)
}

func (q *Square) memory() int { return 1 }

func (q *Square) extend(arcs []arc, widths []float32, nodes []node) {
	t := nodes[len(nodes)-1].at
	_, start, before := q.at(t)
	for c, w := range widths {
		rising, middle, _ := q.at(t + float64(w/2))
		falling, end, after := q.at(t + float64(w))
		arcs[c] = arc{gain: q.sign*(start-2*middle+end) - float32(after-before), error: q.sign * (falling - rising) / (2 * q.slope)}
	}
}
