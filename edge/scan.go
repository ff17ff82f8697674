package edge

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// levelReach, in cells, is how far the loudest level nearby sets the
	// hysteresis. It keeps the hiss beside a burst quiet for longer than a silence.
	levelReach = 4
	margin     = 40 * vec.Cell // frames read on each side of a chunk: enough for the gate to judge its ends
	minLimit   = 1e-5          // of full scale: a third of a 16-bit step

	// lastShare keeps an edge from being rounded into the next frame, so two chunks agree on which of them owns it.
	lastShare = 0.99
)

// A scanner finds the bursts in one chunk after another, reusing its buffers.
type scanner struct {
	src  dsp.Source
	opts Options

	samples        []float32
	levels, limits []float32
	above, below   []uint64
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
	s.cross(1, cells)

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
		perFrame := tape.Second / tape.Pulse(s.src.Rate())
		for k := range halves {
			halves[k] = tape.Pulse(edges[k+1]-edges[k]) * perFrame
		}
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
	for i := range s.limits {
		var loudest uint32 // positive floats order as their bits do
		for _, level := range s.levels[max(0, i-levelReach):min(cells, i+levelReach+1)] {
			loudest = max(loudest, math.Float32bits(level))
		}
		s.limits[i] = max(minLimit, s.opts.Threshold*math.Float32frombits(loudest))
	}
	vec.Masks(s.above, s.below, s.samples, s.limits)
}

// cross lists the edges in a range of cells. An edge is the last zero crossing
// before the signal passes the limit opposite to the one that it passed last.
func (s *scanner) cross(from, to int) {
	x := s.samples
	edges, count := vec.Resize(s.edges, len(x)), 0
	s.runs = s.runs[:0]
	quiet := int(float64(silence.Seconds())*float64(s.src.Rate())) + 1
	last := -quiet // the latest sample beyond either limit
	var high uint64
	for cell := from; cell < to; cell++ {
		up, down := s.above[cell], s.below[cell]
		if up|down == 0 {
			continue
		}
		base := cell * vec.Cell
		if first := bits.TrailingZeros64(up | down); base+first-last >= quiet {
			high = up >> first & 1
			s.runs = append(s.runs, run{count, high == 1})
			edges[count] = float32(base+first) - 0.5
			count++
		}
		last = base + bits.Len64(up|down) - 1

		// The carry of this sum runs on from each sample above until the next one below.
		sum, carry := bits.Add64(up, ^down, high)
		before := sum ^ up ^ ^down
		flips := before ^ (before>>1 | carry<<63)
		high = carry
		for ; flips != 0; flips &= flips - 1 {
			i := base + bits.TrailingZeros64(flips)
			a, b := x[i-1], x[i]
			for int32(math.Float32bits(a)^math.Float32bits(b)) >= 0 { // a sample beyond the other limit stops this
				i--
				a, b = x[i-1], a
			}
			edges[count] = float32(i - 1)
			if share := a / (a - b); share < lastShare {
				edges[count] += share
			} else {
				edges[count] += lastShare
			}
			count++
		}
	}
	s.edges = edges[:count]
}
