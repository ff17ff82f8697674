package main

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/show/text"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/archive"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func (a *app) archiveCommand() *cobra.Command {
	var o options
	var lists []string
	cmd := &cobra.Command{
		Use:   "archive FOLDER... -o ARCHIVE",
		Short: "Turn a box of tapes into the best TAP of each, with a catalogue",
		Long: `Read all the recordings and TAPs in some folders, and in the packed files there.
Group the copies of each tape, keep versions apart, and write the best TAP of
each, with index.html, catalog.json and catalog.csv. Run again, it reads only
what is new. It may be stopped at any time, and changes no file of yours.

Exit status: 3 if a tape is still damaged, else 1 if a file could not be read.`,
		Example: `  wav2tap archive box/ more/ -o archive/
  wav2tap archive box/ -o archive/ --dat tosec/`,
		Args: needFiles(1, math.MaxInt, "the folders or files to archive, as in: wav2tap archive box -o archive"),
		RunE: func(_ *cobra.Command, args []string) error { return a.archive(args, lists, &o) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&o.output, "output", "o", "", "the archive's `folder`")
	flags.StringArrayVar(&lists, "dat", nil, "know dumps by this Logiqx `file`, or a folder of them, such as TOSEC's; may be repeated")
	o.addJSON(flags)
	return cmd
}

type skippedJSON struct {
	Input   string `json:"input"`
	Skipped string `json:"skipped"`
}

func (a *app) archive(names, lists []string, o *options) error {
	if o.output == "" || o.output == output.Stdout {
		return usagef("name the archive's folder with -o")
	} else if dashes(names...) > 0 {
		return usagef("an archive is made from files; save standard input as one")
	}
	job := archive.Options{Folder: o.output, Guard: a.newGuard(nil, false)}
	for _, name := range names {
		if lists != nil && isList(name) { // a shell has put it there, from --dat *.dat
			lists = append(lists, name)
		} else {
			job.Inputs = append(job.Inputs, name)
		}
	}
	if job.Inputs == nil {
		return usagef("name the folders or files to archive")
	}
	if err := a.readLists(&job.List, expanded(lists)); err != nil {
		return err
	}
	c := o.console()
	job.Progress = func(stage string, done, of int) {
		c.progress(fmt.Sprintf("%d of %d,", done, of), stage, float64(done)/float64(of))
	}
	debug.SetMemoryLimit(800 << 20) // a soft one, near which the collector works harder
	outcome, err := archive.Run(job)
	if err != nil {
		c.say(&message{})
		return err
	}
	return c.finish(c.listArchive(outcome))
}

func isList(name string) bool { return hasSuffix(name, ".dat") || hasSuffix(name, ".xml") }

// readLists reads the named lists of dumps, and those in the named folders and packed files.
func (a *app) readLists(list *dat.List, names []string) error {
	for _, name := range names {
		entries := a.walker.Find(name, "", func(e input.Entry) bool { return isList(e.Name) })
		if len(entries) == 0 {
			return fmt.Errorf("%s: there is no .dat or .xml file in it", name)
		}
		for _, e := range entries {
			if err := readList(list, e); err != nil {
				return fmt.Errorf("%s: %w", e.Name, err)
			}
		}
	}
	return nil
}

func readList(list *dat.List, e input.Entry) error {
	c, err := e.Content()
	if err != nil {
		return err
	}
	defer c.Close()
	return list.Read(c)
}

// listArchive prints an archive's tapes and what is left to do, and returns the exit status.
func (c *console) listArchive(o *archive.Outcome) (status exitStatus) {
	const mostSkipped = 10
	m := message{warnings: o.Warnings}
	var rows text.Rows
	changes := map[archive.Change]int{}
	for _, t := range o.Tapes {
		rows = append(rows, []string{t.Name, t.Summary})
		for _, image := range t.Also {
			rows = append(rows, []string{image.Name, "a copy of " + t.Name})
		}
		for _, image := range t.Superseded {
			rows = append(rows, []string{image.Name, "superseded by " + t.Name})
		}
		changes[t.Change]++
		c.say(&message{object: object.Plain(t)})
	}
	m.Table(rows)
	for _, t := range o.Tapes {
		for _, d := range t.Again {
			m.Linef("Record again: %s (%s)", d.Title, t.Where(d))
		}
	}
	for i, s := range o.Skipped {
		if i < mostSkipped {
			m.Linef("Skipped: %s (%s)", s.Name, s.Skipped)
		}
		c.say(&message{object: object.Plain(skippedJSON{s.Name, s.Skipped})})
	}
	if more := len(o.Skipped) - mostSkipped; more > 0 {
		m.Linef("Skipped: %s, which the catalogue lists", words.Count(more, "more file"))
	}
	c.say(&m)
	for _, s := range o.Unreadable {
		status = c.fail(input.Failure{Name: s.Name, Err: errors.New(s.Error)})
	}
	var end message
	end.Blank()
	end.Linef("%s. %d new or mended, and %d with more copies.", archive.Tally(o.Tapes), changes[archive.Added], changes[archive.Joined])
	end.Linef("Read %d of %s. The catalogue is %s", o.Converted, words.Count(o.Inputs, "file"), o.Index)
	c.say(&end)
	if o.Verdict() == wav2tap.Damaged {
		return exitDamaged
	}
	return status
}
