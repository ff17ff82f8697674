package main

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/show/text"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/archive"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func (a *app) archiveCommand() *cobra.Command {
	var o options
	var job archive.Options
	cmd := &cobra.Command{
		Use:   "archive [FOLDER...] -o ARCHIVE",
		Short: "Turn a box of tapes into the best TAP of each, with a catalogue",
		Long: `Read all the recordings and TAPs in some folders, and in the packed files there.
Group the copies of each tape, keep versions apart, and write the best TAP of
each, with index.html, catalog.json and catalog.csv. Run again, it reads only
what is new. It may be stopped at any time, and deletes no file of yours.

To name a tape, give it a year or a note, or say which tapes are different or are
two sides of one, edit corrections.txt in the archive. With no FOLDER, only the
catalogue is brought up to date.

Exit status: 3 if a tape is still damaged, else 1 if a file could not be read.`,
		Example: `  wav2tap archive box/ more/ -o archive/
  wav2tap archive box/ -o archive/ --dat tosec/
  wav2tap archive -o archive/`,
		RunE: func(_ *cobra.Command, args []string) error { return a.archive(args, job, &o) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&o.output, "output", "o", "", "the archive's `folder`")
	flag(flags, &job.NewNaming, "names", "after", parseNaming, "name new tapes after their titles or their sources; it is remembered (default titles)")
	flags.StringArrayVar(&job.NewLists, "dat", nil, "know dumps by this list `file`, or a folder or ZIP of them; may be repeated, and is remembered")
	flags.BoolVar(&job.ForgetLists, "forget-lists", false, "stop using the lists that earlier runs were given")
	flags.BoolVar(&o.verbose, "verbose", false, "say why each tape has its name, and which inputs are its copies")
	o.addJSON(flags)
	return cmd
}

func parseNaming(text string) (archive.Naming, error) {
	if naming := archive.Naming(text); naming == archive.AfterTitles || naming == archive.AfterSources {
		return naming, nil
	}
	return "", errors.New("want titles or sources")
}

type skippedJSON struct {
	Input   string `json:"input"`
	Skipped string `json:"skipped"`
}

func (a *app) archive(names []string, job archive.Options, o *options) error {
	if o.output == "" || o.output == output.Stdout {
		return usagef("name the archive's folder with -o, as in: wav2tap archive box -o archive")
	} else if dashes(names...) > 0 {
		return usagef("an archive is made from files; save standard input as one")
	}
	job.Folder = o.output
	job.Guard = a.newGuard(nil, false)
	for _, name := range names {
		if job.NewLists != nil && archive.IsListName(name) { // a shell has put it there, from --dat *.dat
			job.NewLists = append(job.NewLists, name)
		} else {
			job.Inputs = append(job.Inputs, name)
		}
	}
	job.NewLists = expanded(job.NewLists)
	c := o.console()
	job.Progress = func(stage string, done, of int) {
		c.progress(fmt.Sprintf("%d of %d,", done, of), stage, float64(done)/float64(of))
	}
	debug.SetMemoryLimit(800 << 20) // a soft one, near which the collector works harder
	outcome, err := archive.Run(job)
	if outcome != nil {
		c.say(&message{warnings: outcome.Warnings})
	}
	if failures, areSeveral := errors.AsType[input.Failures](err); areSeveral {
		return c.finish(c.fail(failures...))
	}
	switch {
	case errors.Is(err, archive.ErrNoArchive):
		return usagef("%v; name the folders or files to archive, as in: wav2tap archive box -o archive", err)
	case err != nil:
		return err
	}
	return c.finish(c.listArchive(outcome, o.verbose))
}

// listArchive prints an archive's tapes and what is left to do, and returns the exit status.
func (c *console) listArchive(o *archive.Outcome, verbose bool) (status exitStatus) {
	const mostSkipped = 10

	var m message
	if verbose {
		explainTapes(&m.Text, o.Tapes)
	} else {
		m.Table(tapeRows(o.Tapes...))
	}
	changes := map[archive.Change]int{}
	for _, t := range o.Tapes {
		changes[t.Change]++
		c.say(&message{object: object.Plain(t)})
		for _, retake := range t.Retakes() {
			m.Linef("Record again: %s", retake)
		}
	}
	for i, s := range o.Skipped {
		if i < mostSkipped || verbose {
			m.Linef("Skipped: %s (%s)", s.Name, s.Skipped)
		}
		c.say(&message{object: object.Plain(skippedJSON{s.Name, s.Skipped})})
	}
	if more := len(o.Skipped) - mostSkipped; more > 0 && !verbose {
		m.Linef("Skipped: %s, which the catalogue lists", words.Count(more, "more file"))
	}
	c.say(&m)
	for _, s := range o.Unreadable {
		status = c.fail(input.Failure{Name: s.Name, Err: errors.New(s.Error)})
	}
	if len(o.Failures) > 0 {
		status = c.fail(o.Failures...)
	}
	var end message
	end.Blank()
	end.Linef("%s. %d new or mended, and %d with more copies than before.", archive.Tally(o.Tapes), changes[archive.Added], changes[archive.Joined])
	if o.Inputs > 0 {
		end.Linef("%s", o.Account)
	}
	end.Linef("The catalogue is %s", o.Index)
	c.say(&end)
	if o.Verdict() == wav2tap.Damaged {
		return exitDamaged
	}
	return status
}

// tapeRows returns a row for each file of some tapes.
func tapeRows(tapes ...*archive.Tape) (rows text.Rows) {
	for _, t := range tapes {
		rows = append(rows, []string{t.Name, t.Summary})
		for _, image := range t.Also {
			rows = append(rows, []string{image.Name, t.Beside(image)})
		}
		for _, image := range t.Superseded {
			rows = append(rows, []string{image.Name, "superseded by " + t.Name})
		}
	}
	return rows
}

// explainTapes adds each tape's rows, why it has its name, its copies, and which of its titles other tapes have.
func explainTapes(out *text.Text, tapes []*archive.Tape) {
	const indent = 2

	for _, t := range tapes {
		out.Table(tapeRows(t))
		out.Indented(indent, t.WhyNamed())
		for _, line := range t.Copies() {
			out.Linef("%*s%s", indent, "", line) // A name is not to be folded.
		}
		if len(t.OtherSides) > 0 {
			out.Linef("%*sIt belongs with %s.", indent, "", words.List(t.OtherSides))
		}
		for _, title := range t.Titles {
			if title.OtherTapes > 0 {
				out.Linef("%*s%s is also on %s.", indent, "", title.Label, title.AlsoOnInWords())
			}
		}
		out.Blank()
	}
}
