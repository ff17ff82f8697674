package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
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
		Args:    needFiles(1, math.MaxInt, "the copies to merge"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.merge(args, &o) },
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the TAP `file` to write, or - for standard output")
	o.addListing(flags)
	o.addPictures(flags)
	o.addWriting(flags, false)
	o.addReading(flags)
	return cmd
}

type mergeJSON struct {
	tapeJSON
	Inputs []string `json:"inputs"`
}

func (a *app) merge(names []string, o *options) error {
	if o.output == "" {
		return usagef("name the merged TAP with -o")
	}
	if err := o.validate(names); err != nil {
		return err
	}
	guard, c := a.newGuard(names, o.force), o.console()
	if err := o.claim(guard, o.output); err != nil {
		return err
	}
	inputs, failures := openCopies(names)
	defer input.Close(inputs...)
	if failures != nil {
		return c.finish(c.fail(failures...))
	}
	r, err := pipeline.Merge(context.Background(), inputs, o.Settings)
	if failures, ok := errors.AsType[pipeline.Failures](err); ok {
		if errors.Is(err, pipeline.ErrDifferentTapes) {
			failures[0].Err = fmt.Errorf("%w; merge only copies of one tape ('wav2tap compare' groups them). For the parts of one recording, use 'wav2tap convert --join'", failures[0].Err)
		}
		return c.finish(c.fail(failures...))
	} else if err != nil {
		return err
	}
	summary := mergeJSON{resultJSON(r, o.output), names}
	summary.Input = names[0]
	for i, row := range r.Group.Rows {
		summary.Blocks[i].Support = row.Support()
	}
	m := message{warnings: r.Warnings, object: jsonOf(summary)}
	m.listCopies(r.Group)
	m.listGrid(r.Group, true)
	m.listTape(r.Tape, o.verbose)
	if err := o.writePictures(guard, r, o.output, &m); err != nil {
		return err
	}
	if err := guard.Write(o.output, r.WriteTAP); err != nil {
		return err
	}
	m.wrote(o.output)
	c.say(&m)
	return c.finish(statusOf(r.Tape))
}
