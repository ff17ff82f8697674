package archive

import (
	"cmp"
	"os"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// enter puts in the catalogue each input that needs no comparing: it is no tape, or has the very content of one that is there.
// If any others are left, it returns a node for each of those, and for each tape.
func (a *archive) enter(sources []*Source, readings map[Hash]*reading) ([]*node, error) {
	a.Unreadable = slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s.Error == "" })
	sources = slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s.Error != "" })
	current, byHash := map[string]*Source{}, map[Hash][]*Source{}
	for _, s := range sources {
		current[s.key()], byHash[s.hash()] = s, append(byHash[s.hash()], s)
	}
	a.Skipped = slices.DeleteFunc(a.Skipped, func(s *Source) bool { return current[s.key()] != nil || a.isGone(s) })
	byFingerprint := map[string]*Tape{}
	for _, t := range a.Tapes {
		a.refresh(t, current, byHash)
		for _, s := range t.Sources {
			if isSound(t.Verdict) && isSound(s.Verdict) && s.Lacks == nil {
				byFingerprint[t.identity(s.Fingerprint)] = t
			}
		}
	}
	var fresh []*node
	byContent := map[string]*node{}
	for _, s := range sources {
		content, r := s.Digest.SHA1, readings[s.hash()]
		if r != nil && isSound(s.Verdict) {
			content = r.Contents.identity(s.Fingerprint)
		}
		switch t := byFingerprint[content]; {
		case s.Skipped != "":
			a.Skipped = append(a.Skipped, s)
		case r == nil: // the catalogue had it
		case t != nil:
			t.join(s, nil)
		case byContent[content] != nil:
			byContent[content].sources = append(byContent[content].sources, s)
		default:
			byContent[content] = &node{sketch: r.Sketch, sound: isSound(s.Verdict), c16: r.Contents.isC16(), sources: []*Source{s}, reading: r}
			fresh = append(fresh, byContent[content])
		}
	}
	if fresh == nil {
		return nil, nil
	}
	slices.SortStableFunc(fresh, func(a, b *node) int {
		return cmp.Or(rank(a.reading.Facts.Verdict)-rank(b.reading.Facts.Verdict), b.reading.Contents.soundSize()-a.reading.Contents.soundSize())
	})
	nodes := make([]*node, len(a.Tapes))
	err := par.Try(len(nodes), func(i int) error {
		l, err := a.lookOf(a.Tapes[i].File)
		if err == nil {
			nodes[i] = &node{sketch: l.Sketch, sound: isSound(a.Tapes[i].Verdict), c16: a.Tapes[i].isC16(), home: a.Tapes[i]}
		}
		return err
	})
	return append(nodes, fresh...), err
}

func rank(v judge.Verdict) int {
	if isSound(v) {
		return 0
	}
	return 1
}

func (a *archive) isGone(s *Source) bool {
	_, err := os.Stat(a.locate(s))
	return os.IsNotExist(err)
}

// refresh brings a tape's sources up to date, given this run's by their places and contents. It gains those that are copies of its own, and
// loses those that have been changed or moved. One that is merely out of reach stays, as the record of where the tape came from.
func (a *archive) refresh(t *Tape, current map[string]*Source, byHash map[Hash][]*Source) {
	done := map[Hash]bool{}
	for _, old := range slices.Clone(t.Sources) {
		for i := 0; !done[old.hash()] && i < len(byHash[old.hash()]); i++ {
			t.join(byHash[old.hash()][i], old.Lacks)
		}
		done[old.hash()] = true
	}
	t.Sources = slices.DeleteFunc(t.Sources, func(old *Source) bool {
		if now := current[old.key()]; now != nil {
			t.Outlives = t.Outlives || t.IsDamaged() && byHash[old.hash()] == nil
			return now.hash() != old.hash()
		}
		return byHash[old.hash()] != nil && a.isGone(old)
	})
}

// join makes an input one of the tape's sources, which lacks some times of it.
func (t *Tape) join(s *Source, lacks []Times) {
	joined := *s
	joined.Lacks = lacks
	if !slices.ContainsFunc(t.Sources, func(old *Source) bool { return old.hash() == s.hash() }) && t.Change == Unchanged {
		t.Change = Joined
	}
	if i := slices.IndexFunc(t.Sources, func(old *Source) bool { return old.hash() == s.hash() && old.key() == s.key() }); i >= 0 {
		t.Sources[i] = &joined
	} else {
		t.Sources = append(t.Sources, &joined)
	}
}
