package audio

import (
	"errors"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// A Writer writes a 16-bit WAV file whose length is known in advance, so it needs no seeking.
type Writer struct {
	dst  io.Writer
	buf  []byte
	left int64 // frames
}

// NewWriter writes the header of a file of the given number of frames. Past 4 GB the file is RF64.
func NewWriter(dst io.Writer, rate tape.Hertz, channels int, frames int64) (*Writer, error) {
	format := wavfile.PCM16(rate, channels)
	if err := format.CheckLimits(); err != nil {
		return nil, err
	}
	_, err := dst.Write(format.Header(frames))
	return &Writer{dst: dst, left: frames}, err
}

// Write appends frames, given as one slice of equal length for each channel. Samples beyond ±1 are clipped.
func (w *Writer) Write(samples [][]float32) error {
	w.buf, w.left = wavfile.AppendPCM16(w.buf[:0], samples), w.left-int64(len(samples[0]))
	_, err := w.dst.Write(w.buf)
	return err
}

// Close returns an error if the header states another length than was written. It does not close the destination.
func (w *Writer) Close() error {
	if w.left != 0 {
		return errors.New("audio: the frames written are not as many as the header states")
	}
	return nil
}
