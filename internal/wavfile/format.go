package audio

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A coding says what a sample's bits mean. The values are WAV format tags.
type coding uint16

const (
	integer  coding = 1
	floating coding = 3
	aLaw     coding = 6
	muLaw    coding = 7
)

// A format describes interleaved, uncompressed samples.
type format struct {
	rate      tape.Hertz
	channels  int
	coding    coding
	width     int // bytes in a sample
	bigEndian bool
}

func (f format) frameSize() int { return f.channels * f.width }

func (f format) maxFrames() int64 { return int64(float64(f.rate) * float64(tape.MaxLength)) }

var errTooLong = fmt.Errorf("the recording is over the limit of %.0f hours; split it", float64(tape.MaxLength)/3600)

func (f format) checkLimits() error {
	if f.rate < minRate || f.rate > maxRate {
		return fmt.Errorf("a sample rate of %.0f Hz is outside the limits of %.0f to %.0f", f.rate, minRate, maxRate)
	}
	if f.channels < 1 || f.channels > maxChannels {
		return fmt.Errorf("%d channels are outside the limits of 1 to %d", f.channels, maxChannels)
	}
	return nil
}

func (f format) String() string {
	switch f.coding {
	case floating:
		return fmt.Sprintf("%d-bit float", 8*f.width)
	case aLaw:
		return "A-law"
	case muLaw:
		return "µ-law"
	}
	return fmt.Sprintf("%d-bit", 8*f.width)
}

// decode converts the whole frames in raw into dst, from index at.
func (f format) decode(dst [][]float32, at int, raw []byte) {
	size := f.frameSize()
	end := at + len(raw)/size
	if common := f.coding == integer && f.width == 2 && !f.bigEndian; common && f.channels == 1 {
		vec.Mono16(dst[0][at:end], raw)
		return
	} else if common && f.channels == 2 {
		vec.Stereo16(dst[0][at:end], dst[1][at:end], raw)
		return
	}
	sample := f.sampleDecoder()
	for c, ch := range dst {
		for i := range ch[at:end] {
			ch[at+i] = sample(raw[i*size+c*f.width:][:f.width])
		}
	}
}

func (f format) sampleDecoder() func(b []byte) float32 {
	// top gathers a sample's bytes at the top of a word.
	top := func(b []byte) (v uint64) {
		for _, x := range b {
			v = v>>8 | uint64(x)<<56
		}
		return v
	}
	if f.bigEndian {
		top = func(b []byte) uint64 {
			var word [8]byte
			copy(word[:], b)
			return binary.BigEndian.Uint64(word[:])
		}
	}
	switch {
	case f.coding == aLaw:
		return func(b []byte) float32 { return expandALaw(b[0]) }
	case f.coding == muLaw:
		return func(b []byte) float32 { return expandMuLaw(b[0]) }
	case f.coding == floating && f.width == 4:
		return func(b []byte) float32 { return finite(float64(math.Float32frombits(uint32(top(b) >> 32)))) }
	case f.coding == floating:
		return func(b []byte) float32 { return finite(math.Float64frombits(top(b))) }
	case f.width == 1:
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
