// Package audio reads recordings and writes WAV files.
//
// A [Recording] gives any part of its samples on demand and holds none of them
// in memory. Files are read and decoded in place. A pipe is first copied to a
// temporary file that has no name, so nothing is left behind.
// The format is known by content, never by the file's name.
package audio

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/wav2tap/wav2tap/internal/base/spool"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// ErrNotAudio is wrapped by the error for input in no known audio format. An
// error for a known format that cannot be decoded wraps [errors.ErrUnsupported].
var ErrNotAudio = errors.New("not a WAV, FLAC or MP3 recording")

// A Recording is a source of samples. Its methods may be called from several goroutines.
type Recording struct {
	read     func(dst [][]float32, frame int64) error // of frames that are there
	file     *os.File                                 // to close with it; nil if there is none
	frames   int64
	format   wavfile.Format
	encoding string
	warnings []string
	cut      bool
}

// Open opens the named recording.
func Open(name string) (*Recording, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	if info, err := f.Stat(); err != nil || !info.Mode().IsRegular() {
		defer f.Close()
		return Read(f)
	}
	return openFile(f)
}

// Read takes a recording from r, up to its end.
func Read(r io.Reader) (*Recording, error) {
	head := make([]byte, sniffSize)
	n, err := io.ReadFull(r, head)
	if err != nil && err != io.EOF && err != io.ErrUnexpectedEOF {
		return nil, err
	}
	if _, err := sniff(head[:n]); err != nil {
		return nil, err
	}
	copied, err := spool.New()
	if err != nil {
		return nil, err
	}
	_, err = copied.Write(head[:n])
	if err == nil {
		_, err = io.Copy(copied, r)
	}
	if err != nil {
		copied.Close()
		return nil, err
	}
	return openFile(copied)
}

// openFile takes ownership of f.
func openFile(f *os.File) (*Recording, error) {
	var rec *Recording
	info, err := f.Stat()
	if err == nil {
		rec, err = New(f, info.Size())
	}
	if err != nil {
		f.Close()
	} else {
		rec.file = f
	}
	return rec, err
}

// New returns the recording in the first size bytes of r. It is read in
// place, with no temporary file, so r must stay readable while it is in use.
func New(r io.ReaderAt, size int64) (*Recording, error) {
	f := io.NewSectionReader(r, 0, max(0, size))
	head := make([]byte, sniffSize)
	n, err := f.ReadAt(head, 0)
	if err != nil && err != io.EOF {
		return nil, err
	}
	open, err := sniff(head[:n])
	if err != nil {
		return nil, err
	}
	return open(f, f.Size())
}

// Rate returns the number of frames a second.
func (r *Recording) Rate() tape.Hertz { return r.format.Rate }

// Channels returns the number of samples in a frame.
func (r *Recording) Channels() int { return r.format.Channels }

// Frames returns the length of the recording.
func (r *Recording) Frames() int64 { return r.frames }

// Encoding describes the file's format for people, such as "16-bit WAV".
func (r *Recording) Encoding() string { return r.encoding }

// Warnings lists, in words, damage to the file that did not stop it from being read.
func (r *Recording) Warnings() []string { return r.warnings }

// IsCut reports whether one of the warnings is that the file ends too soon.
func (r *Recording) IsCut() bool { return r.cut }

func (r *Recording) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// Close releases the file.
func (r *Recording) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}

// ReadAt fills dst, one slice of equal length for each channel, from the given
// frame on. Full scale is ±1. Before the start and after the end the nearest
// frame repeats, so that filters meet no step there.
func (r *Recording) ReadAt(dst [][]float32, frame int64) error {
	n := int64(len(dst[0]))
	if r.frames == 0 || n == 0 {
		for _, ch := range dst {
			clear(ch)
		}
		return nil
	}
	first := min(max(frame, 0), r.frames-1)
	count := max(min(frame+n, r.frames)-first, 1)
	at := min(max(first-frame, 0), n-1)

	there := make([][]float32, len(dst))
	for c, ch := range dst {
		there[c] = ch[at:][:count]
	}
	if err := r.read(there, first); err != nil {
		return fmt.Errorf("reading samples: %w", err)
	}
	for _, ch := range dst {
		for i := range at {
			ch[i] = ch[at]
		}
		for i := at + count; i < n; i++ {
			ch[i] = ch[i-1]
		}
	}
	return nil
}
