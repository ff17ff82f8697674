// Package pipeline joins the stages, for one copy of a tape or several. Only this package starts
// a stage, so every loop and retry is here. This file is the whole of it in outline.
package pipeline

import (
	"context"
	"errors"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// ErrNoData is wrapped by the error for an input that holds nothing like a tape.
var ErrNoData = errors.New("no tape data found")

// Convert takes an input through the stages.
func Convert(ctx context.Context, in *input.File, s Settings) (*Result, error) {
	quick, err := s.read(ctx, in) // samples to pulses, and those to blocks
	if err != nil {
		return nil, err
	}
	d, err := s.readAnotherWay(ctx, quick) // if it proves to be backward, or at half or double speed
	if d == nil && err == nil {
		d, err = s.rescue(ctx, quick) // back to the samples of what is in doubt
	}
	if err != nil {
		return nil, err
	}
	t, err := s.list(ctx, d)
	if err != nil {
		return nil, err
	}
	return d.diagnose(t, s)
}

// Check is like Convert, but judges an image as it is. A recording is judged as it would convert.
func Check(ctx context.Context, in *input.File, s Settings) (*Result, error) {
	if in.Image != nil {
		s.Raw = true
		s.Version = &in.Image.Version
	}
	return Convert(ctx, in, s)
}

// list takes decoded pulses, of one copy or merged from several, through the rest of the stages.
func (s Settings) list(ctx context.Context, d *draft) (*catalog.Tape, error) {
	t, err := s.listOnce(ctx, d)
	if err != nil {
		return nil, err
	}
	return s.mendTwins(ctx, d, t) // a program that was saved twice
}

func (s Settings) listOnce(ctx context.Context, d *draft) (*catalog.Tape, error) {
	opts := run.Options{When: s.Emulate, ROMs: s.ROMs, Progress: s.meter(d.name, "loading")}
	t := d.readBack()
	loads := run.All(ctx, t, opts, nil)
	if better := d.retry(loads); better != d { // a run has shown how its title would load better
		t = better.readBack()
		loads = run.All(ctx, t, opts, loads)
	}
	reports := make([]run.Report, len(loads))
	par.Each(len(loads), func(i int) { reports[i] = loads[i].Report() })
	reports = append(reports, run.Saves(ctx, t, opts, loads)...)
	return catalog.New(t, reports, d.omitted), ctx.Err()
}

// A draft is decoded pulses, and how they are to be restored. A step makes a new one from the last.
type draft struct {
	name      string
	stretches []*decode.Decoded
	span      tape.Span
	restore.Options
	omitted catalog.Omissions

	in        *input.File       // nil if it is merged from several
	recording *rescue.Recording // nil if there are no samples
	mix       dsp.Mix
	backward  bool
}

func (d *draft) readBack() *readback.Tape {
	return readback.New(restore.New(d.stretches, d.span, d.Options))
}
