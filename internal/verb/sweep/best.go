package sweep

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// Best returns the reference's tape, with the blocks that only some setting has read spliced in.
func (s *Sweep) Best() (*wav2tap.Tape, error) {
	helpers := s.helpers()
	if len(helpers) > 0 {
		return s.splice(helpers)
	}
	// The reference was read with no runs.
	needsRuns := s.Reference.Verdict != wav2tap.Verified || s.base.EmulateAll
	if s.Automatic && needsRuns && !s.base.NoEmulation {
		return wav2tap.Decode(context.Background(), s.in.Section(), 0, &s.base)
	}
	return s.Reference, nil
}

func (s *Sweep) splice(helpers []*Trial) (*wav2tap.Tape, error) {
	best := *bridge.Result(s.Reference)
	readings := []*diff.Copy{diff.NewCopy("the first pass", best.Tape, diff.Read{})}
	for _, trial := range helpers {
		t, err := repeat(s.in, s.base, trial.Knobs)
		if err != nil {
			return nil, err
		}
		name := strings.Join(trial.Flags(), " ")
		readings = append(readings, diff.NewCopy(name, bridge.Result(t).Tape, diff.Read{}))
	}
	settings := best.Settings
	switch {
	case s.base.NoEmulation:
	case s.base.EmulateAll:
		settings.Emulate = run.Always
	default:
		settings.Emulate = run.Needed
	}
	var err error
	if best.Tape, err = pipeline.Splice(context.Background(), readings, settings); err != nil {
		return nil, err
	}
	return bridge.Report(&best).(*wav2tap.Tape), nil
}

// Flags returns those of the command that repeat the trial.
func (t *Trial) Flags() []string {
	flags := []string{"--effort", "0"}
	for _, knob := range t.Settings() {
		flags = append(flags, "--"+knob.Name, knob.Value)
	}
	return flags
}

// A Setting is one knob that a trial has set, as the command's flag has it.
type Setting struct{ Name, Value string }

// Settings returns the knobs that the trial has set.
func (t *Trial) Settings() []Setting {
	var settings []Setting
	add := func(name string, isSet bool, value string) {
		if isSet {
			settings = append(settings, Setting{name, value})
		}
	}
	add("channel", t.Channel != 0, channelName(t.Channel))
	add("polarity", t.Polarity != edge.Unknown, t.Polarity.String())
	add("threshold", t.Threshold != 0, fmt.Sprint(t.Threshold))
	add("highpass", t.Band.Low != 0, cornerName(t.Band.Low))
	add("lowpass", t.Band.High != 0, cornerName(t.Band.High))
	add("phase", t.Phase != 0, fmt.Sprint(t.Phase))
	add("treble", t.Treble != 0, fmt.Sprint(t.Treble))
	add("speed", t.Speed != 0, fmt.Sprint(t.Speed))
	return settings
}

func channelName(channel int) string {
	switch channel {
	case 1:
		return "left"
	case 2:
		return "right"
	case wav2tap.BothChannels:
		return "both"
	}
	return strconv.Itoa(channel)
}

func cornerName(hz tape.Hertz) string {
	if hz < 0 {
		return "off"
	}
	return fmt.Sprint(hz)
}
