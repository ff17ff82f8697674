package archive

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/input"
)

// A surveyor finds the facts of inputs, with the least work that it can.
type surveyor struct {
	*archive
	byPlace  map[string]*Source // the catalogue's
	byHash   map[Hash]*Source
	labeller labeller

	mu       sync.Mutex
	readings map[Hash]func() (*reading, error)
}

// An unreadable error is an input's own fault, and stops no other.
type unreadable struct{ error }

// survey returns a source for each input, in order. It leaves the readings of new ones in the work folder.
func (a *archive) survey(found []input.Entry) ([]*Source, error) {
	v := &surveyor{archive: a, byPlace: map[string]*Source{}, byHash: map[Hash]*Source{}, readings: map[Hash]func() (*reading, error){}}
	for _, s := range a.Skipped {
		v.byPlace[s.key()] = s
	}
	for _, t := range a.allTapes() {
		for _, s := range t.Sources {
			v.byHash[s.hash()] = s
			if !s.Overwritten {
				v.byPlace[s.key()] = s
			}
		}
	}
	v.labeller = newLabeller(a.Inputs)
	files := a.filesOf(found)
	a.walker.IsKnown = v.isKnown
	lists, advance := make([][]*Source, len(files)), a.counter("listing", len(files))
	par.Each(len(files), func(i int) {
		lists[i] = v.list(files[i])
		advance(1)
	})
	a.walker.IsKnown = nil
	sources := slices.Concat(lists...)
	advance = a.counter("reading", len(sources))
	err := par.Try(len(sources), func(i int) error {
		defer advance(1)
		err := v.examine(sources[i])
		if _, is := errors.AsType[unreadable](err); is {
			sources[i].Error, sources[i].Facts, err = err.Error(), Facts{}, nil
		}
		return err
	})
	return sources, err
}

// filesOf returns the files that a walk found, but for the archive's own.
func (a *archive) filesOf(found []input.Entry) []input.Entry {
	own := a.ownNames()
	var files []input.Entry
	for _, e := range found {
		real := input.RealPath(e.Path)
		if own[a.placeOf(e).Path] || a.isInput[real] && !e.IsPacked() {
			a.isInput[real] = a.isInput[real] || slices.Contains(a.Inputs, e.Name)
			continue
		}
		if e.Err == nil && !e.Info.Mode().IsRegular() {
			e.Err = errors.New("this is no plain file; save it as one")
		}
		a.isInput[real] = true
		files = append(files, e)
	}
	return files
}

// known returns the catalogue's entry for a place whose file has not changed, or nil.
func (v *surveyor) known(p Place) *Source {
	if old := v.byPlace[p.key()]; old != nil && old.isAsIn(p) {
		return old
	}
	return nil
}

// isKnown reports whether there is no need to look into an entry. Earlier releases passed over some kinds
// of packed file as no tape, so that verdict is trusted only where it would be slow to test again.
func (v *surveyor) isKnown(e input.Entry) bool {
	old := v.known(v.placeOf(e))
	if old == nil {
		return false
	}
	return old.hash() != "" || e.IsPacked() && !input.IsNamedAsPacked(e.Name)
}

// list returns the source for a file, or if it is a packed one those for all that are in it.
func (v *surveyor) list(file input.Entry) []*Source {
	var sources []*Source
	for _, e := range v.walker.Expand(file) {
		s := &Source{Name: e.Name, Label: v.labeller.labelOf(e), Place: v.placeOf(e)}
		switch {
		case e.Err != nil:
			s.Error = e.Err.Error()
		case e.Kind == input.Other && input.IsNamedAsTape(s.Name):
			s.Error = "its name is that of a recording or a TAP image, but it does not start like one"
		case e.Kind == input.Other && input.IsNamedAsPrograms(s.Name):
			s.Skipped = "it holds programs, and an archive keeps only tapes"
		case e.Kind == input.Other:
			s.Skipped = "not a tape"
		}
		sources = append(sources, s)
	}
	return sources
}

// examine finds the facts of an input.
func (v *surveyor) examine(s *Source) error {
	if s.Error != "" || s.Skipped != "" {
		return nil
	}
	if old := v.known(s.Place); old != nil {
		s.Facts = old.Facts
		return nil
	}
	c, err := v.entryOf(s).Content()
	if err != nil {
		return unreadable{err}
	}
	defer c.Close()
	digest, err := digestOf(c)
	if err != nil {
		return unreadable{err}
	}
	if old := v.byHash[Hash(digest.SHA1)]; old != nil {
		s.Facts = old.Facts
		return nil
	}
	v.mu.Lock()
	read := v.readings[Hash(digest.SHA1)]
	if read == nil {
		read = sync.OnceValues(func() (*reading, error) { return v.convertNew(s, c, digest) })
		v.readings[Hash(digest.SHA1)] = read
	}
	v.mu.Unlock()
	r, err := read()
	if err == nil {
		s.Facts = r.Facts
	}
	return err
}

// digestOf returns all that a list may know an image by. A recording is known only by its SHA-1, to save time.
func digestOf(c *input.Content) (dat.Digest, error) {
	if c.Kind() == input.Image {
		return dat.DigestOf(c.Reader())
	}
	hash := sha1.New()
	size, err := io.Copy(hash, c.Reader())
	return dat.Digest{Size: size, SHA1: fmt.Sprintf("%x", hash.Sum(nil))}, err
}

// convertNew converts an input that is not in the catalogue, unless a run that was stopped has done so.
func (a *archive) convertNew(s *Source, c *input.Content, digest dat.Digest) (*reading, error) {
	if r := a.recallWhole(Hash(digest.SHA1)); r != nil {
		return r, nil
	}
	in, err := a.entryOf(s).OpenContent(context.Background(), c)
	if err != nil {
		return nil, unreadable{err}
	}
	defer in.Close()
	s.wasRead = true
	return a.convert(in, digest)
}

// convert reads an input alone. Its reading, its TAP and its copy wait in the work folder.
func (a *archive) convert(in *input.File, digest dat.Digest) (*reading, error) {
	defer a.converting.Take(in.Length())()
	h := Hash(digest.SHA1)
	r := &reading{Facts: Facts{Digest: digest}}
	t, err := wav2tap.Decode(context.Background(), in.Section(), 0, nil)
	if errors.Is(err, wav2tap.ErrNoData) {
		r.Facts.Skipped = err.Error()
		return r, remember(&a.folder, a.workFile(h, readingEnding), r)
	}
	var tap bytes.Buffer
	if err == nil {
		err = t.WriteTAP(&tap)
	}
	if err != nil {
		return nil, unreadable{err}
	}
	c := bridge.Result(t).AsCopy()
	c.Name = string(h) // Sources with this content may have other names.
	r.Facts.Verdict = t.Verdict
	r.Facts.Fingerprint = t.Fingerprint
	r.Facts.Read = c.Read
	r.Facts.Warnings = bridge.Result(t).Warnings() // Those of the TAP that it would convert to are not the input's.
	r.Sketch = c.Sketch()
	r.Contents = contentsAlone(t, h)
	encoded, err := c.Encode()
	if err != nil {
		return nil, err
	}
	return r, cmp.Or(
		a.guard.Put(a.workFile(h, tapEnding), tap.Bytes(), true),
		a.guard.Put(a.workFile(h, copyEnding), encoded, true),
		remember(&a.folder, a.workFile(h, readingEnding), r),
	)
}
