// Package dsp turns samples into better samples: it brings a recording to a
// working rate, chooses or aligns its channels, and removes what lies outside
// the band of a tape signal without moving any edge.
//
// Every stage is a [Source] that reads from another. Filters have finite,
// symmetric responses and no state, so any part of a recording can be read on
// its own, in any order and on any core, and gives the same bits.
package dsp

import (
	"math"
	"sync"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A Source gives samples on demand. An *audio.Recording is one.
type Source interface {
	Rate() tape.Hertz
	Channels() int
	Frames() int64

	// ReadAt fills dst, one slice of equal length for each channel, from the
	// given frame on. It must accept frames before the start and after the end,
	// and calls from several goroutines.
	ReadAt(dst [][]float32, frame int64) error
}

// A scratch is a reusable set of sample buffers.
type scratch struct{ channels [][]float32 }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func newScratch(channels, n int) *scratch {
	s := scratches.Get().(*scratch)
	s.channels = vec.Resize(s.channels, channels)
	for c := range s.channels {
		s.channels[c] = vec.Resize(s.channels[c], n)
	}
	return s
}

func (s *scratch) release() { scratches.Put(s) }

// lowPass returns 2·half+1 taps of a Hann-windowed sinc with a gain of 1 at 0 Hz,
// centred shift samples late. The cutoff is a share of the sample rate.
func lowPass(cutoff float64, half int, shift float64) []float32 {
	taps := make([]float32, 2*half+1)
	var sum float32
	for i := range taps {
		u := float64(i-half) - shift
		tap := 0.5 + 0.5*math.Cos(math.Pi*u/float64(half+1))
		if a := 2 * math.Pi * cutoff * u; a != 0 {
			tap *= math.Sin(a) / a
		}
		taps[i] = float32(tap)
		sum += taps[i]
	}
	for i := range taps {
		taps[i] /= sum
	}
	return taps
}

// floorTo rounds a frame number down to a multiple of step.
func floorTo(frame int64, step int) int64 {
	n := int64(step)
	return frame - (frame%n+n)%n
}
