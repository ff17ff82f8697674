package main

import (
	"context"
	"encoding/json"
	"errors"
	"math"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/text"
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

func (a *app) compare(named []string, o *options) error {
	members, err := a.tapesIn(named, "", true)
	if err != nil {
		return err
	}
	isRefusedPack := members[0].Err != nil && exists(members[0].Path) // Its error says more than that it is only one.
	if len(members) < 2 && !isRefusedPack {
		return usagef("name two or more TAPs or recordings to compare")
	}
	if err := o.validate(namesOf(members)); err != nil {
		return err
	}
	c := o.console()
	inputs, failures := openCopies(entriesOf(members))
	defer input.Close(inputs...)
	tapes, err := wav2tap.Compare(context.Background(), input.Sections(inputs), &o.Options)
	unread, areSomeUnread := errors.AsType[input.Failures](err)
	if err != nil && !areSomeUnread {
		return err
	}
	status := exitDone
	if failures = append(failures, unread...); len(failures) > 0 {
		status = c.fail(failures...)
	}
	objects := make([]json.Marshaler, len(inputs))
	for i, t := range tapes {
		m := message{warnings: text.Warnings(t)}
		if len(tapes) > 1 {
			m.Linef("Tape %d of %d", i+1, len(tapes))
		}
		m.Compared(t, o.verbose)
		c.say(&m)
		for _, own := range t.Copies.Each {
			objects[own.Index] = comparedJSON(&own, i+1)
		}
		if t.Verdict == wav2tap.Damaged || !t.Copies.AllAlike {
			status = status.and(exitDamaged)
		}
	}
	var m message
	m.Agreements(tapes)
	c.say(&m)
	for _, object := range objects {
		c.say(&message{object: object})
	}
	return c.finish(status)
}
