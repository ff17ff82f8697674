package archive

import (
	"path/filepath"
	"slices"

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
	for _, isVersion := range []bool{false, true} { // A version is named after the first.
		for _, d := range drafts {
			if (d.base != nil) != isVersion {
				continue
			}
			if err := a.add(d); err != nil {
				return err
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
	d.Also = old.Also
	d.Superseded = old.Superseded
	if !old.IsDamaged() || len(d.members) == 1 && d.members[0].standIn != nil {
		d.Contents = old.Contents
	}
}

// add puts a draft in the catalogue, and writes its TAP if that is new.
func (a *archive) add(d *draft) error {
	if d.base != nil {
		d.VersionOf = d.base.Name
	}
	if d.old != nil {
		d.Change = d.old.Change
		if slices.ContainsFunc(d.Sources, func(s *Source) bool { return !d.old.hasContentOf(s) }) {
			d.Change = Joined
		}
		a.Tapes = append(a.Tapes, d.Tape)
		return nil
	}
	data, err := a.bytesOf(d)
	if err != nil {
		return err
	}
	stem, isVersion := d.nameParts()
	d.Change = Added
	d.Name, err = a.write(data, func(n int) string { return tapName(stem, isVersion, d.IsDamaged(), n) })
	if err == nil {
		a.Tapes = append(a.Tapes, d.Tape)
	}
	return err
}

func (t *Tape) hasContentOf(s *Source) bool {
	return slices.ContainsFunc(t.Sources, func(own *Source) bool { return own.hash() == s.hash() })
}

// nameParts returns the stem of a draft's name, and whether that needs a mark to tell it from its first version's.
func (d *draft) nameParts() (stem string, isVersion bool) {
	if d.stem != "" {
		return d.stem, false
	}
	stem = d.ownStem()
	if d.base == nil || stem != d.base.ownStem() {
		return stem, false
	}
	if d.base.stem == "" && !d.base.Listed && !d.base.Renamed {
		stem = withoutMarks(d.base.Name)
	}
	return stem, true
}

// ownStem names a draft for its titles, or failing that for the source that has the most of it.
func (d *draft) ownStem() string {
	sources := slices.DeleteFunc(slices.Clone(d.Sources), func(s *Source) bool { return s.Longer })
	slices.SortStableFunc(sources, func(a, b *Source) int { return len(a.Lacks) - len(b.Lacks) })
	return stemOf(d.Titles, sources)
}

// write puts a TAP under the first of some names that it may have.
// A run that was stopped may have left these very bytes there.
func (a *archive) write(data []byte, nth func(n int) string) (string, error) {
	file := File{SHA1: hashOf(data)}
	file.Name = a.firstName(nth, func(name string) bool {
		return !a.isInput[filepath.Join(a.real, name)] && a.has(File{name, file.SHA1}) && !a.ownNames()[name]
	})
	return file.Name, a.put(file.Name, data)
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
	a.renamed(t.Name, heir.Name)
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
