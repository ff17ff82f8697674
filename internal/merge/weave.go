package merge

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// A side is a range of a strand: what one copy has between two matches.
type side struct {
	*strand
	loader.Range
}

func (s side) part(from, to int) side { return side{s.strand, loader.Range{From: from, To: to}} }

// differences calls visit with each match, and with what lies before it in the
// two strands. The last call has an empty match, after what ends the strands.
func differences(a, b *strand, matches []match, visit func(x, y side, m match)) {
	var at match
	for _, m := range append(slices.Clip(matches), match{a: len(a.pulses), b: len(b.pulses)}) {
		visit(side{a, loader.Range{From: at.a, To: m.a}}, side{b, loader.Range{From: at.b, To: m.b}}, m)
		at = match{a: m.a + m.length, b: m.b + m.length}
	}
}

// related reports whether two strands are copies of one tape: they share some
// data, and more than they contradict. Tapes from one publisher share only a loader.
func related(a, b *strand, matches []match) bool {
	const (
		enough     = 400 // pulses
		convincing = 40  // pulses in one match
	)
	shared, contradicted := 0, 0
	differences(a, b, matches, func(x, y side, m match) {
		if n := min(x.clearData(x.Range), y.clearData(y.Range)); 2*n > min(x.data(), y.data()) {
			contradicted += n
		}
		if m.length >= convincing {
			shared += varied(a, m.inA())
		}
	})
	return shared > min(enough, side{a, loader.Range{To: len(a.pulses)}}.data()/4) && shared > contradicted/2
}

// data counts the pulses of a side that are in blocks.
func (s side) data() int { return s.count(unproven) + s.count(proven) }

func (s side) count(w worth) (n int) {
	for _, z := range s.zonesIn(s.Range) {
		if z.worth == w {
			n += overlap(z.Range, s.Range).Len()
		}
	}
	return n
}

// varied estimates how many pulses in a range are data that does not just repeat a byte, as padding does.
func varied(s *strand, r loader.Range) (n int) {
	const period = 40 // pulses: five turbo bytes, or two of the ROM's
	for _, z := range s.zonesIn(r) {
		o := overlap(z.Range, r)
		for i := max(o.From, period); i < o.To && z.worth.isData(); i++ {
			if step(s.pulses, i) != step(s.pulses, i-period) {
				n += 2
			}
		}
	}
	return n
}

// weave returns the best of two strands. Where they agree their confidences
// add, if they are independent; where they differ, the likelier is taken.
func weave(a, b *strand, matches []match, independent bool) *strand {
	n := max(len(a.pulses), len(b.pulses))
	out := &strand{dependent: !independent, pulses: make([]tape.Pulse, 0, n+n/64), confidence: make([]doubt.Confidence, 0, n+n/64)}
	differences(a, b, withoutDetours(matches), func(x, y side, m match) {
		out.settle(x, y)
		out.agree(side{a, m.inA()}, side{b, m.inB()})
	})
	if out.firsts != nil {
		out.padFirsts(len(out.pulses))
	}
	return out
}

// withoutDetours drops short matches that one slip leads to and an opposite one leaves. Both
// slips may be one error seen out of step, and to settle them apart could lose pulses that both sides have.
func withoutDetours(matches []match) (kept []match) {
	const short = 64 // pulses
	for i, m := range matches {
		if i > 0 && i+1 < len(matches) && m.length < short {
			if before, after := matches[i-1], matches[i+1]; (m.offset()-before.offset())*(after.offset()-m.offset()) < 0 {
				continue
			}
		}
		kept = append(kept, m)
	}
	return kept
}

// agree appends pulses that both sides have, each block from the side that knows more of it.
func (s *strand) agree(x, y side) {
	start := len(s.pulses)
	at := 0
	for _, z := range y.zonesIn(y.Range) {
		r := shifted(overlap(z.Range, y.Range), -y.From)
		if own := shifted(r, x.From); r.Len() > 0 && (z.worth == proven && !x.isProven(own) || z.worth == framing && !x.frames(own) && !x.isProven(own)) {
			s.add(x.strand, loader.Range{From: x.From + at, To: x.From + r.From})
			s.add(y.strand, shifted(r, y.From))
			at = r.To
		}
	}
	s.add(x.strand, loader.Range{From: x.From + at, To: x.To})
	for i := range x.Len() {
		c, d := x.confidence[x.From+i], y.confidence[y.From+i]
		if s.confidence[start+i] = max(c, d); !s.dependent {
			s.confidence[start+i] = c.Plus(d)
		}
	}
}

