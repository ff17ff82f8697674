package archive

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
)

// link puts the tapes in order, and gives each what its TAP shows and what it has to do with the others.
func (a *archive) link() error {
	advance := a.counter("describing", len(a.Tapes))
	err := par.Try(len(a.Tapes), func(i int) error {
		defer advance(1)
		l, err := a.lookOf(a.Tapes[i].Image)
		if l != nil {
			a.Tapes[i].describe(l)
		}
		return err
	})
	if err != nil {
		return err
	}
	a.linkSides()
	a.dropStaleLinks()
	linkTitles(a.Tapes)
	return nil
}

// dropStaleLinks takes back what the comparison said of two tapes, if one is gone or more is known of them now.
func (a *archive) dropStaleLinks() {
	names := a.ownNames()
	for _, t := range a.Tapes {
		if !names[t.VersionOf] {
			t.VersionOf, t.Unlike = "", ""
		}
		isOwnTape := t.Alone != nil || slices.Contains(t.OtherSides, t.MayBe)
		if !names[t.MayBe] || t.MayBe == t.Name || isOwnTape {
			t.MayBe = ""
		}
	}
	for _, pair := range a.tapesSaidToBe(corrections.DifferentFrom, newFinder(a.Tapes, nil)) {
		for i, t := range pair {
			if t.MayBe == pair[1-i].Name {
				t.MayBe = ""
			}
		}
	}
}

func (t *Tape) describe(l *look) {
	t.Computer = l.Computer
	t.Silences = l.Silences
	t.Titles = slices.Clone(t.Titles) // Two tapes that have been parted may share them.
	seen := l.Titles
	for i := range t.Titles {
		title := &t.Titles[i]
		k := slices.IndexFunc(seen, func(other Title) bool { return other.Label == title.Label && other.Size == title.Size })
		if k >= 0 {
			title.DataHash = seen[k].DataHash
			seen = seen[k+1:]
		}
	}
}

// linkSides sorts the tapes by name, but with the sides of a cassette together. It tells each side of the others.
func (a *archive) linkSides() {
	sortByName(a.Tapes)
	var ordered []*Tape
	for _, t := range a.Tapes {
		together := []*Tape{t}
		if t.cassette != nil {
			together = t.cassette.tapes()
		}
		if t == together[0] {
			ordered = append(ordered, together...)
		}
		for _, side := range together {
			if side.Side != t.Side {
				t.OtherSides = append(t.OtherSides, side.Name)
				t.Computer = cmp.Or(t.Computer, side.Computer) // A later side often has nothing but its own loader's data.
			}
		}
	}
	a.Tapes = ordered
}

// linkTitles tells each undamaged title which other tapes have the same data.
func linkTitles(tapes []*Tape) {
	const mostNamed = 5 // A magazine's boot program may be on hundreds.

	counts := func(title Title) bool { return title.DataHash != "" && title.Status.IsIntact() }
	holders := map[Hash][]*Tape{}
	for _, t := range tapes {
		for _, title := range t.Titles {
			if counts(title) {
				holders[title.DataHash] = appendOnce(holders[title.DataHash], t)
			}
		}
	}
	for _, t := range tapes {
		for i := range t.Titles {
			title := &t.Titles[i]
			title.AlsoOn = nil
			title.OtherTapes = 0
			if !counts(*title) {
				continue
			}
			title.OtherTapes = len(holders[title.DataHash]) - 1
			for _, other := range holders[title.DataHash] {
				if other != t && len(title.AlsoOn) < mostNamed {
					title.AlsoOn = append(title.AlsoOn, other.Name)
				}
			}
		}
	}
}

var digits = regexp.MustCompile(`\d+`)

// orderOf returns what a tape is sorted by. It puts a tape before its other versions, and issue 2 before issue 10.
func orderOf(t *Tape) string {
	name := strings.ToLower(strings.TrimSuffix(t.Name, tapExtension))
	padded := digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%010s", number) })
	return padded + "\x00" + t.Name
}

func sortByName(tapes []*Tape) {
	order := map[*Tape]string{}
	for _, t := range tapes {
		order[t] = orderOf(t)
	}
	slices.SortFunc(tapes, func(a, b *Tape) int { return strings.Compare(order[a], order[b]) })
}
