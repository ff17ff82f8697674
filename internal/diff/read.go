package diff

import (
	"crypto/sha1"
	"encoding/hex"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// A Read is one pass of a cassette through a deck, as far as a file shows it. Files of the same read confirm nothing.
// An archive's catalogue stores these.
type Read struct {
	Image     bool         `json:"image"`
	Converted string       `json:"converted"`     // The SHA-1 of the TAP that it converts to.
	Own       string       `json:"own,omitempty"` // That of an image's pulses, or on the page, of a recording's file.
	Measured  bool         `json:"measured"`      // It is a recording, or an image that nothing has cleaned.
	Start     tape.Seconds `json:"start"`         // When its first block starts.
	End       tape.Seconds `json:"end"`           // When its last block ends.

	// Jitter has hashes of some of an image's stretches, with spaces between. No two reads have the same jitter,
	// so these show that one file has been cut from another, or joined to it.
	Jitter string `json:"jitter,omitempty"`
}

// ReadOf returns the read that a tape was converted from. The image is nil for a recording.
func ReadOf(t *catalog.Tape, image *tapreader.Image) Read {
	hash := sha1.New()
	_ = t.WriteTAP(hash) // A tape that cannot be written whole is still known by its start.
	r := Read{Image: t.Image, Converted: hex.EncodeToString(hash.Sum(nil))}
	r.Measured = !t.Image || t.IsCleaned(tape.Span{End: t.Length})
	if blocks := t.Present(); len(blocks) > 0 {
		r.Start = blocks[0].Start
		r.End = blocks[len(blocks)-1].End
	}
	if image == nil {
		return r
	}
	if r.Measured {
		r.Jitter = jitterOf(t)
	}
	hash.Reset()
	if w, err := tapwriter.New(hash, image.Machine, image.Version); err == nil {
		w.Add(image.Pulses...)
		if w.Close() == nil {
			r.Own = hex.EncodeToString(hash.Sum(nil))
		}
	}
	return r
}

func jitterOf(t *catalog.Tape) string {
	const (
		sample = 400 // pulses from the end of each stretch
		most   = 32  // hashes
	)
	var hashes []string
	for _, s := range t.Stretches {
		pulses := s.Input.Lengths()
		if len(pulses) < sample {
			continue
		}
		if pulses = pulses[len(pulses)-sample:]; hasJitter(pulses) {
			hash := fnv.New64a()
			fmt.Fprint(hash, pulses)
			hashes = append(hashes, fmt.Sprintf("%012x", hash.Sum64()>>16))
		}
	}
	slices.Sort(hashes)
	hashes = slices.Compact(hashes)
	return strings.Join(hashes[:min(len(hashes), most)], " ")
}

// hasJitter reports whether pulses of one class often differ a little from the one before, as no cleaned ones do.
func hasJitter(pulses []tape.Pulse) bool {
	const often = 10 // One pulse in so many.
	n := 0
	for i := 1; i < len(pulses); i++ {
		if pulses[i] != pulses[i-1] && width.Same(pulses[i], pulses[i-1]) {
			n++
		}
	}
	return n*often > len(pulses)
}

// Is reports whether two files are surely of one read, in whole or in part.
func (r Read) Is(other Read) bool {
	switch {
	case r.Converted == "" || other.Converted == "":
		return false
	case r.Own != "" && r.Own == other.Own:
		return true // They may have been converted with other settings.
	case r.Converted == other.Own || r.Own == other.Converted:
		return true // One is what the other converts to.
	case !r.Measured || !other.Measured:
		return r.Converted == other.Converted
	case r.Image && other.Image:
		return r.sharesJitter(other)
	case !r.Image && !other.Image:
		r.Own = other.Own // One recording may be in two files, such as a WAV and a FLAC.
		return r == other
	}
	// An image may keep the very times of a recording. Nobody starts two recordings within a millisecond of one place.
	const millisecond = 0.001
	return math.Abs(float64(r.Start-other.Start)) < millisecond && math.Abs(float64(r.End-other.End)) < millisecond
}

func (r Read) sharesJitter(other Read) bool {
	for hash := range strings.FieldsSeq(r.Jitter) {
		if strings.Contains(other.Jitter, hash) {
			return true
		}
	}
	return false
}

// IsSameRead reports whether two copies are surely of one read.
func (c *Copy) IsSameRead(other *Copy) bool { return c.Read.Is(other.Read) }
