package merge

import (
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A flat is a whole tape as one row of pulses, with the gaps as long ones.
type flat struct {
	pulses     []tape.Pulse
	confidence []doubt.Confidence
	firsts     []tape.Pulse // the first half of each pulse; nil if all halves are equal
	parts      []part       // cover the pulses, in order
	rivals     []measure.Rival
	dependent  bool // it is woven from readings of the same samples
}

// A part is a range of a flat tape that has one origin and one worth.
type part struct {
	index.Range
	origin
}

// An origin says what some pulses were to the copy that they came from.
type origin struct {
	copy    *Copy
	worth   worth
	block   *readback.Block   // nil unless they are data
	program *readback.Program // that they are in or lead up to, or else the last
	title   *catalog.Title    // of that
}

// Worth says what a part holds.
type worth uint8

const (
	nothing   worth = iota // a gap, a pilot or noise
	framing                // the pilot before a sound block, or the trailer after it
	damaged                // data in a block that is not sound
	unchecked              // in a sound block that no checksum vouches for
	proven
)

func (w worth) isData() bool { return w >= damaged }

// flatten lays a tape out in a row, and returns where each stretch starts in it.
func flatten(t *catalog.Tape, c *Copy) (*flat, []int) {
	st := new(flat)
	var starts []int
	st.pulses, st.confidence, starts = t.Flat()
	for i, s := range t.Stretches {
		for k := 0; k < len(s.Halves); k += 2 {
			st.padFirsts(starts[i] + k/2)
			st.firsts = append(st.firsts, s.Halves[k])
		}
	}
	if st.firsts != nil {
		st.padFirsts(len(st.pulses))
	}
	st.divide(t, c, starts)
	return st, starts
}

// divide sets the parts of a flat tape from its tape's blocks.
func (s *flat) divide(t *catalog.Tape, c *Copy, starts []int) {
	const pilot, trailer = 1200, 64 // pulses: as many as any loader needs
	origins := map[*readback.Block]origin{}
	for _, title := range t.Titles {
		for _, p := range title.Programs {
			for _, b := range p.Blocks {
				origins[b] = origin{copy: c, block: b, program: p, title: title}
			}
		}
	}
	at, trailerEnd, last := 0, 0, origin{copy: c}
	upTo := func(to int, w worth, o origin) {
		if o.worth = w; !w.isData() {
			o.block = nil
		}
		if to > at {
			s.parts, at = append(s.parts, part{index.Range{From: at, To: to}, o}), to
		}
	}
	for _, b := range t.Blocks {
		if b.Missing {
			continue
		}
		start := starts[b.Stretch]
		r, w, lead := b.Pulses.Shifted(start), damaged, 0
		if b.Status() == judge.Unchecked {
			w = unchecked
		} else if b.Sound() {
			w = proven
			for i := max(at, r.From); i < r.To; i++ {
				s.confidence[i] = max(s.confidence[i], provenConfidence)
			}
		}
		upTo(min(trailerEnd, r.From), framing, last)
		last = origins[b]
		if b.Format != nil && b.Sound() {
			lead, trailerEnd = min(pilot, b.Pulses.From), min(r.To+trailer, start+len(t.StretchOf(b).Pulses))
			for lead < b.Pulses.From && alike(s.pulses[r.From-lead-1], s.pulses[r.From-lead]) { // a leader, which junk in another copy must not replace
				lead++
			}
		}
		upTo(r.From-lead, nothing, last)
		upTo(r.From, framing, last)
		upTo(r.To, w, last)
	}
	upTo(trailerEnd, framing, last)
	upTo(len(s.pulses), nothing, last)
}

// provenConfidence is the least that a pulse in a sound block has: its checksum has settled any close call.
const provenConfidence doubt.Confidence = 88

// padFirsts gives the pulses before an index equal halves, where they have none yet.
func (s *flat) padFirsts(to int) {
	for _, p := range s.pulses[len(s.firsts):to] {
		s.firsts = append(s.firsts, p/2)
	}
}

// partsIn returns the parts that overlap a range. An empty range lies in the parts on both its sides.
func (s *flat) partsIn(r index.Range) []part {
	if r.Len() == 0 {
		r.From, r.To = r.From-1, r.To+1
	}
	from := sort.Search(len(s.parts), func(i int) bool { return s.parts[i].To > r.From })
	to := sort.Search(len(s.parts), func(i int) bool { return s.parts[i].From >= r.To })
	return s.parts[from:max(from, to)]
}

// clearData counts the pulses in a range that are data, and not in doubt.
func (s *flat) clearData(r index.Range) (n int) {
	for _, pt := range s.partsIn(r) {
		o := pt.Overlap(r)
		for i := o.From; i < o.To && pt.worth.isData(); i++ {
			if s.confidence[i] >= doubt.Shaky {
				n++
			}
		}
	}
	return n
}

// isProven reports whether all the data in a range is in checked blocks, and there is some.
func (s *flat) isProven(r index.Range) bool {
	return s.has(proven, r) && !s.has(damaged, r) && !s.has(unchecked, r) && (r.Len() > 0 || len(s.partsIn(r)) == 1)
}

// frames reports whether a range reaches into the pilot or trailer of a sound block, and has no data in doubt.
func (s *flat) frames(r index.Range) bool { return s.has(framing, r) && !s.hasLooseData(r) }

// hasLooseData reports whether a range has data that is not in a sound block of a known format.
func (s *flat) hasLooseData(r index.Range) bool {
	return slices.ContainsFunc(s.partsIn(r), func(pt part) bool {
		return pt.worth == damaged || pt.worth == unchecked && pt.program.Format == nil
	})
}

func (s *flat) has(w worth, r index.Range) bool {
	return slices.ContainsFunc(s.partsIn(r), func(pt part) bool { return pt.worth == w })
}

// holdsBlock reports whether a whole sound block lies within a range.
func (s *flat) holdsBlock(r index.Range) bool {
	const shortest = 128 // pulses
	return slices.ContainsFunc(s.partsIn(r), func(pt part) bool {
		return pt.worth.isData() && pt.Overlap(r) == pt.Range && pt.Len() >= shortest && (pt.worth == proven || pt.program.Intact())
	})
}

// add appends a range of another flat tape.
func (s *flat) add(from *flat, r index.Range) {
	if r.Len() == 0 {
		return
	}
	shift := len(s.pulses) - r.From
	if from.firsts != nil {
		s.padFirsts(len(s.pulses))
		s.firsts = append(s.firsts, from.firsts[r.From:r.To]...)
	}
	s.pulses, s.confidence = append(s.pulses, from.pulses[r.From:r.To]...), append(s.confidence, from.confidence[r.From:r.To]...)
	for _, pt := range from.partsIn(r) {
		pt.Range = pt.Overlap(r).Shifted(shift)
		if n := len(s.parts) - 1; n >= 0 && s.parts[n].origin == pt.origin {
			s.parts[n].To = pt.To
		} else if pt.Len() > 0 {
			s.parts = append(s.parts, pt)
		}
	}
	for _, rival := range from.rivals[sort.Search(len(from.rivals), func(i int) bool { return from.rivals[i].From >= r.From }):] {
		if rival.To > r.To {
			break
		}
		rival.Range = rival.Shifted(shift)
		s.rivals = append(s.rivals, rival)
	}
}

// stretch returns a range of the pulses, as if they had been measured from some time on.
func (s *flat) stretch(r index.Range, start tape.Seconds) *measure.Stretch {
	m := measure.New(start, s.pulses[r.From:r.To], s.confidence[r.From:r.To])
	if s.firsts != nil {
		m.Firsts = s.firsts[r.From:r.To]
	}
	for _, pt := range s.partsIn(r) {
		m.Marks = append(m.Marks, measure.Mark{Range: pt.Overlap(r).Shifted(-r.From), Source: pt.copy.Name})
	}
	for _, rival := range s.rivals {
		if rival.From >= r.From && rival.To < r.To {
			rival.Range = rival.Shifted(-r.From)
			m.Rivals = append(m.Rivals, rival)
		}
	}
	return m
}

// fingerprint returns a number that only identical flat tapes share.
func (s *flat) fingerprint() (sum uint64) {
	const multiplier = 0x9E3779B97F4A7C15
	for _, p := range s.pulses {
		sum = (sum ^ sum>>32 ^ uint64(math.Float32bits(float32(p))>>8)) * multiplier
	}
	return sum
}
