// Package master makes one tape of programs and images, and says what its owner should know.
// wav2tap.Master is its public face, and describes the options and the result.
package master

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/tape"
)

// Options are wav2tap.MasterOptions.
type Options struct {
	Machine     *tape.Machine
	C128        bool
	Name        string
	Loader      string
	Fast        bool
	HeaderPause tape.Seconds
	Mixed       bool
}

// A Result is a wav2tap.Mastered.
type Result struct {
	Machine  tape.Machine
	Pulses   []tape.Pulse
	Halves   bool
	Damaged  bool
	Fast     bool
	Warnings []string
	Notes    []string
	MayBeFor []tape.Platform
}

// These are wrapped by errors that a front end has advice for.
var (
	ErrNotC64 = errors.New("a fast tape is for a C64")
	ErrMixed  = errors.New("a TAP has one machine")
)

// A Job is a tape that is being put together.
type Job struct {
	Options
	whole deck.Tape
	made  Result
	first string // The name of the first file.
}

// New starts a tape.
func New(o Options) (*Job, error) {
	if o.Loader == loader.Fast.ID {
		o.Loader = ""
		o.Fast = true
	}
	o.Loader = cmp.Or(o.Loader, loader.ROM.ID)
	if _, err := loader.ByID(o.Loader, tape.Machine{}); err != nil {
		return nil, err
	}
	switch {
	case o.Fast && o.Loader != loader.ROM.ID:
		return nil, errors.New("a fast tape has a loader of its own")
	case o.Fast && o.C128:
		return nil, ErrNotC64
	}
	return &Job{Options: o}, nil
}

// headSize is enough bytes to tell the kind of a file by.
const headSize = 512

// Add puts a file on the end of the tape, or all the programs and images in a packed file.
func (j *Job) Add(ctx context.Context, name string, content io.Reader) error {
	buffered := bufio.NewReader(content)
	head, _ := buffered.Peek(headSize) // Whoever reads it meets any error again.
	if input.IsPacked(head) {
		return j.addPacked(ctx, name, buffered)
	}
	return j.addFile(ctx, name, buffered)
}

func (j *Job) addFile(ctx context.Context, name string, content io.Reader) error {
	file, err := j.load(name, content)
	if err == nil {
		j.examine(ctx, name, file)
		err = j.admit(file.Machine)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return input.Failures{{Name: name, Err: err}}
	}
	j.first = cmp.Or(j.first, name)
	j.whole = j.whole.Then(file.Tape)
	j.made.Machine = file.Machine
	j.made.Damaged = j.made.Damaged || file.Damaged
	return nil
}

func (j *Job) load(name string, content io.Reader) (*deck.Master, error) {
	ending := input.Ending(name)
	isSEQ := ending == ".seq" || ending == ".s00"
	buffered := bufio.NewReader(content)
	head, _ := buffered.Peek(headSize) // Load meets any error again.
	kind := input.Describe(head)
	file, err := deck.Load(buffered, deck.Mastering{
		Machine: j.Machine,
		C128:    j.C128,
		Loader:  j.Loader,
		Name:    cmp.Or(j.Name, stemOf(name)),
		Rename:  j.Name != "",
		SEQ:     isSEQ,
		Program: isSEQ || ending == ".prg" || name == input.Stdin,
	})
	switch {
	case !errors.Is(err, deck.ErrNoTape):
		return file, err
	case kind != "":
		return nil, fmt.Errorf("%w, but %s", err, kind)
	}
	return nil, fmt.Errorf("%w; a program's name must end in .prg, and a data file's in .seq", err)
}

// stemOf returns a file's name without its folders and its endings.
func stemOf(name string) string {
	if name == input.Stdin {
		return "stdin"
	}
	base := filepath.Base(name)
	if strings.EqualFold(filepath.Ext(base), ".gz") {
		base = base[:len(base)-len(".gz")]
	}
	return strings.TrimSuffix(base, filepath.Ext(base))
}

