package merge

import (
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A Row is a block of the merged tape, and what each copy has in its place.
type Row struct {
	*readback.Block
	Cells []Cell // one for each of the group's copies
}

// A Cell is what one copy has of a block.
type Cell struct {
	Block *readback.Block // nil if the copy lacks it
	Same  bool            // as the merged tape's
	Tied  bool            // as many copies differ as agree
	Echo  bool            // the copy is the same read as one before it, which has the block sound

	differs, unread []index.Range // pulses of the merged block's stretch: that the copy read clearly as others; that it could not read
}

// Sound reports whether the copy has the block with no known damage.
func (c Cell) Sound() bool { return c.Block != nil && c.Block.Sound() }

// Support says what a block rests on.
type Support string

// The kinds of support.
const (
	Confirmed Support = "confirmed" // two copies have it sound, and agree
	Single    Support = "single"    // only one copy has it sound
	Conflict  Support = "conflict"  // copies have it sound, and differ
	Mended    Support = "mended"    // no copy has it sound, but together they do
	Lost      Support = "lost"      // not even together
)

// Votes counts the separate reads that have the block sound, as merged and otherwise.
func (r Row) Votes() (agree, differ int) {
	for _, c := range r.Cells {
		if c.Sound() && !c.Echo && c.Same {
			agree++
		} else if c.Sound() && !c.Echo {
			differ++
		}
	}
	return agree, differ
}

// Support returns what the block rests on.
func (r Row) Support() Support {
	switch agree, differ := r.Votes(); {
	case differ > 0:
		return Conflict
	case agree > 1:
		return Confirmed
	case agree == 1:
		return Single
	case r.Sound():
		return Mended
	}
	return Lost
}

// Agreeing returns the number of separate reads that agree on every one of some rows, with none against. It is 0 if there are no rows.
func Agreeing(rows []Row) (least int) {
	for i, r := range rows {
		agree, differ := r.Votes()
		if differ > 0 {
			return 0
		} else if i == 0 || agree < least {
			least = agree
		}
	}
	return least
}

// RowsOf returns the rows of a title's blocks.
func (g *Group) RowsOf(t *catalog.Title) []Row {
	own := map[*readback.Block]bool{}
	for _, p := range t.Programs {
		for _, b := range p.Blocks {
			own[b] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(g.Rows), func(r Row) bool { return !own[r.Block] })
}

// Identical reports whether the i-th and k-th copies have the same blocks, all alike.
func (g *Group) Identical(i, k int) bool {
	return g.Copies[i].fingerprint == g.Copies[k].fingerprint || !slices.ContainsFunc(g.Rows, func(r Row) bool {
		a, b := r.Cells[i], r.Cells[k]
		return (a.Block != nil || b.Block != nil) && !(a.Sound() && b.Sound() && a.Same && b.Same)
	})
}

// Beside returns the same tape, held against some copies. They need not be those that it was made of.
func (g *Group) Beside(copies []*Copy) *Group {
	next := &Group{Copies: copies, Tape: g.Tape, Rows: make([]Row, len(g.Blocks)), legible: g.legible}
	for i, b := range g.Blocks {
		next.Rows[i] = Row{b, make([]Cell, len(copies))}
	}
	flattened := sync.OnceValues(func() (*flat, []int) { return flatten(g.Tape, nil) })
	par.Each(len(copies), func(k int) {
		if known := slices.Index(g.Copies, copies[k]); known < 0 {
			merged, starts := flattened()
			next.tabulate(k, merged, starts)
		} else {
			for i, row := range next.Rows {
				row.Cells[k] = g.Rows[i].Cells[known]
			}
		}
	})
	for _, row := range next.Rows {
		for k, c := range copies {
			row.Cells[k].Echo = false
			for i, before := range row.Cells[:k] {
				row.Cells[k].Echo = row.Cells[k].Echo || before.Sound() && c.IsSameRead(copies[i])
			}
		}
		next.discount(row)
	}
	return next
}

// discount takes the vote from a damaged copy that differs, with no checksum of its own, from two that agree.
func (g *Group) discount(row Row) {
	agree, _ := row.Votes()
	for k, cell := range row.Cells {
		if agree > 1 && cell.Sound() && !cell.Same && !cell.Block.HasChecksum() && g.Copies[k].Verdict() == judge.Damaged {
			row.Cells[k].Block = partOf(cell.Block)
		}
	}
}

func partOf(b *readback.Block) *readback.Block {
	part := *b
	part.Record(judge.Partial)
	return &part
}

// tabulate finds each merged block in the k-th copy.
func (g *Group) tabulate(k int, merged *flat, starts []int) {
	c := g.Copies[k]
	matches := alignTapes(merged, c.flat)
	var differs, unread []index.Range
	stated := *merged // what a copy read clearly differs from the merge, however unsure that is
	stated.confidence = slices.Repeat([]doubt.Confidence{doubt.Certain}, len(merged.pulses))
	for _, d := range differencesOf(&stated, c.flat, matches) {
		for _, clash := range d.clashes() {
			differs = index.Range{From: clash.a, To: clash.a + 1}.AddTo(differs)
		}
		if r := d.unread(); r.Len() > 0 {
			unread = append(unread, r)
		}
	}
	blocks := c.Present()
	for _, row := range g.Rows {
		if !row.Missing {
			start := starts[row.Stretch]
			r := row.Pulses.Shifted(start)
			row.Cells[k] = c.cell(row.Block, r, matches, blocks, merged)
			row.Cells[k].judge(row.Block, within(differs, r, -start), within(unread, r, -start))
		}
	}
}

// within returns what lies in r of some sorted ranges, shifted.
func within(ranges []index.Range, r index.Range, shift int) (found []index.Range) {
	for _, other := range ranges[sort.Search(len(ranges), func(i int) bool { return ranges[i].To > r.From }):] {
		if other.From >= r.To {
			break
		}
		found = append(found, other.Overlap(r).Shifted(shift))
	}
	return found
}

// judge notes where the copy differs from a merged block. Two copies may list the same pulses in different ways,
// as when only one's run gets so far. Their bytes then show nothing, and the pulses decide.
func (c *Cell) judge(want *readback.Block, differs, unread []index.Range) {
	if c.Sound() && !c.Same && want.Format != nil && (c.Block.Format != want.Format || want.Traced != nil) && differs == nil {
		if c.Same = unread == nil; !c.Same {
			c.Block = partOf(c.Block)
		}
	}
	if !c.Same || !c.Sound() {
		c.differs, c.unread = differs, unread
	}
}

// cell returns the copy's block that shares most pulses with a merged one, which lies at r.
func (c *Copy) cell(want *readback.Block, r index.Range, matches []match, blocks []*readback.Block, merged *flat) Cell {
	place := func(b *readback.Block) index.Range { return b.Pulses.Shifted(c.starts[b.Stretch]) }
	shares := map[*readback.Block]int{}
	var cell Cell
	var covered []index.Range
	for _, m := range matches[sort.Search(len(matches), func(i int) bool { return matches[i].inA().To > r.From }):] {
		shared := m.inA().Overlap(r)
		if m.a >= r.To {
			break
		}
		covered = append(covered, shared)
		shared = shared.Shifted(m.b - m.a)
		for _, b := range blocks[sort.Search(len(blocks), func(i int) bool { return place(blocks[i]).To > shared.From }):] {
			if place(b).From >= shared.To {
				break
			}
			shares[b] += place(b).Overlap(shared).Len()
			if shares[b] > shares[cell.Block] {
				cell.Block = b
			}
		}
	}
	switch b := cell.Block; {
	case b == nil || shares[b] < min(r.Len(), b.Pulses.Len())/8 && b.Sound():
		return Cell{}
	case want.Format == nil && b.Format == nil:
		cell.Same = merged.coveredBy(r, covered)
	default:
		cell.Same = sameBytes(want, b)
	}
	b := cell.Block
	isLess := b.Format == nil && want.Format == nil && b.Pulses.Len() < r.Len()*9/10
	if !cell.Same && b.Status() == judge.Unchecked && (isLess || b.Format == want.Format && c.isHoled(place(b), merged, matches)) {
		cell.Block = partOf(b)
	}
	return cell
}

// isHoled reports whether a block of a copy, which lies at own, differs from the merged tape only by holes.
// With no checksum, what they leave of a block may seem whole.
func (c *Copy) isHoled(own index.Range, merged *flat, matches []match) bool {
	holed := true
	differences(merged, c.flat, matches, func(x, y side, _ match) {
		if y.To > own.From && y.From < own.To && !x.fills(y) {
			shared := y.Overlap(own)
			atEnd := shared.From == own.From || shared.To == own.To
			holed = holed && atEnd && (y.clearData(shared) == 0 || shared.Len() <= untidy && x.data() > y.data())
		}
	})
	return holed
}

// coveredBy reports whether matches cover all that counts of a stretch in an unknown
// format. Its pilot does not count, nor the untidy pulses where a deck stopped or started.
func (s *flat) coveredBy(r index.Range, matches []index.Range) bool {
	const head, tail, restart = 72, 8, 256 // pulses
	if first := matches[0].From; varied(s, index.Range{From: min(r.From+head, first), To: first}) > head/2 {
		return false
	}
	for i := 1; i < len(matches); i++ {
		from, to := matches[i-1].To, matches[i].From
		afterPause := slices.Max(s.pulses[max(0, to-restart):to]) > longestPulse
		if to-from > restart || !afterPause && to > r.From+head {
			return false
		}
	}
	return matches[len(matches)-1].To >= r.To-tail
}

// attribute records what the copies have of a merged block, and which of them it came from.
func (g *Group) attribute(row Row, dependent bool) {
	var best *readback.Block
	var from, dissent []string
	for k, cell := range row.Cells {
		switch name := g.Copies[k].Name; {
		case cell.Sound() && !cell.Same:
			dissent = append(dissent, name)
		case !cell.Sound(), (cell.Block.Format == nil) != (row.Format == nil): // a copy that could not name the block vouches for less
		case best == nil || cell.Block.Status().Rank() < best.Status().Rank():
			best, from = cell.Block, []string{name}
		}
	}
	if best != nil {
		row.Sources = from
		row.Add(judge.Finding{Kind: judge.InACopy, There: best.Findings})
	}
	agree, differ := row.Votes()
	if differ > 0 && !dependent && agree > differ {
		row.Add(judge.Finding{Kind: judge.Outvoted, Detail: strings.Join(dissent, " and ")})
	} else if differ > 0 {
		row.Add(judge.Finding{Kind: judge.Conflict, Detail: strings.Join(dissent, " and ")})
		for k := range row.Cells {
			row.Cells[k].Tied = true
		}
	}
	if best != nil && row.Sound() {
		row.Spots, row.Bad = nil, nil
	}
}
