// Package tapfile holds the layout of a TAP file, which tapreader and tapwriter share.
package tapfile

import (
	"bytes"
	"fmt"

	"github.com/wav2tap/wav2tap/tape"
)

// Offsets of the header's fields, and its size.
const (
	VersionAt  = 12
	PlatformAt = 13
	VideoAt    = 14
	LengthAt   = 16
	HeaderSize = 20
)

// Lengths in clock cycles.
const (
	UnitCycles   = 8
	MaxCycles    = 1<<24 - 1 // the most that one long value holds
	LongPause    = 20000     // too long for any loader to time
	Version0Zero = 2500      // what VICE plays for a pause of no stated length: a zero in version 0, or a length of 0
)

// ShortestJoined, in units, is the shortest pause that is read as one with another that follows it.
const ShortestJoined = LongPause/UnitCycles - 1

// Signature returns the twelve bytes that start an image for the platform.
func Signature(p tape.Platform) string {
	if p == tape.C16 {
		return "C16-TAPE-RAW"
	}
	return "C64-TAPE-RAW"
}

// Signed reports whether a file that starts with head is an image: a TAP, or a DC2N dump.
func Signed(head []byte) bool {
	s := string(head[:min(len(head), VersionAt)])
	return s == Signature(tape.C64) || s == Signature(tape.C16) || IsDC2N(head)
}

// IsDC2N reports whether it is a DC2N dump.
func IsDC2N(head []byte) bool { return bytes.HasPrefix(head, []byte("DC2N-TAP-RAW")) }

// MaxSize is the most bytes of pulses that an image may have. It is about ten hours of turbo data.
const MaxSize = 128 << 20

// ErrTooLarge is the error for an image that has more.
var ErrTooLarge = fmt.Errorf("the image is over the limit of %d MB", MaxSize>>20)
