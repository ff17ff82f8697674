// Package live records a tape as it plays, and shows what is on it meanwhile.
//
// Three things run side by side, and none waits for the one after it: reading
// the source, writing the WAV file, and the view, which reads that file back.
package live

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// A Source gives samples as they come.
type Source interface {
	Name() string
	Format() wavfile.Format
	// IsDevice reports whether samples must keep coming. A pipe may pause.
	IsDevice() bool
	// Next waits for some whole frames. At the end of a stream it returns io.EOF.
	Next() (Chunk, error)
	Close()
}

// A Chunk is some frames from a source.
type Chunk struct {
	Data     []byte
	Overflow bool // samples were lost before these
}

// A stream is a WAV file that is still being written, such as arecord's output.
type stream struct {
	r      *bufio.Reader
	format wavfile.Format
	left   int64 // bytes of samples; negative if the header does not say
}

// NewStream reads the header of a live WAV stream.
func NewStream(r io.Reader) (Source, error) {
	s := &stream{r: bufio.NewReaderSize(r, 32<<10), left: -1}
	h, err := wavfile.ReadHeader(s.r)
	if err == nil && h.Format.BigEndian {
		err = errors.New("the samples are big-endian")
	}
	if err != nil {
		return nil, fmt.Errorf("%w; send a plain WAV stream, as 'arecord -f cd' does", err)
	}
	s.format = h.Format
	if !h.Streamed() {
		s.left = h.DataSize
	}
	return s, nil
}

func (s *stream) Name() string           { return "standard input" }
func (s *stream) Format() wavfile.Format { return s.format }
func (s *stream) IsDevice() bool         { return false }
func (s *stream) Close()                 {}

func (s *stream) Next() (Chunk, error) {
	size := s.format.FrameSize()
	if s.left >= 0 && s.left < int64(size) {
		return Chunk{}, io.EOF
	}
	if _, err := s.r.Peek(size); err != nil {
		return Chunk{}, err
	}
	n := s.r.Buffered()
	if s.left >= 0 {
		n = int(min(int64(n), s.left))
		s.left -= int64(n / size * size)
	}
	data := make([]byte, n/size*size)
	_, err := io.ReadFull(s.r, data)
	return Chunk{Data: data}, err
}
