package diff

import (
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// A Cell is what B has in the place of one block of A.
type Cell struct {
	Block *Block // It is nil if B has nothing there.

	// These are pulses of A's block, counted from its first.
	Changed []index.Range // B has read these clearly as others.
	Unread  []index.Range // B could not read these, or lacks them.

	// OtherBytes says that both blocks were compared by their bytes, and differ.
	OtherBytes bool
}

// Differs reports whether B has clearly read something else.
func (c Cell) Differs() bool { return c.OtherBytes || c.Changed != nil }

// IsWhole reports whether B has all of the block, with no known damage. It may still differ.
func (c Cell) IsWhole() bool { return c.Block != nil && c.Block.Intact() && c.Unread == nil }

// Agrees reports whether B bears the block out.
func (c Cell) Agrees() bool { return c.IsWhole() && !c.Differs() }

// Cells returns a cell for each block of A that is not missing.
func (d *Diff) Cells() map[*Block]Cell {
	cells := map[*Block]Cell{}
	for _, p := range d.A.Parts {
		if p.IsData() {
			cells[p.Block] = d.cell(p)
		}
	}
	return cells
}

func (d *Diff) cell(p Part) Cell {
	var c Cell
	shared := map[*Block]int{}
	first := sort.Search(len(d.Runs), func(i int) bool { return d.Runs[i].A.To >= p.From })
	for _, r := range d.Runs[first:] {
		if r.A.From > p.To {
			break
		}
		overlap := r.A.Overlap(p.Range)
		if r.ByBytes && overlap.Len() > 0 {
			return Cell{Block: r.B.PartAt(r.B.From).Block, OtherBytes: r.Kind == Different}
		}
		if r.Kind == Equal {
			for q := range (Side{r.B.Track, overlap.Shifted(r.B.From - r.A.From)}).Pieces() {
				if q.IsData() && overlap.Len() > 0 {
					shared[q.Block] += q.Len()
					if shared[q.Block] > shared[c.Block] {
						c.Block = q.Block
					}
				}
			}
			continue
		}
		c.add(r, p)
	}
	// A few pulses of an intact block, such as a sync, are no copy of this one.
	if b := c.Block; b != nil && b.Intact() && shared[b] < min(p.Len(), b.Pulses.Len())/8 {
		c.Block = nil
	}
	if c.Block != nil && c.Block.Key != 0 && c.Block.Key == p.Block.Key {
		return Cell{Block: c.Block}
	}
	return c
}

// add notes what a run that is not equal has of a part.
func (c *Cell) add(r Run, p Part) {
	content := p.Content()
	for _, change := range r.Changes {
		if contains(content, change.A) {
			at := change.A - p.blockStart
			c.Changed = index.Range{From: at, To: at + 1}.AddTo(c.Changed)
		}
	}
	if r.Conflict && !r.B.Has(Damaged) {
		if differing := r.A.Overlap(content); differing.Len() > 0 {
			c.Changed = differing.Shifted(-p.blockStart).AddTo(c.Changed)
		}
		return
	}
	unread := Side{r.A.Track, r.UnreadInB().Overlap(content)}
	if unread.Len() > 0 && !unread.isBetweenRecords(p) {
		c.Unread = unread.Shifted(-p.blockStart).AddTo(c.Unread)
	}
}

// isBetweenRecords reports whether some pulses of an unknown format say nothing. They lie at a pause or at an end of
// their block, where no two copies agree, and are few or only a pilot.
func (s Side) isBetweenRecords(p Part) bool {
	const untidy = 4 * Untidy
	if p.Block.IsKnown() {
		return false
	}
	_, paused := s.Widened(untidy).Pauses()
	isAtEnd := s.From < p.From+untidy || s.To > p.To-Untidy
	switch {
	case !paused && !isAtEnd:
		return false
	case s.Len() < Untidy:
		return true
	case s.Len() <= untidy:
		return paused
	}
	return !s.IsVaried()
}
