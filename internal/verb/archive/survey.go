package archive

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A surveyor finds the facts of inputs, with the least work that it can.
type surveyor struct {
	*archive
	byPlace map[string]*Source // the catalogue's
	byHash  map[Hash]*Source

	mu       sync.Mutex
	readings map[Hash]func() (*reading, error)
}

// An unreadable error is an input's own fault, and stops no other.
type unreadable struct{ error }

// survey returns a source for each input, in order. It leaves the readings of new ones in the work folder.
func (a *archive) survey(found []input.Found, orphans []*Source) ([]*Source, error) {
	v := &surveyor{archive: a, byPlace: map[string]*Source{}, byHash: map[Hash]*Source{}, readings: map[Hash]func() (*reading, error){}}
	for _, s := range a.Skipped {
		v.byPlace[s.key()] = s
	}
	for _, t := range a.Tapes {
		for _, s := range t.Sources {
			v.byPlace[s.key()], v.byHash[s.hash()] = s, s
		}
	}
	files := a.filesOf(found, orphans)
	lists, advance := make([][]*Source, len(files)), a.counter("listing", len(files))
	par.Each(len(files), func(i int) {
		lists[i] = v.list(files[i])
		advance(1)
	})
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

// filesOf returns the files that a walk found, but for the archive's own, and those of any orphans that are still there.
func (a *archive) filesOf(found []input.Found, orphans []*Source) (files []*Source) {
	own := a.ownNames()
	add := func(f input.Found) {
		s := &Source{Name: f.Name, Place: Place{Path: filepath.ToSlash(f.Real)}}
		if path, err := filepath.Rel(a.real, f.Real); err == nil {
			s.Path = filepath.ToSlash(path)
		}
		switch {
		case own[s.Path] || a.isInput[f.Real]:
			a.isInput[f.Real] = a.isInput[f.Real] || slices.Contains(a.Inputs, f.Name)
			return
		case f.Err != nil:
			s.Error = f.Err.Error()
		case !f.Info.Mode().IsRegular():
			s.Error = "this is no plain file; save it as one"
		default:
			s.Bytes, s.Modified = f.Info.Size(), f.Info.ModTime().UTC()
		}
		files, a.isInput[f.Real] = append(files, s), true
	}
	for _, f := range found {
		add(f)
	}
	for _, s := range orphans {
		if info, err := os.Stat(a.locate(s)); err == nil {
			add(input.Found{Name: s.fileName(), Real: a.locate(s), Info: info})
		}
	}
	return files
}

// locate returns the path of an input's file.
func (a *archive) locate(s *Source) string {
	if path := filepath.FromSlash(s.Path); !filepath.IsAbs(path) {
		return filepath.Join(a.real, path)
	}
	return filepath.FromSlash(s.Path)
}

// known returns the catalogue's entry for an input whose file has not changed, or nil.
func (v *surveyor) known(s *Source) *Source {
	if old := v.byPlace[s.key()]; old != nil && old.isAsIn(s.Place) {
		return old
	}
	return nil
}

// list returns a source, or if it is a ZIP file all that are in it.
func (v *surveyor) list(s *Source) (all []*Source) {
	if s.Error != "" || v.known(s) != nil {
		return []*Source{s}
	}
	members, err := input.Members(v.locate(s), s.Members...)
	if err != nil {
		s.Error = err.Error()
	}
	if members == nil {
		return []*Source{s}
	}
	for _, name := range members {
		member := *s
		member.Name, member.Members = s.Name+"/"+name, append(slices.Clip(s.Members), name)
		if input.IsNamedAsPacked(name) {
			all = append(all, v.list(&member)...)
		} else {
			all = append(all, &member)
		}
	}
	return all
}

// examine finds the facts of an input.
func (v *surveyor) examine(s *Source) error {
	if s.Error != "" {
		return nil
	} else if old := v.known(s); old != nil {
		s.Facts = old.Facts
		return nil
	}
	c, err := input.Unpack(v.locate(s), s.Members...)
	if err != nil {
		return unreadable{err}
	}
	defer c.Close()
	if !c.MayBeTape() && isNamedAsTape(s.Name) {
		return unreadable{errors.New("its name is that of a recording or a TAP image, but it does not start like one")}
	} else if !c.MayBeTape() {
		s.Skipped = "not a tape"
		return nil
	}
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
		read = sync.OnceValues(func() (*reading, error) { return v.convertNew(s.Name, c, digest) })
		v.readings[Hash(digest.SHA1)] = read
	}
	v.mu.Unlock()
	r, err := read()
	if err == nil {
		s.Facts = r.Facts
	}
	return err
}

