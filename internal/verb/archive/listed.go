package archive

import (
	"io"
	"os"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
)

// prepare describes a draft's TAP. The bytes of an undamaged known dump stand before any of our making.
func (a *archive) prepare(d *draft) error {
	if d.old != nil {
		d.keep(d.old)
		return nil
	}
	listed := false
	for _, s := range d.Sources {
		name := a.List.Name(s.Digest)
		if name == "" || listed || s.Longer {
			continue
		}
		dump := a.intactDump(s)
		switch {
		case dump != nil && s.Lacks == nil && !d.IsDamaged():
			listed = true
			d.stem = listedStem(name)
			d.path = a.workFile(s.hash(), mergedEnding)
			if err := a.guard.Put(d.path, dump, true); err != nil {
				return err
			}
		case dump == nil && d.stem == "":
			d.stem = withoutDamageMark(listedStem(name))
			if !d.IsDamaged() {
				d.stem += " (repaired)"
			}
		}
	}
	data, err := os.ReadFile(d.path)
	if err != nil {
		return err
	}
	d.Image, err = a.imageOf(data, listed)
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

// intactDump returns the bytes of an image, if they are still there and are intact as they are.
func (a *archive) intactDump(s *Source) []byte {
	if !isIntact(s.Verdict) || s.AsItIs == wav2tap.Damaged {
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
		s.AsItIs = wav2tap.Damaged
		if r, err := checkAsItIs(data, nil); err == nil {
			s.AsItIs = r.Verdict
		}
	}
	if s.AsItIs == wav2tap.Damaged {
		return nil
	}
	return data
}

// keepListed stores each intact known dump among a tape's sources that is not there yet.
// If the tape has a TAP of our making, that stays beside it.
func (a *archive) keepListed(t *Tape) error {
	for _, s := range t.Sources {
		name := a.List.Name(s.Digest)
		if name == "" || t.IsDamaged() || s.Longer {
			continue
		}
		if slices.ContainsFunc(t.images(), func(i Image) bool { return i.Listed && i.SHA1 == s.hash() }) {
			continue
		}
		data := a.intactDump(s)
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
	// The dump may be there already, even as a tape of its own of which this one has more.
	if a.ownNames()[stem+".tap"] && a.has(File{stem + ".tap", image.SHA1}) {
		if t.File == (File{stem + ".tap", image.SHA1}) {
			t.Listed = true
		}
		return nil
	}
	if image.Name, err = a.write(data, func(n int) string { return tapName(stem, false, false, n) }); err != nil {
		return err
	}
	if isWhole && !t.Listed {
		a.renamed(t.Name, image.Name)
		t.Image, image = image, t.Image
	}
	t.Also, t.Change = append(t.Also, image), Added
	return nil
}
