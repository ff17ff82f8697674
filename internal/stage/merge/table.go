package merge

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A Table shows what each of some copies has of each block of a tape. It reports on a merge, and has no say in one.
type Table struct {
	*catalog.Tape
	Copies []*diff.Copy
	Rows   []Row

	// Unlent is for a table of an owner and a lender. It has the owner's programs for which the lender has an unrelated one.
	Unlent []*diff.Program

	own    *diff.Copy  // The tape itself.
	stated *diff.Track // Its pulses with no doubt, as a copy that has others differs from it however unsure it is.
}

// A Row is a block of the tape, and what each copy has in its place.
type Row struct {
	*readback.Block
	Cells []Cell // One for each of the table's copies.
}

// A Cell is what one copy has of a block.
type Cell struct {
	diff.Cell
	Tied     bool // Some copy differs, and nothing shows which is right.
	SameRead bool // The copy is of the same read as one before it that has the block whole, so it has no vote.
}

// NewTable holds a tape against some copies.
func NewTable(t *catalog.Tape, copies []*diff.Copy) *Table {
	own := diff.NewCopy("", t, diff.Read{})
	stated := diff.TrackOf(own.Pulses)
	stated.Parts = own.Parts
	return (&Table{Tape: t, own: own, stated: stated}).With(copies)
}

// AsCopy returns the table's tape, to be compared with others.
func (t *Table) AsCopy() *diff.Copy { return t.own }

// With returns the table of the same tape with other copies.
func (t *Table) With(copies []*diff.Copy) *Table {
	next := &Table{Tape: t.Tape, Copies: copies, Rows: make([]Row, len(t.Blocks)), own: t.own, stated: t.stated}
	for i, b := range t.Blocks {
		next.Rows[i] = Row{b, make([]Cell, len(copies))}
	}
	par.Each(len(copies), func(k int) {
		if known := slices.Index(t.Copies, copies[k]); known >= 0 {
			for i, row := range next.Rows {
				row.Cells[k] = t.Rows[i].Cells[known]
			}
			return
		}
		for b, cell := range diff.Aligned(t.stated, copies[k].Track).Cells() {
			next.Rows[b.Index].Cells[k].Cell = cell
		}
	})
	for k, c := range copies {
		var sameRead []int
		for i, earlier := range copies[:k] {
			if c.IsSameRead(earlier) {
				sameRead = append(sameRead, i)
			}
		}
		for _, row := range next.Rows {
			row.Cells[k].SameRead = slices.ContainsFunc(sameRead, func(i int) bool { return row.Cells[i].IsWhole() })
		}
	}
	return next
}

// Support says what a block rests on.
type Support string

// The kinds of support.
const (
	Confirmed Support = "confirmed" // Two copies have it whole, and agree.
	Single    Support = "single"    // Only one copy has it whole.
	Conflict  Support = "conflict"  // Copies have it whole, and differ.
	Mended    Support = "mended"    // No copy has it whole, but together they do.
	Lost      Support = "lost"      // Not even together do they have it.
)

// Votes counts the separate reads that have the block whole: those that agree with it, and those that differ.
func (r Row) Votes() (agree, differ int) {
	for _, c := range r.Cells {
		switch {
		case !c.IsWhole() || c.SameRead && !c.Differs():
		case !c.Differs():
			agree++
		case c.Block.HasChecksum || !r.isChecked(): // What only looks whole has no vote against a checksum.
			differ++
		}
	}
	return agree, differ
}

func (r Row) isChecked() bool { return r.Intact() && r.Status() != judge.Unchecked }

// Support returns what the block rests on.
func (r Row) Support() Support {
	agree, differ := r.Votes()
	switch {
	case differ > 0:
		return Conflict
	case agree > 1:
		return Confirmed
	case agree == 1:
		return Single
	case r.Intact():
		return Mended
	}
	return Lost
}

// Agreeing returns the number of separate reads that agree on every one of some rows, with none against.
// It is 0 if there are no rows.
func Agreeing(rows []Row) int {
	least := 0
	for i, r := range rows {
		agree, differ := r.Votes()
		if differ > 0 {
			return 0
		}
		if i == 0 || agree < least {
			least = agree
		}
	}
	return least
}

