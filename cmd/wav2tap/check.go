package main

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
)

func (a *app) checkCommand() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Verify TAPs or recordings, and list what is on them",
		Long: `List the titles on a tape, and say whether they are whole.
A TAP is judged as it is, the way the real loaders would read it. A recording is
judged as it would convert. Several files, or a folder, give one line each.`,
		Example: `  wav2tap check game.tap
  wav2tap check game.tap --verbose
  wav2tap check taps/*.tap
  wav2tap check side-a.wav --report side-a.html`,
		Args: needFiles(1, math.MaxInt, "the TAPs or recordings to check"),
		RunE: func(_ *cobra.Command, args []string) error { return a.check(args, &o) },
	}
	flags := cmd.Flags()
	o.addListing(flags)
	o.addPictures(flags)
	o.addForce(flags)
	o.addReading(flags)
	return cmd
}

func (a *app) check(named []string, o *options) error {
	members, err := a.tapesIn(named, "", true)
	if err != nil {
		return err
	}
	names := namesOf(members)
	if err := o.validateEach(names); err != nil {
		return err
	}
	guard, c := a.newGuard(entriesOf(members), o.force), o.console()
	return c.batch(names, func(i int, m *message) (exitStatus, error) {
		if err := o.claim(guard); err != nil {
			return exitFailed, err
		}
		in, err := members[i].Open(context.Background())
		if err != nil {
			return exitFailed, err
		}
		defer in.Close()
		t, err := m.read(wav2tap.Check, in, o)
		if err != nil {
			return exitFailed, err
		}
		return statusOf(t.Verdict), o.describe(guard, delivery{tape: t, input: in.Name, inFull: len(names) == 1}, m)
	})
}
