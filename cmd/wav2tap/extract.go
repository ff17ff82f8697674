package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/show/object"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func (a *app) extractCommand() *cobra.Command {
	var o options
	var extras extract.Extras
	chosen := map[string]*bool{}
	cmd := &cobra.Command{
		Use:   "extract FILE",
		Short: "Save the programs on a tape as PRG and SEQ files, a T64, a D64, or a TAP each",
		Long: `Save the programs on a TAP or a recording, repaired as far as they can be.
A damaged program is still saved, with "damaged" in its name.`,
		Example: `  wav2tap extract side-a.tap -o programs/ --listings
  wav2tap extract side-a.wav -o side-a.d64
  wav2tap extract side-a.tap --split -o games/
  wav2tap extract side-a.tap --idx`,
		Args: needFiles(1, 1, "one TAP or recording"),
		RunE: func(_ *cobra.Command, args []string) error {
			plan, err := choosePlan(o.output, chosen, extras)
			if err != nil {
				return err
			}
			return a.extract(args, &o, plan, extras)
		},
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the `folder`, or a file that ends in .t64, .d64, .prg, .seq, .txt or .idx (default named after the input)")
	flags.BoolVar(&extras.Listings, "listings", false, "also write each BASIC program and SEQ file as text")
	flags.BoolVar(&extras.Headers, "headers", false, "also write each header that holds code, as a PRG for the cassette buffer")
	for _, p := range plans {
		if p.flag != "" {
			chosen[p.flag] = flags.Bool(p.flag, false, p.usage)
		}
	}
	o.addListing(flags)
	o.addReading(flags)
	return cmd
}

func (a *app) extract(names []string, o *options, plan plan, extras extract.Extras) error {
	if err := o.validateEach(names); err != nil {
		return err
	}
	guard, c := a.newGuard(a.filesOf(names...), o.force), o.console()
	return c.batch(names, func(_ int, m *message) (exitStatus, error) {
		in, err := a.walker.Open(context.Background(), names[0])
		if err != nil {
			return exitFailed, err
		}
		defer in.Close()
		t, err := m.read(wav2tap.Decode, in, o)
		if err != nil {
			return exitFailed, err
		}
		r := bridge.Result(t) // The files need the names in PETSCII, and some need the pulses.
		files, err := plan.files(r, o.output)
		if err == errNotOneFile {
			m.warnings = append(m.warnings, fmt.Sprintf("%s is made a folder, as %v", o.output, err))
			plan = loose(extras)
			files, err = plan.files(r, o.output)
		}
		if err != nil {
			return exitFailed, err
		}
		if len(files) == 0 {
			return exitFailed, errors.New("it holds no program data in a format that we know; 'wav2tap check' shows what it does hold")
		}
		if err := writeExtractions(guard, files); err != nil {
			return exitFailed, err
		}
		m.Input(t)
		m.Listing(t, o.verbose)
		m.listExtractions(files)
		for _, p := range extract.Held(r.Tape) {
			if fact := words.HeaderCode(p); fact != "" && !extras.Headers && hasPRGs(files) {
				warning := fact + ", which its PRG lacks; --headers saves that too"
				m.warnings = append(m.warnings, input.Label(names[0])+": "+warning)
				t.Warnings = append(t.Warnings, warning)
			}
		}
		target := files[0].Name
		if plan.ending == "" {
			target = filepath.Dir(target)
		}
		m.object = withFiles(tapeJSON(t, in.Name, target), r.Programs, files)
		return statusOf(t.Verdict), nil
	})
}

// withFiles adds to the object of a tape the file that each of its programs was written to.
func withFiles(o object.Object, programs []*readback.Program, files []extract.Output) object.Object {
	objects := o.List("programs")
	for _, f := range files {
		for _, p := range f.Programs {
			i := slices.Index(programs, p)
			objects[i] = append(objects[i], object.Key("file", f.Name))
		}
	}
	return o
}

// hasPRGs reports whether some files hold programs without their headers.
func hasPRGs(files []extract.Output) bool {
	return !slices.Contains([]string{".tap", ".idx", ".txt"}, endingOf(files[0].Name))
}

// writeExtractions writes the files, but none of them if any name is taken.
func writeExtractions(guard *output.Guard, files []extract.Output) error {
	if err := makeFolder(filepath.Dir(files[0].Name)); err != nil {
		return err
	}
	for _, f := range files {
		if err := guard.ClaimInPlace(f.Name); err != nil {
			return err
		}
	}
	for _, f := range files {
		if err := guard.Write(f.Name, func(w io.Writer) error { _, err := w.Write(f.Content); return err }); err != nil {
			return err
		}
	}
	return nil
}

func (m *message) listExtractions(files []extract.Output) {
	for _, f := range files {
		m.wrote(f.Name)
		if strings.HasSuffix(f.Name, extract.Listable) {
			m.Linef("  It loads and lists, with a REM at each doubt. It is still damaged.")
		}
		for _, p := range f.Programs {
			var ranges []string
			for _, r := range p.Bad {
				ranges = append(ranges, words.ByteRange(r))
			}
			if len(ranges) > 0 {
				m.Indented(2, words.Name(p)+" has bad bytes at "+strings.Join(ranges, ", "))
			}
			if p.Type == readback.PRG && !p.Placed && len(p.Data) > 0 && !hasSuffix(f.Name, ".tap") && !hasSuffix(f.Name, ".txt") {
				m.Linef("  Its load address is not on the tape; $0801 stands in for it.")
			}
		}
	}
}
