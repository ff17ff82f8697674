// Package wavfile holds the layout of a WAV file and of its samples.
//
// A WAV file is a list of chunks: a four-letter name, a 32-bit size, and a body
// padded to an even length. "fmt " describes the samples and "data" holds them.
// RIFX is the big-endian form. RF64 keeps 64-bit sizes in a "ds64" chunk.
package wavfile

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A Coding says what a sample's bits mean. The values are WAV format tags.
type Coding uint16

const (
	Integer Coding = 1
	Float   Coding = 3
	aLaw    Coding = 6
	muLaw   Coding = 7
)

// A Format describes interleaved, uncompressed samples.
type Format struct {
	Rate      tape.Hertz
	Channels  int
	Coding    Coding
	Width     int // bytes in a sample
	BigEndian bool
	Signed    bool // even where a sample is one byte
}

// PCM16 returns the format that we record and write.
func PCM16(rate tape.Hertz, channels int) Format {
	return Format{Rate: rate, Channels: channels, Coding: Integer, Width: 2}
}

// FrameSize returns the bytes in a frame.
func (f Format) FrameSize() int { return f.Channels * f.Width }

// MaxFrames returns the most frames that a recording may have.
func (f Format) MaxFrames() int64 { return int64(float64(f.Rate) * float64(tape.MaxLength)) }

// ErrTooLong is the error for more than MaxFrames.
var ErrTooLong = fmt.Errorf("the recording is over the limit of %.0f hours; split it", float64(tape.MaxLength)/3600)

// Limits on what is accepted, well beyond what sound cards make.
const (
	minRate     tape.Hertz = 1000
	maxRate     tape.Hertz = 768000
	maxChannels            = 32
)

// CheckLimits returns an error for a rate or a number of channels that is out of bounds.
func (f Format) CheckLimits() error {
	if f.Rate < minRate || f.Rate > maxRate {
		return fmt.Errorf("a sample rate of %.0f Hz is outside the limits of %.0f to %.0f", f.Rate, minRate, maxRate)
	}
	if f.Channels < 1 || f.Channels > maxChannels {
		return fmt.Errorf("%d channels are outside the limits of 1 to %d", f.Channels, maxChannels)
	}
	return nil
}

func (f Format) String() string {
	switch f.Coding {
	case Float:
		return fmt.Sprintf("%d-bit float", 8*f.Width)
	case aLaw:
		return "A-law"
	case muLaw:
		return "µ-law"
	}
	return fmt.Sprintf("%d-bit", 8*f.Width)
}

// Decode converts the whole frames in raw into dst, from index at.
func (f Format) Decode(dst [][]float32, at int, raw []byte) {
	size := f.FrameSize()
	end := at + len(raw)/size
	if common := f.Coding == Integer && f.Width == 2 && !f.BigEndian; common && f.Channels == 1 {
		vec.Mono16(dst[0][at:end], raw)
		return
	} else if common && f.Channels == 2 {
		vec.Stereo16(dst[0][at:end], dst[1][at:end], raw)
		return
	}
	sample := f.sampleDecoder()
	for c, ch := range dst {
		for i := range ch[at:end] {
			ch[at+i] = sample(raw[i*size+c*f.Width:][:f.Width])
		}
	}
}

func (f Format) sampleDecoder() func(b []byte) float32 {
	// top gathers a sample's bytes at the top of a word.
	top := func(b []byte) (v uint64) {
		for _, x := range b {
			v = v>>8 | uint64(x)<<56
		}
		return v
	}
	if f.BigEndian {
		top = func(b []byte) uint64 {
			var word [8]byte
			copy(word[:], b)
			return binary.BigEndian.Uint64(word[:])
		}
	}
	switch {
	case f.Coding == aLaw:
		return func(b []byte) float32 { return expandALaw(b[0]) }
	case f.Coding == muLaw:
		return func(b []byte) float32 { return expandMuLaw(b[0]) }
	case f.Coding == Float && f.Width == 4:
		return func(b []byte) float32 { return finite(float64(math.Float32frombits(uint32(top(b) >> 32)))) }
	case f.Coding == Float:
		return func(b []byte) float32 { return finite(math.Float64frombits(top(b))) }
	case f.Width == 1 && !f.Signed:
		return func(b []byte) float32 { return float32(int(b[0])-128) / 128 }
	}
	return func(b []byte) float32 { return float32(int64(top(b))) / (1 << 63) }
}

// finite turns NaN, infinity and absurd values into silence, as one of them would poison every filter.
func finite(v float64) float32 {
	const ceiling = 1 << 24 // some editors store floats at the scale of 24-bit integers
	if math.Abs(v) <= ceiling {
		return float32(v)
	}
	return 0
}

// expandMuLaw and expandALaw follow ITU-T G.711: a sign, three bits of exponent and four of mantissa.
func expandMuLaw(b byte) float32 {
	b = ^b
	v := float32((int(b&15)<<3+132)<<(b>>4&7)-132) / (1 << 15)
	if b&0x80 != 0 {
		return -v
	}
	return v
}

func expandALaw(b byte) float32 {
	b ^= 0x55
	magnitude := int(b&15)<<4 + 8
	if exponent := b >> 4 & 7; exponent > 0 {
		magnitude = (magnitude + 256) << (exponent - 1)
	}
	if b&0x80 == 0 {
		magnitude = -magnitude
	}
	return float32(magnitude) / (1 << 15)
}
