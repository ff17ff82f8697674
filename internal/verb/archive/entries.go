package archive

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"os"
	"slices"
	"sync"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/dat"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// An entry is one copy in the comparison. It stands for all the sources that have just the same blocks.
type entry struct {
	*reading
	sources []*Source // The first is the one that was read.
	homes   []*Tape   // The tapes of the catalogue that they are sources of.
	isNew   bool

	// isDoubted is set for a TAP that is known to be damaged. A TAP does not keep the doubts that it was written with.
	isDoubted bool

	// standIn is set if the entry is that tape's own TAP, which stands for those of its sources that are out of reach.
	standIn *Tape

	mu sync.Mutex // It is held while the entry is converted again.
}

func (e *entry) hash() Hash { return e.Facts.hash() }

// contents returns the hashes by which the owner may mean the entry.
func (e *entry) contents() []Hash {
	hashes := []Hash{e.hash()}
	for _, s := range e.sources {
		hashes = append(hashes, s.hash())
	}
	for _, t := range e.homes {
		if len(t.Sources) == 0 {
			hashes = append(hashes, t.SHA1)
		}
	}
	return hashes
}

// isOrphan reports whether the entry is a TAP of the archive whose sources are not known.
func (e *entry) isOrphan() bool { return e.standIn != nil && len(e.standIn.Sources) == 0 }

// doubt marks an entry as damaged, whatever its reading shows.
func (e *entry) doubt() {
	e.isDoubted = true
	e.Contents.Verdict = wav2tap.Damaged
	e.Sketch.Intact = false
}

// entries returns one for every source of the catalogue and every new one, the best first.
func (a *archive) entries(fresh []*Source) ([]*entry, error) {
	byHash := map[Hash]*entry{}
	add := func(s *Source) *entry {
		e := cmp.Or(byHash[s.hash()], new(entry))
		byHash[s.hash()] = e
		if !slices.ContainsFunc(e.sources, func(other *Source) bool { return other.key() == s.key() }) {
			e.sources = append(e.sources, s)
		}
		return e
	}
	for _, s := range fresh {
		add(s).isNew = true
	}
	for _, t := range a.Tapes {
		for _, s := range t.Sources {
			e := add(s)
			e.homes = appendOnce(e.homes, t)
		}
	}
	all := slices.Collect(maps.Values(byHash))
	advance := a.counter("recalling", len(all))
	err := par.Try(len(all), func(i int) (err error) {
		defer advance(1)
		slices.SortFunc(all[i].sources, byPlace)
		all[i].reading, err = a.readingOf(all[i].sources)
		return err
	})
	if err != nil {
		return nil, err
	}
	all = slices.DeleteFunc(all, func(e *entry) bool { return e.reading == nil })
	slices.SortFunc(all, byWorth)
	byConversion := map[Hash]*entry{}
	for _, e := range all {
		byConversion[Hash(e.Facts.Read.Converted)] = e
		if slices.ContainsFunc(e.sources, func(s *Source) bool { return s.Doubted }) {
			e.doubt()
		}
	}

	for _, t := range a.Tapes {
		// A TAP that was taken up without its record needs no stand-in, if some source converts to its very bytes.
		if e := byConversion[t.SHA1]; e != nil && len(t.Sources) == 0 {
			e.homes = appendOnce(e.homes, t)
			continue
		}
		isInReach := func(s *Source) bool { return byHash[s.hash()].reading != nil }
		absent := slices.DeleteFunc(slices.Clone(t.Sources), isInReach)
		if len(absent) == 0 && len(t.Sources) > 0 && !t.Outlives {
			continue
		}
		r, err := a.readOwn(t)
		if err != nil {
			return nil, err
		}
		if r == nil {
			continue
		}
		e := &entry{reading: r, sources: absent, homes: []*Tape{t}, standIn: t}
		if t.IsDamaged() {
			e.doubt()
		}
		all = append(all, e)
	}
	slices.SortFunc(all, byWorth)
	return a.joinIdentical(all), nil
}

