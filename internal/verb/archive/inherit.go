package archive

import (
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/format/textfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
)

// When one archive is archived into another, its TAPs are inputs like any others. This file carries over what they do not show.

// An inputArchive is another archive among the inputs.
type inputArchive struct {
	*Catalogue
	files map[string]*Source // They are by their names within it.
}

// inherit takes over the corrections of the archives among some sources, and what those know of their TAPs.
func (a *archive) inherit(sources []*Source) error {
	var more string
	for _, e := range a.archivesAmong(sources) {
		said := slices.Concat(a.saidIn(e), e.impliedNames(), e.impliedSides())
		e.passOnDoubts()
		a.passOnKnownDumps(e)
		if slices.ContainsFunc(said, func(c corrections.Correction) bool { return c.Key.NamesATape() }) {
			e.skipSuperseded()
		}
		more += a.newLines(said, e)
	}
	if more == "" {
		return nil
	}
	own, err := a.correctionsFile()
	if err != nil {
		return err
	}
	if own == nil {
		own = []byte(corrections.Template)
	}
	name := a.correctionsName()
	if err := a.guard.Put(input.RealPath(a.path(name)), textfile.Append(own, more), true); err != nil {
		return err
	}
	a.taken[corrections.FileName] = name
	return a.readCorrections()
}

// archivesAmong returns one for each folder that is an archive.
func (a *archive) archivesAmong(sources []*Source) []inputArchive {
	nameOf := func(s *Source) string { return strings.Join(append([]string{s.Path}, s.Members...), "/") }
	folders := map[string]bool{}
	for _, s := range sources {
		if folder, base := path.Split(nameOf(s)); slices.Contains([]string{catalogueName, tableName, corrections.FileName}, base) {
			folders[folder] = true
		}
	}
	var archives []inputArchive
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		e := inputArchive{files: map[string]*Source{}}
		for _, s := range sources {
			if name, isBelow := strings.CutPrefix(nameOf(s), folder); isBelow {
				e.files[name] = s
			}
		}
		if e.Catalogue = a.catalogueOf(e); e.Catalogue != nil {
			archives = append(archives, e)
		}
	}
	return archives
}

// catalogueOf returns an input archive's latest, or nil if the folder is no archive.
func (a *archive) catalogueOf(e inputArchive) *Catalogue {
	var latest *Catalogue
	for n := 1; e.files[numbered(catalogueName, n)] != nil; n++ {
		text := textfile.Decode(a.textOf(e.files[numbered(catalogueName, n)]))
		if c, _ := decode([]byte(text)); c != nil { // That of a later release tells us nothing.
			latest = c
		}
	}
	if latest != nil {
		return latest
	}

	// It may have been handed on without one. Each of its TAPs is then taken for a tape.
	table := a.textOf(e.files[tableName])
	if said, _ := corrections.Parse(a.textOf(e.files[corrections.FileName])); len(said) == 0 && !isTable(table) {
		return nil
	}
	isDamaged := damagedIn(table)
	c := new(Catalogue)
	for _, name := range slices.Sorted(maps.Keys(e.files)) {
		s := e.files[name]
		t := &Tape{Image: Image{File: File{name, s.hash()}}, Contents: Contents{Verdict: s.Verdict}}
		if isDamaged[t.SHA1] {
			t.Verdict = wav2tap.Damaged
		}
		if t.SHA1 != "" {
			c.Tapes = append(c.Tapes, t)
		}
	}
	return c
}

// textOf returns the bytes of an input that is no tape, or nil if there is none or it cannot be read.
func (a *archive) textOf(s *Source) []byte {
	const largest = 256 << 20 // bytes. That is the catalogue of some 50,000 tapes.

	if s == nil || s.Skipped == "" {
		return nil
	}
	c, err := a.entryOf(s).Content()
	if err != nil {
		return nil
	}
	defer c.Close()
	data, _ := io.ReadAll(io.LimitReader(c, largest)) // One that is cut gets its warning later.
	return data
}

// sourceOf returns the input that is one of the input archive's TAPs, or nil.
func (e inputArchive) sourceOf(image Image) *Source {
	if s := e.files[image.Name]; s != nil && s.hash() == image.SHA1 {
		return s
	}
	for _, name := range slices.Sorted(maps.Keys(e.files)) {
		if e.files[name].hash() == image.SHA1 {
			return e.files[name]
		}
	}
	return nil
}

// passOnDoubts keeps a damaged tape from becoming a good one. A TAP does not keep the doubts that it was written with.
func (e inputArchive) passOnDoubts() {
	for _, t := range e.Tapes {
		for i, image := range slices.Concat([]Image{t.Image}, t.Superseded) {
			isDamaged := i == 0 && t.IsDamaged() || hasDamageMark(image.Name)
			if s := e.sourceOf(image); s != nil && isDamaged && isIntact(s.Verdict) {
				s.Doubted = true
			}
		}
	}
}

