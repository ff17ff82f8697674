package main

import (
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/digitize"
	"github.com/wav2tap/wav2tap/internal/merge"
	"github.com/wav2tap/wav2tap/internal/petscii"
	"github.com/wav2tap/wav2tap/internal/report"
	"github.com/wav2tap/wav2tap/internal/words"
)

func (a *app) mergeCommand() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "merge FILE... -o OUTPUT.tap",
		Short: "Make one good tape from several bad copies",
		Long: `Make one tape from several recordings or TAPs of it: other passes, other decks,
other copies. A sound block is taken from any copy that has it. Where none has,
the copies mend each other pulse by pulse, or their waveforms are added.`,
		Example: `  wav2tap merge take1.wav take2.wav old-dump.tap -o best.tap`,
		Args:    needFiles(1, "the copies to merge"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.merge(args, &o) },
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the TAP `file` to write, or - for standard output")
	o.addJSON(flags)
	o.addPictures(flags)
	o.addWriting(flags, false)
	o.addReading(flags)
	return cmd
}

// A shelf is the inputs of compare or merge, read and grouped.
type shelf struct {
	results map[*merge.Copy]*digitize.Result
	copies  []*merge.Copy
	groups  []*merge.Group
	failed  bool // some input could not be read, and has been reported
}

// readCopies reads inputs one after another, which bounds the memory, and groups them.
func (c *console) readCopies(inputs []string, o *options, stopOnFailure bool) (*shelf, error) {
	debug.SetGCPercent(20) // every copy stays in memory
	s := &shelf{results: map[*merge.Copy]*digitize.Result{}}
	for _, name := range inputs {
		var m message
		r, err := c.read(name, o.Settings, &m)
		c.say(&m)
		if err != nil {
			c.fail(name, err)
			if s.failed = true; stopOnFailure {
				return s, exitFailed
			}
			continue
		}
		copy := merge.NewCopy(name, r.Tape, r.Deck)
		s.copies, s.results[copy] = append(s.copies, copy), r
	}
	var err error
	s.groups, err = merge.Groups(s.copies, merge.Options{Version: o.Version})
	return s, err
}

func (s *shelf) close() {
	for _, r := range s.results {
		r.Input.Close()
	}
}

type mergeJSON struct {
	tapeJSON
	Inputs []string `json:"inputs"`
}

func (a *app) merge(inputs []string, o *options) error {
	if o.output == "" {
		return usagef("name the merged TAP with -o")
	}
	if err := o.validate(inputs); err != nil {
		return err
	}
	guard, c := a.newGuard(inputs, o.force), o.console()
	if err := o.claim(guard, o.output); err != nil {
		return err
	}
	s, err := c.readCopies(inputs, o, true)
	defer s.close()
	if err != nil {
		return err
	}
	g := s.groups[0]
	if len(s.groups) > 1 {
		c.fail(s.groups[1].Copies[0].Name, fmt.Errorf("it is another tape than %s: they share little or no data; merge only copies of one tape ('wav2tap compare' groups them)", g.Copies[0].Name))
		return c.finish(exitFailed)
	}
	var m message
	summary := mergeJSON{describeTape(g.Tape, inputs[0], o.output), inputs}
	first := s.results[g.Copies[0]]
	summary.Channel, summary.Polarity = first.Channel(), first.Polarity()
	for i, row := range g.Rows {
		summary.Blocks[i].Support = row.Support()
	}
	m.object = jsonOf(summary)
	m.listCopies(g)
	m.listGrid(g, true)
	m.listTape(g.Tape, false)
	if err := o.writePictures(guard, report.Subject{Title: o.output, Tape: g.Tape, Group: g}, &m); err != nil {
		return err
	}
	if err := guard.Write(o.output, g.WriteTAP); err != nil {
		return err
	}
	m.wrote(o.output)
	c.say(&m)
	return c.finish(statusOf(g.Tape))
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
		rows = append(rows, []string{words.Letter(k), inputName(c.Name), string(c.Verdict()), hex32(c.Magic()), remark})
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
		row := []string{r.Start.String(), r.Loader(), petscii.Text(r.Name), words.BlockName(r.Block)}
		for _, cell := range r.Cells {
			row = append(row, cell.String())
		}
		last := r.Explain()
		if sources && r.Support() != merge.Conflict {
			last = g.Origin(r)
		}
		rows = append(rows, append(row, last))
	}
	m.printf("%s", strings.TrimSuffix(rows.format(0), "\n"))
}
