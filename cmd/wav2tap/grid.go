package main

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

func (m *message) listCopies(g *merge.Group) {
	var rows table
	for k, c := range g.Copies {
		remark := words.Tally(c.Tape)
		if twins := identicalTo(g, k); len(twins) > 0 && twins[0] < k {
			remark = "identical to " + words.Letter(twins[0])
		} else if n := len(lacking(g, k)); n > 0 {
			remark += "; lacks " + words.Count(n, "block")
		}
		rows = append(rows, []string{words.Letter(k), input.Label(c.Name), string(c.Verdict()), hex32(c.Magic()), remark})
	}
	m.printf("%s", rows.format())
}

func identicalTo(g *merge.Group, k int) (twins []int) {
	for i := range g.Copies {
		if i != k && g.Identical(i, k) {
			twins = append(twins, i)
		}
	}
	return twins
}

// lacking returns the rows that the k-th copy has nothing of, though another has.
func lacking(g *merge.Group, k int) []merge.Row {
	return slices.DeleteFunc(slices.Clone(g.Rows), func(r merge.Row) bool { return r.Missing || r.Cells[k].Block != nil })
}

// listGrid prints the blocks against the copies, and with sources what each was taken from.
func (m *message) listGrid(g *merge.Group, sources bool) {
	header := []string{"TIME", "LOADER", "NAME", "PART"}
	for k := range g.Copies {
		header = append(header, words.Letter(k))
	}
	rows := table{append(header, map[bool]string{false: "RESTS ON", true: "TAKEN FROM"}[sources])}
	for _, r := range g.Rows {
		row := []string{r.Start.String(), r.Loader(), petscii.Plain(r.Name), words.BlockName(r.Block)}
		for _, cell := range r.Cells {
			row = append(row, words.Cell(cell))
		}
		last := words.RestsOn(r)
		if sources && r.Support() != merge.Conflict {
			last = words.Origin(g, r)
		}
		rows = append(rows, append(row, last))
	}
	m.printf("%s", strings.TrimSuffix(rows.format(0), "\n"))
}
