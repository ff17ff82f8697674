package merge

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// closeCall is the longest difference, in pulses, that confidence alone settles. A longer one is a hole, or a block that one copy lacks.
const closeCall = 48

// untidy is how many odd pulses a deck leaves at the end of a block.
const untidy = 8

// A side is a range of a flat tape: what one copy has between two matches.
type side struct {
	*flat
	index.Range
}

func (s side) within(from, to int) side { return side{s.flat, index.Range{From: from, To: to}} }

// differences calls visit with each match, and with what lies before it in the
// two flat tapes. The last call has an empty match, after what ends the flat tapes.
func differences(a, b *flat, matches []match, visit func(x, y side, m match)) {
	var at match
	for _, m := range append(slices.Clip(matches), match{a: len(a.pulses), b: len(b.pulses)}) {
		visit(side{a, index.Range{From: at.a, To: m.a}}, side{b, index.Range{From: at.b, To: m.b}}, m)
		at = match{a: m.a + m.length, b: m.b + m.length}
	}
}

func (s side) duration() tape.Seconds { return tape.Duration(s.pulses[s.From:s.To]) }

// data counts the pulses of a side that are in blocks.
func (s side) data() int { return s.count(damaged) + s.count(unchecked) + s.count(proven) }

func (s side) count(w worth) (n int) {
	for _, p := range s.partsIn(s.Range) {
		if p.worth == w {
			n += p.Overlap(s.Range).Len()
		}
	}
	return n
}

// varied estimates how many pulses in a range are data that does not just repeat a byte, as padding does.
func varied(s *flat, r index.Range) (n int) {
	const period = 40 // pulses: five turbo bytes, or two of the ROM's
	for _, p := range s.partsIn(r) {
		o := p.Overlap(r)
		for i := max(o.From, period); i < o.To && p.worth.isData(); i++ {
			if step(s.pulses, i) != step(s.pulses, i-period) {
				n += 2
			}
		}
	}
	return n
}

// withEnds returns a side with the pulse on each side of it.
func (s side) withEnds() side { return s.within(max(0, s.From-1), min(len(s.pulses), s.To+1)) }

// nats returns the logarithm of the odds that a side is right, against another. The pulses at its ends count
// too. So do the runs of like pulses there if the lengths differ, as the slip may have been anywhere in or next to them.
func (s side) nats(other side) float32 {
	const same = 1
	near := s.withEnds()
	if s.Len() != other.Len() {
		for near.From > max(0, s.From-closeCall) && step(s.pulses, near.From) == same {
			near.From--
		}
		for near.To < min(len(s.pulses), s.To+closeCall) && step(s.pulses, near.To) == same {
			near.To++
		}
		near = near.withEnds()
	}
	return -float32(math.Log(doubt.Errors(s.confidence[near.From:near.To]) + 1e-30))
}

// readClearly reports whether a side is in or beside a sound block that has no checksum, and in no damaged one.
func (s side) readClearly() bool { return s.has(unchecked, s.Range) && !s.has(damaged, s.Range) }

// credit returns the nats by which a damaged block must be the surer to overrule a side. Among
// its many close calls, some are both wrong and surer than a sound block's weakest.
func (s side) credit() float32 {
	const credit = 8
	if s.readClearly() {
		return credit
	}
	return 0
}

// outweighs reports whether a side has so much more clear data than another that the other must have lost it.
func (s side) outweighs(other side) bool {
	const ( // pulses
		notHiss      = 256  // more than hiss adds there
		longestPilot = 3000 // a worn one can match out of step by its whole length
	)
	clear := s.clearData(s.Range)
	surplus, legible := clear-other.clearData(other.Range), 5*clear >= 4*s.data()
	near := other.withEnds()
	atGap := slices.ContainsFunc(near.pulses[near.From:near.To], isGap)
	_, _, paused := other.pauses()
	switch {
	case !other.readClearly() || paused:
		return surplus > closeCall || atGap && legible && surplus > untidy
	case atGap && !other.beforePilot():
		return surplus > notHiss || legible && surplus > 3*untidy
	}
	return surplus > longestPilot || surplus > closeCall && (s.readClearly() || s.nats(other) > 0)
}

// keepsFrame reports whether a side has the pilot or trailer of a sound block, and another nothing better.
// The block is lost without its pilot, whose like pulses the other may count as data.
func (s side) keepsFrame(other side) bool {
	const ownBlock = 1000 // pulses: so much more data is no damage to a pilot
	return s.frames(s.Range) && other.clearData(other.Range) < s.Len()+ownBlock && (other.hasLooseData(other.Range) || !other.outweighs(s))
}

// beforePilot reports whether the pulses after a side repeat a byte, so that no data can be missing in front of them.
func (s side) beforePilot() bool {
	const settle, length = 48, 200 // pulses
	r := index.Range{From: s.To + settle, To: s.To + settle + length}
	return r.To <= len(s.pulses) && s.clearData(index.Range{From: s.To, To: r.To}) == settle+length && varied(s.flat, r) == 0
}
