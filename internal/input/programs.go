package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/format/textfile"
)

// Programs come in containers, in listings, and in PRG and SEQ files. Only their names tell the last two from other files.

var (
	programEndings = []string{".prg", ".seq", ".p00", ".s00", ".t64", ".d64"}
	listingEndings = []string{".txt", ".bas"}
)

// The most bytes that a file may have. As a SEQ file, the first is over three hours of tape.
const largestFile, largestContainer = 1 << 18, 1 << 20

// ErrTooLong is the error for a file that no tape could hold.
var ErrTooLong = errors.New("the file is too long for a tape")

// IsNamedAsPrograms reports whether a name has the ending of a program or of a container of programs.
func IsNamedAsPrograms(name string) bool { return slices.Contains(programEndings, Ending(name)) }

// ProgramsAmong returns the entries of a collection that hold programs. Text must plainly be BASIC to count.
func ProgramsAmong(entries []Entry) []Entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return !e.holdsPrograms(false) })
}

// IsNamedAsListing reports whether a name has the ending of a listing, which other text may have too.
func IsNamedAsListing(name string) bool { return slices.Contains(listingEndings, Ending(name)) }

// IsTape reports whether an entry is a recording or an image. A program may start as sound does, by chance.
func (e Entry) IsTape(c *Content) bool {
	kind := c.Kind()
	return kind == Image || kind == Recording && !IsNamedAsPrograms(e.Name)
}

// HoldsPrograms reports whether an entry is a program, a listing or a container of programs.
// In a packed file, text must plainly be BASIC to count, as notes may have numbered lines too.
func (e Entry) HoldsPrograms() bool { return e.holdsPrograms(!e.IsPacked()) }

func (e Entry) holdsPrograms(trustsListingName bool) bool {
	isNamedAsListing := IsNamedAsListing(e.Name)
	switch {
	case e.Err != nil || e.Kind == Image || e.Kind == Unseen:
		return false
	case IsNamedAsPrograms(e.Name), isNamedAsListing && e.Kind == Other && trustsListingName:
		return true
	case e.Kind != Other, e.Size > largestContainer, e.IsPacked() && !isNamedAsListing:
		return false
	}
	c, err := e.Content()
	if err != nil {
		return false
	}
	defer c.Close()
	content, _ := c.start() // Whoever reads it meets any error again.
	return showsPrograms(content)
}

// start returns the content, or enough of it to see that it is too long to be programs.
func (c *Content) start() ([]byte, error) {
	return io.ReadAll(io.LimitReader(c.Reader(), largestContainer+1))
}

// showsPrograms reports whether a file is a container or a listing, whatever its name.
func showsPrograms(content []byte) bool {
	_, isContainer, _ := container.Read(content)
	return isContainer || basic.IsPlainlyListing(textfile.Decode(content))
}

// Programs returns the files that an entry holds. A listing is for the given machine, unless it says otherwise.
// Standard input that is nothing else is a PRG.
func (e Entry) Programs(c *Content, machine basic.Target) (container.Contents, error) {
	held, err := e.readPrograms(c, machine)
	for _, f := range held.Files {
		if IsNamedAsDamaged(f) {
			held.Warnings = append(held.Warnings, petscii.Plain(f.Name)+" is damaged, by its name, and what is made of it will not show where")
		}
	}
	return held, err
}

// IsNamedAsDamaged reports whether a file has a name that extract gives to a damaged program.
func IsNamedAsDamaged(f loader.File) bool {
	hasEnding := func(ending string) bool { return bytes.HasSuffix(f.Name, []byte(ending)) }
	return slices.ContainsFunc([]string{".DAMAGED", ".DAMAGED-LISTABLE", ".BAD"}, hasEnding)
}

