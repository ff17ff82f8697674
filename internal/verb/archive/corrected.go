package archive

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/corrections"
)

// This file follows the owner's corrections. They know tapes by names, which may change. So the catalogue keeps
// the content that each name was first found to mean, for as long as the name is in the file.

// readCorrections returns an error if a line cannot be understood. To go on could merge tapes, or give names, against the owner's word.
func (a *archive) readCorrections() error {
	data, err := a.correctionsFile()
	if err != nil {
		return err
	}
	said, mistakes := corrections.Parse(data)
	if len(mistakes) > 0 {
		return a.failuresOf(mistakes)
	}
	a.said = said
	return nil
}

// correctionsName returns the name of their file, in whatever case it has.
func (f *folder) correctionsName() string {
	return cmp.Or(f.taken[corrections.FileName], corrections.FileName)
}

// correctionsFile returns its bytes, or nil if there is none. It follows a link.
func (f *folder) correctionsFile() ([]byte, error) {
	data, err := os.ReadFile(f.path(f.correctionsName()))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

func (a *archive) mistakef(line int, format string, args ...any) {
	a.mistakes = append(a.mistakes, corrections.Mistake{Line: line, What: fmt.Sprintf(format, args...)})
}

// meanings finds the content that each name in some corrections means, given what they meant before.
// It returns the mistakes of those that mean nothing.
func meanings(said []corrections.Correction, before map[string]Hash, f *finder) (map[string]Hash, []corrections.Mistake) {
	now := map[string]Hash{}
	for _, c := range said {
		if f.knows(before[c.Tape]) {
			now[c.Tape] = before[c.Tape]
		}
		if c.Key.NamesATape() && f.knows(before[c.Value]) {
			now[c.Value] = before[c.Value]
		}
	}
	var mistakes []corrections.Mistake
	find := func(name string, line int, avoid []Hash) {
		if now[name] != "" {
			return
		}
		if h, err := f.find(name, avoid); err == nil {
			now[name] = h
		} else {
			mistakes = append(mistakes, corrections.Mistake{Line: line, What: err.Error()})
		}
	}
	// "Game.tap is different from b.wav" speaks of the rest of Game.tap, so the other tapes are found first.
	others := map[string][]Hash{}
	for _, c := range said {
		if c.Key.NamesATape() {
			find(c.Value, c.Line, nil)
			others[c.Tape] = append(others[c.Tape], now[c.Value])
		}
	}
	for _, c := range said {
		if c.Key != corrections.Forget {
			find(c.Tape, c.TapeLine, others[c.Tape])
			continue
		}
		// The name of a tape that has been forgotten means nothing, and that is no mistake.
		if h, err := f.find(c.Tape, nil); err == nil {
			now[c.Tape] = cmp.Or(now[c.Tape], h)
		}
	}
	return now, mistakes
}

// meaningsByGivenNames makes up for meanings that are lost. A TAP that has the name which a correction gives is its tape,
// whatever the name in the "tape" line may mean by now.
func meaningsByGivenNames(said []corrections.Correction, f *finder) map[string]Hash {
	found := map[string]Hash{}
	for _, c := range said {
		for _, t := range f.tapes {
			if c.Key == corrections.Name && t.bareName() == withoutMarks(givenStem(c.Value)) {
				found[c.Tape] = cmp.Or(found[c.Tape], f.anchorOf(t, nil))
			}
		}
	}
	return found
}

// keepApart finds the contents that the owner says are of different tapes. Where that has changed, they are sorted again.
func (a *archive) keepApart(fresh []*Source) {
	f := newFinder(a.allTapes(), fresh)
	if a.isLost && a.Meanings == nil {
		a.Meanings = meaningsByGivenNames(a.said, f)
	}
	a.Meanings, _ = meanings(a.said, a.Meanings, f) // A name may be that of a TAP which is still to come.
	var apart []Pair
	for _, c := range a.said {
		one, other := a.Meanings[c.Tape], a.Meanings[c.Value]
		switch {
		case !c.Key.NamesATape():
		case one == "" || other == "":
			a.mayPartOrphans = true
		case !slices.Contains(apart, pairOf(one, other)):
			apart = append(apart, pairOf(one, other))
		}
	}
	for _, pair := range slices.Concat(apart, a.Apart) {
		hasChanged := slices.Contains(apart, pair) != slices.Contains(a.Apart, pair)
		isStillOne := f.tapeWith(pair[0]) == f.tapeWith(pair[1]) // Its inputs may have been out of reach.
		if hasChanged || isStillOne {
			a.unsettled[pair[0]] = true
			a.unsettled[pair[1]] = true
		}
	}
	a.Apart = apart
}

// tapesSaidToBe returns the pairs of tapes that the corrections with some key are about.
func (a *archive) tapesSaidToBe(key corrections.Key, f *finder) (pairs [][2]*Tape) {
	for _, c := range a.said {
		one, other := f.tapeWith(a.Meanings[c.Tape]), f.tapeWith(a.Meanings[c.Value])
		if c.Key == key && one != nil && other != nil && one != other {
			pairs = append(pairs, [2]*Tape{one, other})
		}
	}
	return pairs
}

// forget drops the absent tapes that the owner has given up.
func (a *archive) forget() {
	f := newFinder(a.Tapes, nil)
	for _, c := range a.said {
		t := f.tapeWith(a.Meanings[c.Tape])
		switch {
		case c.Key != corrections.Forget || t == nil:
		case t.Absent:
			a.Tapes = slices.DeleteFunc(a.Tapes, func(other *Tape) bool { return other == t })
			delete(a.Meanings, c.Tape)
		default:
			a.mistakef(c.Line, "%s is still in the archive; take it out first, and leave out its inputs", t.Name)
		}
	}
}

// correct gives each tape what the owner says of it.
func (a *archive) correct() error {
	f := newFinder(a.Tapes, nil)
	said := map[*Tape][]corrections.Correction{}
	for _, c := range a.said {
		t := f.tapeWith(a.Meanings[c.Tape])
		if t == nil {
			continue
		}
		if c.Key.NamesATape() && t == f.tapeWith(a.Meanings[c.Value]) {
			a.mistakef(c.Line, "both are %s. They can be parted only if they are two files that differ, and are at hand", t.Name)
		}
		said[t] = append(said[t], c)
	}
	var toName []*Tape
	names := map[*Tape]corrections.Correction{}
	for _, t := range a.Tapes {
		t.Year = a.soleCorrection(t, corrections.Year, said[t]).Value
		t.Publisher = a.soleCorrection(t, corrections.Publisher, said[t]).Value
		t.Notes = nil
		for _, c := range said[t] {
			if c.Key == corrections.Note && !slices.Contains(t.Notes, c.Value) {
				t.Notes = append(t.Notes, c.Value)
			}
		}
		names[t] = a.soleCorrection(t, corrections.Name, said[t])
		if names[t].Value == "" {
			t.Given = ""
		} else if names[t].Value != t.Given && !t.Absent {
			toName = append(toName, t)
		}
	}
	return a.giveNames(toName, names)
}

// soleCorrection returns the first of a tape's corrections that has some key. A later one that differs is a mistake.
func (a *archive) soleCorrection(t *Tape, key corrections.Key, said []corrections.Correction) (first corrections.Correction) {
	for _, c := range said {
		if c.Key != key {
			continue
		}
		first = cmp.Or(first, c)
		if c.Value != first.Value {
			const advice = "take out one of them, or name the tape by its TAP"
			a.mistakef(c.Line, "this is about %s, and line %d gives that another %s; %s", t.Name, first.Line, key, advice)
		}
	}
	return first
}

// givenStem returns the stem of a file for a name that the owner has given.
func givenStem(name string) string {
	return safe(strings.TrimSuffix(fitted(withoutExtension(name)), damageMark))
}

// giveNames renames some TAPs. Two may swap their names, so one that is still to be renamed is first moved out of the way.
func (a *archive) giveNames(tapes []*Tape, names map[*Tape]corrections.Correction) error {
	slices.SortFunc(tapes, func(x, y *Tape) int { return names[x].Line - names[y].Line })
	for i, t := range tapes {
		name := path.Join(path.Dir(t.Name), tapName(givenStem(names[t].Value), false, t.IsDamaged(), 1))
		mayMove := []*Image{}
		for _, later := range tapes[i+1:] {
			mayMove = append(mayMove, &later.Image)
		}
		for k := range t.Superseded {
			mayMove = append(mayMove, &t.Superseded[k])
		}
		if err := a.vacate(name, mayMove); err != nil {
			return err
		}
		if !strings.EqualFold(name, t.Name) && !a.isUnclaimed(name) {
			a.mistakef(names[t].Line, "there is a %s already; give this tape another name", name)
			continue
		}
		if err := a.rename(t.Name, name); err != nil {
			return err
		}
		a.setName(&t.Image, name)
		t.Given = names[t].Value
		t.NamedFor = ByOwner
	}
	return nil
}

// vacate sets aside whichever of some images has a name.
func (a *archive) vacate(name string, images []*Image) error {
	for _, image := range images {
		if !strings.EqualFold(image.Name, name) || !a.has(image.File) {
			continue
		}
		aside, err := a.setAside(image.Name)
		if err != nil {
			return err
		}
		a.setName(image, aside)
	}
	return nil
}
