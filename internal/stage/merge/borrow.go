package merge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// Filled returns the weave, and the copy, each with only what it has in doubt taken from the other.
func (m Meeting) Filled() [2]Weave {
	weave, copy := m.weave, NewWeave(m.copy)
	weave.flat, copy.flat = fill(weave.flat, copy.flat, m.matches), fill(copy.flat, weave.flat, reversed(m.matches))
	return [2]Weave{weave, copy}
}

// reversed returns the matches of b with a.
func reversed(matches []match) []match {
	matches = slices.Clone(matches)
	for i, m := range matches {
		matches[i].a, matches[i].b = m.b, m.a
	}
	return matches
}

// fill returns a flat tape with its doubts settled by a lender. It keeps all that it read clearly, and gains no title.
func fill(own, lender *flat, matches []match) *flat {
	shared := map[*catalog.Title]bool{}
	for _, m := range matches {
		for _, p := range lender.partsIn(m.inB()) {
			shared[p.title] = shared[p.title] || p.worth.isData()
		}
	}
	out := new(flat)
	at, scaled := match{}, own.atSpeedOf(lender, reversed(matches))
	for _, d := range differencesOf(scaled, lender, matches) {
		out.confirm(side{scaled, index.Range{From: at.a, To: d.x.From}}, side{lender, index.Range{From: at.b, To: d.y.From}})
		out.fillIn(d, shared)
		at = match{a: d.x.To, b: d.y.To}
	}
	out.confirm(side{scaled, index.Range{From: at.a, To: len(own.pulses)}}, side{lender, index.Range{From: at.b, To: len(lender.pulses)}})
	if out.firsts != nil {
		out.padFirsts(len(out.pulses))
	}
	return out
}

// confirm appends pulses that a lender agrees with. Those of a damaged block take the lender's widths, which may be the true ones.
func (s *flat) confirm(own, lender side) {
	start := len(s.pulses)
	s.add(own.flat, own.Range)
	for _, p := range own.partsIn(own.Range) {
		r := p.Overlap(own.Range).Shifted(-own.From)
		for i := r.From; i < r.To; i++ {
			s.confidence[start+i] = s.confidence[start+i].Plus(lender.confidence[lender.From+i])
			if p.worth == damaged || p.worth == nothing {
				s.pulses[start+i] = lender.pulses[lender.From+i]
			}
		}
	}
}

// fillIn appends x, with y in place of the part that is in doubt. Of y, only some titles may be taken.
func (s *flat) fillIn(d difference, titles map[*catalog.Title]bool) {
	x, y := d.x, d.y
	head, tail := d.firm()
	inDoubt := slices.ContainsFunc(x.partsIn(x.withEnds().Range), func(p part) bool { return p.title != nil && !p.title.Status().Sound() })
	contradicts := min(x.legible(), y.legible()) > telling && !takeTurns(x, y) && x.Len() != y.Len() // another program is no source
	isRead := d.isInside() && head == x.Len() && !d.isSlip() || x.Len() == y.Len() && x.doubts() <= y.doubts()
	if !inDoubt || contradicts || isRead {
		s.add(x.flat, x.Range)
		return
	}
	core, loan := x.within(x.From+head, x.To-tail), y.within(y.From+head, y.To-tail)
	for _, p := range loan.partsIn(loan.Range) {
		if o := p.Overlap(loan.Range); !titles[p.title] && o.Len() > 0 && o.From == loan.From {
			loan.From = o.To
		} else if !titles[p.title] && o.Len() > 0 {
			loan.To = o.From
		}
	}
	if loan.Len() > 0 && loan.data() == 0 && !loan.has(framing, loan.Range) || loan.Len() == 0 && !d.isInside() {
		loan = core
	}
	s.add(x.flat, index.Range{From: x.From, To: core.From})
	s.settle(core, loan)
	s.add(x.flat, index.Range{From: core.To, To: x.To})
}

// A Test is what came of the owner's checksums, once some bytes were borrowed.
type Test string

// The outcomes.
const (
	Holds   Test = "holds"
	Fails   Test = "fails"
	Lent    Test = "borrowed" // a checksum was lost too, and is the lender's
	NoCheck Test = "none"
)

// A Loan is what a tape has taken from a lender.
type Loan struct {
	Borrowed Places
	Test     Test     // "" if nothing is borrowed
	Lender   Contrast // with the tape as it now is
}

// Loan returns that for some programs, of a group whose copies are an owner's and a lender's.
func (g *Group) Loan(programs []*readback.Program) Loan {
	own, lender := g.Contrast(0, programs), g.Contrast(1, programs)
	l := Loan{Borrowed: own.Unread.Without(lender.Unread), Lender: lender}
	switch {
	case l.Borrowed == nil:
	case slices.ContainsFunc(l.Borrowed, func(p Place) bool { return !p.Block.Sound() }):
		l.Test = Fails
	case own.LostEnd:
		l.Test = Lent
	case slices.ContainsFunc(l.Borrowed, func(p Place) bool { return !p.Block.HasChecksum() }):
		l.Test = NoCheck
	default:
		l.Test = Holds
	}
	return l
}
