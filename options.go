package wav2tap

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// Options override what would otherwise be guessed. The zero value and nil guess everything.
type Options struct {
	Machine *tape.Machine // It is nil to take the one that the tape shows, or else an image's own, or else a PAL C64.
	Span    tape.Span     // The part of the input to read. An End of 0 is its end.
	Effort  Effort

	// Raw keeps the pulses as measured, with no rescue, cleaning or repair. So an image is judged as it is.
	Raw bool

	// NoEmulation leaves a format that no table knows unchecked, and does not run the tape's own loader on it.
	NoEmulation bool

	// EmulateAll runs every C64 program, so that each has a screen, and not only those that need it.
	EmulateAll bool

	// Progress, if set, is told what share of a stage is done. It is called from several goroutines.
	Progress func(stage string, share float64)

	// ProgressOf is like Progress, and is also told which of several inputs the stage is working on.
	ProgressOf func(input, stage string, share float64)

	// ROMs, if set, is a folder with the C64's real ROMs, as an emulator has them. They replace our stand-in.
	ROMs fs.FS

	// TAPVersion is 0, 1 or 2. It is nil for version 1, or for 2 if that is the input's or the tape is a C16's.
	TAPVersion *int

	// Lender, if set, is a tape from which [Merge] takes only what the copies leave in doubt.
	// It may be another version, or have other titles too.
	Lender *io.SectionReader

	Knobs Knobs
}

// Effort caps how hard a worn recording is read again. Use the names: its numbers are not those of the command's flag.
type Effort int

// The levels of effort.
const (
	UsualEffort Effort = iota
	NoRescue
	MostEffort
	LeastEffort // One try at each worn place.
)

var efforts = map[Effort]rescue.Effort{
	NoRescue:    rescue.Off,
	LeastEffort: rescue.Least,
	UsualEffort: rescue.Default,
	MostEffort:  rescue.Most,
}

// Knobs say how to hear a recording. None is needed as a rule, and a zero leaves that one to be guessed.
type Knobs struct {
	Channel   int // It counts from 1, or is BothChannels.
	Polarity  edge.Polarity
	Speed     float64  // That of the deck, from 0.25 to 4: 1.04 is 4% fast.
	Threshold float64  // The hysteresis, as a share of the signal's level, from 0.01 to 1.5.
	Band      dsp.Band // What lies outside it is filtered out.
	Phase     float64  // The degrees by which every frequency is turned, up to 360 either way.
	Treble    float64  // The decibels by which each kilohertz is lifted, up to 15 either way.
}

// BothChannels has the two best channels of a recording aligned and added.
const BothChannels = int(read.BothChannels)

func (o *Options) settings() (pipeline.Settings, error) {
	if o == nil {
		o = new(Options)
	}
	if err := o.validate(); err != nil {
		return pipeline.Settings{}, err
	}
	s := pipeline.Settings{
		Machine:  o.Machine,
		Version:  o.TAPVersion,
		Span:     o.Span,
		Raw:      o.Raw,
		Effort:   efforts[o.Effort],
		Emulate:  o.emulate(),
		Progress: o.progress,
		Knobs: read.Knobs{
			Channel:   read.Channel(o.Knobs.Channel),
			Polarity:  o.Knobs.Polarity,
			Speed:     o.Knobs.Speed,
			Threshold: float32(o.Knobs.Threshold),
			Band:      o.Knobs.Band,
			Phase:     tone.Degrees(o.Knobs.Phase),
			Treble:    tone.Decibels(o.Knobs.Treble),
		},
	}
	if o.ROMs == nil {
		return s, nil
	}
	var err error
	if s.ROMs, err = c64.ReadROMs(o.ROMs); err != nil {
		return s, fmt.Errorf("the folder of ROMs: %w", err)
	}
	return s, nil
}

func (o *Options) emulate() run.When {
	switch {
	case o.NoEmulation:
		return run.Off
	case o.EmulateAll:
		return run.Always
	}
	return run.Needed
}

func (o *Options) progress(input, stage string, share float64) {
	if o.Progress != nil {
		o.Progress(stage, share)
	}
	if o.ProgressOf != nil {
		o.ProgressOf(input, stage, share)
	}
}

var errNoMachine = errors.New("there is no such machine")

// validate is written so that a NaN fails each test.
func (o *Options) validate() error {
	_, isEffort := efforts[o.Effort]
	endsAfterStart := o.Span.End == 0 || o.Span.End > o.Span.Start
	switch {
	case !isEffort:
		return fmt.Errorf("there is no effort %d", o.Effort)
	case o.Machine != nil && o.Machine.Clock() == 0:
		return errNoMachine
	case !(o.Span.Start >= 0 && endsAfterStart):
		return errors.New("the span must start at or after 0, and end after it starts")
	case o.TAPVersion != nil && (*o.TAPVersion < 0 || *o.TAPVersion > 2):
		return fmt.Errorf("there is no TAP version %d", *o.TAPVersion)
	}
	return o.Knobs.validate()
}

func (k Knobs) validate() error {
	isUnsetOr := func(value, least, most float64) bool { return value == 0 || value >= least && value <= most }
	isCorner := func(hz tape.Hertz) bool { return hz < 0 || isUnsetOr(float64(hz), 10, 100_000) }
	hasBothCorners := k.Band.Low > 0 && k.Band.High > 0
	switch {
	case k.Channel < BothChannels:
		return fmt.Errorf("there is no channel %d", k.Channel)
	case k.Polarity != edge.Unknown && k.Polarity != edge.Normal && k.Polarity != edge.Inverted:
		return errors.New("there is no such polarity")
	case !isUnsetOr(k.Speed, 0.25, 4):
		return errors.New("the speed must be from 0.25 to 4")
	case !isUnsetOr(k.Threshold, 0.01, 1.5):
		return errors.New("the threshold must be from 0.01 to 1.5")
	case !isCorner(k.Band.Low), !isCorner(k.Band.High), hasBothCorners && k.Band.Low >= k.Band.High:
		return errors.New("the band must lie within 10 Hz to 100 kHz, and its low end below its high end")
	case !(math.Abs(k.Phase) <= 360):
		return errors.New("the phase must be from -360 to 360 degrees")
	case !(math.Abs(k.Treble) <= 15):
		return errors.New("the treble must be from -15 to 15 dB")
	}
	return nil
}
