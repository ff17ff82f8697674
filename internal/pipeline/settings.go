package pipeline

import (
	"cmp"
	"fmt"

	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// Settings say how to convert. The zero value guesses everything, and neither rescues nor emulates.
type Settings struct {
	read.Knobs
	Machine *tape.Machine // nil to guess
	Version *int          // of the TAP; nil for what suits the machine
	Span    tape.Span     // an End of 0 is the end of the input
	Raw     bool
	Effort  rescue.Effort
	Emulate run.When
	ROMs    *c64.ROMs // nil for the stand-in

	// Progress, if set, is told what share of a stage is done for the named input. It is called from several goroutines.
	Progress func(name, stage string, share float64)
}

// Usual is the settings of a conversion with no flags.
var Usual = Settings{Effort: rescue.Default, Emulate: run.Needed}

func (s Settings) version(in *input.File, m tape.Machine) int {
	switch {
	case s.Version != nil:
		return *s.Version
	case in.Image != nil && in.Image.Version == 2, in.Image == nil && m.Platform == tape.C16:
		return 2
	}
	return 1
}

func (s Settings) span(in *input.File) (tape.Span, error) {
	length := in.Length()
	if s.Span.Start > 0 && s.Span.Start >= length {
		return tape.Span{}, fmt.Errorf("it lasts only %v, and was to be read from %v", length, s.Span.Start)
	}
	return tape.Span{Start: s.Span.Start, End: min(cmp.Or(s.Span.End, length), length)}, nil
}

func (s Settings) meter(name, stage string) func(share float64) {
	return func(share float64) {
		if s.Progress != nil {
			s.Progress(name, stage, share)
		}
	}
}
