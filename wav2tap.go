// Package wav2tap turns recordings of Commodore cassettes into TAP images, verifies
// the programs on them, and rescues worn ones. It is the pipeline of the command
// of the same name, and gives the same bytes.
//
// Damage is a result and not an error: see [Tape.Verdict] and the status of each program.
package wav2tap

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// Errors that others wrap. An input in no known format gives [audio.ErrNotAudio],
// and one in a format that cannot be decoded gives [errors.ErrUnsupported].
var (
	ErrNoData         = pipeline.ErrNoData
	ErrDifferentTapes = pipeline.ErrDifferentTapes
)

// Effort caps how hard a worn recording is read again.
type Effort int

// The levels of effort.
const (
	UsualEffort Effort = iota
	NoRescue
	MostEffort
)

var efforts = map[Effort]rescue.Effort{UsualEffort: rescue.Default, NoRescue: rescue.Off, MostEffort: rescue.Most}

// Options override what would otherwise be guessed. The zero value and nil guess everything.
type Options struct {
	Machine *tape.Machine // nil for an image's own, a C16 by its widths, or else a PAL C64
	Span    tape.Span     // of the input to read; an End of 0 is its end
	Effort  Effort

	// Raw keeps the pulses as measured, with no rescue, cleaning or repair. So an image is judged as it is.
	Raw bool

	// NoEmulation leaves a format that no table knows unchecked, and does not run the tape's own loader on it.
	NoEmulation bool

	// EmulateAll runs every C64 program, so that each has a screen, and not only those that need it.
	EmulateAll bool

	// Progress, if set, is told what share of a stage is done. It is called from several goroutines.
	Progress func(stage string, share float64)
}

func (o *Options) settings() (pipeline.Settings, error) {
	if o == nil {
		o = new(Options)
	}
	effort, known := efforts[o.Effort]
	switch {
	case !known:
		return pipeline.Settings{}, fmt.Errorf("there is no effort %d", o.Effort)
	case o.Machine != nil && o.Machine.Clock() == 0:
		return pipeline.Settings{}, errors.New("there is no such machine")
	case !(o.Span.Start >= 0) || o.Span.End != 0 && !(o.Span.End > o.Span.Start):
		return pipeline.Settings{}, errors.New("the span must start at or after 0, and end after it starts")
	}
	settings := pipeline.Settings{Machine: o.Machine, Span: o.Span, Effort: effort, Emulate: run.Needed, Raw: o.Raw}
	if o.Progress != nil {
		settings.Progress = func(_, stage string, share float64) { o.Progress(stage, share) }
	}
	if o.NoEmulation {
		settings.Emulate = run.Off
	} else if o.EmulateAll {
		settings.Emulate = run.Always
	}
	return settings, nil
}

// Decode reads a WAV, AIFF, FLAC or MP3 recording, or a TAP image, from the first size bytes of r.
// It uses all cores, and calls r from several at once. It needs no file system.
// Once ctx ends, it soon returns ctx's error.
func Decode(ctx context.Context, r io.ReaderAt, size int64, opts *Options) (*Tape, error) {
	settings, err := opts.settings()
	if err != nil {
		return nil, err
	}
	in, err := input.Read(ctx, "", r, size)
	if err != nil {
		return nil, err
	}
	return newTape(pipeline.Convert(ctx, in, settings))
}

// Merge makes one tape from several recordings or images of it, which mend each other. Its times
// are those of the TAP. A copy that is too worn to match the others is left out, with a warning.
// Copies of different tapes, or of different versions of one, give [ErrDifferentTapes].
func Merge(ctx context.Context, copies []*io.SectionReader, opts *Options) (*Tape, error) {
	settings, err := opts.settings()
	if err != nil {
		return nil, err
	}
	var inputs []*input.File
	for i, r := range copies {
		name := fmt.Sprint("copy ", i+1)
		in, err := input.Read(ctx, name, r, r.Size())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		inputs = append(inputs, in)
	}
	return newTape(pipeline.Merge(ctx, inputs, settings))
}
