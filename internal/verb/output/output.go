// Package output writes files so that they appear whole or not at all, and never over anything by accident.
package output

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Stdout is the name that stands for standard output, or for standard input.
const Stdout = "-"

// While a file is being written, its name is a prefix and some random characters of Base32.
const (
	partialPrefix = ".wav2tap-"
	partialLength = 10
)

// IsPartial reports whether a name is that of a file that was being written.
func IsPartial(name string) bool {
	random, found := strings.CutPrefix(name, partialPrefix)
	return found && len(random) == partialLength && strings.Trim(random, "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567") == ""
}

// A Guard writes the files of one command.
type Guard struct {
	force  bool
	inputs []fs.FileInfo

	mu      sync.Mutex
	claimed map[string][]string // by their names in small letters
	partial map[string]*os.File
}

// NewGuard returns a Guard that never writes over an input, and over other files only if force is set.
func NewGuard(inputs []string, force bool) *Guard {
	g := &Guard{force: force, claimed: map[string][]string{}, partial: map[string]*os.File{}}
	for _, name := range inputs {
		info, err := os.Stat(name)
		if name == Stdout {
			info, err = os.Stdin.Stat()
		}
		if err == nil && info.Mode().IsRegular() {
			g.inputs = append(g.inputs, info)
		}
	}
	return g
}

// Claim reserves a name, and returns now any error that writing to it would
// meet, as far as that can be known. Call it before doing the work.
func (g *Guard) Claim(name string) error {
	if err := g.check(name); err != nil {
		return err
	}
	path := resolve(name)
	g.mu.Lock()
	alike := g.claimed[strings.ToLower(path)]
	g.claimed[strings.ToLower(path)] = append(alike, path)
	g.mu.Unlock()
	errTwice := fmt.Errorf("%s is also the name of another output; give each its own", name)
	if slices.Contains(alike, path) {
		return errTwice
	}
	if isStream(name) {
		return nil
	}
	f, err := g.createBeside(path)
	if err != nil {
		return Describe(name, err)
	}
	defer g.discard(f)
	if len(alike) > 0 && ignoresCase(f.Name()) {
		return errTwice
	}
	return nil
}

// ignoresCase reports whether the folder of a file, which has small letters in its name, takes them for capitals.
func ignoresCase(path string) bool {
	_, err := os.Stat(filepath.Join(filepath.Dir(path), strings.ToUpper(filepath.Base(path))))
	return err == nil
}

// ClaimInPlace is Claim for a name that the user did not choose. It refuses a
// link or a device there, which would lead the writing out of the folder.
func (g *Guard) ClaimInPlace(name string) error {
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is in the way, and is not a plain file; move it, or name another folder", name)
	}
	return g.Claim(name)
}

func (g *Guard) check(name string) error {
	info, err := os.Stat(name)
	if name == Stdout {
		info, err = os.Stdout.Stat()
	}
	if err != nil {
		return nil
	}
	for _, input := range g.inputs {
		if os.SameFile(info, input) {
			return fmt.Errorf("%s is an input, and inputs are never overwritten; name another output with -o", name)
		}
	}
	switch {
	case name == Stdout:
	case info.IsDir():
		return fmt.Errorf("%s is a folder; name a file", name)
	case info.Mode().IsRegular() && !g.force:
		return errExists(name)
	}
	return nil
}

func errExists(name string) error {
	return fmt.Errorf("%s exists already; use --force to replace it, or name another output", name)
}

// Describe returns an error for a failure to write the named file, without the names of temporary files.
func Describe(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	if name == Stdout {
		return fmt.Errorf("cannot write standard output: %w; check what it goes to", err)
	}
	return fmt.Errorf("cannot write %s: %w; check the folder and the free space, or name another output", name, err)
}

// isStream reports whether the name is a pipe or a device, which is written in place.
func isStream(name string) bool {
	info, err := os.Stat(name)
	return name == Stdout || err == nil && !info.Mode().IsRegular()
}

// resolve returns the absolute path of the file that a name leads to.
func resolve(name string) string {
	if name == Stdout {
		return name
	}
	if path, err := filepath.EvalSymlinks(name); err == nil {
		name = path
	} else if dir, err := filepath.EvalSymlinks(filepath.Dir(name)); err == nil {
		name = filepath.Join(dir, filepath.Base(name))
	}
	if path, err := filepath.Abs(name); err == nil {
		return path
	}
	return name
}

// Write makes the named file from what content writes.
func (g *Guard) Write(name string, content func(io.Writer) error) error {
	if err := g.check(name); err != nil {
		return err
	} else if isStream(name) {
		return outcome(name, writeStream(name, content))
	}
	return outcome(name, g.writeFile(resolve(name), content, g.force))
}

// Put makes the named file of some bytes. With replace set, the caller answers for whatever has that name.
func (g *Guard) Put(name string, data []byte, replace bool) error {
	return outcome(name, g.writeFile(name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}, replace))
}

func outcome(name string, err error) error {
	switch {
	case errors.Is(err, fs.ErrExist):
		return errExists(name)
	case err != nil:
		return Describe(name, err)
	}
	return nil
}

// CreateInPlace opens the named file itself for writing. It is for a recording,
// of which a part is worth more than none.
func (g *Guard) CreateInPlace(name string) (*os.File, error) {
	if err := g.check(name); err != nil {
		return nil, err
	}
	mode := os.O_EXCL
	if g.force {
		mode = os.O_TRUNC
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if err != nil {
		return nil, Describe(name, err)
	}
	return f, nil
}

func buffered(f *os.File, content func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 64<<10)
	if err := content(w); err != nil {
		return err
	}
	return w.Flush()
}

func writeStream(name string, content func(io.Writer) error) error {
	if name == Stdout {
		return buffered(os.Stdout, content)
	}
	f, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	return buffered(f, content)
}

func (g *Guard) writeFile(path string, content func(io.Writer) error, replace bool) error {
	f, err := g.createBeside(path)
	if err != nil {
		return err
	}
	defer g.discard(f)
	if err := buffered(f, content); err != nil {
		return err
	}
	if old, err := os.Stat(path); err == nil && replace {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have none
	}
	if replace { // the old file must not give way to one that a power cut could still empty
		_ = f.Sync() // some file systems cannot
	}
	if err := f.Close(); err != nil {
		return err
	}
	if !replace {
		// A link fails if the name has been taken meanwhile. Some file systems have no links.
		if err := os.Link(f.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return os.Rename(f.Name(), path)
}

func (g *Guard) createBeside(path string) (*os.File, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	f, err := os.OpenFile(filepath.Join(filepath.Dir(path), partialPrefix+rand.Text()[:partialLength]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		g.partial[f.Name()] = f
	}
	return f, err
}

func (g *Guard) discard(f *os.File) {
	g.mu.Lock()
	defer g.mu.Unlock()
	f.Close()
	os.Remove(f.Name())
	delete(g.partial, f.Name())
}

// Abandon removes the files being written, and blocks all further writing. It is for a process about to exit.
func (g *Guard) Abandon() {
	g.mu.Lock()
	for name, f := range g.partial {
		f.Close()
		os.Remove(name)
	}
}