func (e Entry) readPrograms(c *Content, machine basic.Target) (container.Contents, error) {
	content, err := c.start()
	if err != nil {
		return container.Contents{}, explain(e.Path, err)
	}
	held, isContainer, err := container.Read(content)
	name, ending := petscii.Name(filepath.Base(WithoutEnding(e.Name))), Ending(e.Name)
	isSEQ := ending == ".seq" || ending == ".s00"
	isNamed := isSEQ || ending == ".prg"
	isListing := IsNamedAsListing(e.Name)
	if !isListing && !isNamed && !isContainer {
		isListing = basic.IsPlainlyListing(textfile.Decode(content))
	}
	switch {
	case !isContainer && !isListing && !isNamed && e.Name != Stdin:
		return held, notPrograms(content)
	case len(content) > largestContainer || !isContainer && !isListing && len(content) > largestFile:
		return held, ErrTooLong
	case isSEQ && len(held.Files) == 1 && bytes.HasPrefix(content, []byte("C64File")): // An S00 differs from a P00 by its name alone.
		return only(loader.File{Name: held.Files[0].Name, Data: container.Bytes(held.Files[0]), SEQ: true}), nil
	case isSEQ:
		return only(loader.File{Name: name, Data: content, SEQ: true}), nil
	case isContainer:
		return held, err
	case isListing:
		return readListing(name, textfile.Decode(content), machine)
	}
	f, err := container.PRG(name, content)
	return only(f), err
}

func only(f loader.File) container.Contents { return container.Contents{Files: []loader.File{f}} }

func readListing(name []byte, text string, machine basic.Target) (container.Contents, error) {
	if !basic.IsListing(text) {
		return container.Contents{}, errors.New("this is no listing of BASIC, in which each line starts with its number")
	}
	p, err := basic.Parse(text, machine)
	if err != nil {
		return container.Contents{}, err
	}
	name = bytes.TrimSuffix(name, []byte(".DAMAGED")) // It can be read only once it is mended.
	held := only(loader.File{Name: name, Load: loader.Address(p.Load), Data: p.Data})
	held.Warnings = p.Warnings
	return held, nil
}

func notPrograms(content []byte) error {
	const notAny = "not a TAP, T64, P00 or D64 file, a recording or a listing"
	if kind := Describe(content); kind != "" {
		return fmt.Errorf("%s, but %s", notAny, kind)
	}
	return errors.New(notAny + "; a program's name must end in .prg, and a data file's in .seq")
}

// FindLoadable is like Find for tapes and programs, but takes no folder: the order of a tape is for its maker to choose.
func (w *Walker) FindLoadable(name string) []Entry {
	if e := w.At(name); e.Err == nil && e.Info.IsDir() {
		return []Entry{e}
	}
	return WithoutCopies(w.Find(name, "", Entry.isLoadable))
}

// LoadableIn returns the tapes and programs in an entry's content. It is false if that is no packed file.
func (e Entry) LoadableIn(c *Content) (entries []Entry, isPacked bool) {
	if c.Kind() != packed {
		return nil, false
	}
	entries = e.walker.Expand(e.walker.Given(e.Name, c.SectionReader))
	return WithoutCopies(slices.DeleteFunc(entries, func(e Entry) bool { return !e.isLoadable() })), true
}

func (e Entry) isLoadable() bool { return e.MayBeTape() || e.HoldsPrograms() }

// WithoutCopies drops each listing that has a PRG of its name beside it, and each recording that has a TAP.
func WithoutCopies(entries []Entry) []Entry {
	has := map[string]bool{}
	for _, e := range entries {
		has[WithoutEnding(e.Name)+Ending(e.Name)] = true
	}
	return slices.DeleteFunc(entries, func(e Entry) bool {
		if IsNamedAsListing(e.Name) {
			return has[WithoutEnding(e.Name)+".prg"]
		}
		return e.Kind == Recording && Ending(e.Name) != ".tap" && has[WithoutEnding(e.Name)+".tap"]
	})
}

// FromReader returns the entry for a file that is on no file system, and a function that releases it.
// The file is copied first, unless it can be read in place.
func (w *Walker) FromReader(name string, r io.Reader) (e Entry, release func()) {
	if section, isInPlace := r.(*io.SectionReader); isInPlace {
		at, _ := section.Seek(0, io.SeekCurrent) // It cannot fail.
		return w.Given(name, io.NewSectionReader(section, at, section.Size()-at)), func() {}
	}
	copied := new(store)
	data, err := copied.keep(r, largestMember)
	e = w.Given(name, data)
	e.Err = err
	return e, copied.close
}
