package merge

import (
	"cmp"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// telling is the number of pulses of data that tell one tape from another.
const telling = 400

// related reports whether two flat tapes are copies of one tape: they share some
// data, and more than they contradict. Tapes from one publisher share only a loader.
func related(a, b *flat, matches []match) bool {
	const convincing = 40 // pulses in one match
	shared, contradicted := 0, 0
	differences(a, b, matches, func(x, y side, m match) {
		contradicted += min(x.legible(), y.legible())
		if m.length >= convincing {
			shared += varied(a, m.inA())
		}
	})
	return shared > min(telling, a.whole().data()/4) && shared > contradicted/2
}

func (s *flat) whole() side { return side{s, index.Range{To: len(s.pulses)}} }

// legible counts the clear pulses in those of a side's blocks that read well enough to match another copy.
// A worse reading matches nothing, and nor does a pilot, so they cannot show that it is of another tape.
func (s side) legible() (n int) {
	for _, p := range s.partsIn(s.Range) {
		r := p.Overlap(s.Range)
		if clear := s.clearData(r); 20*clear >= 19*r.Len() {
			n += min(clear, varied(s.flat, r))
		}
	}
	return n
}

// IsLegible reports whether enough of the group reads clearly to say which tape it is of.
func (g *Group) IsLegible() bool { return g.legible > telling || soundBytes(g.Tape) > 0 }

// ByLegibility orders groups by how much of each reads clearly. Those that are legible are all alike.
func ByLegibility(a, b *Group) int {
	switch {
	case a.IsLegible() && b.IsLegible():
		return 0
	case a.IsLegible():
		return +1
	case b.IsLegible():
		return -1
	}
	return cmp.Or(a.legible-b.legible, cmp.Compare(a.Recognised(), b.Recognised()), cmp.Compare(a.Length, b.Length))
}
