package archive

import (
	"cmp"
	"maps"
	"path"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/corrections"
	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
)

// A cassette is two or more sides that belong together.
type cassette struct {
	name  string // It is "" if the sources do not give one.
	sides []side // They are in order. A side is there once for each of its versions.
}

// A side is a tape, and which side it is said to be.
type side struct {
	*Tape
	claim label.Side
}

func (c *cassette) tapes() []*Tape {
	var tapes []*Tape
	for _, s := range c.sides {
		tapes = append(tapes, s.Tape)
	}
	return tapes
}

// sideOf returns the side that a tape of the cassette is.
func (c *cassette) sideOf(t *Tape) side {
	return c.sides[slices.IndexFunc(c.sides, func(s side) bool { return s.Tape == t })]
}

// after returns the versions of the side that follows a tape's.
func (c *cassette) after(t *Tape) []*Tape {
	var next []*Tape
	number := c.sideOf(t).claim.Number() + 1
	for _, s := range c.sides {
		if s.claim.Number() == number {
			next = append(next, s.Tape)
		}
	}
	return next
}

func newCassette(name string, sides []side) *cassette {
	slices.SortStableFunc(sides, func(a, b side) int {
		return cmp.Or(a.claim.Number()-b.claim.Number(), cmp.Compare(orderOf(a.Tape), orderOf(b.Tape)))
	})
	return &cassette{name, sides}
}

// A cassettesByTape says which cassette each tape is a side of. It has no entry for a tape that stands alone.
type cassettesByTape map[*Tape]*cassette

func (s cassettesByTape) add(c *cassette) {
	for _, t := range c.tapes() {
		s[t] = c
	}
}

// cassettesAmong finds the sides among some tapes: by the owner's word, then by their sources' names, and last by their own.
func (a *archive) cassettesAmong(tapes []*Tape, isVersion func(*Tape) bool) cassettesByTape {
	f := newFinder(tapes, nil)
	found := cassettesByTape{}
	for _, group := range groupsOf(a.tapesSaidToBe(corrections.OtherSide, f)) {
		found.add(cassetteOf(group))
	}
	different := a.tapesSaidToBe(corrections.DifferentFrom, f)
	mayBeOne := func(sides []side) bool { return areOneCassette(sides, isVersion) && !hasAnyPair(sides, different) }

	var bySources, byNames []side
	for _, t := range tapes {
		bySources = append(bySources, sidesBySources(t)...)
		// A side stays one when it is renamed, or when its recording's file is used for the next cassette.
		byNames = append(byNames, sidesNamed(t, label.Label(path.Base(t.Name)), t.lastSide)...)
	}
	for _, c := range a.said {
		if t := f.tapeWith(a.Meanings[c.Tape]); t != nil && c.Key == corrections.Name {
			byNames = append(byNames, sidesNamed(t, label.Label(givenStem(c.Value)+tapExtension))...)
		}
	}
	found.match(bySources, mayBeOne)
	found.match(slices.Concat(bySources, byNames), mayBeOne)
	return found
}

// match makes cassettes of the claims that have the same key, trying the surest keys first. It passes over tapes that are in one already.
func (s cassettesByTape) match(claims []side, mayBeOne func([]side) bool) {
	for level := range len(label.Side{}.Keys) {
		groups := map[string][]side{}
		for _, c := range claims {
			key := c.claim.Keys[level]
			groups[key] = append(groups[key], c)
		}
		for _, key := range slices.Sorted(maps.Keys(groups)) {
			free := slices.DeleteFunc(groups[key], func(c side) bool { return s[c.Tape] != nil })
			if sides := eachOnce(free); mayBeOne(sides) {
				s.add(newCassette(slices.MinFunc(sides, bySide).claim.Cassette, sides))
			}
		}
	}
}

func bySide(a, b side) int {
	return cmp.Or(a.claim.Number()-b.claim.Number(), cmp.Compare(a.claim.Cassette, b.claim.Cassette))
}

func sidesBySources(t *Tape) []side {
	var sides []side
	for _, s := range t.Sources {
		if !s.Longer && !s.Overwritten {
			sides = append(sides, sidesNamed(t, s.Label)...)
		}
	}
	return sides
}

// sidesNamed returns the sides that some names of a tape say it is.
func sidesNamed(t *Tape, names ...label.Label) []side {
	var sides []side
	for _, name := range names {
		if claim, found := name.Side(); found {
			sides = append(sides, side{t, claim})
		}
	}
	return sides
}

// eachOnce keeps one claim of each tape. It drops a tape that is said to be both sides, as those are then copies of each other.
func eachOnce(claims []side) []side {
	var sides []side
	for i, s := range claims {
		isSameTape := func(other side) bool { return other.Tape == s.Tape }
		isOtherSide := func(other side) bool { return isSameTape(other) && other.claim.Number() != s.claim.Number() }
		if slices.IndexFunc(claims, isSameTape) == i && !slices.ContainsFunc(claims, isOtherSide) {
			sides = append(sides, s)
		}
	}
	return sides
}

// areOneCassette reports whether some claims are to several sides, and leave no doubt which tape each side is.
// A side may have other versions, and damaged copies that were too worn to be matched.
func areOneCassette(sides []side, isVersion func(*Tape) bool) bool {
	wholeTapes := map[int]int{} // For each side that is claimed.
	for _, s := range sides {
		n := wholeTapes[s.claim.Number()]
		if !isVersion(s.Tape) && (!s.IsDamaged() || s.onlyWaits()) {
			n++
		}
		if n > 1 {
			return false
		}
		wholeTapes[s.claim.Number()] = n
	}
	return len(wholeTapes) > 1
}

func hasAnyPair(sides []side, pairs [][2]*Tape) bool {
	has := func(t *Tape) bool { return slices.ContainsFunc(sides, func(s side) bool { return s.Tape == t }) }
	return slices.ContainsFunc(pairs, func(pair [2]*Tape) bool { return has(pair[0]) && has(pair[1]) })
}

// groupsOf gathers pairs that share a tape into groups. Each has its tapes in the order in which they first come.
func groupsOf(pairs [][2]*Tape) (groups [][]*Tape) {
	for _, pair := range pairs {
		var group []*Tape
		groups = slices.DeleteFunc(groups, func(old []*Tape) bool {
			isTouched := slices.Contains(old, pair[0]) || slices.Contains(old, pair[1])
			if isTouched {
				group = append(group, old...)
			}
			return isTouched
		})
		groups = append(groups, appendOnce(appendOnce(group, pair[0]), pair[1]))
	}
	return groups
}

// cassetteOf returns the cassette that the owner says some tapes are. They are sides A, B and so on, unless their names say which.
func cassetteOf(tapes []*Tape) *cassette {
	var named, inOrder []side
	numbers := map[int]bool{}
	for i, t := range tapes {
		inOrder = append(inOrder, side{t, label.Side{Mark: string(rune('A' + i))}})
		if claims := sidesBySources(t); claims != nil {
			named = append(named, claims[0])
			numbers[claims[0].claim.Number()] = true
		}
	}
	if len(numbers) == len(tapes) {
		return newCassette("", named)
	}
	return newCassette("", inOrder)
}
