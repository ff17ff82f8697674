package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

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
	taken map[string]string // every name directly in it, by the same in small letters
	lock  *flock.Flock
}

func (f *folder) path(name string) string { return filepath.Join(f.name, filepath.FromSlash(name)) }

// open makes the folder if need be, and locks it. The system lifts the lock when the process ends, in whatever way.
func (f *folder) open() error {
	err := os.MkdirAll(f.path(workName), 0o777)
	if err != nil {
		return output.Describe(f.name, err)
	}
	f.lock = flock.New(f.inWork("lock"), flock.SetPermissions(0o666))
	// An error means that there are no locks here, as in a browser and on some network drives. The run must do without.
	if isLocked, err := f.lock.TryLock(); !isLocked && err == nil {
		return fmt.Errorf("%s is in use by another wav2tap; run this one again when that has ended", f.name)
	}
	entries, err := os.ReadDir(f.name)
	f.real, f.taken = input.RealPath(f.name), map[string]string{}
	for _, e := range entries {
		f.taken[strings.ToLower(e.Name())] = e.Name()
	}
	return err
}

func (f *folder) close() { _ = f.lock.Unlock() } // At worst it lasts until the process ends.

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

// isFree reports whether no file has a name. Directly in the folder, case does not count, as the archive may be copied anywhere.
func (f *folder) isFree(name string) bool {
	if isPlainName(name) {
		return f.taken[strings.ToLower(name)] == ""
	}
	_, err := os.Lstat(f.path(name))
	return errors.Is(err, fs.ErrNotExist)
}

// rename gives a file a name that is free, or that differs from its own only in case.
func (f *folder) rename(old, name string) error {
	own, _ := os.Lstat(f.path(old)) // If it is gone, the renaming says so.
	if other, err := os.Lstat(f.path(name)); err == nil && !os.SameFile(own, other) {
		return fmt.Errorf("%s cannot be renamed, as %s is in the way", f.path(old), name)
	}
	if err := os.Rename(f.path(old), f.path(name)); err != nil {
		return output.Describe(f.path(name), err)
	}
	delete(f.taken, strings.ToLower(old))
	f.taken[strings.ToLower(name)] = name
	return nil
}

// setAside renames "catalog.json" to "catalog (old).json", or to that with a number. It returns the new name.
func (f *folder) setAside(name string) (string, error) {
	ending := path.Ext(name)
	first := strings.TrimSuffix(name, ending) + " (old)" + ending
	aside := f.firstName(func(n int) string { return numbered(first, n) }, f.isFree)
	return aside, f.rename(name, aside)
}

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
