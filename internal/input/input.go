// Package input finds recordings and TAP images in folders and packed files, and opens them.
// It knows each by its content, and not by its name.
package input

import (
	"context"
	"fmt"
	"io"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// A File is a recording or a TAP image.
type File struct {
	Name     string
	PackedIn string           // The path of the packed file that it is in, if it is in one.
	Sound    dsp.Source       // nil for an image
	Image    *tapreader.Image // nil for a recording
	Encoding string
	Warnings []string
	Cut      bool // The file ends before its header or its last frame says that it does.

	// Lost has the times at which the recorder is known to have lost samples. Only whoever recorded it can set them.
	Lost []tape.Span

	files  []io.Closer
	length tape.Seconds // of an image
}

// Read reads an input that is at hand, in a file or in memory. A recording is read in place, for as long as the input is in use, which needs no closing.
func Read(ctx context.Context, name string, r io.ReaderAt, size int64) (*File, error) {
	r = stoppableFile{r, ctx}
	head := make([]byte, tapfile.HeaderSize)
	n, _ := r.ReadAt(head[:min(max(0, size), tapfile.HeaderSize)], 0) // a reader below meets any error again
	var in *File
	var err error
	if tapfile.Signed(head[:n]) {
		in, err = readImage(name, io.NewSectionReader(r, 0, size))
	} else {
		var rec *audio.Recording
		rec, err = audio.New(r, size)
		in = fromSound(name, rec)
	}
	if ctx.Err() != nil { // a decoder takes it for damage
		return nil, ctx.Err()
	}
	return in, err
}

// A stoppableFile fails once a context ends, and so stops every stage that reads samples.
type stoppableFile struct {
	io.ReaderAt
	ctx context.Context
}

func (f stoppableFile) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.ctx.Err(); err != nil {
		return 0, err
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func readImage(name string, r io.Reader) (*File, error) {
	img, err := tapreader.Read(r)
	if err != nil {
		return nil, err
	}
	return FromImage(name, img), nil
}

// FromImage returns the input for an image that has been read.
func FromImage(name string, img *tapreader.Image) *File {
	in := &File{Name: name, Image: img, Warnings: img.Faults, Cut: img.Cut, length: tape.Duration(img.Pulses)}
	in.Encoding = fmt.Sprintf("TAP version %d", img.Version)
	if img.DC2N {
		in.Encoding = "DC2N dump"
	}
	return in
}

// Scale returns how much longer an image plays on a machine than on the one that it names. A TAP keeps its values, and a DC2N dump its times.
func Scale(img *tapreader.Image, m tape.Machine) tape.Pulse {
	if img.DC2N {
		return 1
	}
	return m.Unit() / img.Machine.Unit()
}

// fromSound returns the input for a recording, or nil if there is none.
func fromSound(name string, rec *audio.Recording) *File {
	if rec == nil {
		return nil
	}
	return &File{Name: name, Sound: rec, Encoding: rec.Encoding(), Warnings: rec.Warnings(), Cut: rec.IsCut(), files: []io.Closer{rec}}
}

// Length returns how long the input plays.
func (in *File) Length() tape.Seconds {
	if in.Image != nil {
		return in.length
	}
	return tape.Seconds(in.Sound.Frames()) / tape.Seconds(in.Sound.Rate())
}

// Close releases the input's files. The input may be nil.
func (in *File) Close() {
	if in == nil {
		return
	}
	for _, f := range in.files {
		f.Close()
	}
}

// Close closes some inputs.
func Close(inputs ...*File) {
	for _, in := range inputs {
		in.Close()
	}
}
