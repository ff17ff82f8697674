//go:build !portaudio

package device

import (
	"errors"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/verb/live"
	"github.com/wav2tap/wav2tap/tape"
)

// Supported reports whether this build can use sound devices.
const Supported = false

var errUnsupported = errors.New("this build has no support for sound devices. Install PortAudio (Debian: portaudio19-dev; macOS: brew install portaudio) " +
	"and build with 'go install -tags portaudio ./cmd/wav2tap', or use a pipe, as in 'arecord -f cd | wav2tap record - -o side-a.tap'")

// Shutdown releases the sound system.
func Shutdown() {}

// List returns the devices that work in a direction.
func List(Direction) ([]Info, error) { return nil, errUnsupported }

// Record starts an input.
func Record(string, tape.Hertz) (live.Source, error) { return nil, errUnsupported }

// Play plays all of src.
func Play(string, dsp.Source) error { return errUnsupported }
