package edge

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// levelReach, in cells, is how far the loudest level nearby sets the
	// hysteresis. It keeps the hiss beside a burst quiet for longer than a silence.
	levelReach = 4
	margin     = 3 * levelReach * vec.Cell // frames read on each side of a chunk
	minLimit   = 1e-5                      // of full scale: a third of a 16-bit step

	// lastShare keeps an edge from being rounded into the next frame, so two chunks agree on which of them owns it.
	lastShare = 0.99

	// A block of gateBlock half-waves is signal if minRegular of the half-waves
	// around it match a neighbour. Hiss gives 0.35, and a healthy tape 1.
	gateBlock  = 64
	gateReach  = 2 // blocks
	minRegular = 0.62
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
	s.cross(margin/vec.Cell-levelReach, cells-margin/vec.Cell+levelReach)

	var bursts []Burst
	for i, r := range s.runs {
		edges := s.edges[r.first:]
		if i+1 < len(s.runs) {
			edges = s.edges[r.first:s.runs[i+1].first]
		}
		from, _ := slices.BinarySearch(edges, margin)
		to, _ := slices.BinarySearch(edges, float32(margin+n))
		if from < to {
			bursts = s.gate(bursts, edges[from:to], r.rising == (from%2 == 0), start-margin)
		}
	}
	return bursts, nil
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

// gate appends the parts of a run that look like a tape signal. Edges count from frame origin.
func (s *scanner) gate(bursts []Burst, edges []float32, rising bool, origin int64) []Burst {
	rate := float64(s.src.Rate())
	perFrame := tape.Second / tape.Pulse(rate)
	halves := make([]tape.Pulse, len(edges)-1)
	for i := range halves {
		halves[i] = tape.Pulse(edges[i+1]-edges[i]) * perFrame
	}
	keep := func(from, to int) {
		b := Burst{Rising: rising == (from%2 == 0), Halves: halves[from:to]}
		if to-from < len(halves)/2 {
			b.Halves = slices.Clone(b.Halves) // lets go of the noise around it
		}
		b.Start = tape.Seconds((float64(origin) + float64(edges[from])) / rate)
		b.End = tape.Seconds((float64(origin) + float64(edges[to])) / rate)
		levels := s.levels[int(edges[from])/vec.Cell : int(edges[to])/vec.Cell+1]
		for _, level := range levels {
			b.Level += level
		}
		b.Level /= float32(len(levels))
		bursts = append(bursts, b)
	}
	if s.opts.KeepNoise || len(halves) < gateBlock {
		keep(0, len(halves))
		return bursts
	}
	blocks := (len(halves) + gateBlock - 1) / gateBlock
	bound := func(block int) int { return min(max(block, 0)*gateBlock, len(halves)) }
	s.regular = append(s.regular[:0], 0) // running totals
	for b := range blocks {
		s.regular = append(s.regular, s.regular[b]+countRegular(halves, bound(b), bound(b+1)))
	}
	opened := -1
	for b := range blocks + 1 {
		lo, hi := max(0, b-gateReach), min(blocks, b+gateReach+1)
		signal := b < blocks && float32(s.regular[hi]-s.regular[lo]) > minRegular*float32(bound(hi)-bound(lo))
		if signal && opened < 0 {
			opened = b
		} else if !signal && opened >= 0 {
			keep(bound(opened), bound(b))
			opened = -1
		}
	}
	return bursts
}

// countRegular counts the half-waves in a range that nearly equal a neighbour.
// On a tape each has its twin, whatever the format.
func countRegular(halves []tape.Pulse, from, to int) int {
	const tolerance = 1 << 23 / 5 // a float's bits grow by 1<<23 an octave, so this is about 15%
	near := func(a, b tape.Pulse) uint64 {
		return (uint64(math.Float32bits(float32(a))-math.Float32bits(float32(b))+tolerance) - 2*tolerance) >> 63
	}
	var count, before uint64
	if from > 0 {
		before = near(halves[from-1], halves[from])
	}
	for i := from; i < min(to, len(halves)-1); i++ {
		after := near(halves[i], halves[i+1])
		count += before | after
		before = after
	}
	if to == len(halves) {
		count += before
	}
	return int(count)
}
