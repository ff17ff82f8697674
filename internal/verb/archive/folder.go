package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// The files beside the TAPs. Each takes a number if another file has its name.
const (
	catalogueName = "catalog.json"
	tableName     = "catalog.csv"
	indexName     = "index.html"
	workName      = ".wav2tap" // a folder of what can be made again
)

// A folder is where an archive lies. It replaces and removes only a file whose bytes it is told.
type folder struct {
	name  string // as the user gave it
	real  string
	guard *output.Guard
	taken map[string]string // every name in it, by the same in small letters
}

func (f *folder) path(name string) string { return filepath.Join(f.name, name) }

func (f *folder) open() error {
	err := os.MkdirAll(f.path(workName), 0o777)
	if err != nil {
		return output.Describe(f.name, err)
	}
	entries, err := os.ReadDir(f.name)
	f.real, f.taken = input.RealPath(f.name), map[string]string{}
	for _, e := range entries {
		f.taken[strings.ToLower(e.Name())] = e.Name()
	}
	return err
}

func isPlainName(name string) bool { return filepath.IsLocal(name) && filepath.Base(name) == name }

// read returns the bytes of a file, or nil if there is no plain file of that name.
func (f *folder) read(name string) ([]byte, error) {
	if info, err := os.Lstat(f.path(name)); errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return nil, nil
	}
	return os.ReadFile(f.path(name))
}

// has reports whether a file is there, and just as it was written.
func (f *folder) has(file File) bool {
	data, _ := f.read(file.Name) // what cannot be read is left alone
	return data != nil && hashOf(data) == file.SHA1
}

func (f *folder) isFree(name string) bool { return f.taken[strings.ToLower(name)] == "" }

// put writes a file. Any that it replaces must be ours.
func (f *folder) put(name string, data []byte) error {
	if f.has(File{name, hashOf(data)}) {
		return nil
	}
	err := f.guard.Put(f.path(name), data, !f.isFree(name))
	if err == nil {
		f.taken[strings.ToLower(name)] = name
	}
	return err
}

// remove takes a file away, unless someone has changed it.
func (f *folder) remove(file File) {
	if f.has(file) && os.Remove(f.path(file.Name)) == nil {
		delete(f.taken, strings.ToLower(file.Name))
	}
}

// numbered returns the n-th name for a file, from 1: "index.html", "index (2).html".
func numbered(name string, n int) string {
	if n == 1 {
		return name
	}
	ending := filepath.Ext(name)
	return fmt.Sprintf("%s (%d)%s", strings.TrimSuffix(name, ending), n, ending)
}

// firstName returns the first of some names that is free, or that a file of ours has.
func (f *folder) firstName(nth func(n int) string, isOurs func(name string) bool) string {
	for n := 1; ; n++ {
		if name := nth(n); f.isFree(name) || isOurs(name) {
			return name
		}
	}
}

// load returns the catalogue, and its file if that is ours to replace. One that is as it was written
// stands before any that the user has changed. Of those, the one with the highest number is the latest.
func (f *folder) load() (latest *Catalogue, own File, err error) {
	latest = new(Catalogue)
	for n := 1; n <= len(f.taken)+1; n++ {
		name := numbered(catalogueName, n)
		if f.isFree(name) {
			continue
		}
		text, err := f.read(name)
		if err != nil {
			return nil, own, err
		}
		switch c, err := decode(text); {
		case err != nil:
			return nil, own, fmt.Errorf("%s: %w", f.path(name), err)
		case c != nil && isSealed(text):
			return c, File{name, hashOf(text)}, nil
		case c != nil:
			latest = c
		}
	}
	return latest, own, nil
}

// workFile returns the path of one in the work folder.
func (f *folder) workFile(h Hash, ending string) string {
	return filepath.Join(f.name, workName, filepath.Base(string(h)+ending))
}

// tidy removes all work files but some, and any part of a file that a crash has left.
func (f *folder) tidy(keep []string) {
	slices.Sort(keep)
	entries, _ := os.ReadDir(f.path(workName)) // they do no harm
	for _, e := range entries {
		path := filepath.Join(f.name, workName, e.Name())
		if _, kept := slices.BinarySearch(keep, path); !kept && (workPattern.MatchString(e.Name()) || strings.HasPrefix(e.Name(), output.PartialPrefix)) {
			os.Remove(path)
		}
	}
	for _, name := range f.taken {
		if strings.HasPrefix(name, output.PartialPrefix) {
			os.Remove(f.path(name))
		}
	}
}
