package edge

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A block of gateBlock half-waves is signal if minRegular of the half-waves around it are regular:
// they match a neighbour, or make whole pulses that fall into classes. Hiss gives 0.4, and a healthy tape 1.
const (
	gateBlock    = 64
	gateReach    = 2 // blocks
	minRegular   = 0.62
	stillRegular = 0.53 // for the blocks that lead on from such a one
)

// A part is the edges of a run from one index to another, both included.
type part struct{ from, to int }

// gate returns the parts of a run that look like a tape signal.
func (s *scanner) gate(edges []float32, halves []tape.Pulse) []part {
	if s.opts.KeepNoise || len(halves) < gateBlock {
		return []part{{0, len(halves)}}
	}
	blocks := (len(halves) + gateBlock - 1) / gateBlock
	bound := func(block int) int { return min(max(block, 0)*gateBlock, len(halves)) }
	s.regular = append(s.regular[:0], 0) // running totals
	for b := range blocks {
		s.regular = append(s.regular, s.regular[b]+countRegular(halves[bound(b):bound(b+1)]))
	}
	regular := func(block int, share float32) bool {
		lo, hi := max(0, block-gateReach), min(blocks, block+gateReach+1)
		return block < blocks && float32(s.regular[hi]-s.regular[lo]) > share*float32(bound(hi)-bound(lo))
	}
	var parts []part
	opened, sure := -1, false
	for b := range blocks + 1 {
		if regular(b, stillRegular) {
			sure = sure || regular(b, minRegular)
			if opened < 0 {
				opened = b
			}
			continue
		}
		if sure {
			from, to := bound(opened), bound(b)
			p := part{s.end(edges, from, to, -1), s.end(edges, to, from, +1)}
			if n := len(parts) - 1; n >= 0 && p.from <= parts[n].to+1 {
				parts[n].to = max(parts[n].to, p.to)
			} else {
				parts = append(parts, p)
			}
		}
		opened, sure = -1, false
	}
	return parts
}

// end returns the edge at which a part really ends, near the one that the gate
// chose: regularity finds the signal, but only its level shows exactly where it stops.
func (s *scanner) end(edges []float32, near, other, outward int) int {
	const reach = (gateReach + 1) * gateBlock
	clip := func(i, a, b int) int { return min(max(i, min(a, b)), max(a, b)) }
	if near == 0 && outward < 0 || near == len(edges)-1 && outward > 0 {
		return near
	}
	inner, deep := clip(near-outward*reach, near, (near+other)/2), clip(near-outward*(reach+gateBlock), near, other)
	outer := clip(near+outward*reach, 0, len(edges)-1)
	between := func(a, b int) float32 { return s.level(edges[min(a, b)], edges[max(a, b)]) }
	inside, outside := between(inner, deep), between(near, outer)
	threshold := min(0.55*inside, 2.5*outside)
	best, sum, most := inner, float32(0), float32(0)
	for i := inner; i != outer; i += outward {
		sum += min(s.levels[int(edges[i+outward])/vec.Cell], inside) - threshold
		if sum > most {
			best, most = i+outward, sum
		}
	}
	return best
}

// countRegular counts the half-waves that look like a tape's. The cheaper test serves unless phase or limiting has made the halves unequal.
func countRegular(h []tape.Pulse) int {
	twins := countTwins(h)
	if twins*4 >= len(h)*3 {
		return twins
	}
	return max(twins, countClassed(h), countClassed(h[1:]))
}

// countClassed counts the half-waves whose whole pulses are of the few commonest widths, less what chance would add.
func countClassed(h []tape.Pulse) int {
	const (
		binBits = 4 // to the octave
		spread  = 2 // bins in a class: 9%
		classes = 4
	)
	var bins [256 + spread]int16
	lowest, highest, all, classed := len(bins), 0, len(h)&^1, 0
	for ; len(h) >= 2; h = h[2:] {
		bin := int(uint8(math.Float32bits(float32(h[0]+h[1])) >> (23 - binBits)))
		bins[bin] += 2
		lowest, highest = min(lowest, bin), max(highest, bin)
	}
	for range classes {
		at, most := 0, int16(0)
		for i := max(0, lowest-1); i <= highest; i++ {
			if n := bins[i] + bins[i+1]; n > most {
				at, most = i, n
			}
		}
		classed += int(most)
		bins[at], bins[at+1] = 0, 0
	}
	return max(0, all-2*(all-classed))
}

// countTwins counts the half-waves that nearly equal a neighbour.
func countTwins(h []tape.Pulse) int {
	const tolerance = 1 << 23 / 5 // a float's bits grow by 1<<23 an octave, so this is about 15%
	near := func(a, b tape.Pulse) uint64 {
		return (uint64(math.Float32bits(float32(a))-math.Float32bits(float32(b))+tolerance) - 2*tolerance) >> 63
	}
	var duty tape.Pulse // by how much the deck lengthens every other half-wave
	for i := 1; i < len(h); i += 2 {
		duty += h[i-1] - h[i]
	}
	duty /= tape.Pulse(len(h)/2 + 1)
	var count, before uint64
	for ; len(h) > 2; h = h[2:] {
		between, after := near(h[0], h[1]+duty), near(h[1], h[2]-duty)
		count, before = count+(before|between)+(between|after), after
	}
	if len(h) == 2 {
		after := near(h[0], h[1]+duty)
		count, before = count+(before|after), after
	}
	return int(count + before)
}
