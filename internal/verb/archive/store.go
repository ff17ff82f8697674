package archive

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/diff"
)

// store puts some drafts in the place of the tapes that their sources were in. It names them in an order that depends
// only on what they are. It removes no TAP, and writes over none.
func (a *archive) store(drafts []*draft, replaced []*Tape) error {
	slices.SortFunc(drafts, byStanding)
	keeper := map[*Tape]*draft{}
	for _, d := range drafts {
		// If two versions were once taken for one tape, only one of them can keep its TAP.
		if d.old != nil && keeper[d.old] != nil {
			d.old = nil
			if err := a.prepare(d); err != nil {
				return err
			}
		}
		if d.old != nil {
			keeper[d.old] = d
		}
	}
	remade := a.takeRemade(drafts)
	staying := slices.DeleteFunc(a.allTapes(), func(t *Tape) bool { return slices.Contains(replaced, t) })
	names := a.newNamer(drafts, staying, remade)
	for _, isVersion := range []bool{false, true} { // A version is named after the first.
		for _, d := range drafts {
			if (d.base != nil) != isVersion {
				continue
			}
			if err := a.add(d, names); err != nil {
				return err
			}
			for _, old := range remade[d] {
				a.succeed(d.Tape, old)
			}
		}
	}
	for _, t := range replaced {
		if keeper[t] != nil {
			a.Tapes = slices.DeleteFunc(a.Tapes, func(other *Tape) bool { return other == t })
		} else if err := a.supersede(t, drafts); err != nil {
			return err
		}
	}
	for _, d := range drafts {
		if d.mayBe != nil {
			d.MayBe = a.tapeOf(d.mayBe)
		}
	}
	return nil
}

// keep gives a draft the TAP of an old tape, and all that goes with that.
func (d *draft) keep(old *Tape) {
	d.Image = old.Image
	d.Renamed = old.Renamed
	d.NamedFor = old.NamedFor
	d.Given = old.Given
	d.MadeAgain = old.MadeAgain
	d.continuation = old.continuation
	d.lastSide = old.lastSide
	d.Also = old.Also
	d.Superseded = old.Superseded
	if !old.IsDamaged() || len(d.members) == 1 && d.members[0].standIn != nil {
		d.Contents = old.Contents
	}
}

// add puts a draft in the catalogue, and writes its TAP if that is new.
func (a *archive) add(d *draft, names *namer) error {
	if d.base != nil {
		d.VersionOf = d.base.Name
	}
	if d.old == nil {
		d.Change = Added
		if err := names.name(d); err != nil {
			return err
		}
	} else if slices.ContainsFunc(d.Sources, func(s *Source) bool { return d.old.sourceWith(s.hash()) == nil }) {
		d.Change = Joined
	}
	a.Tapes = append(a.Tapes, d.Tape)
	return nil
}

// takeRemade takes out of the absent tapes those that some draft has all of, and returns them by their drafts.
func (a *archive) takeRemade(drafts []*draft) map[*draft][]*Tape {
	remade := map[*draft][]*Tape{}
	a.absent = slices.DeleteFunc(a.absent, func(t *Tape) bool {
		i := slices.IndexFunc(drafts, func(d *draft) bool { return d.SHA1 == t.SHA1 })
		if i < 0 {
			i = slices.IndexFunc(drafts, func(d *draft) bool { return d.hasAllOf(t) })
		}
		if i < 0 || a.isUnreadable[t] {
			return false
		}
		remade[drafts[i]] = append(remade[drafts[i]], t)
		return true
	})
	return remade
}

// hasAllOf reports whether a draft is made of all an absent tape's sources, or of some that give the same data.
func (d *draft) hasAllOf(t *Tape) bool {
	sources := t.bestSources()
	shared := 0
	for _, s := range sources {
		if own := d.sourceWith(s.hash()); own != nil && !own.Longer {
			shared++
		}
	}
	hasSameData := !d.IsDamaged() && d.Fingerprint == t.Fingerprint
	return shared > 0 && (hasSameData || shared == len(sources) && !t.Outlives)
}

