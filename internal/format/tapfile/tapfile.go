// Package tapfile holds the layout of a TAP file, which tapreader and tapwriter share.
package tapfile

import "github.com/wav2tap/wav2tap/tape"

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
	LongPause    = 20000     // too long for any loader to time; a pause of length 0 is read as this
	Version0Zero = 2500      // a zero in version 0 has no stated length; VICE plays this
)

// Signature returns the twelve bytes that start an image for the platform.
func Signature(p tape.Platform) string {
	if p == tape.C16 {
		return "C16-TAPE-RAW"
	}
	return "C64-TAPE-RAW"
}

// Signed reports whether a file that starts with head is a TAP image.
func Signed(head []byte) bool {
	s := string(head[:min(len(head), VersionAt)])
	return s == Signature(tape.C64) || s == Signature(tape.C16)
}