// admit returns an error if a file for some machine cannot go on the tape.
func (j *Job) admit(m tape.Machine) error {
	isFirst := len(j.whole.Pulses) == 0
	switch {
	case j.Fast && m.Platform != tape.C64:
		return fmt.Errorf("it is for %s, and %w", machine.A(m.Platform), ErrNotC64)
	case !isFirst && !j.Mixed && m != j.made.Machine:
		return fmt.Errorf("it is for %v, and %s for %v; %w", m, j.first, j.made.Machine, ErrMixed)
	}
	return nil
}

// Finish returns the tape.
func (j *Job) Finish(ctx context.Context) (*Result, error) {
	if j.Fast {
		fast, err := fasttape.Of(ctx, j.whole, j.made.Machine)
		if err != nil {
			return nil, input.Failures{{Name: j.first, Err: err}}
		}
		j.whole = deck.Tape{Pulses: fast.Pulses}
		j.made.Fast = fast.Fast != nil
		j.made.Warnings = append(j.made.Warnings, fast.Notes...)
		j.made.Notes = append(j.made.Notes, fast.Instructions()...)
	}
	if j.HeaderPause > 0 {
		j.whole = j.whole.WithHeaderPause(j.HeaderPause, j.made.Machine)
	}
	j.made.Pulses = j.whole.Pulses
	j.made.Halves = j.whole.Halves
	return &j.made, nil
}

func (j *Job) warn(name, warning string) {
	j.made.Warnings = append(j.made.Warnings, input.Label(name)+": "+warning)
}

// examine says what may keep a file from loading as its owner expects.
func (j *Job) examine(ctx context.Context, name string, file *deck.Master) {
	for _, warning := range file.Warnings {
		j.warn(name, warning)
	}
	programs := file.Files
	if file.Image != nil {
		programs = j.examineImage(ctx, name, file)
	} else if j.Loader != loader.ROM.ID {
		j.warn(name, "a tape in the "+j.Loader+" format cannot load by itself, as its loader is not on it")
	}
	j.examineMachine(name, file)
	for _, p := range programs {
		if at := bytes.IndexByte(p.Data, 0); p.SEQ && at >= 0 {
			j.warn(name, fmt.Sprintf("a zero byte ends a SEQ file on tape, so only the first %s of %s will be read back",
				words.Count(at, "byte"), petscii.Text(p.Name)))
		}
		if needs := words.Memory(p, file.Machine.Platform); needs != "" {
			j.made.Notes = append(j.made.Notes, needs)
		}
	}
}

// examineImage checks an image, gives it the machine that its content shows, and returns its programs.
func (j *Job) examineImage(ctx context.Context, name string, file *deck.Master) []loader.File {
	settings := pipeline.Usual
	settings.Machine = j.Machine
	r, err := pipeline.Check(ctx, input.FromImage(name, file.Image), settings)
	if err != nil {
		return nil // It may hold tones, or another machine's tape. It is played all the same.
	}
	if r.Verdict() == judge.Damaged && !j.Fast {
		j.warn(name, "it is damaged, and may not load: "+words.Tally(r.Tape)+
			". 'wav2tap check' shows where, and converting it repairs what can be")
	}
	if j.Loader != loader.ROM.ID {
		j.warn(name, "a loader is chosen only for programs, and a TAP is played as it is")
	}
	file.Relabel(r.Machine, r.Length)
	file.Evidence = r.Evidence
	var programs []loader.File
	for _, p := range r.Programs {
		if p.Type == readback.PRG && p.Placed && p.HasHeader() {
			programs = append(programs, loader.File{Name: p.Name, Load: p.Load, Data: p.Data})
		}
	}
	return programs
}

// examineMachine says which machine a file shows that it is for.
func (j *Job) examineMachine(name string, file *deck.Master) {
	platform := file.Machine.Platform
	if j.Machine != nil {
		if warning := file.Evidence.Contradiction(platform); warning != "" {
			j.warn(name, warning)
		}
		return
	}
	if choice := words.Choice(file.Evidence, file.Machine); choice.Fact != "" {
		j.warn(name, choice.Fact)
		for _, p := range file.Evidence.Platforms() {
			if !slices.Contains(j.made.MayBeFor, p) {
				j.made.MayBeFor = append(j.made.MayBeFor, p)
			}
		}
	} else if shown := file.Evidence.Shows(platform); shown != "" && platform != tape.C64 {
		j.made.Notes = append(j.made.Notes, words.Sentence(shown))
	}
}
