package archive

import (
	"bytes"
	"encoding/gob"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// The work folder keeps what is slow to find, under the hash of what it was found from. Anything
// there may be lost, or be unreadable to a later release, and is then found again.

const (
	readingEnding = ".reading" // of a source
	lookEnding    = ".look"    // of a TAP in the archive
	listEnding    = ".list"    // of a list of dumps, by the hash of its path

	// These last only until the run ends.
	tapEnding    = ".converted"
	copyEnding   = ".copy"
	mergedEnding = ".merged"
)

var workPattern = regexp.MustCompile(`^[0-9a-f]{40}\.(reading|look|list|converted|copy|merged)$`)

// inWork returns the path of a file in the work folder.
func (f *folder) inWork(name string) string {
	return filepath.Join(f.name, workName, filepath.Base(name))
}

func (f *folder) workFile(h Hash, ending string) string { return f.inWork(string(h) + ending) }

// A reading is an input, converted alone.
type reading struct {
	Facts    Facts
	Contents Contents
	Sketch   diff.Sketch
}

// memoFile returns the path of the file that says which pairs of sources have been found to be different tapes.
func (f *folder) memoFile() string { return f.inWork("pairs") }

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

// A finding is any of the things that the work folder keeps.
type finding interface {
	reading | look | diff.Memo | dat.List
}

// layout starts each of their files. Raise it when one of them gains a field, so that they are all found again.
const layout = "wav2tap work 3\n"

func recall[T finding](path string) *T {
	var v T
	data, err := os.ReadFile(path)
	data, isCurrent := bytes.CutPrefix(data, []byte(layout))
	if err != nil || !isCurrent || gob.NewDecoder(bytes.NewReader(data)).Decode(&v) != nil {
		return nil
	}
	return &v
}

func remember[T finding](f *folder, path string, v *T) error {
	data := bytes.NewBufferString(layout)
	if err := gob.NewEncoder(data).Encode(v); err != nil {
		return err
	}
	return f.guard.Put(path, data.Bytes(), true)
}

// tidy removes all work files but some, and any part of a file that a crash has left.
func (f *folder) tidy(keep []string) {
	slices.Sort(keep)
	entries, _ := os.ReadDir(f.path(workName)) // they do no harm
	for _, e := range entries {
		path := f.inWork(e.Name())
		_, isKept := slices.BinarySearch(keep, path)
		if !isKept && workPattern.MatchString(e.Name()) || output.IsPartial(e.Name()) {
			os.Remove(path)
		}
	}
	for _, name := range f.taken {
		if output.IsPartial(name) {
			os.Remove(f.path(name))
		}
	}
}
