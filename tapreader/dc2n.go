package tapreader

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
)

// A DC2N dump has a TAP's header, but for the bits in a value and the ticks in a second where that has its length.
// A value of all ones is added to those after it.
const (
	bitsAt, ticksAt = 15, 16

	platformBits, halfWaves = 0x0F, 0x20 // of the platform's byte, from version 1 on
)

// readDC2N reads what follows a dump's header.
func readDC2N(header [tapfile.HeaderSize]byte, data []byte) (*Image, error) {
	version, width, ticks := header[tapfile.VersionAt], int(header[bitsAt]+7)/8, tape.Seconds(binary.LittleEndian.Uint32(header[ticksAt:]))
	switch {
	case version > 1:
		return nil, fmt.Errorf("DC2N version %d: %w", version, errors.ErrUnsupported)
	case width < 1 || width > 4 || ticks == 0:
		return nil, errors.New("the DC2N header is damaged")
	}
	img := &Image{Version: 1, DC2N: true}
	if version == 1 {
		img.Version += int(header[tapfile.PlatformAt] & halfWaves / halfWaves)
		header[tapfile.PlatformAt] &= platformBits
	}
	img.readMachine(header[:])
	if len(data)%width != 0 {
		img.Cut = true
		img.fault("the file is cut short, inside a value")
	}
	var sum tape.Seconds
	for ; len(data) >= width; data = data[width:] {
		var value [4]byte
		copy(value[:], data[:width])
		n := uint64(binary.LittleEndian.Uint32(value[:]))
		sum += tape.Seconds(n) / ticks
		if sum > 0 && (n != 1<<header[bitsAt]-1 || len(data) < 2*width) {
			img.Pulses, sum = append(img.Pulses, sum.Pulse()), 0
		}
	}
	if tape.Duration(img.Pulses) > tape.MaxLength {
		return nil, errTooLong
	}
	return img, nil
}
