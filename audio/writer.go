package audio

import (
	"io"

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
	format := wavfile.PCM16(rate, channels)
	if err := format.CheckLimits(); err != nil {
		return nil, err
	}
	_, err := dst.Write(format.Header(frames))
	return &Writer{dst: dst}, err
}

// Write appends frames, given as one slice of equal length for each channel. Samples beyond ±1 are clipped.
func (w *Writer) Write(samples [][]float32) error {
	w.buf = wavfile.AppendPCM16(w.buf[:0], samples)
	_, err := w.dst.Write(w.buf)
	return err
}
