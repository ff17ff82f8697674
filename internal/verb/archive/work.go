package archive

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/tape"
)

// The work folder keeps what is slow to find, under the hash of what it was found from. Anything
// there may be lost, or be unreadable to a later release, and is then found again.

const (
	readingEnding = ".reading" // of a source
	lookEnding    = ".look"    // of a TAP in the archive

	// These last only until the run ends.
	tapEnding    = ".converted"
	copyEnding   = ".copy"
	mergedEnding = ".merged"
)

var workPattern = regexp.MustCompile(`^[0-9a-f]{40}\.(reading|look|converted|copy|merged)$`)

// A reading is an input, converted alone.
type reading struct {
	Facts    Facts
	Contents Contents
	Sketch   diff.Sketch
}

// memoFile returns the path of the file that says which pairs of sources have been found to be different tapes.
func (f *folder) memoFile() string { return f.path(filepath.Join(workName, "pairs")) }

// recallWhole returns a reading only if its TAP and its copy are still there too. Otherwise it returns nil.
func (f *folder) recallWhole(h Hash) *reading {
	r := recall[reading](f.workFile(h, readingEnding))
	if r == nil || r.Facts.Skipped != "" || f.hasTAPAndCopy(h) {
		return r
	}
	return nil
}

func (f *folder) hasTAPAndCopy(h Hash) bool {
	_, noTAP := os.Stat(f.workFile(h, tapEnding))
	_, noCopy := os.Stat(f.workFile(h, copyEnding))
	return noTAP == nil && noCopy == nil
}

// recallCopy returns nil unless the copy and its TAP are both there.
func (f *folder) recallCopy(h Hash) *diff.Copy {
	data, err := os.ReadFile(f.workFile(h, copyEnding))
	if err != nil || !f.hasTAPAndCopy(h) {
		return nil
	}
	c, _ := diff.Decode(data)
	return c
}

// A look is what a TAP shows when it is checked as it is, and loaded.
type look struct {
	Magic, Fingerprint string
	Data               Times
	Screens            [][]byte // as PNG files
}

func recall[T reading | look | diff.Memo](path string) *T {
	var v T
	data, err := os.ReadFile(path)
	if err != nil || gob.NewDecoder(bytes.NewReader(data)).Decode(&v) != nil {
		return nil
	}
	return &v
}

func remember[T reading | look | diff.Memo](f *folder, path string, v *T) error {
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
func checkAsItIs(data []byte, opts *wav2tap.Options) (*wav2tap.Tape, error) {
	return wav2tap.Check(context.Background(), bytes.NewReader(data), int64(len(data)), opts)
}

// lookAt returns the look of a TAP. If too little of it is left to read, that is empty.
func (f *folder) lookAt(h Hash, tap func() ([]byte, error)) (*look, error) {
	if l := recall[look](f.workFile(h, lookEnding)); l != nil {
		return l, nil
	}
	data, err := tap()
	if err != nil {
		return nil, err
	}
	l := new(look)
	if t, err := checkAsItIs(data, &wav2tap.Options{EmulateAll: true}); err == nil {
		l = newLook(t)
	}
	return l, remember(f, f.workFile(h, lookEnding), l)
}

func newLook(t *wav2tap.Tape) *look {
	const mostScreens = 6

	l := &look{Magic: fmt.Sprintf("%08x", t.Magic), Fingerprint: t.Fingerprint}
	present := slices.DeleteFunc(slices.Clone(t.Blocks), func(b wav2tap.Block) bool { return b.Missing })
	if len(present) > 0 {
		l.Data = timesOf(tape.Span{Start: present[0].Start, End: present[len(present)-1].End})
	}
	for _, p := range t.Programs {
		var file bytes.Buffer
		if p.Run != nil && len(l.Screens) < mostScreens && png.Encode(&file, p.Run.Screen) == nil {
			l.Screens = append(l.Screens, file.Bytes())
		}
	}
	return l
}

// lookOf is lookAt for a TAP that is in the archive.
func (f *folder) lookOf(file File) (*look, error) {
	return f.lookAt(file.SHA1, func() ([]byte, error) { return os.ReadFile(f.path(file.Name)) })
}