// succeed gives a tape the record of an absent one whose place it takes.
func (a *archive) succeed(t, old *Tape) {
	t.MadeAgain = t.SHA1 == old.SHA1
	t.Also = append(t.Also, old.Also...)
	t.Superseded = append(t.Superseded, old.Superseded...)
	for _, s := range old.Sources {
		if t.sourceWith(s.hash()) == nil {
			t.Sources = append(t.Sources, s)
		}
	}
	slices.SortFunc(t.Sources, byPlace)
	a.repoint(old.Name, t.Name)
}

// isUnclaimed reports whether no file has a name, and no absent TAP has had it.
func (a *archive) isUnclaimed(name string) bool {
	isName := func(i Image) bool { return i.Absent && strings.EqualFold(i.Name, name) }
	hasHadIt := func(t *Tape) bool { return isName(t.Image) || slices.ContainsFunc(t.Also, isName) }
	return a.isFree(name) && !slices.ContainsFunc(a.absent, hasHadIt) && !slices.ContainsFunc(a.Tapes, hasHadIt)
}

// write puts an image under the first of some names that it may have.
// A run that was stopped may have left these very bytes there.
func (a *archive) write(data []byte, nth func(n int) string) (string, error) {
	h := hashOf(data)
	for n := 1; ; n++ {
		name := nth(n)
		isLeftOver := a.has(File{name, h}) && !a.isInput[filepath.Join(a.real, name)] && !a.ownNames()[name]
		if a.isUnclaimed(name) || isLeftOver {
			return name, a.put(name, data)
		}
	}
}

// reissue gives a tape a new TAP, which supersedes its own.
func (a *archive) reissue(t *Tape, data []byte, stem string) error {
	image, err := a.imageOf(data, false)
	if err != nil {
		return err
	}
	image.Name, err = a.write(data, func(n int) string { return path.Join(path.Dir(t.Name), tapName(stem, false, t.IsDamaged(), n)) })
	if err != nil {
		return err
	}
	a.repoint(t.Name, image.Name)
	t.Superseded = append(t.Superseded, t.Image)
	t.Image = image
	t.Given = "" // The new file is still to be given the owner's name.
	t.Change = Added
	return nil
}

// supersede takes a tape out of the catalogue, if the drafts that have its sources have all its programs.
// Its TAP stays on the disk, and is listed with the one that is nearest to it in length.
func (a *archive) supersede(t *Tape, drafts []*draft) error {
	heirs := slices.DeleteFunc(slices.Clone(drafts), func(d *draft) bool {
		return !slices.ContainsFunc(d.members, func(e *entry) bool { return slices.Contains(e.homes, t) })
	})
	old, err := a.copyOf(t)
	if err != nil {
		return err
	}
	if len(heirs) == 0 {
		return nil
	}
	keys := diff.KeySet{}
	for _, d := range heirs {
		c, err := a.copyOf(d.Tape)
		if err != nil {
			return err
		}
		if c != nil {
			keys.Add(c.Track)
		}
	}
	if old != nil && !t.IsDamaged() && !keys.Holds(old.Track) {
		t.Outlives = true
		return nil
	}
	distance := func(d *draft) int { return max(len(d.Titles)-len(t.Titles), len(t.Titles)-len(d.Titles)) }
	heir := slices.MinFunc(heirs, func(x, y *draft) int { return distance(x) - distance(y) })
	heir.Superseded = slices.Concat(heir.Superseded, t.Superseded, t.images())
	a.Tapes = slices.DeleteFunc(a.Tapes, func(other *Tape) bool { return other == t })
	a.repoint(t.Name, heir.Name)
	return nil
}

// tapeOf returns the name of the first tape that an entry is a copy of, or "" if there is none.
func (a *archive) tapeOf(e *entry) string {
	if len(e.sources) == 0 {
		return e.standIn.Name
	}
	name := ""
	isEntry := func(s *Source) bool { return !s.Longer && s.hash() == e.sources[0].hash() }
	for _, t := range a.Tapes {
		if slices.ContainsFunc(t.Sources, isEntry) && (name == "" || t.Name < name) {
			name = t.Name
		}
	}
	return name
}