func isNamedAsTape(name string) bool {
	return slices.Contains([]string{".wav", ".flac", ".aif", ".aiff", ".mp3", ".tap"}, input.Ending(name))
}

// digestOf returns all that a list may know an image by. No list has recordings.
func digestOf(c *input.Content) (dat.Digest, error) {
	if c.IsImage() {
		return dat.DigestOf(c.Reader())
	}
	hash := sha1.New()
	size, err := io.Copy(hash, c.Reader())
	return dat.Digest{Size: size, SHA1: fmt.Sprintf("%x", hash.Sum(nil))}, err
}

// convertNew converts an input that is not in the catalogue, unless a run that was stopped has done so.
func (a *archive) convertNew(name string, c *input.Content, digest dat.Digest) (*reading, error) {
	if r := a.recallWhole(Hash(digest.SHA1)); r != nil {
		return r, nil
	}
	in, err := c.Open(name)
	if err != nil {
		return nil, unreadable{err}
	}
	defer in.Close()
	a.converted.Add(1)
	return a.convert(in, digest)
}

// convert reads an input alone. Its reading, its TAP and its copy wait in the work folder.
func (a *archive) convert(in *input.File, digest dat.Digest) (*reading, error) {
	defer a.converting.Take(in.Length())()
	h := Hash(digest.SHA1)
	r := &reading{Facts: Facts{Digest: digest}}
	result, err := pipeline.Convert(context.Background(), in, pipeline.Usual)
	if errors.Is(err, pipeline.ErrNoData) {
		r.Facts.Skipped = err.Error()
		return r, remember(&a.folder, a.workFile(h, readingEnding), r)
	}
	var tap bytes.Buffer
	if err == nil {
		err = result.WriteTAP(&tap)
	}
	if err != nil {
		return nil, unreadable{err}
	}
	c := result.AsCopy()
	c.Name = string(h) // Sources with this content may have other names.
	r.Facts.Verdict = c.Verdict
	r.Facts.Fingerprint = c.Fingerprint
	r.Facts.Read = c.Read
	r.Facts.Warnings = result.Warnings
	r.Sketch = c.Sketch()
	r.Contents = contentsOf(result.Tape, func(*readback.Block) (Hash, *diff.Block) { return h, nil })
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

// isAsItWas reports whether an input is still there, with the same content.
func (a *archive) isAsItWas(s *Source) bool {
	info, err := os.Stat(a.locate(s))
	if err == nil && s.isAsIn(Place{Bytes: info.Size(), Modified: info.ModTime()}) {
		return true
	}
	c := a.reopen(s)
	if c != nil {
		c.Close()
	}
	return c != nil
}

// reopen returns the content of an input, or nil if it is no longer what it was.
func (a *archive) reopen(s *Source) *input.Content {
	info, err := os.Stat(a.locate(s))
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	c, err := input.Unpack(a.locate(s), s.Members...)
	if err != nil {
		return nil
	}
	if !s.isAsIn(Place{Bytes: info.Size(), Modified: info.ModTime()}) {
		if digest, _ := digestOf(c); digest != s.Digest {
			c.Close()
			return nil
		}
	}
	return c
}
