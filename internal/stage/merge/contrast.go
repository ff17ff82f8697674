package merge

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A Contrast is how a copy stands to some programs of a tape, in their bytes.
type Contrast struct {
	Differs Places // It read these clearly, and has something else.
	Unread  Places // It could not read these.
	Longer  int    // The bytes by which its programs are longer. It is below 0 if they are shorter.
	LostEnd bool   // It could not read the end of some block that has a checksum, which lies there as a rule.

	// These are the first of its programs that have another name, and another address.
	Renamed, Moved *Other
}

// An Other is the name and the address that a copy gives to a program.
type Other struct {
	Name []byte
	Load loader.Address
}

// Unlike says how the copy differs, such as "differs in 4 bytes ($0990-$0993)". It is "" if it does not.
func (c Contrast) Unlike() string {
	var clauses []string
	if c.Renamed != nil {
		clauses = append(clauses, fmt.Sprintf("has the name %q", petscii.Plain(c.Renamed.Name)))
	}
	if c.Moved != nil {
		clauses = append(clauses, fmt.Sprintf("loads at $%04X", c.Moved.Load))
	}
	places := c.Differs
	if clauses != nil { // They say what differs in the headers.
		places = slices.DeleteFunc(slices.Clone(places), func(p Place) bool { return p.Block.Kind == loader.Header })
	}
	switch {
	case c.Longer > 0:
		clauses = append(clauses, "is "+count(c.Longer, "byte")+" longer")
	case c.Longer < 0:
		clauses = append(clauses, "is "+count(-c.Longer, "byte")+" shorter")
	case len(places) > 0:
		clauses = append(clauses, "differs in "+places.String())
	}
	return strings.Join(clauses, " and ")
}

// Contrast holds the k-th copy against some of the tape's programs. A ROM block counts once.
func (t *Table) Contrast(k int, programs []*readback.Program) Contrast {
	rows := map[*readback.Block]Row{}
	for _, row := range t.Rows {
		rows[row.Block] = row
	}
	var c Contrast
	for _, p := range programs {
		for _, copies := range p.Copies {
			var own []Row
			for _, b := range copies {
				own = append(own, rows[b])
			}
			t.addToContrast(&c, copies.Best(), own, k)
		}
	}
	return c
}

// addToContrast adds what the k-th copy has of one block, given the rows of the block's own copies.
func (t *Table) addToContrast(c *Contrast, best *readback.Block, rows []Row, k int) {
	var differs, read []index.Range
	lostEnd := best.HasChecksum()
	longer := 0
	for _, row := range rows {
		if row.Missing {
			lostEnd = false
			continue
		}
		cell := row.Cells[k]
		if row.hasBytesIn(cell) {
			c.noteNameAndAddress(row, cell)
			longer = cell.Block.StatedSize - row.Size
		}
		if row.hasBytesOutOfStep() {
			c.Differs = append(c.Differs, t.timesOf(row.Block, cell.Changed)...)
		} else {
			differs = append(differs, t.differing(row, cell)...)
		}
		unread := t.located(row.Block, cell.Unread)
		if row.Support() == Lost && row.Format != nil {
			unread = append(unread, row.Bad...)
		}
		read = append(read, extent(row.Block).Without(index.Union(unread))...)
		lostEnd = lostEnd && len(cell.Unread) > 0 && cell.Unread[len(cell.Unread)-1].To == row.Len()+row.Beyond
	}
	// A header states the size for its data, which may be damaged.
	if best.Format != nil && (best.Kind == loader.Header || !best.Format.HasHeader()) {
		c.Longer += longer
	}
	c.Differs = append(c.Differs, t.places(best, index.Union(differs))...)
	c.Unread = append(c.Unread, t.places(best, extent(best).Without(index.Union(read)))...)
	c.LostEnd = c.LostEnd || lostEnd
}

// hasBytesOutOfStep reports whether the block has lost pulses, so that those that are left do not give addresses.
func (r Row) hasBytesOutOfStep() bool {
	return !r.Intact() && (r.Check == loader.Holed || r.ROM != nil)
}

// hasBytesIn reports whether a cell's block can be held against the row's, byte for byte.
func (r Row) hasBytesIn(c Cell) bool {
	if !r.Intact() || r.Format == nil || r.Traced != nil {
		return false
	}
	return c.IsWhole() && c.Differs() && c.Block.Format == r.Format.ID
}

func (c *Contrast) noteNameAndAddress(row Row, cell Cell) {
	other := &Other{cell.Block.Name, cell.Block.Load}
	if c.Renamed == nil && !bytes.Equal(other.Name, row.Name) {
		c.Renamed = other
	}
	if c.Moved == nil && other.Load != row.Load {
		c.Moved = other
	}
}

// extent returns all of a block in the unit of its places: bytes, or in an unknown format pulses.
func extent(b *readback.Block) index.Range {
	if b.Format == nil {
		return index.Range{To: b.Len()}
	}
	return index.Range{To: len(b.Payload)}
}

// located gives ranges of a block's pulses in the unit of its places.
func (t *Table) located(b *readback.Block, pulses []index.Range) []index.Range {
	var found []index.Range
	for _, r := range pulses {
		if b.Format != nil {
			r = b.BytesIn(t.StretchOf(b).Pulses, r.Shifted(b.From))
		}
		if r.Len() > 0 {
			found = append(found, r)
		}
	}
	return found
}

// differing returns where a copy clearly has something else than a block, in the unit of its places.
func (t *Table) differing(row Row, cell Cell) []index.Range {
	if !row.hasBytesIn(cell) {
		return t.located(row.Block, cell.Changed)
	}
	var found []index.Range
	for i, v := range row.Payload {
		if i >= len(cell.Block.Payload) || v != cell.Block.Payload[i] {
			found = index.Range{From: i, To: i + 1}.AddTo(found)
		}
	}
	return found
}

// places returns the places of some ranges, which are in the unit that [extent] has.
func (t *Table) places(b *readback.Block, ranges []index.Range) Places {
	if b.Format == nil {
		return t.timesOf(b, ranges)
	}
	var found Places
	for _, r := range ranges {
		found = append(found, Place{b, r, b.Span})
	}
	return found
}

// timesOf returns places that have only a time, for some ranges of a block's pulses.
func (t *Table) timesOf(b *readback.Block, pulses []index.Range) Places {
	const near = 64 // pulses, within which two places are one

	var found Places
	for i, r := range pulses {
		span := t.StretchOf(b).SpanOf(r.Shifted(b.From))
		if i > 0 && r.From-pulses[i-1].To < near {
			found[len(found)-1].End = span.End
		} else {
			found = append(found, Place{Block: b, Span: span})
		}
	}
	return found
}