// gaps returns where a side's first gap starts and its last ends, or false if it has none.
func (s side) gaps() (first, last int, ok bool) {
	isGap := func(p tape.Pulse) bool { return p >= reel.MinGap.Pulse() }
	first = slices.IndexFunc(s.pulses[s.From:s.To], isGap)
	for last = s.To; first >= 0 && !isGap(s.pulses[last-1]); {
		last--
	}
	return s.From + first, last, first >= 0
}

// settle appends the better of two sides. If both have gaps, the end of one
// block, what lies between the gaps and the start of the next are settled apart.
func (s *strand) settle(x, y side) {
	xFirst, xLast, xGaps := x.gaps()
	yFirst, yLast, yGaps := y.gaps()
	if !xGaps || !yGaps {
		s.choose(x, y)
		return
	}
	if x.holdsBlock(x.Range) && y.holdsBlock(y.Range) {
		// Each has what the other lacks. Both are kept, and only their last gaps and leaders are alternatives.
		s.choose(x.part(x.From, xLast), y.part(y.From, yLast))
		s.choose(x.part(xLast, x.To), y.part(yLast, y.To))
		return
	}
	s.choose(x.part(x.From, xFirst), y.part(y.From, yFirst))
	s.choose(x.part(xFirst, xLast), y.part(yFirst, yLast))
	s.choose(x.part(xLast, x.To), y.part(yLast, y.To))
}

// nats returns the logarithm of the odds that a side, with the pulses at its ends, is right.
func (s side) nats() float32 {
	near := s.confidence[max(0, s.From-1):min(len(s.pulses), s.To+1)]
	return -float32(math.Log(doubt.Errors(near) + 1e-30))
}

func (s *strand) choose(x, y side) {
	const (
		closeCall = 48   // pulses: a longer difference is a hole, or a block that one copy lacks
		ownBlock  = 1000 // pulses: so much more data is no damage to a pilot
	)
	if x.Len() == 0 && y.Len() == 0 {
		return
	}
	if !s.dependent && x.holdsBlock(x.Range) && y.holdsBlock(y.Range) { // each has what the other lacks
		s.add(x.strand, x.Range)
		s.add(y.strand, y.Range)
		return
	}
	xProven, yProven := x.isProven(x.Range), y.isProven(y.Range)
	xData, yData := x.clearData(x.Range), y.clearData(y.Range)
	xSure, ySure := x.count(proven), y.count(proven)
	lacksBlock := max(xSure, ySure)-min(xSure, ySure) > 2*closeCall
	long := lacksBlock || max(xData, yData)-min(xData, yData) > closeCall
	// A sound block is lost without its pilot, whose like pulses the other side may count as data.
	xFrames, yFrames := x.frames(x.Range) && yData < x.Len()+ownBlock, y.frames(y.Range) && xData < y.Len()+ownBlock
	var swap bool
	switch {
	case lacksBlock:
		swap = ySure > xSure
	case xProven != yProven:
		swap = yProven
	case xFrames != yFrames:
		swap = yFrames
	case long:
		swap = yData > xData
	case x.data()+y.data() == 0 && max(x.Len(), y.Len())-min(x.Len(), y.Len()) > 8*closeCall:
		swap = y.Len() > x.Len() // the longer leader
	default:
		swap = y.nats() > x.nats()
	}
	if swap {
		x, y = y, x
	}
	from := len(s.pulses)
	s.add(x.strand, x.Range)
	if xProven != yProven || xFrames != yFrames || long || y.nats() <= 0 || x.data()+y.data() == 0 {
		return
	}
	// The loser was sure of itself too, so the winner is less so, and a checksum may overrule it.
	lead := doubt.FromNats(x.nats() - y.nats())
	for i := max(0, min(from, len(s.pulses)-1)); i < len(s.pulses); i++ {
		s.confidence[i] = min(s.confidence[i], lead)
	}
	if !xProven && from > 0 {
		s.rivals = append(s.rivals, reel.Rival{Range: loader.Range{From: from, To: len(s.pulses)}, Pulses: slices.Clone(y.pulses[y.From:y.To]), Confidence: lead})
	}
}
