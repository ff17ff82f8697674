package archive

import (
	"os"
	"slices"
)

// enter puts in the catalogue each input that needs no comparing: it is no tape, or has the very content of a source
// that is there. It returns the others. Among those are the sources of any tape that is to be made again.
func (a *archive) enter(sources []*Source) (fresh []*Source) {
	a.Unreadable = slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s.Error == "" })
	sources = slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s.Error != "" })
	current := map[string]*Source{}
	byHash := map[Hash][]*Source{}
	isListed := map[string]bool{} // It is by path.
	for _, s := range slices.Concat(sources, a.Unreadable) {
		isListed[s.Path] = true
	}
	for _, s := range sources {
		current[s.key()] = s
		byHash[s.hash()] = append(byHash[s.hash()], s)
	}
	a.Skipped = slices.DeleteFunc(a.Skipped, func(s *Source) bool { return isListed[s.Path] || a.isGone(s) })
	isSettled := map[Hash]bool{}
	for _, t := range a.allTapes() {
		a.refresh(t, current, byHash)
		for _, s := range t.Sources {
			isSettled[s.hash()] = true
		}
	}
	for _, t := range a.absent {
		isGiven := slices.ContainsFunc(t.Sources, func(s *Source) bool { return byHash[s.hash()] != nil })
		if isGiven && !a.isUnreadable[t] {
			fresh = append(fresh, t.Sources...)
		}
	}
	for _, s := range sources {
		if s.Skipped != "" {
			a.Skipped = append(a.Skipped, s)
		} else if !isSettled[s.hash()] {
			fresh = append(fresh, s)
		}
	}
	return fresh
}

func (a *archive) isGone(s *Source) bool {
	_, err := os.Stat(a.locate(s.Route))
	return os.IsNotExist(err)
}

// refresh brings a tape's sources up to date, given this run's by their places and their contents. It gains those that
// are copies of its own, and loses the old places of those that have moved. One that is out of reach or overwritten stays,
// as the record of where the tape came from.
func (a *archive) refresh(t *Tape, current map[string]*Source, byHash map[Hash][]*Source) {
	done := map[Hash]bool{}
	for _, old := range slices.Clone(t.Sources) {
		if done[old.hash()] {
			continue
		}
		done[old.hash()] = true
		for _, s := range byHash[old.hash()] {
			t.join(s, old)
		}
	}
	t.Sources = slices.DeleteFunc(t.Sources, func(old *Source) bool {
		isElsewhere := byHash[old.hash()] != nil
		if now := current[old.key()]; now != nil {
			old.Overwritten = now.hash() != old.hash()
		}
		if old.Overwritten {
			t.Outlives = t.Outlives || !isElsewhere
			return isElsewhere
		}
		if current[old.key()] != nil {
			return false
		}
		isRenamedMember := slices.ContainsFunc(byHash[old.hash()], func(s *Source) bool { return s.Path == old.Path })
		return isRenamedMember || isElsewhere && a.isGone(old)
	})
	slices.SortStableFunc(t.Sources, byPlace)
}

// join makes an input one of the tape's sources, in the same standing as one that has the same content.
func (t *Tape) join(s, like *Source) {
	joined := *s
	joined.Lacks = like.Lacks
	joined.Longer = like.Longer
	if i := slices.IndexFunc(t.Sources, s.isSameFile); i >= 0 {
		t.Sources[i] = &joined
	} else {
		t.Sources = append(t.Sources, &joined)
	}
}

func (s *Source) isSameFile(other *Source) bool {
	return s.hash() == other.hash() && s.key() == other.key()
}
