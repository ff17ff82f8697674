package main

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// listCopies prints a line for each copy of a tape, given the number of each one's version.
func (m *message) listCopies(t *pipeline.Result, versions []int) {
	var rows table
	for k, c := range t.Copies {
		remark := remarkOnCopy(t, k, versions[k])
		name := input.Label(c.Input.Name)
		rows = append(rows, []string{words.Letter(k), name, string(c.Verdict()), hex32(c.Magic()), remark})
	}
	m.printf("%s", rows.format())
}

func remarkOnCopy(t *pipeline.Result, k, version int) string {
	copies := t.Table.Copies
	if i := slices.IndexFunc(copies[:k], copies[k].IsSameRead); i >= 0 {
		if copies[k].Read == copies[i].Read {
			return "the same file as " + words.Letter(i) + ", which confirms nothing"
		}
		return "the same read as " + words.Letter(i) + ", which confirms nothing"
	}
	tally := words.Tally(t.Copies[k].Tape)
	if version > 0 {
		return tally + "; another version"
	}
	if twins := identicalTo(t.Table, k); len(twins) > 0 && twins[0] < k {
		return "identical to " + words.Letter(twins[0])
	}
	if n := len(lacking(t.Table, k)); n > 0 {
		return tally + "; lacks " + words.Count(n, "block")
	}
	return tally
}

// listGrid prints the blocks against the copies, and with sources what each was taken from.
// Unless all are wanted, those of a title that are alike in every column share a row.
func (m *message) listGrid(g *merge.Table, sources, all bool) {
	const cellsAt = 4 // the column
	header := []string{"TIME", "LOADER", "NAME", "PART"}
	for k := range g.Copies {
		header = append(header, words.Letter(k))
	}
	rows := table{append(header, map[bool]string{false: "RESTS ON", true: "TAKEN FROM"}[sources])}
	for _, title := range g.Titles {
		folded := 0
		for _, r := range g.RowsOf(title) {
			row := []string{r.Start.String(), r.Loader(), petscii.Plain(r.Name), words.BlockName(r.Block)}
			for _, cell := range r.Cells {
				row = append(row, words.Cell(cell))
			}
			if sources && r.Support() != merge.Conflict {
				row = append(row, words.Origin(g, r))
			} else {
				row = append(row, words.RestsOn(r))
			}
			if last := rows[len(rows)-1]; folded > 0 && !all && slices.Equal(last[cellsAt:], row[cellsAt:]) {
				folded++
				last[cellsAt-1] = words.Count(folded, "block")
				if last[1] != row[1] {
					last[1] = "several"
				}
			} else {
				rows, folded = append(rows, row), 1
			}
		}
	}
	m.printf("%s", rows.format(0))
}

// listContrasts says where each copy has other bytes than the tape, and which it could not read.
func (m *message) listContrasts(g *merge.Table, versions []int) {
	for k := range g.Copies {
		c, text := g.Contrast(k, g.Programs), ""
		switch unlike := c.Unlike(); {
		case versions[k] > 0 && unlike != "":
			text = fmt.Sprintf("%s is another version than %s: it %s. ", words.Letter(k), words.Letter(slices.Index(versions, 0)), unlike)
		case unlike != "":
			text = fmt.Sprintf("%s %s, which no checksum bears out. ", words.Letter(k), unlike)
		}
		if c.Unread != nil {
			text += fmt.Sprintf("%s could not read, or lacks, %v.", words.Letter(k), c.Unread)
		}
		m.paragraphs(text)
	}
}
