package archive

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"image/png"
	"os"
	"regexp"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// The work folder keeps what is slow to find, under the hash of what it was found from. Anything
// there may be lost, or be unreadable to a later release, and is then found again.

const (
	readingEnding = ".reading" // of an input, until it is in the catalogue
	tapEnding     = ".converted"
	lookEnding    = ".look" // of a TAP in the archive
)

var workPattern = regexp.MustCompile(`^[0-9a-f]{40}\.(reading|converted|look)$`)

// A reading is an input, converted alone.
type reading struct {
	Facts    Facts
	Contents Contents
	Sketch   []merge.Key
}

// A look is what a TAP shows when it is checked as it is, and loaded.
type look struct {
	Magic, Fingerprint string
	Data               Times
	Sketch             []merge.Key
	Screens            [][]byte // as PNG files
}

func recall[T reading | look](path string) *T {
	var v T
	data, err := os.ReadFile(path)
	if err != nil || gob.NewDecoder(bytes.NewReader(data)).Decode(&v) != nil {
		return nil
	}
	return &v
}

func remember[T reading | look](f *folder, path string, v *T) error {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(v); err != nil {
		return err
	}
	return f.guard.Put(path, data.Bytes(), true)
}

func openImage(name string, data []byte) (*input.File, error) {
	return input.Read(context.Background(), name, bytes.NewReader(data), int64(len(data)))
}

// checkAsItIs judges a TAP as the verb check does.
func checkAsItIs(data []byte, emulate run.When) (*pipeline.Result, error) {
	in, err := openImage("", data)
	if err != nil {
		return nil, err
	}
	s := pipeline.Usual
	s.Raw, s.Version, s.Emulate = true, &in.Image.Version, emulate
	return pipeline.Convert(context.Background(), in, s)
}

// lookAt returns the look of a TAP. If too little of it is left to read, that is empty.
func (f *folder) lookAt(h Hash, tap func() ([]byte, error)) (*look, error) {
	const mostScreens = 6
	if l := recall[look](f.workFile(h, lookEnding)); l != nil {
		return l, nil
	}
	data, err := tap()
	if err != nil {
		return nil, err
	}
	l := new(look)
	if r, err := checkAsItIs(data, run.Always); err == nil {
		l.Magic, l.Fingerprint, l.Sketch = fmt.Sprintf("%08x", r.Magic()), r.Fingerprint(nil), merge.Sketch(r.Tape)
		if present := r.Present(); len(present) > 0 {
			l.Data = timesOf(tape.Span{Start: present[0].Start, End: present[len(present)-1].End})
		}
		for _, p := range r.Programs {
			var file bytes.Buffer
			if ran := r.Runs[p]; ran != nil && len(l.Screens) < mostScreens && png.Encode(&file, ran.Screen) == nil {
				l.Screens = append(l.Screens, file.Bytes())
			}
		}
	}
	return l, remember(f, f.workFile(h, lookEnding), l)
}

// lookOf is lookAt for a TAP that is in the archive.
func (f *folder) lookOf(file File) (*look, error) {
	return f.lookAt(file.SHA1, func() ([]byte, error) { return os.ReadFile(f.path(file.Name)) })
}
