package archive

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A finder finds the tape that a content belongs to, or that a person means by some name.
type finder struct {
	tapes []*Tape
	loose []*Source // They are in no tape yet.

	byContent map[Hash]*Tape
	isLoose   map[Hash]bool

	// These are by [spelling], and are made when they are first needed.
	tapesByName   map[string][]*Tape
	sourcesByName map[string][]*Source
}

func newFinder(tapes []*Tape, loose []*Source) *finder {
	f := &finder{tapes: tapes, loose: loose, byContent: map[Hash]*Tape{}, isLoose: map[Hash]bool{}}
	for _, t := range tapes {
		for _, image := range slices.Concat(t.Superseded, t.images()) {
			f.byContent[image.SHA1] = t
		}
	}
	best := map[Hash]*Source{}
	for _, t := range tapes {
		for _, s := range t.Sources {
			if old := best[s.hash()]; old == nil || s.misfit() < old.misfit() {
				best[s.hash()] = s
				f.byContent[s.hash()] = t
			}
		}
	}
	for _, s := range loose {
		f.isLoose[s.hash()] = true
	}
	return f
}

// misfit ranks how far a source is from being just its tape. It is 0 if it is.
func (s *Source) misfit() int {
	switch {
	case s.Longer:
		return 2
	case s.Lacks != nil:
		return 1
	}
	return 0
}

// tapeWith returns the tape that has some content as a source or as a TAP, or nil.
func (f *finder) tapeWith(h Hash) *Tape { return f.byContent[h] }

func (f *finder) knows(h Hash) bool { return f.byContent[h] != nil || f.isLoose[h] }

// anchorOf returns a content by which a tape can be found again, even once it has been mended or renamed.
// That is its best source that is not to be avoided, or else its TAP.
func (f *finder) anchorOf(t *Tape, avoid []Hash) Hash {
	for _, s := range t.bestSources() {
		if f.tapeWith(s.hash()) == t && !slices.Contains(avoid, s.hash()) {
			return s.hash()
		}
	}
	return t.SHA1
}

// spelling is the same for the ways in which people and systems write one name.
func spelling(name string) string {
	name = strings.ReplaceAll(strings.ToLower(norm.NFC.String(name)), `\`, "/")
	return strings.TrimPrefix(path.Clean(name), "/")
}

// tails returns "a/b/c", "b/c" and "c".
func tails(name string) []string {
	all := []string{name}
	for _, rest, found := strings.Cut(name, "/"); found; _, rest, found = strings.Cut(rest, "/") {
		all = append(all, rest)
	}
	return all
}

func (f *finder) index() {
	if f.tapesByName != nil {
		return
	}
	f.tapesByName = map[string][]*Tape{}
	f.sourcesByName = map[string][]*Source{}
	sources := slices.Clone(f.loose)
	for _, t := range f.tapes {
		sources = append(sources, t.Sources...)
		names := []string{t.Given}
		for _, image := range slices.Concat(t.images(), t.Superseded) {
			names = append(names, image.Name, withoutExtension(image.Name), withoutMarks(image.Name))
		}
		for _, name := range names {
			for _, tail := range tails(spelling(name)) {
				f.tapesByName[tail] = appendOnce(f.tapesByName[tail], t)
			}
		}
	}
	for _, s := range sources {
		bare := path.Join(path.Dir(string(s.Label)), s.Label.Stem())
		for _, name := range []string{s.Name, string(s.Label), bare} {
			for _, tail := range tails(spelling(name)) {
				f.sourcesByName[tail] = append(f.sourcesByName[tail], s)
			}
		}
	}
}

// find returns the content that a name means. That is the name of a TAP in the archive, or else of an input, or a SHA-1.
// For a TAP it returns the content that [finder.anchorOf] chooses.
func (f *finder) find(name string, avoid []Hash) (Hash, error) {
	f.index()
	key := spelling(name)
	if f.knows(Hash(key)) {
		return Hash(key), nil
	}
	tapes := f.tapesByName[key]
	hasJustThatName := func(t *Tape) bool { return spelling(withoutExtension(t.Name)) == withoutExtension(key) }
	if i := slices.IndexFunc(tapes, hasJustThatName); i >= 0 {
		tapes = tapes[i : i+1]
	}
	if len(tapes) == 1 {
		return f.anchorOf(tapes[0], avoid), nil
	}
	if len(tapes) > 1 {
		return "", ambiguous(name, tapes[0].Name, tapes[1].Name)
	}
	return f.findInput(name)
}

func (f *finder) findInput(name string) (Hash, error) {
	sources := f.sourcesCalled(spelling(name))
	if current := slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s.Overwritten }); len(current) > 0 {
		sources = current
	}
	if len(sources) == 0 {
		return "", fmt.Errorf("%q is no TAP in this archive, and none of its inputs; check the name", name)
	}
	first := sources[0]
	for _, s := range sources {
		isOneTape := f.tapeWith(s.hash()) != nil && f.tapeWith(s.hash()) == f.tapeWith(first.hash())
		if s.hash() != first.hash() && !isOneTape {
			return "", ambiguous(name, first.Name, s.Name)
		}
	}
	return first.hash(), nil
}

// sourcesCalled returns those whose names end in a spelling. Failing that, it may be a whole path that ends in a label.
func (f *finder) sourcesCalled(key string) []*Source {
	if sources := f.sourcesByName[key]; sources != nil {
		return sources
	}
	for _, tail := range tails(key) {
		hasThatLabel := func(s *Source) bool { return spelling(string(s.Label)) == tail }
		if slices.ContainsFunc(f.sourcesByName[tail], hasThatLabel) {
			return f.sourcesByName[tail]
		}
	}
	return nil
}

func ambiguous(name, one, other string) error {
	return fmt.Errorf("%q could be %s or %s; give more of its name", name, one, other)
}
