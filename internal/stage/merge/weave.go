package merge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/tape"
)

// weave returns the best of two flat tapes. Where they agree their confidences
// add, if they are independent; where they differ, the likelier is taken.
func weave(a, b *flat, matches []match, independent bool) *flat {
	b = b.atSpeedOf(a, matches)
	n := max(len(a.pulses), len(b.pulses))
	out := &flat{dependent: !independent, pulses: make([]tape.Pulse, 0, n+n/64), confidence: make([]doubt.Confidence, 0, n+n/64)}
	differences(a, b, matches, func(x, y side, m match) {
		out.settle(x, y)
		out.agree(side{a, m.inA()}, side{b, m.inB()})
		if m.unsure > 0 {
			last := &out.confidence[len(out.confidence)-1]
			*last = min(*last, doubt.Certain-m.unsure)
		}
	})
	if out.firsts != nil {
		out.padFirsts(len(out.pulses))
	}
	return out
}

// atSpeedOf returns the flat tape with the speed of another, as their matches show it, wherever no sound block has given it
// true widths. Otherwise what fills a hole would be a step in the speed.
func (s *flat) atSpeedOf(other *flat, matches []match) *flat {
	const slight = 0.02 // of the speed: rounding makes as much, and it does no harm
	next := *s
	next.pulses, next.firsts = slices.Clone(s.pulses), slices.Clone(s.firsts)
	factor := tape.Pulse(1)
	differences(other, s, matches, func(_, y side, m match) {
		if m.length >= shortMatch {
			factor = tape.Pulse(side{other, m.inA()}.duration() / side{s, m.inB()}.duration())
		}
		if y.To = m.inB().To; max(factor-1, 1-factor) < slight {
			return
		}
		for _, pt := range s.partsIn(y.Range) {
			if pt.worth == framing || pt.worth > damaged && pt.program.Format != nil {
				continue
			}
			for r, i := pt.Overlap(y.Range), max(pt.From, y.From); i < r.To; i++ {
				next.pulses[i] *= factor
				if next.firsts != nil {
					next.firsts[i] *= factor
				}
			}
		}
	})
	return &next
}

// agree appends pulses that both sides have, each block from the side that knows more of it.
func (s *flat) agree(x, y side) {
	start := len(s.pulses)
	at := 0
	for _, p := range y.partsIn(y.Range) {
		r := p.Overlap(y.Range).Shifted(-y.From)
		if r.Len() > 0 && x.knowsLess(r.Shifted(x.From), p.worth) {
			s.add(x.flat, index.Range{From: x.From + at, To: x.From + r.From})
			s.add(y.flat, r.Shifted(y.From))
			at = r.To
		}
	}
	s.add(x.flat, index.Range{From: x.From + at, To: x.To})
	for i := range x.Len() {
		c, d := x.confidence[x.From+i], y.confidence[y.From+i]
		s.confidence[start+i] = max(c, d)
		if !s.dependent {
			s.confidence[start+i] = c.Plus(d)
		}
	}
}

// knowsLess reports whether a range is worth less than it is to a copy that has the same pulses.
func (s *flat) knowsLess(r index.Range, other worth) bool {
	switch other {
	case proven:
		return !s.isProven(r)
	case unchecked:
		return s.has(damaged, r)
	case framing:
		return !s.frames(r) && !s.isProven(r)
	}
	return false
}

// settle appends the better of two sides. If both have pauses, the end of one
// block, what lies between the pauses and the start of the next are settled apart.
func (s *flat) settle(x, y side) {
	xFirst, xLast, xPauses := x.pauses()
	yFirst, yLast, yPauses := y.pauses()
	if !xPauses || !yPauses {
		s.choose(x, y)
		return
	}
	if x.holdsBlock(x.Range) && y.holdsBlock(y.Range) && !takeTurns(x, y) {
		// Each has what the other lacks. Both are kept, and only their last gaps and leaders are alternatives.
		s.choose(x.within(x.From, xLast), y.within(y.From, yLast))
		s.choose(x.within(xLast, x.To), y.within(yLast, y.To))
		return
	}
	from := len(s.pulses)
	s.choose(x.within(x.From, xFirst), y.within(y.From, yFirst))
	s.choose(x.within(xFirst, xLast), y.within(yFirst, yLast))
	s.choose(x.within(xLast, x.To), y.within(yLast, y.To))
	if sameTime(x, y) && x.Len()+y.Len() > 2 {
		s.keepTime(from, x.duration())
	}
}

// keepTime shortens the longest pause from some pulse on, by as much as the pulses that now fill its ends.
// What is left of two holes that overlap then still tells how much is lost.
func (s *flat) keepTime(from int, time tape.Seconds) {
	pulses := s.pulses[from:]
	if excess := (tape.Duration(pulses) - time).Pulse(); excess > longestPulse {
		i := from + slices.Index(pulses, slices.Max(pulses))
		s.pulses[i] = max(s.pulses[i]-excess, min(s.pulses[i], longestPulse))
		if i < len(s.firsts) {
			s.firsts[i] = s.pulses[i] / 2
		}
	}
}

func (s *flat) choose(x, y side) {
	if x.Len() == 0 && y.Len() == 0 {
		return
	}
	if !s.dependent && x.holdsBlock(x.Range) && y.holdsBlock(y.Range) { // each has what the other lacks
		s.add(x.flat, x.Range)
		s.add(y.flat, y.Range)
		return
	}
	if y.fills(x) {
		x, y = y, x
	}
	if x.fills(y) {
		s.add(x.flat, x.Range)
		return
	}
	xProven, yProven := x.isProven(x.Range), y.isProven(y.Range)
	xData, yData := x.clearData(x.Range), y.clearData(y.Range)
	xSure, ySure := x.count(proven), y.count(proven)
	lacksBlock := max(xSure, ySure)-min(xSure, ySure) > 2*closeCall
	long := lacksBlock || x.outweighs(y) || y.outweighs(x)
	xFrames, yFrames := x.keepsFrame(y), y.keepsFrame(x)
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
		swap = y.nats(x)+y.credit() > x.nats(y)+x.credit()
	}
	if swap {
		x, y = y, x
	}
	from := len(s.pulses)
	s.add(x.flat, x.Range)
	if xProven != yProven || xFrames != yFrames || long || y.nats(x) <= 0 || x.data()+y.data() == 0 {
		return
	}
	// The loser was sure of itself too, so the winner is less so, and a checksum may overrule it.
	lead := doubt.FromNats(x.nats(y) - y.nats(x))
	for i := max(0, min(from, len(s.pulses)-1)); i < len(s.pulses); i++ {
		s.confidence[i] = min(s.confidence[i], lead)
	}
	if !xProven && from > 0 {
		s.rivals = append(s.rivals, measure.Rival{Range: index.Range{From: from, To: len(s.pulses)}, Pulses: slices.Clone(y.pulses[y.From:y.To]), Confidence: lead})
	}
}