// passOnKnownDumps has those of an input archive kept as they are, though its lists are not at hand.
func (a *archive) passOnKnownDumps(e inputArchive) {
	for _, t := range e.Tapes {
		for _, image := range t.images() {
			if image.Listed {
				a.known.Put(path.Base(image.Name), dat.Digest{SHA1: string(image.SHA1)})
			}
		}
	}
}

// skipSuperseded leaves out the TAPs that the input archive has replaced. One of them may be the very merge that its owner has undone.
func (e inputArchive) skipSuperseded() {
	for _, t := range e.Tapes {
		for _, image := range t.Superseded {
			if s := e.sourceOf(image); s != nil && image.SHA1 != t.SHA1 && e.sourceOf(t.Image) != nil {
				s.Facts = Facts{Skipped: "its own archive has superseded it"}
			}
		}
	}
}

// saidIn returns an input archive's corrections, with each tape named by the SHA-1 of its TAP.
func (a *archive) saidIn(e inputArchive) []corrections.Correction {
	file := e.files[corrections.FileName]
	said, mistakes := corrections.Parse(a.textOf(file))
	f := newFinder(e.Tapes, nil)
	if e.Format == "" { // It has come without its catalogue.
		e.Meanings = meaningsByGivenNames(said, f)
	}
	meant, unknown := meanings(said, e.Meanings, f)
	for _, m := range slices.Compact(slices.Concat(mistakes, unknown)) {
		a.warnf("%s: %v. That is not carried over", file.Name, m)
	}
	tapOf := func(name string) string {
		if t := f.tapeWith(meant[name]); t != nil && e.sourceOf(t.Image) != nil {
			return string(t.SHA1)
		}
		return ""
	}
	var carried []corrections.Correction
	for _, c := range said {
		c.Tape = tapOf(c.Tape)
		if c.Key.NamesATape() {
			c.Value = tapOf(c.Value)
		}
		hasHadWarning := func(m corrections.Mistake) bool { return m.Line == c.Line || m.Line == c.TapeLine }
		switch {
		case c.Key == corrections.Forget, slices.ContainsFunc(unknown, hasHadWarning):
		case c.Tape == "" || c.Value == "":
			a.warnf("%s: line %d is about a tape whose TAP is absent. That is not carried over", file.Name, c.Line)
		case c.Value == c.Tape:
			a.warnf("%s: line %d is about two tapes whose TAPs are the same. That is not carried over", file.Name, c.Line)
		default:
			carried = append(carried, c)
		}
	}
	return carried
}

// impliedNames returns a correction for each name that a TAP's titles would not give it again: the owner's, or a list's.
func (e inputArchive) impliedNames() (all []corrections.Correction) {
	for _, t := range e.Tapes {
		s := e.sourceOf(t.Image)
		if s == nil || t.Given != "" {
			continue
		}
		now := path.Base(string(s.Label))
		isRenamed := t.Renamed || now != path.Base(t.Name) // That may have been done since the input archive's last run.
		isMendedDump := t.NamedFor == ForList && !t.Listed
		if isRenamed || isMendedDump {
			all = append(all, corrections.Correction{Tape: string(t.SHA1), Key: corrections.Name, Value: withoutMarks(now)})
		}
	}
	return all
}

// impliedSides returns a correction for each two sides whose TAPs are not named as such.
func (e inputArchive) impliedSides() (all []corrections.Correction) {
	firstVersions := map[string]*Tape{} // Those that are among the inputs, by their names.
	for _, t := range e.Tapes {
		if t.VersionOf == "" && e.sourceOf(t.Image) != nil {
			firstVersions[t.Name] = t
		}
	}
	for _, t := range e.Tapes {
		if firstVersions[t.Name] == nil {
			continue
		}
		for _, name := range t.OtherSides {
			other := firstVersions[name]
			if other != nil && t.Side < other.Side && !areNamedAsSides(t, other) {
				all = append(all, corrections.Correction{Tape: string(t.SHA1), Key: corrections.OtherSide, Value: string(other.SHA1)})
			}
		}
	}
	return all
}

func areNamedAsSides(a, b *Tape) bool {
	one, isSide := label.Label(path.Base(a.Name)).Side()
	other, isSideToo := label.Label(path.Base(b.Name)).Side()
	return isSide && isSideToo && one.Cassette == other.Cassette
}

// newLines returns the text of the corrections that have not been copied before. So the owner may change or delete the copies.
func (a *archive) newLines(said []corrections.Correction, from inputArchive) (lines string) {
	for _, t := range from.Tapes {
		var own []corrections.Correction
		for _, c := range said {
			if c.Tape != string(t.SHA1) {
				continue
			}
			if h := hashOf(fmt.Append(nil, c.Tape, "\n", c.Key, "\n", c.Value)); !slices.Contains(a.Inherited, h) {
				a.Inherited = append(a.Inherited, h)
				own = append(own, c)
			}
		}
		if own != nil {
			lines += corrections.Format("From "+string(from.sourceOf(t.Image).Label), own)
		}
	}
	return lines
}
