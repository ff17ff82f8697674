package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/tape"
)

// playable returns some names, with all that play takes from each ZIP file in its place.
func playable(names []string) (all []string) {
	for _, name := range names {
		members, _ := input.Within(name, func(member string, c *input.Content) bool {
			return c.IsImage() || slices.Contains([]string{".prg", ".seq", ".p00", ".s00", ".t64", ".d64"}, input.Ending(member))
		})
		if members == nil {
			members = []string{name}
		}
		all = append(all, members...)
	}
	return all
}

// master returns the one tape that play makes of its inputs, and says what its owner should know.
func (o *playOptions) master(inputs []string, c *console) (whole deck.Tape, model tape.Machine, failure pipeline.Failure) {
	for i, name := range inputs {
		master, err := o.load(name)
		var m message
		if err == nil {
			o.examine(name, master, &m)
		}
		switch {
		case err != nil:
		case o.fast && master.Machine.Platform != tape.C64:
			err = fmt.Errorf("it is for a %s, and --fast is for a C64", machine.Name(master.Machine.Platform))
		case i > 0 && master.Machine != model && hasSuffix(o.output, ".tap"):
			err = fmt.Errorf("it is for %v, and %s for %v; a TAP has one machine, so name it with --machine", master.Machine, inputs[0], model)
		}
		if err != nil {
			return whole, model, pipeline.Failure{Name: name, Err: err}
		}
		c.say(&m)
		whole, model = whole.Then(master.Tape), master.Machine
	}
	if !o.fast {
		return whole, model, failure
	}
	made, err := fasttape.Of(whole, model)
	if err != nil {
		return whole, model, pipeline.Failure{Name: inputs[0], Err: err}
	}
	m := message{warnings: made.Notes}
	m.paragraphs(made.Instructions()...)
	c.say(&m)
	return deck.Tape{Pulses: made.Pulses}, model, failure
}

func (o *playOptions) load(name string) (*deck.Master, error) {
	var f io.Reader = os.Stdin
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() && !info.IsDir() { // a pipe
		pipe, err := os.Open(name)
		if err != nil {
			return nil, errors.Unwrap(err)
		}
		defer pipe.Close()
		f = pipe
	} else if name != input.Stdin {
		c, err := input.UnpackNamed(name)
		if err != nil {
			return nil, err
		}
		defer c.Close()
		f = c
	}
	ending := input.Ending(name)
	isSEQ := ending == ".seq" || ending == ".s00"
	master, err := deck.Load(f, deck.Mastering{
		Machine: o.Machine, C128: o.c128, Loader: o.loader, Name: cmp.Or(o.name, filepath.Base(withSuffix(name, ""))), Rename: o.name != "",
		SEQ: isSEQ, Program: name == input.Stdin || ending == ".prg" || isSEQ,
	})
	if !errors.Is(err, deck.ErrNoTape) {
		return master, err
	}
	if c, is := f.(io.ReaderAt); is {
		if kind := input.Kind(c); kind != "" {
			return nil, fmt.Errorf("%w, but %s", err, kind)
		}
	}
	return nil, fmt.Errorf("%w; a program's name must end in .prg, and a data file's in .seq", err)
}

// examine says what may keep a tape from loading as its owner expects. It gives an image the machine that its content shows.
func (o *playOptions) examine(name string, master *deck.Master, m *message) {
	warn := func(format string, args ...any) {
		m.warnings = append(m.warnings, input.Label(name)+": "+fmt.Sprintf(format, args...))
	}
	for _, warning := range master.Warnings {
		warn("%s", warning)
	}
	files := master.Files
	if o.damaged = o.damaged || master.Damaged; master.Image != nil {
		r, err := pipeline.Convert(context.Background(), input.FromImage(name, master.Image), pipeline.Settings{Raw: true, Emulate: run.Needed, Machine: o.Machine})
		if err != nil {
			return
		} else if r.Verdict() == judge.Damaged && !o.fast {
			warn("it is damaged, and may not load: %s. 'wav2tap check' shows where, and converting it repairs what can be", words.Tally(r.Tape))
		}
		if o.loader != loader.ROM.ID {
			warn("--loader is for programs, and a TAP is played as it is")
		}
		master.Relabel(r.Machine, r.Length)
		master.Evidence = r.Evidence
		for _, p := range r.Programs {
			if p.Type == readback.PRG && p.Placed && p.HasHeader() {
				files = append(files, loader.File{Name: p.Name, Load: p.Load, Data: p.Data})
			}
		}
	} else if o.loader != loader.ROM.ID {
		warn("a tape in the %s format cannot load by itself, as its loader is not on it; for one that can, use --fast in place of --loader", o.loader)
	}
	if warning := master.Evidence.Contradiction(master.Machine.Platform); warning != "" && o.Machine != nil {
		warn("%s", warning)
	} else if hint := words.Choice(master.Evidence, master.Machine); hint.Fact != "" && o.Machine == nil {
		warn("%v", hint)
	} else if o.Machine == nil && master.Machine.Platform != tape.C64 {
		m.paragraphs(words.Sentence(master.Evidence.Shows(master.Machine.Platform)))
	}
	for _, f := range files {
		if at := bytes.IndexByte(f.Data, 0); f.SEQ && at >= 0 {
			warn("a zero byte ends a SEQ file on tape, so only the first %s of %s will be read back", words.Count(at, "byte"), petscii.Text(f.Name))
		}
		if needs := words.Memory(f, master.Machine.Platform); needs != "" {
			m.printf("%s", needs)
		}
	}
}
