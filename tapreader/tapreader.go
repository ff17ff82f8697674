// Package tapreader turns a TAP image, or a DC2N dump, into pulses.
//
// A TAP is a 20-byte header and then one value a pulse. A byte n from 1 to 255
// is 8n clock cycles. In version 0 a zero is a pause, of 2500 cycles as VICE plays it; from
// version 1 it is followed by a 24-bit count of cycles. In version 2 each value
// is half a wave, and the first is low: values 0 and 1 make a pulse.
package tapreader

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
)

// ErrNotTAP is returned for input that lacks a TAP signature.
var ErrNotTAP = errors.New("not a TAP image")

var errTooLong = fmt.Errorf("the image is over the limit of %.0f hours", float64(tape.MaxLength)/3600)

// An Image is the content of a TAP file.
type Image struct {
	Machine tape.Machine
	Version int
	Pulses  []tape.Pulse // half-waves in version 2; pauses that follow each other are joined
	Faults  []string     // what is wrong with the header or the coding, in words
	Cut     bool         // one of the faults is that the file ends too soon
	DC2N    bool         // it is a dump of that recorder, which has true times where a TAP has cycles. Its Version is that of a TAP like it
}

// Read decodes a whole image. Like VICE, it goes by the size of the input and
// not by the length field. It refuses more than 128 MB or [tape.MaxLength].
func Read(r io.Reader) (*Image, error) {
	var header [tapfile.HeaderSize]byte
	n, err := io.ReadFull(r, header[:])
	switch {
	case err != nil && err != io.EOF && err != io.ErrUnexpectedEOF:
		return nil, err
	case !tapfile.Signed(header[:n]):
		return nil, ErrNotTAP
	case err != nil:
		return nil, errors.New("the TAP header is cut short")
	}
	data, err := readData(r)
	if err != nil {
		return nil, err
	} else if tapfile.IsDC2N(header[:]) {
		return readDC2N(header, data)
	}
	img := &Image{Version: int(header[tapfile.VersionAt])}
	if img.Version > 2 {
		return nil, fmt.Errorf("TAP version %d: %w", img.Version, errors.ErrUnsupported)
	}
	img.readMachine(header[:])
	if stated := binary.LittleEndian.Uint32(header[tapfile.LengthAt:]); int64(stated) > int64(len(data))+tapfile.HeaderSize { // some tools count the header too
		img.Cut = true
		img.fault("the header states %d bytes of pulses, and the file holds %d: it may be cut short", stated, len(data))
	} else if int64(stated) != int64(len(data)) {
		img.fault("the header states %d bytes of pulses, and the file holds %d", stated, len(data))
	}
	if err := img.decode(data); err != nil {
		return nil, err
	}
	return img, nil
}

func readData(r io.Reader) ([]byte, error) {
	var data bytes.Buffer
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > tapfile.MaxSize+tapfile.HeaderSize {
				return nil, tapfile.ErrTooLarge
			}
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	if _, err := data.ReadFrom(io.LimitReader(r, tapfile.MaxSize+1)); err != nil {
		return nil, err
	}
	if data.Len() > tapfile.MaxSize {
		return nil, tapfile.ErrTooLarge
	}
	return data.Bytes(), nil
}

func (img *Image) fault(format string, args ...any) {
	img.Faults = append(img.Faults, fmt.Sprintf(format, args...))
}

func (img *Image) readMachine(header []byte) {
	stated := tape.Machine{Platform: tape.Platform(header[tapfile.PlatformAt]), Video: tape.Video(header[tapfile.VideoAt])}
	m := stated
	if bytes.HasPrefix(header, []byte(tapfile.Signature(tape.C16))) {
		m.Platform = tape.C16
	}
	if m.Clock() == 0 {
		m.Video = tape.PAL
	}
	if m.Clock() == 0 {
		m.Platform = tape.C64
	}
	if m != stated {
		img.fault("the header states platform %d and video %d; read as %v", stated.Platform, stated.Video, m)
	}
	img.Machine = m
}

func (img *Image) decode(data []byte) error {
	unit := img.Machine.Unit()
	pulses := make([]tape.Pulse, 0, len(data))
	stride := 1 + img.Version/2 // half-waves are joined in twos, which keeps their phase
	shortest := tapfile.ShortestJoined * unit
	if img.Version == 0 {
		shortest = tapfile.Version0Zero / tapfile.UnitCycles * unit
	}
	var paused tape.Seconds
	empty := 0
	for i := 0; i < len(data); i++ {
		if data[i] != 0 {
			pulses = append(pulses, tape.Pulse(data[i])*unit)
			continue
		}
		cycles := tapfile.Version0Zero
		if img.Version > 0 {
			if i+3 >= len(data) {
				img.fault("the file ends inside a pause")
				break
			}
			cycles = int(binary.LittleEndian.Uint32(data[i:]) >> 8)
			i += 3
		}
		if cycles == 0 {
			empty++
			cycles = tapfile.Version0Zero
		}
		length := tape.Seconds(cycles) / tape.Seconds(img.Machine.Clock())
		paused += length
		if paused > tape.MaxLength {
			return errTooLong
		}
		pulses = append(pulses, length.Pulse())
		if n := len(pulses) - stride; n > 0 && slices.Min(pulses[n-1:]) >= shortest {
			pulses[n-1] += tape.Duration(pulses[n:]).Pulse()
			pulses = pulses[:n]
		}
	}
	if empty > 0 {
		img.fault("%d pauses have a length of 0", empty)
	}
	if tape.Duration(pulses) > tape.MaxLength {
		return errTooLong
	}
	img.Pulses = pulses
	return nil
}
