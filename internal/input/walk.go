package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// A Walker finds the inputs that some names lead to: in folders, and in the ZIP, 7z and tar files among them.
// A file in one of those is named as if that were a folder: "dumps.zip/side-a.tap".
//
// It may be used from several goroutines. It must stay open for as long as its entries are used.
type Walker struct {
	FS fs.FS

	// Foreign, if set, opens sound of a kind that we have no decoder for.
	Foreign func(name string, c *Content, kind wavfile.Unsupported) (*File, error)

	// Admit, if set, may refuse an input that has been opened.
	Admit func(*File) error

	// IsKnown, if set, says which entries the caller has seen before. The walk does not look into those.
	IsKnown func(Entry) bool

	packs  packCache
	givens atomic.Int64 // How many files it has been given.

	mu       sync.Mutex
	quotas   map[string]*quota  // They are kept by the key of the file that each is for.
	expanded map[string][]Entry // The members of packed files that names have led into, by path.
}

// OnDisk returns a walker of the computer's own files. There the name "-" is standard input,
// and sound that we cannot decode is read through ffmpeg, if that is installed.
func OnDisk() *Walker { return &Walker{FS: disk{}, Foreign: throughFFmpeg} }

// Close releases the packed files that are still open.
func (w *Walker) Close() { w.packs.close() }

// An Entry is one file that a walk came to, or a folder that it could not list.
type Entry struct {
	Name    string      // As the user would type it, with any members after the file.
	Path    string      // That of the file on the file system.
	Members []string    // The names that lead from that file to this one, if it is packed.
	Info    fs.FileInfo // That of the file on the file system.
	Size    int64       // Its bytes, before any gzip is undone. For a packed one, only Expand knows them.
	Kind    Kind
	Err     error // Why it cannot be read, if that is known already.

	walker *Walker
	given  *io.SectionReader // The bytes of a file that is on no file system.
	serial int64             // It tells such files apart, as two may have one name.
}

// IsPacked reports whether the entry is in a ZIP, 7z or tar file.
func (e Entry) IsPacked() bool { return len(e.Members) > 0 }

// MayBeTape reports whether the entry is a recording or an image. One that cannot be read may be either.
func (e Entry) MayBeTape() bool { return e.Err != nil || e.Kind != Other }

func (e Entry) isStream() bool {
	return e.given == nil && (e.Path == Stdin || !e.Info.Mode().IsRegular())
}

// Given returns the entry for a file that is at hand, and is on no file system.
func (w *Walker) Given(name string, data *io.SectionReader) Entry {
	e := Entry{Name: name, Path: name, walker: w, given: data, serial: w.givens.Add(1)}
	if data != nil {
		e.Size = data.Size()
	}
	return e
}

// At returns the entry for a file, or for what some members lead to within it. It does not look into the file.
func (w *Walker) At(path string, members ...string) Entry {
	e := Entry{Name: path, Path: path, walker: w}
	e.Info, e.Err = fs.Stat(w.FS, path)
	e.Err = explain(path, e.Err)
	if e.Err == nil && members == nil {
		e.Size = e.Info.Size()
	}
	for _, name := range members {
		e = e.member(name)
	}
	return e
}

func (e Entry) member(name string) Entry {
	e.Name += "/" + name
	e.Members = append(slices.Clip(e.Members), name)
	e.Kind = Unseen
	return e
}

// Find returns the wanted entries that a name leads to, in order. It passes over a folder that is to be avoided.
//
// What the name itself stands for is returned even if it is not wanted, so that it can get its error.
// So the result is empty only for a folder that has nothing wanted in it.
func (w *Walker) Find(name, avoid string, isWanted func(Entry) bool) []Entry {
	var found []Entry
	files := w.Files([]string{name}, avoid)
	for _, file := range files {
		for _, e := range w.Expand(file) {
			if e.Err != nil || isWanted(e) {
				found = append(found, e)
			}
		}
	}
	if len(found) == 0 && len(files) == 1 && files[0].Name == name {
		return files
	}
	return found
}

// Files returns the named files, and those in the named folders, each once and in order. It follows links.
// Within a folder it passes over what is hidden, pipes and devices, and the folder that is to be avoided.
func (w *Walker) Files(names []string, avoid string) []Entry {
	v := visitor{Walker: w, avoid: w.realPath(avoid), seen: map[string]bool{}}
	for _, name := range names {
		if inside := w.inside(name); inside != nil {
			v.found = append(v.found, inside...)
		} else {
			v.visit(name, true)
		}
	}
	return v.found
}

type visitor struct {
	*Walker
	avoid string
	seen  map[string]bool
	found []Entry
}

// visit adds a file, or all that is in a folder. One that the user has named is not passed over.
func (v *visitor) visit(name string, isNamed bool) {
	real := v.realPath(name)
	if v.seen[real] || real == v.avoid && !isNamed {
		return
	}
	v.seen[real] = true
	e := v.At(name)
	if e.Err != nil || !e.Info.IsDir() {
		if e.Err != nil || isNamed || e.Info.Mode().IsRegular() {
			v.found = append(v.found, e)
		}
		return
	}
	children, err := fs.ReadDir(v.FS, name)
	if err != nil {
		e.Err = explain(name, err)
		v.found = append(v.found, e)
	}
	for _, child := range children {
		if !IsHidden(child.Name()) {
			v.visit(filepath.Join(name, child.Name()), false)
		}
	}
}

