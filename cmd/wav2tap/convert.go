package main

import (
	"cmp"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/show/report"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

func (a *app) convertCommand() *cobra.Command {
	var o options
	var join bool
	cmd := &cobra.Command{
		Use:   "convert FILE... [OUTPUT.tap]",
		Short: "Turn recordings into verified TAP images, or repair a TAP",
		Long: `Turn recordings of Commodore cassettes (WAV, AIFF, FLAC or MP3) into verified
TAP images, rescuing what is worn. A TAP as input is cleaned and repaired. No
flags are needed: every guess is printed, and each has a flag that overrides it.

Exit status: 0 done, 1 could not do it, 2 wrong usage, 3 done but damage remains.`,
		Example: `  wav2tap side-a.wav                  write side-a.tap and list what is on it
  wav2tap side-a.wav game.tap         the same as -o game.tap
  wav2tap *.flac -o taps/             many at once
  wav2tap box/ -o taps/               all that are in a folder
  wav2tap dump.tap -o fixed.tap       repair a dump from a real Datasette
  wav2tap side-a.wav --report a.html  also write a page that shows the tape`,
		Args: needFiles(1, math.MaxInt, "a recording to convert, as in: wav2tap side-a.wav"),
		RunE: func(_ *cobra.Command, args []string) error { return a.convert(args, &o, join) },
	}
	flags := cmd.Flags()
	o.addOutput(flags, "the TAP `file`, a folder for several, or - for standard output")
	flags.BoolVar(&join, "join", false, "the files are the parts of one recording, in order: make one TAP of them")
	o.addListing(flags)
	o.addPictures(flags)
	o.addWriting(flags, true)
	o.addReading(flags)
	return cmd
}

func (a *app) convert(inputs []string, o *options, join bool) error {
	if last := inputs[len(inputs)-1]; (len(inputs) == 2 || join && len(inputs) > 2) && o.output == "" && (hasSuffix(last, ".tap") || last == output.Stdout) {
		if _, err := os.Stat(last); err == nil && hasSuffix(inputs[0], ".tap") {
			return usagef("is %s an input or the output? Name the output with -o", last)
		}
		inputs, o.output = inputs[:len(inputs)-1], last
	}
	if o.output == "" && len(inputs) == 1 && inputs[0] == input.Stdin {
		o.output = output.Stdout
	}
	members, err := inFolders(inputs, o.output, o.output != "")
	if err != nil {
		return err
	}
	files := namesOf(members)
	walked := slices.ContainsFunc(inputs, isFolder) && !join
	if inputs = files; join {
		inputs, members = inputs[:1], members[:1]
	}
	toFolder := (len(inputs) > 1 || walked) && o.output != "" || isFolder(o.output)
	o.writesTAP = !toFolder // a folder may have any name
	if err := cmp.Or(o.validateEach(inputs), o.validate(files)); err != nil {
		return err
	}
	if toFolder && !isFolder(o.output) && (hasSuffix(o.output, ".tap") || o.output == output.Stdout) {
		return usagef("several inputs need a folder after -o; for copies of one tape use merge, and for the parts of one recording --join")
	}
	guard, c := a.newGuard(files, o.force), o.console()
	if toFolder {
		if err := makeFolder(o.output); err != nil {
			return err
		}
	}
	targets, refusals := targetsIn(o.output, members), make([]error, len(inputs))
	for i, name := range inputs {
		if members[i].packed && !toFolder {
			targets[i] = cmp.Or(o.output, withSuffix(filepath.Join(members[i].folder, members[i].within), ".tap"))
		} else if !toFolder {
			targets[i] = cmp.Or(o.output, withSuffix(name, ".tap"))
		}
		if !exists(name) && name != input.Stdin && !members[i].packed {
			continue
		}
		if toFolder {
			refusals[i] = makeFolder(filepath.Dir(targets[i]))
		}
		if refusals[i] == nil {
			refusals[i] = o.claim(guard, targets[i])
		}
	}
	return c.batch(inputs, func(i int, m *message) (exitStatus, error) {
		if refusals[i] != nil {
			return exitFailed, refusals[i]
		}
		parts := inputs[i : i+1]
		if join {
			parts = files
		}
		r, err := m.read(o.Settings, parts...)
		if err != nil {
			return exitFailed, err
		}
		defer r.Input.Close()
		return o.deliver(guard, r, targets[i], len(inputs) == 1, m)
	})
}

// describe says what is on a tape, and writes its pictures.
func (o *options) describe(guard *output.Guard, r *pipeline.Result, target string, inFull bool, m *message) error {
	m.object = jsonOf(resultJSON(r, target))
	if inFull {
		m.describeInput(r)
		m.listTape(r.Tape, o.verbose)
	} else {
		m.summarise(r.Input.Name, r.Tape, target)
	}
	return o.writePictures(guard, r, input.Label(r.Input.Name), m)
}

// deliver describes a tape, and then writes its TAP. So a picture that fails leaves none.
func (o *options) deliver(guard *output.Guard, r *pipeline.Result, target string, inFull bool, m *message) (exitStatus, error) {
	if err := o.describe(guard, r, target, inFull, m); err != nil {
		return exitFailed, err
	}
	if inFull {
		m.wrote(target)
	}
	return statusOf(r.Tape), guard.Write(target, r.WriteTAP)
}

func (m *message) wrote(name string) {
	if name != output.Stdout {
		m.printf("Wrote %s", name)
	}
}

// validateEach is validate for a verb that treats each input on its own.
func (o *options) validateEach(inputs []string) error {
	if len(inputs) > 1 && (o.report != "" || o.plot != "" || o.screenshot != "") {
		return usagef("--report, --plot and --screenshot show one tape; give one input")
	}
	return o.validate(inputs)
}

// claim reserves the names of the given outputs and of the pictures.
func (o *options) claim(guard *output.Guard, names ...string) error {
	for _, name := range append(names, o.report, o.plot, o.screenshot) {
		if name == "" {
			continue
		}
		if err := guard.Claim(name); err != nil {
			return err
		}
	}
	return nil
}

func hasSuffix(name, suffix string) bool { return strings.EqualFold(filepath.Ext(name), suffix) }

func withSuffix(name, suffix string) string {
	if name == input.Stdin {
		name = "stdin"
	}
	if hasSuffix(name, ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	return strings.TrimSuffix(name, filepath.Ext(name)) + suffix
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// isFolder reports whether a name is that of a folder, or is written like one.
func isFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir() || name != "" && os.IsPathSeparator(name[len(name)-1])
}

func makeFolder(name string) error {
	if err := os.MkdirAll(name, 0o777); err != nil {
		return output.Describe(name, err)
	}
	return nil
}

// writePictures writes the report page, the plot and the screenshot, if they were asked for.
func (o *options) writePictures(guard *output.Guard, r *pipeline.Result, title string, m *message) error {
	s := report.Subject{Title: title, Result: r}
	for _, picture := range []struct {
		name  string
		write func(io.Writer) error
	}{{o.report, s.WritePage}, {o.plot, s.WritePlot}, {o.screenshot, s.WriteScreens}} {
		if picture.name == "" {
			continue
		}
		if picture.name == o.screenshot && !s.HasScreen() {
			m.warnings = append(m.warnings, o.screenshot+" is not written: the tape has no sound C64 program in the ROM's format to run")
			continue
		}
		if err := guard.Write(picture.name, picture.write); err != nil {
			return err
		}
		m.wrote(picture.name)
	}
	return nil
}
