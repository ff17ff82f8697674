package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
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

With --borrow, every byte that your copy read clearly is kept. Only what is in
doubt is taken from the other tape, and your copy's own checksum tests that.`,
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

type mergeJSON struct {
	tapeJSON
	Inputs   []string      `json:"inputs"`
	Agree    int           `json:"agree"`
	Copies   []copyJSON    `json:"copies"`
	Borrowed *borrowedJSON `json:"borrowed,omitempty"`
}

type copyJSON struct {
	Input string `json:"input"`
	contrastJSON
}

type borrowedJSON struct {
	From     string      `json:"from"`
	Bytes    int         `json:"bytes"`
	Places   []placeJSON `json:"places"`
	Checksum merge.Test  `json:"checksum,omitempty"`
}

func (a *app) merge(named []string, lender string, o *options) error {
	if o.output == "" {
		return usagef("name the merged TAP with -o")
	}
	members, err := inFolders(named, "", true)
	if err != nil {
		return err
	}
	names := namesOf(members)
	files := names
	if lender != "" {
		files = append(slices.Clip(names), lender)
	}
	if err := o.validate(files); err != nil {
		return err
	}
	guard, c := a.newGuard(files, o.force), o.console()
	if err := o.claim(guard, o.output); err != nil {
		return err
	}
	inputs, failures := openCopies(files)
	defer input.Close(inputs...)
	if failures != nil {
		return c.finish(c.fail(failures...))
	}
	var r *pipeline.Result
	if lender == "" {
		r, err = pipeline.Merge(context.Background(), inputs, o.Settings)
	} else {
		r, err = pipeline.Borrow(context.Background(), inputs[:len(names)], inputs[len(names)], o.Settings)
	}
	if failures, ok := errors.AsType[pipeline.Failures](err); ok {
		failures[0].Err = withAdvice(failures[0].Err, o.output)
		return c.finish(c.fail(failures...))
	} else if err != nil {
		return err
	}
	m := message{warnings: r.Warnings, object: jsonOf(mergedJSON(r, names, o.output))}
	m.listMerged(r, o.verbose)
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

// withAdvice adds the next step to the reason why some copies are not merged.
func withAdvice(err error, output string) error {
	if v, ok := errors.AsType[*pipeline.VersionError](err); ok {
		own, other := v.Other, v.First
		if own.Verdict() != judge.Damaged {
			own, other = other, own
		}
		if own.Verdict() != judge.Damaged {
			return fmt.Errorf("%w. Both are whole, so keep both: merged they would lose one", err)
		}
		return fmt.Errorf("%w. To mend %s and keep its own bytes: wav2tap merge %s --borrow %s -o %s",
			err, input.Label(own.Input.Name), input.Quote(own.Input.Name), input.Quote(other.Input.Name), input.Quote(output))
	} else if errors.Is(err, pipeline.ErrDifferentTapes) {
		return fmt.Errorf("%w; merge only copies of one tape ('wav2tap compare' groups them). "+
			"For parts of one recording that do not overlap, use 'wav2tap convert --join'", err)
	}
	return err
}

// listMerged prints where a merged tape came from, and then the tape.
func (m *message) listMerged(r *pipeline.Result, verbose bool) {
	g, versions := r.Table, make([]int, len(r.Copies))
	if r.Lender == nil {
		m.listCopies(r, versions)
		m.listGrid(g, true, verbose)
		m.listContrasts(g, versions)
		m.paragraphs(words.Proof(g))
	} else {
		m.paragraphs(words.Loans(g)...)
	}
	m.listTape(r.Tape, verbose)
}

func mergedJSON(r *pipeline.Result, names []string, output string) mergeJSON {
	g := r.Table
	j := mergeJSON{tapeJSON: resultJSON(r, output), Inputs: names}
	j.Input = names[0]
	for k, c := range r.Copies {
		j.Copies = append(j.Copies, copyJSON{c.Input.Name, contrastOf(g, k)})
	}
	if r.Lender != nil {
		l := g.Loan(r.Programs)
		j.Borrowed = &borrowedJSON{r.Lender.Input.Name, l.Borrowed.Bytes(), placesJSON(l.Borrowed), l.Test}
		g = g.With(g.Copies[:1]) // a lender has no vote
	}
	for i, row := range g.Rows {
		j.Blocks[i].Support = row.Support()
	}
	j.Agree = merge.Agreeing(g.Rows)
	return j
}
