package archive

import (
	"cmp"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
)

// A Naming says what new tapes are named after.
type Naming string

// The namings. "" is AfterTitles.
const (
	AfterTitles  Naming = "titles"
	AfterSources Naming = "sources"
)

// A Reason is why a tape has its name.
type Reason string

// The reasons. A tape of an earlier release may have none.
const (
	ForTitles           Reason = "titles"
	ForTitlesAndSources Reason = "titles and sources" // Another tape has the same titles.
	ForSources          Reason = "sources"
	ForSide             Reason = "side"
	ForVersion          Reason = "version"
	ForList             Reason = "list"
	ByOwner             Reason = "owner"
	AsFound             Reason = "found" // Nothing records why, as when the catalogue was lost.
)

// A namer chooses the names of one run's drafts, with all the other tapes in view.
type namer struct {
	*archive
	drafts      []*draft
	cassettes   cassettesByTape
	remade      map[*draft][]*Tape // The absent tapes whose place each draft takes.
	telling     map[*Tape]string   // What tells its sources from those of all other tapes.
	families    map[string]int     // How many tapes would get each name.
	isSpokenFor map[*Tape]bool     // Its name stays with it, or has been passed on.
}

// newNamer takes the drafts, and the tapes that stay as they are.
func (a *archive) newNamer(drafts []*draft, others []*Tape, remade map[*draft][]*Tape) *namer {
	n := &namer{
		archive:     a,
		drafts:      drafts,
		remade:      remade,
		telling:     map[*Tape]string{},
		families:    map[string]int{},
		isSpokenFor: map[*Tape]bool{},
	}
	tapes := slices.Clone(others)
	isVersion := map[*Tape]bool{}
	for _, t := range others {
		isVersion[t] = t.VersionOf != ""
	}
	for _, d := range drafts {
		tapes = append(tapes, d.Tape)
		isVersion[d.Tape] = d.base != nil
		n.isSpokenFor[d.old] = true
	}
	n.cassettes = a.cassettesAmong(tapes, func(t *Tape) bool { return isVersion[t] })
	for i, words := range label.Telling(labelsOf(tapes)) {
		n.telling[tapes[i]] = words
	}
	for _, t := range tapes {
		if !isVersion[t] {
			n.families[familyOf(t)]++
		}
	}
	return n
}

// labelsOf returns those of each tape's own sources. A source of two tapes is that of the one which it has the most of.
func labelsOf(tapes []*Tape) [][]label.Label {
	f := newFinder(tapes, nil)
	labels := make([][]label.Label, len(tapes))
	for i, t := range tapes {
		for _, s := range t.bestSources() {
			if f.tapeWith(s.hash()) == t {
				labels[i] = append(labels[i], s.Label)
			}
		}
	}
	return labels
}

// bestSources returns those that have nothing but the tape, the most complete first.
func (t *Tape) bestSources() []*Source {
	sources := slices.DeleteFunc(slices.Clone(t.Sources), func(s *Source) bool { return s.Longer })
	slices.SortStableFunc(sources, func(a, b *Source) int { return len(a.Lacks) - len(b.Lacks) })
	return sources
}

// plainStem names a tape for its titles, or failing that for the source that has the most of it.
func plainStem(t *Tape) (string, Reason) {
	stem := titleStem(t.Titles)
	if sources := t.bestSources(); stem == "" && len(sources) > 0 {
		return safe(sources[0].Label.Stem()), ForSources
	}
	return safe(stem), ForTitles
}

// familyOf is the same for tapes that their titles do not tell apart. "A + B + 5 more" is no better than "A + B + 6 more".
func familyOf(t *Tape) string {
	stem, _ := plainStem(t)
	if names := titleNames(t.Titles); len(names) > mostNames {
		stem = strings.Join(names[:mostNames-1], " + ") + " + more"
	}
	return strings.ToLower(stem)
}

// name gives a draft's new TAP its name, and writes it.
func (n *namer) name(d *draft) error {
	data, err := n.bytesOf(d)
	if err != nil {
		return err
	}
	isDamaged := d.IsDamaged() && !d.Listed && !n.isWholeWithNextSide(d)
	folder := n.folderOf(d)
	var stem string
	stem, d.NamedFor = n.stemOf(d)
	nth := func(k int) string { return path.Join(folder, tapName(stem, d.NamedFor == ForVersion, isDamaged, k)) }
	for _, old := range n.remade[d] {
		name := path.Join(folder, path.Base(old.Name))
		if hasDamageMark(name) == isDamaged && n.isUnclaimed(name) && old.Listed == d.Listed {
			nth = func(k int) string { return numbered(name, k) }
			d.NamedFor = old.NamedFor
			d.Renamed = old.Renamed
		}
	}
	d.Name, err = n.write(data, nth)
	return err
}

