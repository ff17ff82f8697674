package pipeline

import (
	"cmp"
	"fmt"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A Channel chooses among a recording's channels, counting from 1.
type Channel int

// The choices that are no single channel.
const (
	AutoChannel  Channel = 0
	BothChannels Channel = -1
)

// Knobs are the settings of the quick pass. The zero value guesses each.
type Knobs struct {
	Channel   Channel
	Polarity  edge.Polarity
	Threshold float32
	Band      dsp.Band
	Phase     tone.Degrees
	Treble    tone.Decibels // lift for each kilohertz
	Speed     float64
}

// Settings say how to digitize. The zero value guesses everything, and neither rescues nor emulates.
type Settings struct {
	Knobs
	Machine *tape.Machine // nil to guess
	Version *int          // of the TAP; nil for what suits the machine
	Span    tape.Span     // an End of 0 is the end of the input
	Raw     bool
	Effort  rescue.Effort
	Emulate run.When
	ROMs    *c64.ROMs // nil for the stand-in

	// Progress, if set, is told what share of a stage is done. It is called from several goroutines.
	Progress func(stage string, share float64)

	transferKnown bool // the tape's direction and rough speed have been found
}

func (s Settings) setup(in *Input, span tape.Span) decode.Setup {
	setup := decode.Setup{Speed: s.Speed, End: span.End}
	if s.Machine != nil {
		setup.Machine, setup.Stated = *s.Machine, true
	} else if in.Image != nil {
		setup.Machine = in.Image.Machine
	}
	return setup
}

// Emulation returns the options for running a tape's own loader.
func (s Settings) Emulation() run.Options {
	return run.Options{When: s.Emulate, ROMs: s.ROMs, Progress: s.meter("loading")}
}

func (s Settings) restoring(in *Input, setup decode.Setup) restore.Options {
	return restore.Options{Setup: setup, Version: s.version(in, setup.Machine), Raw: s.Raw, Image: in.Image != nil}
}

func (s Settings) version(in *Input, m tape.Machine) int {
	switch {
	case s.Version != nil:
		return *s.Version
	case in.Image != nil && in.Image.Version == 2, in.Image == nil && m.Platform == tape.C16:
		return 2
	}
	return 1
}

func (s Settings) span(in *Input) (tape.Span, error) {
	length := in.Length()
	if s.Span.Start > 0 && s.Span.Start >= length {
		return tape.Span{}, fmt.Errorf("it lasts only %v, and was to be read from %v", length, s.Span.Start)
	}
	return tape.Span{Start: s.Span.Start, End: min(cmp.Or(s.Span.End, length), length)}, nil
}

// mix returns how to read the channels of src.
func (k Knobs) mix(src dsp.Source) (dsp.Mix, error) {
	switch {
	case int(k.Channel) > src.Channels() || k.Channel == BothChannels && src.Channels() == 1:
		return dsp.Mix{}, fmt.Errorf("it has no such channel, only %d; let one be chosen", src.Channels())
	case k.Channel > 0:
		return dsp.Mix{Main: int(k.Channel) - 1}, nil
	}
	mix, err := dsp.ChooseMix(src)
	if k.Channel == BothChannels && mix.Gain == 0 {
		mix.Gain = 1
	}
	return mix, err
}

// signal returns what the quick pass reads within a span.
func (k Knobs) signal(src dsp.Source, mix dsp.Mix, span tape.Span) (dsp.Source, error) {
	const usualTop tape.Hertz = 9000
	const liftTop tape.Hertz = 5500 // just above the shortest turbo pulses
	band, speed := k.Band, tape.Hertz(cmp.Or(k.Speed, 1))
	band.High = cmp.Or(band.High, usualTop*speed)
	src = dsp.Filter(mix.Apply(src), band)
	if k.Treble != 0 {
		return rotated(src, k.Phase, tone.Lift(k.Treble, liftTop*speed)), nil
	}
	var err error
	if k.Phase == 0 {
		k.Phase, err = findPhase(src, span)
	}
	if k.Phase == 0 {
		return src, err
	}
	return rotated(src, k.Phase, flat), err
}
