package edge

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// levelReach, in cells, is how far the loudest level nearby sets the
	// hysteresis. It keeps the hiss beside a burst quiet for longer than a silence.
	levelReach = 4
	margin     = 40 * vec.Cell // frames read on each side of a chunk: enough for the gate to judge its ends
	minLimit   = 1e-5          // of full scale: a third of a 16-bit step
)

// A scanner finds the bursts in one chunk after another, reusing its buffers.
type scanner struct {
	src  dsp.Source
	opts Options

	samples        []float32
	levels, limits []float32
	loudest        []uint32
	above, below   []uint64
	passes         []int32   // the samples at which a limit is passed
	edges          []float32 // frames into samples
	runs           []run
	regular        []int
}

// A run is a series of edges in alternate directions, with no silence between.
type run struct {
	first  int // index into edges
	rising bool
}

// chunk returns the parts of bursts whose edges lie in n frames from start.
func (s *scanner) chunk(start int64, n int) ([]Burst, error) {
	cells := (n + 2*margin + vec.Cell - 1) / vec.Cell
	s.samples = vec.Resize(s.samples, cells*vec.Cell)
	if err := s.src.ReadAt([][]float32{s.samples}, start-margin); err != nil {
		return nil, err
	}
	s.mark(cells)
	s.cross()

	var bursts []Burst
	for i, r := range s.runs {
		edges := s.edges[r.first:]
		if i+1 < len(s.runs) {
			edges = s.edges[r.first:s.runs[i+1].first]
		}
		first, _ := slices.BinarySearch(edges, margin)
		last, _ := slices.BinarySearch(edges, float32(margin+n))
		if first == last {
			continue
		}
		halves := make([]tape.Pulse, len(edges)-1)
		vec.Steps(halves, edges, tape.Second/tape.Pulse(s.src.Rate()))
		for _, part := range s.gate(edges, halves) {
			if from, to := max(part.from, first), min(part.to, last-1); from <= to {
				b := s.burst(edges[from:to+1], start-margin)
				b.Rising, b.Halves = r.rising == (from%2 == 0), halves[from:to]
				if to-from < len(halves)/2 {
					b.Halves = slices.Clone(b.Halves) // lets go of the noise around it
				}
				bursts = append(bursts, b)
			}
		}
	}
	return bursts, nil
}

// burst returns the span and level of some edges, which count from frame origin.
func (s *scanner) burst(edges []float32, origin int64) Burst {
	at := func(edge float32) tape.Seconds {
		return tape.Seconds((float64(origin) + float64(edge)) / float64(s.src.Rate()))
	}
	first, last := edges[0], edges[len(edges)-1]
	return Burst{Span: tape.Span{Start: at(first), End: at(last)}, Level: s.level(first, last)}
}

// level returns the mean level of the cells from one edge to another.
func (s *scanner) level(from, to float32) (mean float32) {
	levels := s.levels[int(from)/vec.Cell : int(to)/vec.Cell+1]
	for _, level := range levels {
		mean += level
	}
	return mean / float32(len(levels))
}

// mark sets the hysteresis for each cell, and marks the samples beyond it.
func (s *scanner) mark(cells int) {
	s.levels, s.limits = vec.Resize(s.levels, cells), vec.Resize(s.limits, cells)
	s.above, s.below = vec.Resize(s.above, cells), vec.Resize(s.below, cells)
	vec.Levels(s.levels, s.samples)
	// Each cell takes the loudest of nine, as the loudest of three threes. Positive floats order as their bits do.
	s.loudest = vec.Resize(s.loudest, cells+2*levelReach)
	loudest := s.loudest
	clear(loudest)
	for i, level := range s.levels {
		loudest[levelReach+i] = math.Float32bits(level)
	}
	for w := loudest; len(w) > 2; w = w[1:] {
		w[0] = max(w[0], w[1], w[2])
	}
	least := math.Float32bits(minLimit)
	for i := range s.limits {
		limit := s.opts.Threshold * math.Float32frombits(max(loudest[i], loudest[i+3], loudest[i+6]))
		s.limits[i] = math.Float32frombits(max(least, math.Float32bits(limit)))
	}
	vec.Masks(s.above, s.below, s.samples, s.limits)
}

// cross lists the edges after the first cell. An edge is the last zero crossing
// before the signal passes the limit opposite to the one that it passed last.
func (s *scanner) cross() {
	flips, count := s.above, 0 // each word takes the place of the one that it is made from
	s.runs, flips[0] = s.runs[:0], 0
	quiet := int(float64(silence.Seconds())*float64(s.src.Rate())) + 1
	last := 0 // the latest cell with a sample beyond either limit
	var beyond, high uint64
	for cell := 1; cell < len(flips); cell++ {
		up, down := s.above[cell], s.below[cell]
		if up|down == 0 {
			continue
		}
		var opening uint64
		if goesOn := cell == last+1 && beyond>>32 != 0 && (up|down)<<32 != 0 && quiet >= vec.Cell; !goesOn {
			first := bits.TrailingZeros64(up | down)
			if beyond == 0 || (cell-last)*vec.Cell+first-bits.Len64(beyond)+1 >= quiet {
				high, opening = up>>first&1, 1<<first
				s.runs = append(s.runs, run{count, high == 1})
			}
		}
		last, beyond = cell, up|down

		// The carry of this sum runs on from each sample above until the next one below.
		sum, carry := bits.Add64(up, ^down, high)
		before := sum ^ up ^ ^down
		flips[cell], high = before^(before>>1|carry<<63)|opening, carry
		count += bits.OnesCount64(flips[cell])
	}
	s.passes, s.edges = vec.Resize(s.passes, len(s.samples)+vec.Cell), vec.Resize(s.edges, count)
	vec.Places(s.passes, flips)
	for i, r := range s.runs {
		end := count
		if i+1 < len(s.runs) {
			end = s.runs[i+1].first
		}
		s.edges[r.first] = float32(s.passes[r.first]) - 0.5
		vec.Crossings(s.edges[r.first+1:end], s.passes[r.first+1:end], s.samples)
	}
}