// folderOf returns the subfolder in which the owner has put the tape that a draft replaces, or else ".".
func (n *namer) folderOf(d *draft) string {
	for _, old := range slices.Concat(d.homes(), n.remade[d]) {
		folder := path.Dir(old.Name)
		if info, err := os.Lstat(n.path(folder)); err == nil && info.IsDir() && !n.isSpokenFor[old] {
			return folder
		}
	}
	return "."
}

func (n *namer) isWholeWithNextSide(d *draft) bool {
	tap := func(t *Tape) ([]byte, error) {
		if i := slices.IndexFunc(n.drafts, func(other *draft) bool { return other.Tape == t }); i >= 0 {
			return n.bytesOf(n.drafts[i])
		}
		return n.bytesOfTape(t)
	}
	s := continuationOf(d.Tape, n.cassettes[d.Tape], tap)
	return s != nil && isIntact(s.Verdict)
}

// stemOf returns the name of a draft, without marks.
func (n *namer) stemOf(d *draft) (string, Reason) {
	plain, reason := plainStem(d.Tape)
	tag := n.telling[d.Tape]
	old := n.forerunner(d)
	switch {
	case d.stem != "":
		return d.stem, ForList
	case n.isNamedAsItsBase(d):
		return n.stemOfBase(d), ForVersion
	case old != nil:
		n.isSpokenFor[old] = true
		d.Renamed = old.Renamed
		return old.bareName(), old.reason()
	case n.cassettes[d.Tape] != nil:
		return n.sideStem(d.Tape, n.cassettes[d.Tape]), ForSide
	case tag != "" && n.Naming == AfterSources:
		return safe(tag), ForSources
	case tag == "" || n.rivalsOf(d) == 0 || strings.EqualFold(plain, tag):
		return plain, reason
	case label.Mentions(tag, plain), namesFirstTitle(tag, d.Tape):
		return safe(tag), ForSources
	}
	return safe(withTag(plain, tag)), ForTitlesAndSources
}

// namesFirstTitle reports whether some words say what a tape is, as "Input 64 1985-01" does.
func namesFirstTitle(words string, t *Tape) bool {
	const shortest = 4 // letters. A shorter title may be there by chance.

	names := titleNames(t.Titles)
	return len(names) > 0 && len(names[0]) >= shortest && label.Mentions(words, names[0])
}

func (n *namer) rivalsOf(d *draft) int {
	if d.base != nil {
		return n.families[familyOf(d.Tape)]
	}
	return n.families[familyOf(d.Tape)] - 1
}

// isNamedAsItsBase reports whether a draft is a version that only a mark is to tell from the first.
func (n *namer) isNamedAsItsBase(d *draft) bool {
	if d.base == nil || n.Naming == AfterSources {
		return false
	}
	own, _ := plainStem(d.Tape)
	other, _ := plainStem(d.base.Tape)
	return own == other
}

// stemOfBase returns that of a draft's first version. A name from a list or from the owner is that version's alone.
func (n *namer) stemOfBase(d *draft) string {
	if base := d.base; base.stem == "" && !base.Listed && !base.Renamed && base.NamedFor != ByOwner {
		return base.bareName()
	}
	stem, _ := plainStem(d.Tape)
	return stem
}

// forerunner returns the tape that a draft supersedes and whose name it is to keep, or nil.
// A name that only lists titles is made afresh, as there may now be more.
func (n *namer) forerunner(d *draft) *Tape {
	for _, old := range slices.Concat(d.homes(), n.remade[d]) {
		isMended := hasDamageMark(old.Name) && !d.IsDamaged()
		switch {
		case n.isSpokenFor[old], old.NamedFor == ForVersion:
		case old.Renamed:
			return old
		case isMended && (old.reason() == ForSources || !isNamedForItsTitles(old)):
			return old
		case isMended && old.NamedFor == ForTitlesAndSources && titleStem(old.Titles) == titleStem(d.Titles):
			return old
		}
	}
	return nil
}

func isNamedForItsTitles(t *Tape) bool {
	plain, _ := plainStem(t)
	return strings.HasPrefix(path.Base(t.Name), plain)
}

// sideStem returns a name such as "Hits (Side A) - Elite". The sides of a cassette then stand together in any list of files.
func (a *archive) sideStem(t *Tape, c *cassette) string {
	mark := "Side " + c.sideOf(t).claim.Mark
	titles := titleStem(t.Titles)
	if c.name == "" {
		own, _ := plainStem(t)
		if titles == "" {
			own = cmp.Or(titleStem(c.sides[0].Titles), own)
		}
		return safe(withTag(own, mark))
	}
	stem := withTag(c.name, mark)
	if titles != "" && !label.Mentions(c.name, titles) && a.Naming != AfterSources {
		stem += " - " + titles
	}
	return safe(stem)
}
