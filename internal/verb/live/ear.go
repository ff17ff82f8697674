package live

import (
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A Clip is a moment of sound in memory. It is a dsp.Source.
type Clip struct {
	rate    tape.Hertz
	samples [][]float32
}

// Rate returns the frames a second.
func (c Clip) Rate() tape.Hertz { return c.rate }

// Channels returns the number of channels.
func (c Clip) Channels() int { return len(c.samples) }

// Frames returns the length.
func (c Clip) Frames() int64 { return int64(len(c.samples[0])) }

// ReadAt fills dst from a frame on. Beyond the ends, the nearest frame repeats.
func (c Clip) ReadAt(dst [][]float32, frame int64) error {
	for k, ch := range dst {
		clear(ch)
		for i := 0; i < len(ch) && c.Frames() > 0; i++ {
			ch[i] = c.samples[k][min(max(frame+int64(i), 0), c.Frames()-1)]
		}
	}
	return nil
}

func decode(f wavfile.Format, data []byte) Clip {
	c := Clip{f.Rate, make([][]float32, f.Channels)}
	for k := range c.samples {
		c.samples[k] = make([]float32, len(data)/f.FrameSize())
	}
	f.Decode(c.samples, 0, data)
	return c
}

// filtered returns the clip's channels at a working rate, without hum.
func (c Clip) filtered() ([][]float32, tape.Hertz) {
	src := dsp.Filter(dsp.Resample(c), dsp.Band{})
	x, _ := tone.Read(src, 0, int(src.Frames())) // a clip cannot fail
	return x, src.Rate()
}

// hasSignal reports whether any channel sounds like a tape.
func (c Clip) hasSignal() bool {
	const tonal, faintest = 0.25, 1e-8 // the second is a power: −80 dBFS
	channels, rate := c.filtered()
	return slices.ContainsFunc(channels, func(x []float32) bool {
		return vec.Dot(x, x) > faintest*float64(len(x)) && tone.Tonality(x, rate) > tonal
	})
}

// An ear keeps the last moments of a recording, and knows how long it has been silent.
type ear struct {
	format  wavfile.Format
	data    []byte
	unheard int // bytes at the end of data that have not been listened to

	run    int // moments in a row with a signal
	heard  bool
	silent tape.Seconds
}

const (
	moment tape.Seconds = 0.1

	recentLength = 3 // moments
	heardRun     = 4 // moments: more than a click or a word
)

func (e *ear) momentSize() int {
	return int(float64(moment)*float64(e.format.Rate)) * e.format.FrameSize()
}

func (e *ear) listen(data []byte) {
	size := e.momentSize()
	e.data, e.unheard = append(e.data, data...), e.unheard+len(data)
	for ; e.unheard >= size; e.unheard -= size {
		e.run++
		if !decode(e.format, e.data[len(e.data)-e.unheard:][:size]).hasSignal() {
			e.run = 0
		}
		e.silent += moment
		if e.run >= heardRun {
			e.heard, e.silent = true, 0
		}
	}
	e.data = slices.Delete(e.data, 0, max(0, len(e.data)-recentLength*size))
}

// quiet returns how long it has been since a signal ended, or 0 if there has been none.
func (e *ear) quiet() tape.Seconds {
	if !e.heard || e.run > 0 {
		return 0
	}
	return e.silent
}

func (e *ear) recent() Clip { return decode(e.format, e.data) }
