package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/digitize"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func (a *app) extractCommand() *cobra.Command {
	var o options
	var t64, split bool
	cmd := &cobra.Command{
		Use:   "extract FILE",
		Short: "Save the programs on a tape as PRG and SEQ files, a T64, or a TAP each",
		Long: `Save the programs on a TAP or a recording, repaired as far as they can be.
A damaged program is still saved, with "damaged" in its name.`,
		Example: `  wav2tap extract side-a.tap -o programs/
  wav2tap extract side-a.wav -o side-a.t64
  wav2tap extract side-a.tap --split -o games/`,
		Args: needOneFile("TAP or recording"),
		RunE: func(_ *cobra.Command, args []string) error {
			plan := looseFiles
			t64 = t64 || hasSuffix(o.output, ".t64") && !isFolder(o.output)
			switch {
			case t64 && split:
				return usagef("--split writes TAPs into a folder, not a T64")
			case t64:
				plan = oneT64
			case o.output == output.Stdout:
				return usagef("only a T64 can go to standard output; add --t64, or name a folder")
			case split:
				plan = splitTAPs
			}
			return a.extract(args, &o, plan)
		},
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the `folder`, or a file that ends in .t64 (default named after the input)")
	flags.BoolVar(&t64, "t64", false, "write one T64 archive")
	flags.BoolVar(&split, "split", false, "write one TAP for each program")
	o.addJSON(flags)
	o.addReading(flags)
	return cmd
}

// An extraction is one file to write, and the programs that it holds.
type extraction struct {
	name     string
	programs []*catalog.Program
	content  func(io.Writer) error
}

// An extractionPlan returns the files to make of a tape, given the -o flag.
type extractionPlan func(r *digitize.Result, target string) ([]extraction, error)

func fixed(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}

func extractFolder(r *digitize.Result, target string) string {
	folder := withSuffix(r.Input.Name, "")
	if folder == r.Input.Name {
		folder += "-files"
	}
	return cmp.Or(target, folder)
}

func looseFiles(r *digitize.Result, target string) (files []extraction, err error) {
	var namer extract.Namer
	for _, p := range r.Programs {
		if extract.Holds(p) {
			name := filepath.Join(extractFolder(r, target), namer.Name([]*catalog.Program{p}, string(p.Type)))
			files = append(files, extraction{name, []*catalog.Program{p}, fixed(extract.File(p))})
		}
	}
	return files, nil
}

func oneT64(r *digitize.Result, target string) ([]extraction, error) {
	file := extraction{name: cmp.Or(target, withSuffix(r.Input.Name, ".t64"))}
	if isFolder(target) {
		file.name = filepath.Join(target, filepath.Base(withSuffix(r.Input.Name, ".t64")))
	}
	for _, p := range r.Programs {
		if extract.Holds(p) {
			file.programs = append(file.programs, p)
		}
	}
	if len(file.programs) == 0 {
		return nil, nil
	}
	archive, err := extract.T64(petscii.Name(filepath.Base(withSuffix(r.Input.Name, ""))), file.programs)
	file.content = fixed(archive)
	return []extraction{file}, err
}

func splitTAPs(r *digitize.Result, target string) (files []extraction, err error) {
	var namer extract.Namer
	for _, title := range extract.Titles(r.Tape) {
		name := filepath.Join(extractFolder(r, target), namer.Name(title.Programs, "tap"))
		files = append(files, extraction{name, title.Programs, func(w io.Writer) error { return r.WritePart(w, title.Span) }})
	}
	return files, nil
}

func (a *app) extract(inputs []string, o *options, plan extractionPlan) error {
	if err := o.validateEach(inputs); err != nil {
		return err
	}
	guard, c := a.newGuard(inputs, o.force), o.console()
	return c.batch(inputs, func(_ int, m *message) (exitStatus, error) {
		r, err := c.read(inputs[0], o.Settings, m)
		if err != nil {
			return exitFailed, err
		}
		defer r.Input.Close()
		files, err := plan(r, o.output)
		if err != nil {
			return exitFailed, err
		}
		if len(files) == 0 {
			return exitFailed, errors.New("it holds no program data in a format that we know; 'wav2tap check' shows what it does hold")
		}
		if err := writeExtractions(guard, files); err != nil {
			return exitFailed, err
		}
		m.describeInput(r)
		m.listTape(r.Tape, false)
		summary := resultJSON(r, files[0].name)
		if !hasSuffix(summary.Output, ".t64") {
			summary.Output = filepath.Dir(summary.Output)
		}
		m.listExtractions(r.Tape, files, &summary)
		m.object = jsonOf(summary)
		return statusOf(r.Tape), nil
	})
}

// writeExtractions writes the files, but none of them if any name is taken.
func writeExtractions(guard *output.Guard, files []extraction) error {
	if err := makeFolder(filepath.Dir(files[0].name)); err != nil {
		return err
	}
	for _, f := range files {
		if err := guard.ClaimInPlace(f.name); err != nil {
			return err
		}
	}
	for _, f := range files {
		if err := guard.Write(f.name, f.content); err != nil {
			return err
		}
	}
	return nil
}

func (m *message) listExtractions(t *catalog.Tape, files []extraction, summary *tapeJSON) {
	index := map[*catalog.Program]int{}
	for i, p := range t.Programs {
		index[p] = i
	}
	for _, f := range files {
		m.wrote(f.name)
		for _, p := range f.programs {
			summary.Programs[index[p]].File = f.name
			var ranges []string
			for _, r := range p.Bad {
				ranges = append(ranges, words.ByteRange(r))
			}
			if len(ranges) > 0 {
				m.printf("%s", wrap(fmt.Sprintf("%s has bad bytes at %s", words.Title(p), strings.Join(ranges, ", ")), 2))
			}
			if p.Type == catalog.PRG && !p.Placed && len(p.Data) > 0 && !hasSuffix(f.name, ".tap") {
				m.printf("  Its load address is not on the tape; $0801 stands in for it.")
			}
		}
	}
}
