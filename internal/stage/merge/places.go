package merge

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Place is some bytes of a merged block. In an unknown format it has only a time.
type Place struct {
	Block *readback.Block
	Bytes index.Range
	tape.Span
}

// Addresses returns the first and the last that the bytes load to, if that is known.
func (p Place) Addresses() (first, last loader.Address, ok bool) {
	first = p.Block.Load + loader.Address(p.Bytes.From)
	return first, first + loader.Address(p.Bytes.Len()-1), p.Bytes.Len() > 0 && p.Block.Placed && p.Block.Kind != loader.Header
}

func (p Place) String() string {
	from, to := p.Start.String(), p.End.String()
	first, last, placed := p.Addresses()
	switch {
	case placed:
		from, to = fmt.Sprintf("$%04X", first), fmt.Sprintf("$%04X", last)
	case p.Bytes.Len() == 1:
		return fmt.Sprintf("byte %d of the %s at %v", p.Bytes.From, p.Block.Kind, p.Block.Start)
	case p.Bytes.Len() > 1:
		return fmt.Sprintf("bytes %d-%d of the %s at %v", p.Bytes.From, p.Bytes.To-1, p.Block.Kind, p.Block.Start)
	}
	return strings.Join(slices.Compact([]string{from, to}), "-")
}

// Places are in the order of the tape's blocks.
type Places []Place

// Size says how much they come to, such as "4 bytes".
func (ps Places) Size() string {
	n, noun := ps.Bytes(), "byte"
	if slices.ContainsFunc(ps, func(p Place) bool { return p.Bytes.Len() == 0 }) {
		n, noun = len(ps), "place"
	}
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Bytes counts those in known formats.
func (ps Places) Bytes() (n int) {
	for _, p := range ps {
		n += p.Bytes.Len()
	}
	return n
}

// String gives their size, and lists the first few.
func (ps Places) String() string {
	const few = 8
	var list []string
	for _, p := range ps[:min(len(ps), few)] {
		list = append(list, p.String())
	}
	if list = slices.Compact(list); len(ps) > few {
		list = append(list, fmt.Sprintf("and %d more", len(ps)-few))
	}
	return fmt.Sprintf("%s (%s)", ps.Size(), strings.Join(list, ", "))
}

// A Contrast is how a copy stands to some programs of a merged tape.
type Contrast struct {
	Differs Places // it read these clearly, and has something else
	Unread  Places // it could not read these
	Longer  int    // bytes by which its sound blocks are; below 0 if they are shorter
	LostEnd bool   // of some block that has a checksum, it could not read the end, where that lies as a rule
}

// Unlike says how the copy differs, such as "differs in 4 bytes ($0990-$0993)", with or without the places. It is "" if it does not.
func (c Contrast) Unlike(withPlaces bool) string {
	switch {
	case c.Longer != 0:
		return fmt.Sprintf("is %s %s", Places{{Bytes: index.Range{To: max(c.Longer, -c.Longer)}}}.Size(), map[bool]string{true: "longer", false: "shorter"}[c.Longer > 0])
	case c.Differs == nil:
		return ""
	case withPlaces:
		return "differs in " + c.Differs.String()
	}
	return "differs in " + c.Differs.Size()
}

// Contrast holds the k-th copy against some of the tape's programs. A ROM block counts once.
func (g *Group) Contrast(k int, programs []*readback.Program) (c Contrast) {
	cells, lost := map[*readback.Block]Cell{}, map[*readback.Block][]index.Range{} // bytes that no copy has
	for _, row := range g.Rows {
		cells[row.Block] = row.Cells[k]
		if row.Support() == Lost && row.Format != nil {
			lost[row.Block] = row.Bad
		}
	}
	for _, p := range programs {
		for _, copies := range p.Copies {
			best := copies.Best()
			var differs, read []index.Range
			lostEnd, longer := best.HasChecksum(), 0
			for _, b := range copies {
				cell := cells[b]
				if cell.Sound() && b.Format != nil && cell.Block.Format == b.Format && b.Traced == nil && !cell.Same {
					longer = len(cell.Block.Payload) - len(b.Payload)
				}
				differs = append(differs, g.differing(b, cell)...)
				read = append(read, index.Range{To: g.extent(b)}.Without(index.Union(append(g.located(b, cell.unread), lost[b]...)))...)
				lostEnd = lostEnd && len(cell.unread) > 0 && cell.unread[len(cell.unread)-1].To == b.Pulses.To
			}
			c.Differs = append(c.Differs, g.places(best, index.Union(differs))...)
			c.Unread = append(c.Unread, g.places(best, index.Range{To: g.extent(best)}.Without(index.Union(read)))...)
			c.Longer, c.LostEnd = c.Longer+longer, c.LostEnd || lostEnd
		}
	}
	return c
}

// extent counts what places in a block are given in: its bytes, or in an unknown format its pulses.
func (g *Group) extent(b *readback.Block) int {
	if b.Format == nil {
		return b.Pulses.Len()
	}
	return len(b.Payload)
}

// located gives ranges of a stretch's pulses in the terms of extent.
func (g *Group) located(b *readback.Block, pulses []index.Range) (found []index.Range) {
	for _, r := range pulses {
		if b.Format == nil {
			r = r.Shifted(-b.Pulses.From)
		} else {
			r = b.BytesIn(g.StretchOf(b).Pulses, r)
		}
		if r.Len() > 0 {
			found = append(found, r)
		}
	}
	return found
}

// differing returns where a copy clearly has something else than a block, in the terms of extent.
func (g *Group) differing(b *readback.Block, cell Cell) (found []index.Range) {
	if !cell.Sound() || cell.Same || b.Format == nil || cell.Block.Format != b.Format || len(b.Payload) != len(cell.Block.Payload) {
		return g.located(b, cell.differs)
	}
	for i, v := range b.Payload {
		if v != cell.Block.Payload[i] {
			found = index.Range{From: i, To: i + 1}.AddTo(found)
		}
	}
	return found
}

func (g *Group) places(b *readback.Block, ranges []index.Range) (found Places) {
	const near = 64 // pulses
	for i, r := range ranges {
		if b.Format != nil {
			found = append(found, Place{b, r, b.Span})
		} else if span := g.StretchOf(b).SpanOf(r.Shifted(b.Pulses.From)); i > 0 && r.From-ranges[i-1].To < near {
			found[len(found)-1].End = span.End
		} else {
			found = append(found, Place{Block: b, Span: span})
		}
	}
	return found
}

// Without returns what is left of the places outside some others.
func (ps Places) Without(others Places) (rest Places) {
	for _, p := range ps {
		var taken []index.Range
		covered := false
		for _, o := range others {
			if o.Block == p.Block {
				taken, covered = append(taken, o.Bytes), covered || o.Start <= p.Start && o.End >= p.End
			}
		}
		if p.Bytes.Len() == 0 && !covered {
			rest = append(rest, p)
		}
		for _, r := range p.Bytes.Without(taken) {
			rest = append(rest, Place{p.Block, r, p.Span})
		}
	}
	return rest
}
