package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/petscii"

	"github.com/spf13/cobra"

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
		Long: `Show a grid of blocks against copies: which copies are identical, which blocks a
second copy confirms, which rest on one checksum, and which a copy lacks. Files
from different tapes are grouped. The exit status is 3 unless every copy has
every block of its tape, sound and alike.`,
		Example: `  wav2tap compare dumps/*.tap side-a.wav`,
		Args:    needFiles(2, math.MaxInt, "two or more TAPs or recordings to compare"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.compare(args, &o) },
	}
	o.addJSON(cmd.Flags())
	o.addReading(cmd.Flags())
	return cmd
}

type compareJSON struct {
	tapeJSON
	Group     int         `json:"group"`
	Identical []string    `json:"identical_to"`
	Lacks     []blockJSON `json:"lacks"`
}

func (a *app) compare(names []string, o *options) error {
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
	for i, t := range tapes {
		m, g := message{warnings: t.Warnings}, t.Group
		for k, copy := range t.Copies {
			objects[copy.Input] = jsonOf(compared(t, k, i+1))
		}
		if i > 0 {
			m.printf("")
		}
		if len(tapes) > 1 {
			m.printf("Tape %d of %d", i+1, len(tapes))
		}
		m.listCopies(g)
		m.listGrid(g, false)
		m.printf("\n%s", wrap(concludeGroup(g), 0))
		c.say(&m)
		if g.Verdict() == judge.Damaged || !agreed(g) {
			status = status.and(exitDamaged)
		}
	}
	for _, in := range inputs {
		c.say(&message{object: objects[in]})
	}
	return c.finish(status)
}

// agreed reports whether every copy is whole, and none contradicts another.
func agreed(g *merge.Group) bool {
	for k, c := range g.Copies {
		if c.Verdict() == judge.Damaged || len(lacking(g, k)) > 0 {
			return false
		}
	}
	return !slices.ContainsFunc(g.Rows, func(r merge.Row) bool { return r.Support() == merge.Conflict })
}

func concludeGroup(g *merge.Group) string {
	counts := map[merge.Support]int{}
	for _, r := range g.Rows {
		counts[r.Support()]++
	}
	var parts []string
	for _, kind := range []struct {
		support merge.Support
		words   string
	}{
		{merge.Confirmed, "confirmed by a second copy"}, {merge.Single, "sound in one copy only"},
		{merge.Mended, "sound only when merged"}, {merge.Conflict, "in conflict"}, {merge.Lost, "damaged in every copy"},
	} {
		if n := counts[kind.support]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, kind.words))
		}
	}
	text := fmt.Sprintf("%s: %s.", words.Count(len(g.Rows), "block"), words.List(parts))
	if !agreed(g) && len(g.Copies) > 1 {
		text += fmt.Sprintf(" Merged, the tape would be %s, with Magic CRC32 %s.", g.Verdict(), hex32(g.Magic()))
	}
	return text
}

// compared describes the k-th copy of a tape, which is in a numbered group.
func compared(t *pipeline.Result, k, group int) compareJSON {
	g, c := t.Group, t.Copies[k]
	j := compareJSON{tapeJSON: resultJSON(c, ""), Group: group, Identical: []string{}, Lacks: []blockJSON{}}
	for _, twin := range identicalTo(g, k) {
		j.Identical = append(j.Identical, g.Copies[twin].Name)
	}
	for _, r := range lacking(g, k) {
		j.Lacks = append(j.Lacks, describeBlock(r.Block, g.Machine))
	}
	for _, r := range g.Rows {
		if at := slices.Index(c.Blocks, r.Cells[k].Block); at >= 0 {
			j.Blocks[at].Support = r.Support()
		}
	}
	return j
}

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
