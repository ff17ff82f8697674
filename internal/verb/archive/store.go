package archive

import (
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/run"
)

// A draft is a tape that is to be stored, or one of the archive that is to gain some sources.
type draft struct {
	*Tape
	tap      func() ([]byte, error) // nil if it is in the archive
	joining  []*Source
	from     []*exhibit
	result   *pipeline.Result // of the comparison; nil if there was none
	base     *draft           // of which it is another version
	unlike   string
	outlives bool

	data []byte // once it is prepared
	stem string // likewise, if a list gives it
}

func (d *draft) takes(n *node) bool {
	return slices.ContainsFunc(d.from, func(e *exhibit) bool { return e.node == n })
}

// order returns the least of its nodes'.
func (d *draft) order() int {
	least := math.MaxInt
	for _, e := range d.from {
		if e.node != nil {
			least = min(least, e.node.order)
		}
	}
	return least
}

// store writes some drafts, and takes away the damaged tapes that they replace.
func (a *archive) store(drafts []*draft, retired []*Tape) error {
	for _, d := range drafts {
		if err := a.prepare(d); err != nil {
			return err
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	spare := map[string]*Tape{}
	for _, t := range retired {
		spare[t.Name] = t
	}
	for _, d := range drafts { // what has come out the same keeps its name
		if i := slices.IndexFunc(retired, func(t *Tape) bool { return t.SHA1 == d.SHA1 && (t.VersionOf != "") == (d.base != nil) }); i >= 0 && spare[retired[i].Name] != nil {
			d.Name, d.Sources, d.Change, d.Renamed = retired[i].Name, retired[i].Sources, retired[i].Change, retired[i].Renamed
			delete(spare, d.Name)
		}
	}
	maps.DeleteFunc(spare, func(name string, t *Tape) bool {
		isUsers := t.Renamed || a.isInput[filepath.Join(a.real, name)]
		if isUsers {
			a.warnf("%s is left as it is, but a better TAP takes its place in the catalogue", a.path(name))
		}
		return isUsers
	})
	for _, d := range drafts {
		if d.tap != nil {
			if err := a.add(d, spare); err != nil {
				return err
			}
		}
		for _, s := range d.joining {
			d.join(s, s.Lacks)
		}
	}
	a.Tapes = slices.DeleteFunc(a.Tapes, func(t *Tape) bool { return slices.Contains(retired, t) })
	if retired == nil {
		return a.checkpoint()
	}
	if err := a.save(); err != nil {
		return err
	}
	for _, t := range spare {
		a.remove(t.File)
	}
	return nil
}

// prepare finds the bytes of a new tape. Those of a sound known dump stand before any of our making.
func (a *archive) prepare(d *draft) (err error) {
	if d.tap == nil {
		return nil
	}
	for _, s := range d.joining {
		name := a.List.Name(s.Digest)
		if name == "" || d.Listed {
			continue
		}
		switch data := a.soundDump(s); {
		case data != nil && s.Lacks == nil && isSound(d.Verdict):
			d.data, d.stem, d.Listed = data, listedStem(name), true
		case data == nil && d.stem == "" && isSound(d.Verdict):
			d.stem = withoutDamageMark(listedStem(name)) + " (repaired)"
		case data == nil && d.stem == "":
			d.stem = withoutDamageMark(listedStem(name))
		}
	}
	if !d.Listed {
		if d.data, err = d.tap(); err != nil {
			return err
		}
	}
	d.Image, err = a.imageOf(d.data, d.Listed)
	return err
}

// imageOf describes a TAP that has no name yet.
func (a *archive) imageOf(data []byte, listed bool) (Image, error) {
	h := hashOf(data)
	l, err := a.lookAt(h, func() ([]byte, error) { return data, nil })
	if err != nil {
		return Image{}, err
	}
	return Image{File{SHA1: h}, l.Magic, l.Fingerprint, l.Data, listed}, nil
}

// add writes a new tape, and puts it in the catalogue. It may take the name of a spare one.
func (a *archive) add(d *draft, spare map[string]*Tape) (err error) {
	d.Outlives = d.outlives && !isSound(d.Verdict)
	stem, isVersion := d.stem, false
	if d.base != nil {
		d.VersionOf, d.Unlike, isVersion = d.base.Name, d.unlike, stem == "" && stemOf(d.Titles, nil) == stemOf(d.base.Titles, nil)
	}
	if isVersion && d.base.stem == "" && !d.base.Listed && !d.base.Renamed {
		stem = withoutMarks(d.base.Name)
	} else if stem == "" {
		stem = stemOf(d.Titles, d.joining)
	}
	if d.Name == "" {
		d.Change = Added
		d.Name, err = a.write(d.data, func(n int) string { return tapName(stem, isVersion, !isSound(d.Verdict), n) }, spare)
	}
	if err == nil {
		a.Tapes = append(a.Tapes, d.Tape)
	}
	return err
}

// write puts a TAP under the first of some names that it may have. A run that was stopped may have left these very bytes there.
func (a *archive) write(data []byte, nth func(n int) string, spare map[string]*Tape) (string, error) {
	name := a.firstName(nth, func(name string) bool {
		if spare[name] != nil {
			return a.has(spare[name].File)
		}
		return !a.isInput[filepath.Join(a.real, name)] && a.has(File{name, hashOf(data)}) && !a.ownNames()[name]
	})
	delete(spare, name)
	return name, a.put(name, data)
}

// soundDump returns the bytes of an image, if they are still there and are sound as they are.
func (a *archive) soundDump(s *Source) []byte {
	if !isSound(s.Verdict) || s.AsItIs == judge.Damaged {
		return nil
	}
	c := a.reopen(s)
	if c == nil {
		return nil
	}
	defer c.Close()
	data, err := io.ReadAll(c.Reader())
	if err != nil || tapfile.IsDC2N(data) {
		return nil
	}
	if s.AsItIs == "" {
		s.AsItIs = judge.Damaged
		if r, err := checkAsItIs(data, run.Needed); err == nil {
			s.AsItIs = r.Verdict()
		}
	}
	if s.AsItIs == judge.Damaged {
		return nil
	}
	return data
}

// keepListed stores each sound known dump among a tape's sources that is not there yet. If the tape has a TAP of our making, that stays beside it.
func (a *archive) keepListed(t *Tape) error {
	for _, s := range t.Sources {
		name := a.List.Name(s.Digest)
		if name == "" || !isSound(t.Verdict) || slices.ContainsFunc(t.images(), func(i Image) bool { return i.Listed && i.SHA1 == s.hash() }) {
			continue
		}
		data := a.soundDump(s)
		if data == nil {
			continue
		}
		image, err := a.imageOf(data, true)
		if err == nil {
			err = a.addListed(t, image, data, listedStem(name), s.Lacks == nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *archive) addListed(t *Tape, image Image, data []byte, stem string, isWhole bool) (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.ownNames()[stem+".tap"] && a.has(File{stem + ".tap", image.SHA1}) { // as a tape of its own, of which this one has more
		if t.File == (File{stem + ".tap", image.SHA1}) {
			t.Listed = true
		}
		return nil
	}
	if image.Name, err = a.write(data, func(n int) string { return tapName(stem, false, false, n) }, nil); err != nil {
		return err
	}
	if isWhole && !t.Listed {
		a.renamed(t.Name, image.Name)
		t.Image, image = image, t.Image
	}
	t.Also, t.Change = append(t.Also, image), Added
	return nil
}
