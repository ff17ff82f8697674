package audio

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/wav2tap/wav2tap/internal/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// A Writer writes a 16-bit WAV file whose length is known in advance, so it needs no seeking.
type Writer struct {
	dst io.Writer
	buf []byte
}

// NewWriter writes the header of a file of the given number of frames. Past 4 GB the file is RF64.
func NewWriter(dst io.Writer, rate tape.Hertz, channels int, frames int64) (*Writer, error) {
	if err := (format{rate: rate, channels: channels}).checkLimits(); err != nil {
		return nil, err
	}
	_, err := dst.Write(wavfile.Header(rate, channels, frames))
	return &Writer{dst: dst}, err
}

// Write appends frames, given as one slice of equal length for each channel. Samples beyond ±1 are clipped.
func (w *Writer) Write(samples [][]float32) error {
	w.buf = w.buf[:0]
	for i := range samples[0] {
		for _, ch := range samples {
			v := min(max(math.Round(float64(ch[i])*(1<<15)), math.MinInt16), math.MaxInt16)
			w.buf = binary.LittleEndian.AppendUint16(w.buf, uint16(int16(v)))
		}
	}
	_, err := w.dst.Write(w.buf)
	return err
}