// inside returns the entries of a name that leads into a packed file, or nil for any other name.
func (w *Walker) inside(name string) []Entry {
	file := w.At(name)
	if file.Err == nil {
		return nil
	}
	for file.Err != nil {
		end := strings.LastIndexAny(file.Path, "/"+string(filepath.Separator))
		if end <= 0 {
			return nil
		}
		file = w.At(name[:end])
	}
	if !file.Info.Mode().IsRegular() {
		return nil
	}
	wanted := file.Path + filepath.ToSlash(name[len(file.Path):])
	var found []Entry
	entries := w.expandOnce(file)
	for _, e := range entries {
		if e.Name == wanted && e.Err == nil {
			return []Entry{e} // It is there, so a fault later in the packed file does not bear on it.
		}
		isAbove := e.Err != nil && strings.HasPrefix(wanted, e.Name+"/") // Its error is why the rest is not there.
		if isAbove || e.Name == wanted || strings.HasPrefix(e.Name, strings.TrimSuffix(wanted, "/")+"/") {
			found = append(found, e)
		}
	}
	if found != nil {
		return found
	}
	missing := file.member(wanted[len(file.Path)+1:])
	isPack := len(entries) == 0 || entries[0].IsPacked() // Any other file expands to itself.
	switch {
	case !isPack:
		return nil
	case isHiddenPath(missing.Members[0]):
		missing.Err = cannotOpen("hidden files in a packed file are not read")
	case len(entries) == 0:
		missing.Err = fmt.Errorf("there is no such file in %s", file.Name)
	default:
		missing.Err = fmt.Errorf("there is no such file in %s; it has %s, for one", file.Name, Quote(entries[0].Name))
	}
	return []Entry{missing}
}

// expandOnce is Expand for a file that many names may lead into.
func (w *Walker) expandOnce(file Entry) []Entry {
	w.mu.Lock()
	entries, isDone := w.expanded[file.Path]
	w.mu.Unlock()
	if isDone {
		return entries
	}
	entries = w.Expand(file)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.expanded == nil {
		w.expanded = map[string][]Entry{}
	}
	w.expanded[file.Path] = entries
	return entries
}

// Expand returns an entry with its kind, or if it is a packed file all that is in it.
// A packed file that goes past a limit is refused whole: it is then the only entry, and has that error.
func (w *Walker) Expand(e Entry) []Entry {
	entries, err := w.expand(e)
	if err != nil {
		e.Err = err
		return []Entry{e}
	}
	return entries
}

// expand returns an error only for a limit. Any other fault is that of one entry.
func (w *Walker) expand(e Entry) ([]Entry, error) {
	isKnown := w.IsKnown != nil && e.Err == nil && w.IsKnown(e)
	if e.Err != nil || e.Kind != Unseen || isKnown || e.isStream() { // A stream can be read only once.
		return []Entry{e}, nil
	}
	e.Kind, e.Err = e.sniff()
	if e.Kind != packed || e.Err != nil {
		return []Entry{e}, limitIn(e.Err)
	}
	return w.expandPack(e)
}

func (w *Walker) expandPack(e Entry) ([]Entry, error) {
	p, err := w.packOf(e)
	if err != nil {
		e.Err = err
		return []Entry{e}, limitIn(err)
	}
	defer p.release()
	var entries []Entry
	for _, m := range p.members {
		member := e.member(m.name)
		member.Size = m.size
		inner, err := w.expand(member)
		if err != nil {
			return nil, err
		}
		entries = append(entries, inner...)
	}
	if p.fault != nil {
		e.Err = p.fault
		entries = append(entries, e)
	}
	return entries, nil
}

// IsHidden reports whether a file or folder is one that some system keeps for itself, such as ".git" or "._side.tap".
// Several dots are the start of a title, as in "...and More.tap".
func IsHidden(name string) bool {
	if name == "." || strings.HasPrefix(name, "..") {
		return false
	}
	return strings.HasPrefix(name, ".") || name == "__MACOSX"
}

// isHiddenPath reports whether a name in a packed file is hidden, or is in a hidden folder.
func isHiddenPath(name string) bool { return slices.ContainsFunc(strings.Split(name, "/"), IsHidden) }

// realPath returns a path that is the same for any two names of one file.
func (w *Walker) realPath(name string) string {
	if _, isDisk := w.FS.(disk); isDisk && name != Stdin {
		return RealPath(name)
	}
	return name
}

// RealPath returns the absolute path that a name leads to, as far as it exists. That of "" is "".
func RealPath(name string) string {
	if name == "" {
		return ""
	}
	if path, err := filepath.Abs(name); err == nil {
		name = path
	}
	if path, err := filepath.EvalSymlinks(name); err == nil {
		return path
	}
	return name
}

// Stdin is the name that stands for standard input.
const Stdin = "-"

// disk is the computer's own file system. Unlike [os.DirFS] it takes any name that a user may type:
// one that is absolute, that leads upward, or that is not UTF-8.
type disk struct{}

func (disk) Open(name string) (fs.File, error) {
	if name == Stdin {
		return os.Stdin, nil
	}
	return os.Open(name)
}

func (disk) Stat(name string) (fs.FileInfo, error) {
	if name == Stdin {
		return os.Stdin.Stat()
	}
	return os.Stat(name)
}

func (disk) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(name) }

// explain takes the name out of an error from the file system, as the caller prints that.
func explain(name string, err error) error {
	pathErr, isPath := errors.AsType[*fs.PathError](err)
	switch {
	case !isPath || pathErr.Path != name:
		return err
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("no such file; check the name")
	}
	return pathErr.Err
}
