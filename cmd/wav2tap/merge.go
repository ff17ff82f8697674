package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/text"
)

func (a *app) mergeCommand() *cobra.Command {
	var o options
	var lender string
	cmd := &cobra.Command{
		Use:   "merge FILE... -o OUTPUT.tap",
		Short: "Make one good tape from several bad copies",
		Long: `Make one tape from several recordings or TAPs of it: other passes, other decks,
other copies. An undamaged block is taken from any copy that has it. Where none has,
the copies mend each other pulse by pulse, or their waveforms are added. Other
versions, and tapes that only share a program, are refused.

With --borrow, only what is in doubt is taken from the other tape, which may be
another version. Your copy's own checksum tests that.`,
		Example: `  wav2tap merge take1.wav take2.wav old-dump.tap -o best.tap
  wav2tap merge mine.wav --borrow download.tap -o mine.tap`,
		Args: needFiles(1, math.MaxInt, "the copies to merge"),
		RunE: func(_ *cobra.Command, args []string) error { return a.merge(args, lender, &o) },
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the TAP `file` to write, or - for standard output")
	flags.StringVar(&lender, "borrow", "", "fill only what is in doubt from this `file`, which may be of another version")
	o.addListing(flags)
	o.addPictures(flags)
	o.addWriting(flags, false)
	o.addReading(flags)
	return cmd
}

func (a *app) merge(named []string, lender string, o *options) error {
	if o.output == "" {
		return usagef("name the merged TAP with -o")
	}
	members, err := a.tapesIn(named, "", true)
	if err != nil {
		return err
	}
	names, files := namesOf(members), entriesOf(members)
	if lender != "" {
		files = append(files, a.filesOf(lender)...)
	}
	if err := o.validate(append(slices.Clip(names), lender)); err != nil {
		return err
	}
	guard, c := a.newGuard(files, o.force), o.console()
	if err := o.claim(guard, o.output); err != nil {
		return err
	}
	inputs, failures := openCopies(entriesOf(members))
	defer input.Close(inputs...)
	if lender != "" {
		in, err := a.walker.Open(context.Background(), lender)
		if err != nil {
			failures = append(failures, input.Failure{Name: lender, Err: err})
		} else {
			defer in.Close()
			o.Lender = in.Section()
		}
	}
	if failures != nil {
		return c.finish(c.fail(failures...))
	}
	t, err := wav2tap.Merge(context.Background(), input.Sections(inputs), &o.Options)
	if failures, ok := errors.AsType[input.Failures](err); ok {
		failures[0].Err = text.WithMergeAdvice(failures[0].Err, o.output)
		return c.finish(c.fail(failures...))
	} else if err != nil {
		return err
	}
	m := message{warnings: text.Warnings(t), object: mergedJSON(t, names, o.output)}
	m.Merged(t, o.verbose)
	if err := o.writePictures(guard, t, o.output, &m); err != nil {
		return err
	}
	if err := guard.Write(o.output, t.WriteTAP); err != nil {
		return err
	}
	m.wrote(o.output)
	c.say(&m)
	return c.finish(statusOf(t.Verdict))
}