func byWorth(x, y *entry) int {
	return cmp.Or(diff.Better(x.Sketch, y.Sketch), cmp.Compare(x.hash(), y.hash()), len(x.sources)-len(y.sources))
}

func byPlace(a, b *Source) int { return cmp.Compare(a.key(), b.key()) }

func appendOnce(tapes []*Tape, t *Tape) []*Tape {
	if slices.Contains(tapes, t) {
		return tapes
	}
	return append(tapes, t)
}

// joinIdentical makes one entry of those that are identical, as a diff could show nothing more of them.
func (a *archive) joinIdentical(entries []*entry) []*entry {
	var kept []*entry
	byBlocks := map[string]*entry{}
	for _, e := range entries {
		first := byBlocks[e.Sketch.Blocks]
		switch {
		case e.standIn != nil:
			kept = append(kept, e)
		case first == nil:
			byBlocks[e.Sketch.Blocks] = e
			kept = append(kept, e)
		case !first.Sketch.IsIdentical(e.Sketch), a.areApart(first, e):
			kept = append(kept, e)
		default:
			first.sources = append(first.sources, e.sources...)
			first.isNew = first.isNew || e.isNew
			for _, t := range e.homes {
				first.homes = appendOnce(first.homes, t)
			}
		}
	}
	return kept
}

// readingOf returns the reading of some sources that have one content, or nil if none of them is in reach.
func (a *archive) readingOf(sources []*Source) (*reading, error) {
	for _, s := range sources {
		if !a.isAsItWas(s) {
			continue
		}
		if r := recall[reading](a.workFile(s.hash(), readingEnding)); r != nil {
			return r, nil
		}
		if r, err := a.convertAgain(s); r != nil || err != nil {
			return r, err
		}
	}
	return nil, nil
}

// convertAgain puts back what the work folder has lost of a source. It returns nil if the source cannot be read.
func (a *archive) convertAgain(s *Source) (*reading, error) {
	in := a.openInput(s)
	if in == nil {
		return nil, nil
	}
	defer in.Close()
	return withoutFailure(a.convert(in, s.Digest))
}

// readOwn converts a TAP of the archive, as if it were an input. It returns nil if nothing in it can be read.
func (a *archive) readOwn(t *Tape) (*reading, error) {
	if r := a.recallWhole(t.SHA1); r != nil {
		return withoutFailure(r, nil)
	}
	data, err := os.ReadFile(a.path(t.Name))
	if err != nil {
		return nil, err
	}
	digest, err := dat.DigestOf(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	in, err := openImage(t.Name, data)
	if err != nil {
		return nil, nil
	}
	return withoutFailure(a.convert(in, digest))
}

// withoutFailure returns no reading, and no error, for an input that is itself at fault.
func withoutFailure(r *reading, err error) (*reading, error) {
	if _, is := errors.AsType[unreadable](err); is || err == nil && r.Facts.Skipped != "" {
		return nil, nil
	}
	return r, err
}

// copyOfEntry returns an entry's copy, or nil if that cannot be had.
// After it, the entry's TAP is in the work folder too.
func (a *archive) copyOfEntry(e *entry) *diff.Copy {
	e.mu.Lock()
	defer e.mu.Unlock()
	c := a.recallCopy(e.hash())
	if c == nil {
		a.restore(e)
		c = a.recallCopy(e.hash())
	}
	if c != nil && (e.standIn != nil || e.isDoubted) {
		c.Derived = true
	}
	if c != nil && e.isDoubted {
		c.Verdict = judge.Damaged
	}
	return c
}

// restore converts an entry again. If that fails, so does the caller, which finds no copy.
func (a *archive) restore(e *entry) {
	if e.standIn != nil {
		_, _ = a.readOwn(e.standIn)
		return
	}
	for _, s := range e.sources {
		if s.hash() != e.hash() {
			continue
		}
		if r, _ := a.convertAgain(s); r != nil {
			return
		}
	}
}
