// Package tapwriter turns pulses into a TAP image. Package tapreader describes the format.
package tapwriter

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
)

// A Writer gathers an image, at about a byte a pulse, and writes it on Close.
// The length field is therefore right even when the destination is a pipe.
type Writer struct {
	dst     io.Writer
	machine tape.Machine
	version int
	image   []byte
}

// New returns a Writer of version 0, 1 or 2, scaled to the machine's clock.
// Version 1 suits everything but C16 turbos, which need 2.
func New(dst io.Writer, machine tape.Machine, version int) (*Writer, error) {
	if version < 0 || version > 2 {
		return nil, fmt.Errorf("TAP version %d: %w", version, errors.ErrUnsupported)
	}
	if machine.Clock() == 0 {
		return nil, fmt.Errorf("%v: %w", machine, errors.ErrUnsupported)
	}
	header := make([]byte, tapfile.HeaderSize)
	copy(header, tapfile.Signature(machine.Platform))
	header[tapfile.VersionAt] = byte(version)
	header[tapfile.PlatformAt] = byte(machine.Platform)
	header[tapfile.VideoAt] = byte(machine.Video)
	return &Writer{dst, machine, version, header}, nil
}

// Add appends pulses and pauses, or half-waves in version 2. Each is rounded to
// the nearest TAP unit, and to no less than one; a pause, to whole cycles.
func (w *Writer) Add(pulses ...tape.Pulse) {
	perUnit := 1 / w.machine.Unit()
	image := w.image
	if cap(image)-len(image) < len(pulses) {
		image = slices.Grow(image, len(pulses)+len(image)) // doubling copies less than append would
	}
	for _, p := range pulses {
		if units := p*perUnit + 0.5; units >= 256 {
			image = w.appendPause(image, p)
		} else {
			image = append(image, byte(max(1, int(units))))
		}
	}
	w.image = image
}

func (w *Writer) appendPause(image []byte, p tape.Pulse) []byte {
	cycles := int64(math.Round(float64(min(p.Seconds(), tape.MaxLength)) * float64(w.machine.Clock())))
	if w.version == 0 {
		zeros := max(1, (cycles+tapfile.Version0Zero/2)/tapfile.Version0Zero)
		return append(image, make([]byte, zeros)...)
	}
	parts := (cycles + tapfile.MaxCycles - 1) / tapfile.MaxCycles
	if w.version == 2 {
		parts |= 1 // each value flips the level
	}
	for ; parts > 0; parts-- {
		part := cycles / parts
		cycles -= part
		image = binary.LittleEndian.AppendUint32(image, uint32(part)<<8)
	}
	return image
}

// Close writes the image, once. It does not close the destination.
func (w *Writer) Close() error {
	if w.dst == nil {
		return nil
	}
	size := int64(len(w.image) - tapfile.HeaderSize)
	if size > math.MaxUint32 {
		return errors.New("too many pulses for a TAP image")
	}
	binary.LittleEndian.PutUint32(w.image[tapfile.LengthAt:], uint32(size))
	_, err := w.dst.Write(w.image)
	w.dst = nil
	return err
}