// RowsOf returns the rows of a title's blocks.
func (t *Table) RowsOf(title *catalog.Title) []Row {
	own := map[*readback.Block]bool{}
	for _, p := range title.Programs {
		for _, b := range p.Blocks {
			own[b] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { return !own[r.Block] })
}

// Identical reports whether the i-th and k-th copies have the same blocks, all alike.
func (t *Table) Identical(i, k int) bool {
	if t.Copies[i].Read.Converted == t.Copies[k].Read.Converted {
		return true
	}
	for _, r := range t.Rows {
		a, b := r.Cells[i], r.Cells[k]
		inNeither := a.Block == nil && b.Block == nil
		if !inNeither && !(a.Agrees() && b.Agrees()) {
			return false
		}
	}
	return true
}

// HasMajority reports whether more separate reads agree with the tape than differ, wherever any copy differs.
func (t *Table) HasMajority() bool {
	for _, row := range t.Rows {
		for _, cell := range row.Cells {
			lacksMajority := func(r index.Range) bool {
				agree, differ := t.votesAt(row, r)
				return agree <= differ
			}
			if cell.OtherBytes || slices.ContainsFunc(cell.Changed, lacksMajority) {
				return false
			}
		}
	}
	return true
}

// Attribute records on each block of a merged tape which copy it came from, and which copies have something else.
func (t *Table) Attribute() {
	for i, b := range t.own.Blocks() {
		t.attribute(t.Rows[i], b)
	}
	t.own.Verdict = t.Verdict()
}

func (t *Table) attribute(row Row, own *diff.Block) {
	_, differ := row.Votes()
	var best *diff.Block
	var dissent []string
	isTied := false
	for k, cell := range row.Cells {
		if cell.IsWhole() && cell.Differs() {
			dissent = append(dissent, t.Copies[k].Name)
			isTied = isTied || !t.isSettled(row, own, cell)
		}
		// A copy that could not name the block's format vouches for less.
		if !cell.Agrees() || cell.Block.IsKnown() != own.IsKnown() {
			continue
		}
		if best == nil || cell.Block.Status().Rank() < best.Status().Rank() {
			best = cell.Block
			row.Sources = []pulse.Source{pulse.From(t.Copies[k].Name)}
		}
	}
	if best != nil {
		row.Add(judge.Finding{Kind: judge.InACopy, There: best.Findings})
	}
	if differ > 0 && isTied {
		row.Add(judge.Finding{Kind: judge.Conflict, Detail: strings.Join(dissent, " and ")})
		for k := range row.Cells {
			row.Cells[k].Tied = true
		}
	} else if differ > 0 {
		row.Add(judge.Finding{Kind: judge.Outvoted, Detail: strings.Join(dissent, " and ")})
	}
	if best != nil && row.Intact() {
		row.Spots = nil
		row.Bad = nil
	}
}

// isSettled reports whether the merge is sure of a block, wherever a copy differs from it. It is if more reads agree
// there than differ. Against a single read, it is also if it is the surer by far.
func (t *Table) isSettled(row Row, own *diff.Block, cell Cell) bool {
	if cell.OtherBytes {
		return false
	}
	for _, r := range cell.Changed {
		agree, differ := t.votesAt(row, r)
		confidence := t.own.Confidence[own.Pulses.From:][r.From:r.To]
		if agree <= differ && (differ > 1 || slices.Min(confidence) < doubt.Shaky) {
			return false
		}
	}
	return true
}

// votesAt counts the separate reads that agree with some pulses of a block, and those that differ.
func (t *Table) votesAt(row Row, pulses index.Range) (agree, differ int) {
	overlaps := func(other index.Range) bool { return other.Overlap(pulses).Len() > 0 }
	var voters []*diff.Copy
	for k, c := range row.Cells {
		hasRead := c.Block != nil && !slices.ContainsFunc(c.Unread, overlaps)
		if !hasRead || slices.ContainsFunc(voters, t.Copies[k].IsSameRead) {
			continue
		}
		voters = append(voters, t.Copies[k])
		if slices.ContainsFunc(c.Changed, overlaps) {
			differ++
		} else {
			agree++
		}
	}
	return agree, differ
}

// IdenticalTo returns the other copies that are identical to the k-th.
func (t *Table) IdenticalTo(k int) []int {
	var twins []int
	for i := range t.Copies {
		if i != k && t.Identical(i, k) {
			twins = append(twins, i)
		}
	}
	return twins
}

// Lacking returns the rows that the k-th copy has nothing of, though another has.
func (t *Table) Lacking(k int) []Row {
	return slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { return r.Missing || r.Cells[k].Block != nil })
}

// AllAlike reports whether every copy is whole, and none contradicts another.
func (t *Table) AllAlike() bool {
	for k, c := range t.Copies {
		if !c.IsIntact() || len(t.Lacking(k)) > 0 {
			return false
		}
	}
	return !slices.ContainsFunc(t.Rows, func(r Row) bool { return r.Support() == Conflict })
}
