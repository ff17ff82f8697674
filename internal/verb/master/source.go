package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// A source is one file that has been read.
type source struct {
	name     string
	kind     input.Kind
	machine  tape.Machine
	evidence machine.Evidence
	faults   container.Faults
	titles   []title
	isUnread bool // It is an image in which nothing was found, and all of it counts as one title.

	cut func(titles index.Range) (deck.Tape, error) // It returns the pulses of some of the titles.
}

// A title is one of a tape, or one file of a container.
type title struct {
	name   string
	label  string    // for messages, even if it has no name
	extent tape.Span // on its tape, up to the next title
	files  []loader.File
	status judge.Status
}

func (t title) isDamaged() bool { return !t.status.Intact() }

// readPrograms reads a program, a listing or a container.
func (j *Job) readPrograms(e input.Entry, content *input.Content) (*source, error) {
	held, err := e.Programs(content, basic.TargetOf(j.Machine, j.C128))
	if err != nil {
		return nil, err
	}
	files := held.Files
	if j.Name != "" {
		for i := range files {
			files[i].Name = petscii.Name(j.Name)
		}
	}
	s := &source{name: e.Name, kind: input.Other, evidence: machine.OfFiles(files), faults: held.Faults}
	s.machine = s.evidence.ChooseUnless(j.Machine)
	for i := range files {
		files[i].Relocatable = j.isRelocatable(files[i], s)
		s.titles = append(s.titles, title{name: petscii.Plain(files[i].Name), files: files[i : i+1], status: judge.Good})
	}
	format, err := loader.ByID(j.Loader, s.machine)
	s.cut = func(r index.Range) (deck.Tape, error) { return encode(files[r.From:r.To], format, s.machine) }
	return s, err
}

// isRelocatable reports whether a plain LOAD is to put a program at BASIC's start, wherever it was saved from.
func (j *Job) isRelocatable(f loader.File, s *source) bool {
	startsBASIC := func(p tape.Platform) bool { return rom.StartsBASIC(uint16(f.Load), p, false) }
	if j.Machine == nil && slices.ContainsFunc(s.evidence.Platforms(), startsBASIC) {
		return true
	}
	lines := basic.Read(f.Data, uint16(f.Load), nil, s.machine.Platform)
	return rom.StartsBASIC(uint16(f.Load), s.machine.Platform, j.C128) || lines.IsWritten() && lines.MayMove()
}

func encode(files []loader.File, format *loader.Format, m tape.Machine) (deck.Tape, error) {
	var t deck.Tape
	var length tape.Seconds
	for _, f := range files {
		pulses, err := format.Encode(f, m)
		if err != nil && len(files) > 1 {
			err = fmt.Errorf("%s: %w", petscii.Text(f.Name), err)
		}
		if err != nil {
			return t, err
		}
		t.Pulses = append(t.Pulses, pulses...)
		if length += tape.Duration(pulses); length > tape.MaxLength {
			return t, input.ErrTooLong
		}
	}
	return t, nil
}

// readTape reads an image or a recording. A recording is converted, and so is an image that is to be made fast.
func (j *Job) readTape(ctx context.Context, e input.Entry, content *input.Content) (*source, error) {
	in, err := e.OpenContent(ctx, content)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	settings := pipeline.Usual
	settings.Machine = j.Machine
	settings.Progress = j.Progress
	if in.Image != nil {
		return j.readImage(ctx, in, settings)
	}
	r, err := pipeline.Convert(ctx, in, settings)
	if err != nil {
		return nil, err
	}
	if len(r.Titles) == 0 {
		return nil, errors.New("no title can be found in this recording")
	}
	s := j.convertedSource(in.Name, r.Tape)
	s.kind = input.Recording
	s.faults.Warnings = r.Warnings()
	return s, nil
}

func (j *Job) readImage(ctx context.Context, in *input.File, settings pipeline.Settings) (*source, error) {
	if len(in.Image.Pulses) == 0 {
		return nil, errors.New("the image holds no pulses")
	}
	read := pipeline.Check
	if j.Fast {
		read = pipeline.Convert
	}
	whole := deck.Tape{Pulses: in.Image.Pulses, Halves: in.Image.Version == 2}
	r, err := read(ctx, in, settings)
	if err != nil || len(r.Titles) == 0 { // It may hold tones, or another machine's tape. It is played all the same.
		m := in.Image.Machine
		if j.Machine != nil {
			m = *j.Machine
		}
		s := &source{name: in.Name, kind: input.Image, machine: m, isUnread: true}
		s.titles = []title{{status: judge.Unchecked}}
		s.cut = func(index.Range) (deck.Tape, error) { return whole.Scaled(input.Scale(in.Image, m)), nil }
		return s, nil
	}
	s := j.convertedSource(in.Name, r.Tape)
	s.kind = input.Image
	if !j.Fast {
		if r.Machine != in.Image.Machine { // It may then keep its values or its times. Reading it has shown which.
			whole = whole.Scaled(tape.Pulse(r.Length / in.Length()))
		}
		s.cut = func(titles index.Range) (deck.Tape, error) { return whole.Part(s.spanOf(titles)), nil }
	}
	return s, nil
}

// convertedSource returns the source for a tape as it has been restored.
func (j *Job) convertedSource(name string, t *catalog.Tape) *source {
	s := &source{name: name, machine: t.Machine, evidence: t.Evidence}
	for i, listed := range t.Titles {
		own := title{name: listed.Name, label: words.Title(listed), extent: t.Extent(i), status: listed.Status()}
		if j.Known != nil {
			own.status = judge.Worse(own.status, cmp.Or(j.Known[t.Fingerprint(listed)], judge.Good))
		}
		for _, p := range listed.Programs {
			if p.Type == readback.PRG && p.Placed && (p.HasHeader() || p == listed.Main()) {
				own.files = append(own.files, loader.File{Name: p.Name, Load: p.Load, Data: p.Data})
			}
		}
		s.titles = append(s.titles, own)
	}
	s.cut = func(titles index.Range) (deck.Tape, error) { return deck.PartOf(t, s.spanOf(titles)) }
	return s
}

// spanOf returns the times of some titles of a tape.
func (s *source) spanOf(titles index.Range) tape.Span {
	return tape.Span{Start: s.titles[titles.From].extent.Start, End: s.titles[titles.To-1].extent.End}
}
