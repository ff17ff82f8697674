package archive

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/input"
)

// takeStock holds the catalogue against the folder. It follows a TAP that has been renamed or moved,
// and sets apart the tapes whose TAPs are absent.
func (a *archive) takeStock(inputs []input.Entry) error {
	strangers := sync.OnceValue(a.strangers)
	isThere := a.checkAll()
	for _, t := range a.Tapes {
		a.takeStockOf(t, isThere, strangers)
	}
	a.absent = slices.DeleteFunc(slices.Clone(a.Tapes), func(t *Tape) bool { return !t.Absent })
	a.Tapes = slices.DeleteFunc(a.Tapes, func(t *Tape) bool { return t.Absent })
	if a.isLost {
		return a.takeUp(strangers(), inputs)
	}
	return nil
}

// takeStockOf finds the files of one tape. It asks for the strangers only if it needs them, as they are slow to find.
func (a *archive) takeStockOf(t *Tape, isThere map[*Image]bool, strangers func() map[Hash][]string) {
	before := t.Image
	for _, image := range t.kept() {
		if isThere[image] || a.follow(image, strangers()) {
			image.Absent = false
		} else if a.markAbsent(image) && image == &t.Image {
			a.isUnreadable[t] = true
		}
	}
	// If the TAP that was away is back, it takes the place of the one that was made again.
	if t.MadeAgain && isThere[&t.Image] && a.follow(&t.Image, strangers()) {
		t.Superseded = append(t.Superseded, before)
		t.MadeAgain = false
	}
	if path.Base(t.Name) != path.Base(before.Name) {
		t.Renamed = true
		t.NamedFor = ByOwner
	}
	if before.Absent && !t.Absent {
		a.unsettle(t) // Copies of it may have come meanwhile.
	}
	var superseded []Image
	for _, image := range t.Superseded {
		if !a.isFree(image.Name) || a.follow(&image, strangers()) {
			superseded = append(superseded, image)
		}
	}
	t.Superseded = superseded
}

// kept returns the tape's own TAP, and those beside it.
func (t *Tape) kept() []*Image {
	images := []*Image{&t.Image}
	for i := range t.Also {
		images = append(images, &t.Also[i])
	}
	return images
}

// checkAll reports of each TAP whether it is under its name, as it was written.
func (a *archive) checkAll() map[*Image]bool {
	var images []*Image
	for _, t := range a.Tapes {
		images = append(images, t.kept()...)
	}
	found := make([]bool, len(images))
	advance := a.counter("checking", len(images))
	par.Each(len(images), func(i int) {
		found[i] = a.has(images[i].File)
		advance(1)
	})
	isThere := map[*Image]bool{}
	for i, image := range images {
		isThere[image] = found[i]
	}
	return isThere
}

// follow gives an image the name of a stranger that has its bytes, if there is one. That is then no stranger.
func (a *archive) follow(image *Image, strangers map[Hash][]string) bool {
	names := strangers[image.SHA1]
	if len(names) == 0 {
		return false
	}
	isOnlyMoved := func(name string) bool { return path.Base(name) == path.Base(image.Name) }
	i := max(0, slices.IndexFunc(names, isOnlyMoved))
	a.setName(image, names[i])
	strangers[image.SHA1] = slices.Delete(names, i, i+1)
	return true
}

// markAbsent marks an image as absent, with a warning if that is news. It reports whether its file is there, and cannot be read.
func (a *archive) markAbsent(image *Image) (isUnreadable bool) {
	_, err := a.read(image.Name)
	name := a.path(image.Name)
	if info, _ := os.Lstat(name); err == nil && info != nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is no plain file", name)
	}
	switch {
	case image.Absent:
	case err != nil:
		a.warnf("%v. Its tape is listed as absent until it can be read", err)
	case a.isFree(image.Name):
		a.warnf("%s is gone. It is made again if its inputs are given, and else is listed as absent until it is back", name)
	default:
		a.warnf("%s has been changed, and is left as it is. It is made again under another name if its inputs are given, and else is listed as absent", name)
	}
	image.Absent = true
	return err != nil
}

func isTAPName(name string) bool { return strings.EqualFold(path.Ext(name), tapExtension) }

