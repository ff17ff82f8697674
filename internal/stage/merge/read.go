package merge

import (
	"crypto/sha1"
	"encoding/hex"
	"math"

	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// A Read is one pass of a cassette through a deck, as far as a file shows it. Files of the same read confirm nothing.
// An archive's catalogue stores these.
type Read struct {
	Image     bool         `json:"image"`
	Converted string       `json:"converted"`     // the SHA-1 of the TAP that it converts to
	Own       string       `json:"own,omitempty"` // of an image: that of its own pulses, as we would write them
	Measured  bool         `json:"measured"`      // it is a recording, or an image whose pulses nothing has cleaned
	Start     tape.Seconds `json:"start"`         // of its first block
	End       tape.Seconds `json:"end"`           // of its last
}

// ReadOf returns the read that a tape was converted from. The image is nil for a recording.
func ReadOf(t *catalog.Tape, image *tapreader.Image) Read {
	hash := sha1.New()
	_ = t.WriteTAP(hash) // a tape that cannot be written whole is still known by its start
	r := Read{Image: t.Image, Converted: hex.EncodeToString(hash.Sum(nil)), Measured: !t.Image || t.IsCleaned(tape.Span{End: t.Length})}
	if blocks := t.Present(); len(blocks) > 0 {
		r.Start, r.End = blocks[0].Start, blocks[len(blocks)-1].End
	}
	if image != nil {
		hash.Reset()
		if w, err := tapwriter.New(hash, image.Machine, image.Version); err == nil {
			w.Add(image.Pulses...)
			if w.Close() == nil {
				r.Own = hex.EncodeToString(hash.Sum(nil))
			}
		}
	}
	return r
}

// Is reports whether two files are surely of one read: they are alike, or one is what the other converts to, or an image that
// keeps the very times of a recording. Nobody starts two recordings within a millisecond of the same place.
func (r Read) Is(other Read) bool {
	near := func(a, b tape.Seconds) bool { return math.Abs(float64(a-b)) < 0.001 }
	switch {
	case r.Converted == "":
		return false
	case r.Converted == other.Own || r.Own == other.Converted && r.Own != "":
		return true
	case !r.Measured || !other.Measured:
		return r.Converted == other.Converted
	case r.Image == other.Image:
		return r == other
	}
	return near(r.Start, other.Start) && near(r.End, other.End)
}

// IsSameRead reports whether two copies are surely of one read.
func (c *Copy) IsSameRead(other *Copy) bool { return c.Read.Is(other.Read) }

// AddsNothingTo reports whether a copy is of the same read as another, which has kept at least as much of it.
func (c *Copy) AddsNothingTo(other *Copy) bool {
	return c.IsSameRead(other) && (c.sound < other.sound || c.sound == other.sound && (c.Image || !other.Image))
}
