package merge

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// Different programs share runs of pulses too: headers, pilots, a publisher's
// loader. Woven together on the strength of those, two would make a false third.

// A pair is a program of one flat tape and a program of the other.
type pair [2]*readback.Program

// A pairing knows which programs of two flat tapes cannot be copies of each other.
type pairing struct {
	a, b  *flat
	apart map[pair]bool
	loose map[*readback.Program]bool // with no checksum, in a damaged title: a hole before one may have changed how it is framed
}

// alignTapes returns the runs that two flat tapes share within programs that could be the same.
func alignTapes(a, b *flat) []match {
	const rounds = 4
	p := pairing{a, b, map[pair]bool{}, map[*readback.Program]bool{}}
	for _, pt := range slices.Concat(a.parts, b.parts) {
		if _, known := p.loose[pt.program]; !known && pt.program != nil {
			p.loose[pt.program] = pt.program.Status() == judge.Unchecked && !pt.title.Status().Sound()
		}
	}
	for round := 1; ; round++ {
		al := aligner{a: a.pulses, b: b.pulses, allowed: func(m match) bool { return p.allows(p.at(m.a+m.length/2, m.b+m.length/2)) }}
		al.between(index.Range{To: len(a.pulses)}, index.Range{To: len(b.pulses)}, 0)
		if len(al.matches) == 0 { // a tape that only repeats a pattern has no rare words
			al.matches = []match{al.extend(match{a: a.firstData(), b: b.firstData(), length: 1}, index.Range{To: len(a.pulses)}, index.Range{To: len(b.pulses)})}
		}
		matches := p.clip(bridged(a, b, p.clip(al.matches)))
		if !p.findContradictions(matches) {
			return matches
		}
		if round == rounds {
			return p.clip(matches)
		}
	}
}

// firstData returns where the first block starts, or 0 if there is none.
func (s *flat) firstData() int {
	return s.parts[max(0, slices.IndexFunc(s.parts, func(pt part) bool { return pt.worth.isData() }))].From
}

func (s *flat) partAt(i int) part { return s.partsIn(index.Range{From: i, To: i + 1})[0] }

func (p pairing) at(i, j int) pair { return pair{p.a.partAt(i).program, p.b.partAt(j).program} }

func (p pairing) allows(programs pair) bool {
	apart, known := p.apart[programs]
	if !known {
		apart = p.comparable(programs) && !bytes.Equal(programs[0].Data, programs[1].Data) &&
			(p.b.holds(programs[0]) || p.a.holds(programs[1]) || differentPrograms(programs[0], programs[1]))
		p.apart[programs] = apart
	}
	return !apart
}

// comparable reports whether both programs are sound and in known formats, so that their bytes can be compared.
func (p pairing) comparable(programs pair) bool {
	known := func(own *readback.Program) bool {
		return own != nil && own.Format != nil && own.Intact() && !p.loose[own]
	}
	return known(programs[0]) && known(programs[1])
}

// holds reports whether a flat tape has a program's very bytes. A program that is merely like it is then another save, and no version of it.
func (s *flat) holds(p *readback.Program) bool {
	return slices.ContainsFunc(s.parts, func(pt part) bool { return pt.worth > damaged && bytes.Equal(pt.program.Data, p.Data) })
}

// differentPrograms reports whether two sound programs are too unlike to be versions of one.
func differentPrograms(a, b *readback.Program) bool {
	x, y := a.Data, b.Data
	if !a.Format.HasHeader() && len(a.Blocks)+len(b.Blocks) > 2 { // either may be a part of a chain
		x, y = x[min(len(x), max(0, int(b.Load)-int(a.Load))):], y[min(len(y), max(0, int(a.Load)-int(b.Load))):]
		x, y = x[:min(len(x), len(y))], y[:min(len(x), len(y))]
	}
	differences := 0
	for i := range min(len(x), len(y)) {
		if x[i] != y[i] {
			differences++
		}
	}
	return a.Type != b.Type || (len(x) != len(y) || differences > 2+len(x)/10) && !mostlyShared(x, y)
}

// mostlyShared reports whether two programs have over half of their short strings in common, wherever those lie.
func mostlyShared(x, y []byte) bool {
	const length = 8
	in := map[[length]byte]int{} // a bit for each
	for k, data := range [][]byte{x, y} {
		for i := 0; i+length <= len(data); i++ {
			in[[length]byte(data[i:])] |= 1 << k
		}
	}
	var counts [4]int
	for _, bits := range in {
		counts[bits]++
	}
	return counts[3] > max(counts[1], counts[2])
}

// clip cuts matches at the borders between programs, and drops the pieces that join programs known to be apart.
func (p pairing) clip(matches []match) (kept []match) {
	for _, m := range matches {
		for joined := false; m.length > 0; {
			x, y := p.a.partAt(m.a), p.b.partAt(m.b)
			n := min(m.length, x.To-m.a, y.To-m.b)
			switch allowed := p.allows(pair{x.program, y.program}); {
			case allowed && joined:
				kept[len(kept)-1].length += n
			case allowed:
				kept, joined = append(kept, match{m.a, m.b, n, m.unsure}), true
			default:
				joined = false
			}
			m.a, m.b, m.length = m.a+n, m.b+n, m.length-n
		}
	}
	return kept
}

// findContradictions sets apart the programs that clearly differ in more pulses than they share, and reports whether there were any.
func (p pairing) findContradictions(matches []match) (found bool) {
	const closeCall = 256 // pulses
	shared := map[pair]int{}
	for _, m := range matches {
		for at := 0; at < m.length; {
			x, y := p.a.partAt(m.a+at), p.b.partAt(m.b+at)
			n := min(m.length-at, x.To-m.a-at, y.To-m.b-at)
			if x.worth.isData() || y.worth.isData() {
				shared[pair{x.program, y.program}] += n
			}
			at += n
		}
	}
	unmatched := [2]map[*readback.Program]int{{}, {}} // clear data
	differences(p.a, p.b, matches, func(x, y side, _ match) {
		if max(x.Len(), y.Len()) <= closeCall || x.fills(y) || y.fills(x) || takeTurns(x, y) {
			return
		}
		for k, s := range []side{x, y} {
			for _, pt := range s.partsIn(s.Range) {
				if o := pt.Overlap(s.Range); o.Len() > closeCall {
					unmatched[k][pt.program] += min(s.clearData(o), varied(s.flat, o))
				}
			}
		}
	})
	for programs, n := range shared {
		if !p.comparable(programs) && min(unmatched[0][programs[0]], unmatched[1][programs[1]]) > max(n, closeCall) {
			p.apart[programs], found = true, true
		}
	}
	return found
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
func (g *Group) IsLegible() bool { return g.legible > telling }

// ByLegibility orders groups by how much of each reads clearly.
func ByLegibility(a, b *Group) int {
	return cmp.Or(a.legible-b.legible, cmp.Compare(a.Recognised(), b.Recognised()), cmp.Compare(a.Length, b.Length))
}
