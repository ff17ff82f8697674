package text

import (
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// Merged says where a merged tape came from, and then lists it.
func (t *Text) Merged(tape *wav2tap.Tape, verbose bool) {
	table := bridge.Result(tape).Table
	if tape.Copies.Borrowed == nil {
		t.copies(tape)
		t.grid(table, takenFrom, verbose)
		t.contrasts(tape)
		t.Paragraphs(words.Proof(table))
	} else {
		t.Paragraphs(words.Loans(bridge.Result(tape).Loans)...)
	}
	t.Listing(tape, verbose)
}

// Compared lists the copies of one tape. If they differ, or if it is verbose, it shows where.
func (t *Text) Compared(tape *wav2tap.Tape, verbose bool) {
	t.copies(tape)
	if other := tape.Copies.MayBe; other != "" {
		t.Paragraphs("This may be the same tape as " + input.Label(other) + ", but what they share does not show it.")
	}
	if !verbose && (len(tape.Copies.Each) == 1 || tape.Copies.AllAlike) {
		return
	}
	t.grid(bridge.Result(tape).Table, restsOn, verbose)
	t.contrasts(tape)
	newest := slices.MaxFunc(tape.Copies.Each, func(a, b wav2tap.Copy) int { return a.Version - b.Version })
	if newest.Version > 1 {
		t.Paragraphs(fmt.Sprintf("These are %d versions of one tape, which merge keeps apart.", newest.Version))
	} else {
		t.Paragraphs(fmt.Sprintf("Merged, the tape would be %s, with Magic CRC32 %08x.", tape.Verdict, tape.Magic))
	}
	t.Blank()
}

// Agreements sums up each title of some compared tapes in a line.
func (t *Text) Agreements(tapes []*wav2tap.Tape) {
	var rows Rows
	for i, tape := range tapes {
		for _, row := range agreementsOf(tape) {
			if len(tapes) > 1 {
				row = slices.Insert(row, 0, fmt.Sprint("Tape ", i+1))
			}
			rows = append(rows, row)
		}
	}
	t.Table(rows)
}

func agreementsOf(tape *wav2tap.Tape) Rows {
	table := bridge.Result(tape).Table
	var first []*diff.Copy
	for k, c := range tape.Copies.Each {
		if c.Version == 1 {
			first = append(first, table.Copies[k])
		}
	}
	own := table.With(first)
	var rows Rows
	for i, title := range table.Titles {
		summary := words.Agreement(own.RowsOf(title))
		for k, c := range tape.Copies.Each {
			if c.Version == 1 {
				continue
			}
			if unlike := table.Contrast(k, title.Programs).Unlike(); unlike != "" {
				summary += fmt.Sprintf("; %s is another version, which %s", words.Letter(k), unlike)
			}
		}
		rows = append(rows, []string{tape.Titles[i].Label, string(tape.Titles[i].Status), summary})
	}
	return rows
}

// copies gives a line for each copy of a tape.
func (t *Text) copies(tape *wav2tap.Tape) {
	var rows Rows
	for k, c := range tape.Copies.Each {
		magic := fmt.Sprintf("%08x", c.Alone.Magic)
		rows = append(rows, []string{words.Letter(k), input.Label(c.Input), string(c.Alone.Verdict), magic, remarkOn(tape, k)})
	}
	t.Table(rows)
	t.Blank()
}

// remarkOn says how the k-th copy stands to the others.
func remarkOn(tape *wav2tap.Tape, k int) string {
	table, c := bridge.Result(tape).Table, tape.Copies.Each[k]
	if i := slices.IndexFunc(table.Copies[:k], table.Copies[k].IsSameRead); i >= 0 {
		if table.Copies[k].Read == table.Copies[i].Read {
			return "the same file as " + words.Letter(i) + ", which confirms nothing"
		}
		return "the same read as " + words.Letter(i) + ", which confirms nothing"
	}
	tally := words.Tally(bridge.Result(c.Alone).Tape)
	if c.Version > 1 {
		return tally + "; another version"
	}
	if twins := table.IdenticalTo(k); len(twins) > 0 && twins[0] < k {
		return "identical to " + words.Letter(twins[0])
	}
	if len(c.Lacks) > 0 {
		return tally + "; lacks " + words.Count(len(c.Lacks), "block")
	}
	return tally
}

// A lastColumn is what a grid says of each block, after what the copies have of it.
type lastColumn struct {
	heading string
	cell    func(*merge.Table, merge.Row) string
}

var (
	restsOn   = lastColumn{"RESTS ON", func(_ *merge.Table, r merge.Row) string { return words.RestsOn(r) }}
	takenFrom = lastColumn{"TAKEN FROM", func(table *merge.Table, r merge.Row) string {
		if r.Support() == merge.Conflict {
			return words.RestsOn(r)
		}
		return words.Origin(table, r)
	}}
)

// grid holds the blocks against the copies. Unless it is verbose, a title's blocks that are alike in every column share a row.
func (t *Text) grid(table *merge.Table, last lastColumn, verbose bool) {
	const loaderAt, partAt, copiesAt = 1, 3, 4 // columns

	heading := []string{"TIME", "LOADER", "NAME", "PART"}
	for k := range table.Copies {
		heading = append(heading, words.Letter(k))
	}
	rows := Rows{append(heading, last.heading)}
	for _, title := range table.Titles {
		folded := 0
		for _, r := range table.RowsOf(title) {
			row := []string{r.Start.String(), r.Loader(), petscii.Plain(r.Name), words.BlockName(r.Block)}
			for _, cell := range r.Cells {
				row = append(row, words.Cell(cell))
			}
			row = append(row, last.cell(table, r))
			above := rows[len(rows)-1]
			if folded == 0 || verbose || !slices.Equal(above[copiesAt:], row[copiesAt:]) {
				rows = append(rows, row)
				folded = 1
				continue
			}
			folded++
			above[partAt] = words.Count(folded, "block")
			if above[loaderAt] != row[loaderAt] {
				above[loaderAt] = "several"
			}
		}
	}
	t.Table(rows, 0)
	t.Blank()
}

// contrasts says where each copy has other bytes than the tape, and which it could not read.
func (t *Text) contrasts(tape *wav2tap.Tape) {
	table := bridge.Result(tape).Table
	first := slices.IndexFunc(tape.Copies.Each, func(c wav2tap.Copy) bool { return c.Version == 1 })
	for k, c := range tape.Copies.Each {
		contrast := table.Contrast(k, table.Programs)
		text := ""
		switch unlike := contrast.Unlike(); {
		case unlike != "" && c.Version > 1:
			text = fmt.Sprintf("%s is another version of %s: it %s. ", words.Letter(k), words.Letter(first), unlike)
		case unlike != "":
			text = fmt.Sprintf("%s %s, which no checksum bears out. ", words.Letter(k), unlike)
		}
		if contrast.Unread != nil {
			text += fmt.Sprintf("%s could not read, or lacks, %v.", words.Letter(k), contrast.Unread)
		}
		t.Paragraphs(text)
	}
}

// WithMergeAdvice adds the next step to the reason why some copies are not merged to an output.
func WithMergeAdvice(err error, output string) error {
	versions, areVersions := errors.AsType[*pipeline.VersionError](err)
	switch {
	case areVersions:
		own, other := versions.Other, versions.First
		if own.Verdict() != judge.Damaged {
			own, other = other, own
		}
		if own.Verdict() != judge.Damaged {
			return fmt.Errorf("%w. Both are whole, so keep both: merged they would lose one", err)
		}
		return fmt.Errorf("%w. To mend %s and keep its own bytes: wav2tap merge %s --borrow %s -o %s",
			err, input.Label(own.Input.Name), input.Quote(own.Input.Name), input.Quote(other.Input.Name), input.Quote(output))
	case errors.Is(err, wav2tap.ErrDifferentTapes):
		return fmt.Errorf("%w; merge only copies of one tape ('wav2tap compare' groups them). "+
			"For parts of one recording that do not overlap, use 'wav2tap convert --join'", err)
	}
	return err
}
