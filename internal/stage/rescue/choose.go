package rescue

import (
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
)

// A trellis has a row for each candidate and a last for silence, and a column for each step of a window.
// The reading is the way through it that scores most.
type trellis struct {
	candidates []*candidate
	scores     [][]float32
	matches    [][][]match // of each candidate with each other
	agrees     [][]uint64  // for each candidate and step, a bit for each other that it may be left for there

	forward, backward [][]float64 // as totals gives them
}

// maxCandidates is the most that a trellis takes.
const maxCandidates = 64

const (
	switchCost = 6  // nats to go from one candidate to another, where they agree
	breakCost  = 40 // nats for the signal to start or stop

	// Two candidates meet within a match that has so many pulses on each side, as the deck smears a difference into its neighbours.
	flank = 3
)

// A piece is some pulses of one candidate.
type piece struct {
	detect.Path
	of     *candidate
	joined bool // it starts on the edge that the piece before ends on
}

// choose returns the best way through the candidates for a window, and its score.
func (r *reader) choose(w *window, candidates []*candidate, whiten []float32) (pieces []piece, score float64) {
	t, z := &trellis{candidates: candidates}, make([]float32, len(w.mixed))
	vec.FIR(z[noiseOrder:], w.mixed, whiten)
	for _, c := range candidates {
		t.scores = append(t.scores, r.scores(w, z, c))
	}
	return t.choose()
}

func (t *trellis) choose() (pieces []piece, score float64) {
	t.handicap()
	t.compare()
	t.forward, t.backward = t.totals(+1), t.totals(-1)
	joined := true // since the last piece
	for _, l := range t.legs() {
		joined = joined && l.joined
		if l.Len() > 0 {
			pieces, joined = append(pieces, piece{t.weighed(l), t.candidates[l.row], joined}), true
		}
	}
	return pieces, t.forward[len(t.forward)-1][len(t.candidates)]
}

// handicap takes from each candidate, at every step, what it loses on average to the best that it overlaps. Its deck is fitted to
// itself, so in a repeating pattern a wrong reading fits as well as the right one, and only the rest of it shows that it is wrong.
func (t *trellis) handicap() {
	const (
		misfit = 1 // nats a step: a search that loses more to its own zero crossings has the wrong model, and its clock follows that
		held   = 1 // nats a step: where no crossings are plain, a search has this within its region, as it knows a dropout better
	)
	deficits, plain := make([]float32, len(t.candidates)), make([]bool, len(t.scores[0]))
	for row, c := range t.candidates {
		for i, p := range c.Pulses {
			for k := int(c.Begin(i)) / step; k <= int(p.End)/step && c.measured && p.Margin >= sagMargin; k++ {
				plain[k] = true
			}
		}
		for other, d := range t.candidates {
			var deficit float32
			both := c.steps().Overlap(d.steps())
			for k := both.From; k < both.To; k++ {
				deficit += t.scores[other][k] - t.scores[row][k]
			}
			deficit /= float32(c.steps().Len())
			deficits[row], c.timed = max(deficits[row], deficit), c.timed && (d.source != c.source || deficit < misfit)
		}
	}
	for row, c := range t.candidates {
		for k, own := c.steps().From, c.steps(); k < own.To; k++ {
			t.scores[row][k] -= deficits[row]
			if !c.measured && !plain[k] && (k+1)*step > c.region.From && k*step < c.region.To {
				t.scores[row][k] = max(t.scores[row][k], held)
			}
		}
	}
}

// compare finds where the candidates agree. There a search has the score of its own
// zero crossings if that is better: the two are one reading, and the search has its widths without the hiss.
func (t *trellis) compare() {
	const tie = 0.1 // nats
	for i, a := range t.candidates {
		t.matches, t.agrees = append(t.matches, make([][]match, len(t.candidates))), append(t.agrees, make([]uint64, len(t.scores[0])))
		for j, b := range t.candidates[:i] {
			t.matches[i][j] = matches(a, b)
			for _, m := range t.matches[i][j] {
				t.matches[j][i] = append(t.matches[j][i], match{m.Shifted(m.shift), -m.shift})
				if m.Len() < 2*flank {
					continue
				}
				for k := int(a.Begin(m.From+flank)) / step; k <= int(a.Begin(m.To-flank))/step; k++ {
					t.agrees[i][k] |= 1 << j
					t.agrees[j][k] |= 1 << i
					if b.timed && a.source == b.source {
						t.scores[j][k] = max(t.scores[j][k], t.scores[i][k]+tie)
					}
				}
			}
		}
	}
}

