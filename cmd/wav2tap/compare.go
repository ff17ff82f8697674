package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

func (a *app) compareCommand() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "compare FILE...",
		Short: "Show which copies of a tape agree, block by block",
		Long: `Group files by the tape that they are of, and show where the copies differ: which
are damaged, which are another version and at what addresses, and what rests on
one read. A copied file confirms nothing. The exit status is 3 unless every
copy has every block of its tape, undamaged and alike.`,
		Example: `  wav2tap compare dumps/*.tap side-a.wav`,
		Args:    needFiles(1, math.MaxInt, "two or more TAPs or recordings to compare"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.compare(args, &o) },
	}
	o.addListing(cmd.Flags())
	o.addReading(cmd.Flags())
	return cmd
}

type compareJSON struct {
	tapeJSON
	contrastJSON
	Group     int         `json:"group"`
	Version   int         `json:"version"`
	Identical []string    `json:"identical_to"`
	Lacks     []blockJSON `json:"lacks"`
}

func (a *app) compare(named []string, o *options) error {
	members, err := inFolders(named, "", true)
	if err != nil {
		return err
	} else if len(members) < 2 {
		return usagef("name two or more TAPs or recordings to compare")
	}
	names := namesOf(members)
	if err := o.validate(names); err != nil {
		return err
	}
	c := o.console()
	inputs, unopened := openCopies(names)
	defer input.Close(inputs...)
	tapes, unread, err := pipeline.Compare(context.Background(), inputs, o.Settings)
	if err != nil {
		return err
	}
	status := exitDone
	if failures := append(unopened, unread...); len(failures) > 0 {
		status = c.fail(failures...)
	}
	objects := map[*input.File]json.Marshaler{}
	var titles table
	for i, versions := range tapes {
		t, numbers := versions.Grid(inputs)
		m, g := message{warnings: t.Warnings}, t.Table
		for k, copy := range t.Copies {
			objects[copy.Input] = jsonOf(compared(t, k, i+1, numbers[k]+1))
		}
		if len(tapes) > 1 {
			m.printf("Tape %d of %d", i+1, len(tapes))
		}
		m.listCopies(t, numbers)
		if other := versions[0].MayBe; other != nil {
			name := input.Label(other.Name)
			m.paragraphs("This may be the same tape as " + name + ", but what they share does not show it.\n")
		}
		if o.verbose || len(g.Copies) > 1 && !agreed(g) {
			m.listGrid(g, false, o.verbose)
			m.listContrasts(g, numbers)
			m.printf("%s\n", wrap(conclude(versions), 0))
		}
		c.say(&m)
		titles = append(titles, titleLines(g, numbers, i+1, len(tapes) > 1)...)
		if g.Verdict() == judge.Damaged || !agreed(g) || len(versions) > 1 {
			status = status.and(exitDamaged)
		}
	}
	var m message
	m.text.WriteString(titles.format())
	c.say(&m)
	for _, in := range inputs {
		c.say(&message{object: objects[in]})
	}
	return c.finish(status)
}

// agreed reports whether every copy is whole, and none contradicts another.
func agreed(g *merge.Table) bool {
	for k, c := range g.Copies {
		if !c.IsIntact() || len(lacking(g, k)) > 0 {
			return false
		}
	}
	return !slices.ContainsFunc(g.Rows, func(r merge.Row) bool { return r.Support() == merge.Conflict })
}

// conclude says what merging would make of the copies of a tape.
func conclude(versions pipeline.Versions) string {
	if len(versions) > 1 {
		return fmt.Sprintf("These are %d versions of one tape, which merge keeps apart.", len(versions))
	}
	return fmt.Sprintf("Merged, the tape would be %s, with Magic CRC32 %s.", versions[0].Verdict(), hex32(versions[0].Magic()))
}

// titleLines sums up each title of a numbered tape, given the version of each copy.
func titleLines(g *merge.Table, versions []int, number int, numbered bool) (lines table) {
	var first []*diff.Copy
	for k, c := range g.Copies {
		if versions[k] == 0 {
			first = append(first, c)
		}
	}
	own := g.With(first)
	for _, title := range g.Titles {
		summary := words.Agreement(own.RowsOf(title))
		for k := range g.Copies {
			if unlike := g.Contrast(k, title.Programs).Unlike(); versions[k] > 0 && unlike != "" {
				summary += fmt.Sprintf("; %s is another version, which %s", words.Letter(k), unlike)
			}
		}
		line := []string{words.Title(title), string(title.Status()), summary}
		if numbered {
			line = slices.Insert(line, 0, fmt.Sprint("Tape ", number))
		}
		lines = append(lines, line)
	}
	return lines
}

// compared describes the k-th copy of a tape, which is in a numbered group and of a numbered version.
func compared(t *pipeline.Result, k, group, version int) compareJSON {
	g, c := t.Table, t.Copies[k]
	j := compareJSON{tapeJSON: resultJSON(c, ""), contrastJSON: contrastOf(g, k), Group: group, Version: version, Identical: []string{}, Lacks: []blockJSON{}}
	for _, twin := range identicalTo(g, k) {
		j.Identical = append(j.Identical, g.Copies[twin].Name)
	}
	for _, r := range lacking(g, k) {
		j.Lacks = append(j.Lacks, describeBlock(r.Block, g.Machine))
	}
	for _, r := range g.Rows {
		if b := r.Cells[k].Block; b != nil {
			j.Blocks[b.Index].Support = r.Support()
		}
	}
	return j
}

func identicalTo(g *merge.Table, k int) (twins []int) {
	for i := range g.Copies {
		if i != k && g.Identical(i, k) {
			twins = append(twins, i)
		}
	}
	return twins
}

// lacking returns the rows that the k-th copy has nothing of, though another has.
func lacking(g *merge.Table, k int) []merge.Row {
	return slices.DeleteFunc(slices.Clone(g.Rows), func(r merge.Row) bool { return r.Missing || r.Cells[k].Block != nil })
}