// strangers returns the images in the folder and its subfolders that the catalogue does not name, by their hashes.
// It passes over what is hidden, and any other archive.
func (a *archive) strangers() map[Hash][]string {
	named := a.ownNames()
	for s := range a.sources {
		named[s.Path] = true
	}
	found := map[Hash][]string{}
	// What cannot be listed or read is none of ours, for this run.
	_ = filepath.WalkDir(a.real, func(full string, e fs.DirEntry, err error) error {
		relative, _ := filepath.Rel(a.real, full)
		name := filepath.ToSlash(relative)
		switch {
		case err != nil, name == ".", named[name]:
		case e.IsDir():
			if _, err := os.Stat(filepath.Join(full, catalogueName)); err == nil || input.IsHidden(e.Name()) {
				return fs.SkipDir
			}
		case input.IsHidden(e.Name()):
		case isTAPName(name) || strings.EqualFold(path.Ext(name), dumpExtension):
			if data, _ := a.read(name); data != nil {
				h := hashOf(data)
				found[h] = append(found[h], name)
			}
		}
		return nil
	})
	return found
}

// takeUp makes a tape of each TAP that a lost catalogue may have had. One that is among the inputs stays an input,
// unless catalog.csv shows that it is ours.
func (a *archive) takeUp(strangers map[Hash][]string, inputs []input.Entry) error {
	table, _ := a.read(tableName) // It only adds to what the TAPs show.
	isDamaged := damagedIn(table)
	isAmongInputs := map[string]bool{}
	for _, e := range inputs {
		isAmongInputs[a.routeTo(e.Path).Path] = true
	}
	hashes := slices.Sorted(maps.Keys(strangers))
	tapes := make([]*Tape, len(hashes))
	advance := a.counter("taking up", len(hashes))
	err := par.Try(len(hashes), func(i int) (err error) {
		defer advance(1)
		wasDamaged, isInTable := isDamaged[hashes[i]]
		names := slices.DeleteFunc(strangers[hashes[i]], func(name string) bool {
			return !isTAPName(name) || isAmongInputs[name] && !isInTable
		})
		if len(names) > 0 {
			tapes[i], err = a.tapeAt(slices.MinFunc(names, byMarks), wasDamaged)
		}
		return err
	})
	for _, t := range tapes {
		if t != nil {
			a.Tapes = append(a.Tapes, t)
			a.unsettle(t) // It may have been superseded, or be another's version.
		}
	}
	return err
}

// byMarks puts first the name that does not say "damaged". If two files have the same bytes, that one was written later.
func byMarks(a, b string) int { return strings.Count(a, damageMark) - strings.Count(b, damageMark) }

// tapeAt returns the tape that a TAP in the folder is, as far as it shows that itself. It returns nil if the file is no tape.
func (a *archive) tapeAt(name string, wasDamaged bool) (*Tape, error) {
	data, err := a.read(name)
	if err != nil {
		return nil, err
	}
	checked, err := checkAsItIs(data, nil)
	if err != nil {
		return nil, nil
	}
	t := &Tape{NamedFor: AsFound}
	if t.Image, err = a.imageOf(data, false); err != nil {
		return nil, err
	}
	t.Name = name
	t.Contents = contentsAlone(checked, t.SHA1)
	if wasDamaged || hasDamageMark(name) {
		t.Verdict = wav2tap.Damaged // A TAP does not keep the doubts that it was written with.
	}
	if hasVersionMark(name) {
		t.VersionOf = withoutMarks(name) + tapExtension
	}
	return t, nil
}

// ownNames returns those of all the files that the catalogue accounts for.
func (a *archive) ownNames() map[string]bool {
	names := map[string]bool{a.own.Name: true, corrections.FileName: true}
	for _, f := range a.Pages {
		names[f.Name] = true
	}
	for _, t := range a.allTapes() {
		for _, image := range slices.Concat(t.images(), t.Superseded) {
			names[image.Name] = true
		}
	}
	return names
}

// setName records that an image's file has a new name.
func (a *archive) setName(image *Image, name string) {
	a.repoint(image.Name, name)
	image.Name = name
}

// repoint keeps the tapes that speak of another pointing to it, when its file has a new name.
func (a *archive) repoint(old, name string) {
	for _, t := range a.allTapes() {
		if t.VersionOf == old {
			t.VersionOf = name
		}
		if t.MayBe == old {
			t.MayBe = name
		}
	}
}