// cost returns the price of going from one row to another at a step.
func (t *trellis) cost(from, to, k int) float64 {
	switch silence := len(t.candidates); {
	case from == to:
		return 0
	case from == silence || to == silence:
		return breakCost
	case t.agrees[from][k]>>to&1 == 1:
		return switchCost
	}
	return 2 * breakCost
}

// totals returns, for each step and row, the best score of a way that leads to it: from the start, counting that step, or from the end.
func (t *trellis) totals(direction int) [][]float64 {
	n, rows := len(t.scores[0]), len(t.candidates)+1
	totals, cells := make([][]float64, n), make([]float64, n*rows)
	before := make([]float64, rows)
	for i := range n {
		k := i
		if direction < 0 {
			k = n - 1 - i
		}
		totals[k] = cells[k*rows:][:rows]
		for to := range rows {
			best := math.Inf(-1)
			for from, total := range before {
				if total > best {
					best = max(best, total-t.cost(from, to, min(n-1, k+(1-direction)/2)))
				}
			}
			totals[k][to] = best
		}
		for row := range before {
			before[row] = totals[k][row] + t.score(row, k)
		}
		if direction > 0 {
			copy(totals[k], before)
		}
	}
	return totals
}

func (t *trellis) score(row, k int) float64 {
	if row == len(t.candidates) {
		return 0
	}
	return float64(t.scores[row][k])
}

// A leg is a range of one candidate's pulses.
type leg struct {
	index.Range
	row    int
	joined bool
}

// legs traces the best way back, and returns it in order.
func (t *trellis) legs() (list []leg) {
	silence := len(t.candidates)
	row, end := silence, 0 // of the leg in hand
	for k := len(t.forward) - 1; k > 0; k-- {
		from := row
		for other, total := range t.forward[k-1] {
			if total-t.cost(other, row, k) > t.forward[k-1][from]-t.cost(from, row, k) {
				from = other
			}
		}
		if from == row {
			continue
		}
		l, at := leg{row: row}, float64(k*step)
		if row != silence {
			l.Range, l.joined = index.Range{From: t.candidates[row].IndexAt(at), To: end}, t.cost(from, row, k) == switchCost
		}
		switch {
		case l.joined:
			m := t.matches[row][from][t.matchAt(row, from, l.From)]
			l.From = min(max(l.From, m.From), end)
			end = l.From + m.shift
		case row == silence: // the pulse that has begun is kept
			end = min(t.candidates[from].IndexAt(at)+1, len(t.candidates[from].Pulses))
		case from != silence:
			end = t.candidates[from].IndexAt(at)
		}
		list, row = append(list, l), from
	}
	slices.Reverse(list)
	return list
}

// matchAt returns the index of the first match of one candidate with another that ends after a pulse of the first.
func (t *trellis) matchAt(row, other, pulse int) int {
	shared := t.matches[row][other]
	return sort.Search(len(shared), func(i int) bool { return shared[i].To > pulse })
}

// weighed returns the pulses of a leg with their final margins. A candidate that agrees with a pulse bears it out.
// One that plainly has something else is an alternative, and the margin is no more than the best way through that one loses by.
func (t *trellis) weighed(l leg) detect.Path {
	c := t.candidates[l.row]
	path, limits := c.Part(l.From, l.To, 0), slices.Repeat([]float32{matchedBeam}, l.Len())
	for row, other := range t.candidates {
		shared, from := t.matches[l.row][row], max(l.From, c.IndexAt(other.Start))
		next := t.matchAt(l.row, row, from)
		for i := from; i < l.To && row != l.row && c.Pulses[i].End <= other.Begin(len(other.Pulses)); i++ {
			if next < len(shared) && shared[next].To <= i {
				next++
			}
			own, middle := &path.Pulses[i-l.From], (c.Begin(i)+c.Pulses[i].End)/2
			switch {
			case next < len(shared) && shared[next].From <= i:
				if witness := i + shared[next].shift; other.bearsOut(witness, c, i) {
					own.Margin = max(own.Margin, other.Pulses[witness].Margin)
				}
			case other.measured && !c.measured && next > 0 && next < len(shared) && shared[next-1].shift == shared[next].shift:
				// They differ only in widths, and the search has weighed those itself.
			case other.Pulses[other.IndexAt(middle)].Margin >= sagMargin && (other.measured || other.timed) && other.source.decent():
				k := int(middle) / step
				lead := t.forward[k][l.row] + t.backward[k][l.row] - t.forward[k][row] - t.backward[k][row]
				limits[i-l.From] = min(limits[i-l.From], float32(lead-2*switchCost))
			}
		}
	}
	for i, limit := range limits {
		path.Pulses[i].Margin = min(path.Pulses[i].Margin, limit)
	}
	return path
}
