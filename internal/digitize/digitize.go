// Package digitize joins the stages into the one pipeline that every verb uses.
package digitize

import (
	"slices"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/tape"
)

// A Result is a digitized tape.
type Result struct {
	*reel.Tape
	Input     *Input
	Mix       dsp.Mix
	Recording *rescue.Recording // the way back to the samples; nil for an image
}

// Run digitizes an input. It is an error if nothing in it sounds like a tape.
func Run(in *Input, s Settings) (*Result, error) {
	span, err := s.span(in)
	if err != nil {
		return nil, err
	}
	r := &Result{Input: in}
	setup := s.setup(in)
	setup.End = span.End
	var stretches []*reel.Stretch
	if in.Image != nil {
		stretches = imageStretches(in.Image, span, setup.Machine, s)
	} else if stretches, err = r.quickPass(span, s); err != nil {
		return nil, err
	}
	setup = reel.Identify(stretches, setup)
	if r.Recording != nil && !s.Raw {
		stretches, err = r.Recording.Rescue(stretches, setup, s.meter("rescuing"))
		if err != nil {
			return nil, err
		}
		setup = reel.Identify(stretches, setup)
	}
	r.Tape = reel.Assemble(stretches, span, reel.Options{Setup: setup, Version: s.version(in, setup.Machine), Raw: s.Raw, Image: in.Image != nil})
	if err := r.requireData(span); err != nil {
		return nil, err
	}
	if r.Recording != nil {
		r.LeftOut, err = r.Recording.Background, r.Recording.Diagnose(r.Tape)
	}
	return r, err
}

// quickPass turns samples into stretches of pulses, by timing zero crossings.
func (r *Result) quickPass(span tape.Span, s Settings) (stretches []*reel.Stretch, err error) {
	src := dsp.Resample(r.Input.Sound)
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
	return reel.FromBursts(bursts, s.Polarity, s.keepsHalves()), nil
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

// Polarity returns "normal" or "inverted", or "mixed" if programs differ. It is "" for an image.
func (r *Result) Polarity() string {
	var seen []edge.Polarity
	for _, b := range r.Blocks {
		if r.Recording != nil && b.Stretch != nil && b.Status != reel.Bad && !slices.Contains(seen, b.Stretch.Polarity) {
			seen = append(seen, b.Stretch.Polarity)
		}
	}
	switch {
	case r.Recording == nil:
		return ""
	case len(seen) == 0:
		return r.Stretches[0].Polarity.String()
	case len(seen) == 1:
		return seen[0].String()
	}
	return "mixed"
}

// Channel names the channel that was read. It is "" for an image.
func (r *Result) Channel() string {
	switch {
	case r.Recording == nil:
		return ""
	case r.Input.Sound.Channels() == 1:
		return "mono"
	}
	return r.Mix.String()
}
