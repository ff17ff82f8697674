// Package pipeline joins the stages into the one pipeline that every verb uses.
package pipeline

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A Result is a digitized tape.
type Result struct {
	*catalog.Tape
	Input     *Input
	Mix       dsp.Mix
	Recording *rescue.Recording // the way back to the samples; nil for an image
	Warnings  []string          // about what is on it. Those about the file are the input's
}

// Run digitizes an input. It is an error if nothing in it sounds like a tape.
func Run(ctx context.Context, in *Input, s Settings) (*Result, error) {
	span, err := s.span(in)
	if err != nil {
		return nil, err
	}
	r := &Result{Input: in}
	setup := s.setup(in, span)
	measured, err := r.measure(ctx, span, setup.Machine, s)
	if err != nil {
		return nil, err
	}
	identified, setup, err := decode.All(ctx, measured, setup)
	if err != nil {
		return nil, err
	}
	if r.Recording != nil && !s.transferKnown {
		if other, err := findTransfer(identified, setup).try(ctx, in, s, span); other != nil || err != nil {
			return other, err
		}
	}
	rescued := rescue.Result{Stretches: identified}
	var sounds []tape.Span
	if r.Recording != nil && !s.Raw {
		rescued, err = r.Recording.Rescue(ctx, identified, setup, s.meter("rescuing"))
		if err != nil {
			return nil, err
		}
		rescued.Stretches, setup = decode.Together(rescued.Stretches, setup)
		rescued.Stretches, sounds, err = withoutSounds(r.Recording.Untouched(), rescued.Stretches, span)
		if err != nil {
			return nil, err
		}
	}
	draft := run.Draft{Stretches: rescued.Stretches, Span: span, Options: s.restoring(in, setup)}
	draft.LeftOut, draft.Sounds = rescued.LeftOut, sounds
	r.Tape, err = run.List(ctx, draft, s.Emulation())
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(ctx.Err(), r.requireData(span)); err != nil {
		return nil, err
	}
	return r, r.diagnose()
}

// diagnose names the likely cause of each block's damage, where there are samples to show it, and notes a tape of another machine.
func (r *Result) diagnose() error {
	if r.Recording == nil {
		return nil
	}
	if warning := notOurs(r.Tape, r.Input.Sound.Rate()); warning != "" {
		r.Warnings = append(r.Warnings, warning)
	}
	causes, err := r.Recording.Causes(r.Tape, r.Input.Sound.Rate())
	for i, cause := range causes {
		r.Blocks[i].Cause = cause
	}
	return err
}

// measure returns the input's stretches. For a recording that is the quick pass, which times zero crossings.
func (r *Result) measure(ctx context.Context, span tape.Span, m tape.Machine, s Settings) (stretches []*measure.Stretch, err error) {
	if r.Input.Image != nil {
		return imageStretches(r.Input.Image, span, m, s), nil
	}
	src := dsp.Resample(stoppable{r.Input.Sound, ctx})
	r.Mix, err = s.mix(src)
	if err != nil {
		return nil, err
	}
	r.Recording = rescue.NewRecording(src, r.Mix, span, rescue.Options{Effort: s.Effort, OneChannel: s.Channel > 0, Polarity: s.Polarity, Low: s.Band.Low})
	signal, err := s.signal(src, r.Mix, span)
	if err != nil {
		return nil, err
	}
	var read atomic.Int64 // milliseconds
	report := s.meter("reading")
	bursts, err := edge.Find(signal, span, edge.Options{Threshold: s.Threshold, Progress: func(length tape.Seconds) {
		report(float64(read.Add(int64(1000*length))) / float64(1000*span.Length()))
	}})
	if err != nil {
		return nil, err
	}
	bursts, err = addFaint(signal, span, bursts)
	if err != nil {
		return nil, err
	}
	return measure.FromBursts(bursts, s.Polarity, s.keepsHalves()), nil
}

// A stoppable is a source that fails once a context ends, and so stops every stage that reads samples.
type stoppable struct {
	dsp.Source
	ctx context.Context
}

func (s stoppable) ReadAt(dst [][]float32, frame int64) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	return s.Source.ReadAt(dst, frame)
}

// keepsHalves reports whether half-waves are wanted even where they are equal.
func (s Settings) keepsHalves() bool { return s.Raw && (s.Version == nil || *s.Version == 2) }

func (s Settings) meter(stage string) func(share float64) {
	return func(share float64) {
		if s.Progress != nil {
			s.Progress(stage, share)
		}
	}
}
