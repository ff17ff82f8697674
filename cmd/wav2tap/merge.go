package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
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
	g, warnings, refusals := s.oneTape()
	c.failAll(refusals)
	if len(refusals) > 0 {
		return c.finish(exitFailed)
	}
	m := message{warnings: warnings}
	summary := mergeJSON{describeTape(g.Tape, inputs[0], o.output), inputs}
	first := s.results[g.Copies[0]]
	summary.Channel, summary.Polarity, summary.Warnings = first.Channel(), first.Polarity(), warnings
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

// oneTape returns the tape to write, or else the reasons why there is none. A copy that
// is too worn to match any other is left out with a warning, so that it cannot spoil the rest.
func (s *shelf) oneTape() (best *merge.Group, warnings []string, refusals []failure) {
	if len(s.groups) == 0 {
		return nil, nil, s.failures
	}
	for _, f := range s.failures {
		warnings = append(warnings, fmt.Sprintf("%s is left out: %v", inputName(f.name), f.err))
	}
	best, leftOut, another := merge.Choose(s.groups)
	if another != nil {
		err := fmt.Errorf("it is another tape than %s: they share little or no data; merge only copies of one tape ('wav2tap compare' groups them). For the parts of one recording, use 'wav2tap convert --join'", best.Copies[0].Name)
		return nil, nil, []failure{{another.Copies[0].Name, err}}
	}
	for _, c := range leftOut {
		warnings = append(warnings, inputName(c.Name)+merge.TooWorn)
	}
	return best, warnings, nil
}
