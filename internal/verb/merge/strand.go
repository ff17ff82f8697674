package merge

import (
	"hash/crc64"
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// A strand is a whole tape as one row of pulses, with the gaps as long ones.
type strand struct {
	pulses     []tape.Pulse
	confidence []doubt.Confidence
	firsts     []tape.Pulse // the first half of each pulse; nil if all halves are equal
	zones      []zone       // cover the pulses, in order
	rivals     []reel.Rival
	dependent  bool // it is woven from readings of the same samples
}

// A zone is a range of a strand that has one origin and one worth.
type zone struct {
	loader.Range
	copy    *Copy
	worth   worth
	program *reel.Program // that it is in or leads up to, or else the last
}

// Worth says what a zone holds.
type worth uint8

const (
	nothing   worth = iota // a gap, a pilot or noise
	framing                // the pilot before a sound block, or the trailer after it
	damaged                // data in a block that is not sound
	unchecked              // in a sound block that no checksum vouches for
	proven
)

func (w worth) isData() bool { return w >= damaged }

// newStrand lays an assembled tape out in a row, and returns where each stretch
// starts in it. The stretches then share the strand's storage.
func newStrand(t *reel.Tape, c *Copy) (*strand, map[*reel.Stretch]int) {
	n := 1
	for _, s := range t.Stretches {
		n += len(s.Pulses) + 1
	}
	st := &strand{pulses: make([]tape.Pulse, 0, n), confidence: make([]doubt.Confidence, 0, n)}
	starts := map[*reel.Stretch]int{}
	for i := range len(t.Stretches) + 1 {
		st.pulses, st.confidence = append(st.pulses, max(t.Gap(i), reel.MinGap.Pulse())), append(st.confidence, doubt.None)
		if i == len(t.Stretches) {
			break
		}
		s, from := t.Stretches[i], len(st.pulses)
		st.pulses, st.confidence = append(st.pulses, s.Pulses...), append(st.confidence, s.Confidence...)
		starts[s], s.Pulses, s.Confidence = from, st.pulses[from:len(st.pulses):len(st.pulses)], st.confidence[from:len(st.pulses):len(st.pulses)]
		if halves := s.Halves(); halves != nil {
			st.padFirsts(from)
			for k := range s.Pulses {
				st.firsts = append(st.firsts, halves[2*k])
			}
		}
	}
	if st.firsts != nil {
		st.padFirsts(n)
	}
	st.divide(t, c, starts)
	return st, starts
}

// divide sets the zones of a strand from its tape's blocks.
func (s *strand) divide(t *reel.Tape, c *Copy, starts map[*reel.Stretch]int) {
	const pilot, trailer = 1200, 64 // pulses: as many as any loader needs
	programs := map[*reel.Block]*reel.Program{}
	for _, p := range t.Programs {
		for _, b := range p.Blocks {
			programs[b] = p
		}
	}
	at, trailerEnd := 0, 0
	var last *reel.Program
	upTo := func(to int, w worth, p *reel.Program) {
		if to > at {
			s.zones, at = append(s.zones, zone{loader.Range{From: at, To: to}, c, w, p}), to
		}
	}
	for _, b := range t.Blocks {
		if b.Missing {
			continue
		}
		start := starts[b.Stretch]
		r, w, lead := shifted(b.Pulses, start), damaged, 0
		if b.Status == reel.Unchecked {
			w = unchecked
		} else if b.Status.Sound() {
			w = proven
			for i := max(at, r.From); i < r.To; i++ {
				s.confidence[i] = max(s.confidence[i], provenConfidence)
			}
		}
		upTo(min(trailerEnd, r.From), framing, last)
		if last = programs[b]; b.Format != nil && b.Status.Sound() {
			lead, trailerEnd = min(pilot, b.Pulses.From), min(r.To+trailer, start+len(b.Stretch.Pulses))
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

func shifted(r loader.Range, by int) loader.Range {
	return loader.Range{From: r.From + by, To: r.To + by}
}

func overlap(a, b loader.Range) loader.Range {
	from := max(a.From, b.From)
	return loader.Range{From: from, To: max(from, min(a.To, b.To))}
}

// padFirsts gives the pulses before an index equal halves, where they have none yet.
func (s *strand) padFirsts(to int) {
	for _, p := range s.pulses[len(s.firsts):to] {
		s.firsts = append(s.firsts, p/2)
	}
}

// zonesIn returns the zones that overlap a range. An empty range lies in the zones on both its sides.
func (s *strand) zonesIn(r loader.Range) []zone {
	if r.Len() == 0 {
		r.From, r.To = r.From-1, r.To+1
	}
	from := sort.Search(len(s.zones), func(i int) bool { return s.zones[i].To > r.From })
	to := sort.Search(len(s.zones), func(i int) bool { return s.zones[i].From >= r.To })
	return s.zones[from:max(from, to)]
}

// clearData counts the pulses in a range that are data, and not in doubt.
func (s *strand) clearData(r loader.Range) (n int) {
	for _, z := range s.zonesIn(r) {
		o := overlap(z.Range, r)
		for i := o.From; i < o.To && z.worth.isData(); i++ {
			if s.confidence[i] >= doubt.Shaky {
				n++
			}
		}
	}
	return n
}

// isProven reports whether all the data in a range is in checked blocks, and there is some.
func (s *strand) isProven(r loader.Range) bool {
	return s.has(proven, r) && !s.has(damaged, r) && !s.has(unchecked, r) && (r.Len() > 0 || len(s.zonesIn(r)) == 1)
}

// frames reports whether a range reaches into the pilot or trailer of a sound block, and has no data in doubt.
func (s *strand) frames(r loader.Range) bool { return s.has(framing, r) && !s.hasLooseData(r) }

// hasLooseData reports whether a range has data that is not in a sound block of a known format.
func (s *strand) hasLooseData(r loader.Range) bool {
	return slices.ContainsFunc(s.zonesIn(r), func(z zone) bool {
		return z.worth == damaged || z.worth == unchecked && z.program.Format == nil
	})
}

func (s *strand) has(w worth, r loader.Range) bool {
	return slices.ContainsFunc(s.zonesIn(r), func(z zone) bool { return z.worth == w })
}

// holdsBlock reports whether a whole sound block lies within a range.
func (s *strand) holdsBlock(r loader.Range) bool {
	const shortest = 128 // pulses
	return slices.ContainsFunc(s.zonesIn(r), func(z zone) bool {
		return z.worth.isData() && overlap(z.Range, r) == z.Range && z.Len() >= shortest && (z.worth == proven || z.program.Status.Sound())
	})
}

// add appends a range of another strand.
func (s *strand) add(from *strand, r loader.Range) {
	if r.Len() == 0 {
		return
	}
	shift := len(s.pulses) - r.From
	if from.firsts != nil {
		s.padFirsts(len(s.pulses))
		s.firsts = append(s.firsts, from.firsts[r.From:r.To]...)
	}
	s.pulses, s.confidence = append(s.pulses, from.pulses[r.From:r.To]...), append(s.confidence, from.confidence[r.From:r.To]...)
	for _, z := range from.zonesIn(r) {
		z.Range = shifted(overlap(z.Range, r), shift)
		if n := len(s.zones) - 1; n >= 0 && s.zones[n].copy == z.copy && s.zones[n].worth == z.worth && s.zones[n].program == z.program {
			s.zones[n].To = z.To
		} else if z.Len() > 0 {
			s.zones = append(s.zones, z)
		}
	}
	for _, rival := range from.rivals[sort.Search(len(from.rivals), func(i int) bool { return from.rivals[i].From >= r.From }):] {
		if rival.To > r.To {
			break
		}
		rival.Range = shifted(rival.Range, shift)
		s.rivals = append(s.rivals, rival)
	}
}

// fingerprint returns a number that only identical strands share.
func (s *strand) fingerprint() uint64 {
	table := crc64.MakeTable(crc64.ISO)
	var sum uint64
	var buffer []byte
	for part := range slices.Chunk(s.pulses, 1<<14) {
		buffer = buffer[:0]
		for _, p := range part {
			bits := math.Float32bits(float32(p))
			buffer = append(buffer, byte(bits>>24), byte(bits>>16), byte(bits>>8))
		}
		sum = crc64.Update(sum, table, buffer)
	}
	return sum
}
