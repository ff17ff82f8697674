package diff

import "slices"

// A Group is the copies of one version of one tape.
type Group struct {
	// Members are the copies, the best first. Each is of one tape with some member before it.
	Members []int

	// Longer are copies that have this tape as a part of another. They can confirm it and lend to it.
	Longer []int

	VersionOf *Group // The first version of its tape, or nil if it is that.
	MayBe     int    // A copy that it may be of one tape with, though nothing shows it; or −1.
}

// A grouper sorts one cluster. Copies are compared with each other, and never with a merge.
type grouper struct {
	*Collection
	loaded    []loaded // The last few, the latest last.
	findings  map[[2]int]finding
	groupOf   map[int]*Group
	versionOf map[int]*Group
	mayBe     map[int]int
}

type loaded struct {
	index int
	copy  *Copy
}

// A finding is what is kept of a diff.
type finding struct {
	Relation
	covers     bool // A has all that B has.
	sharesData bool
}

// Groups sorts the copies of a cluster into tapes.
func (c *Collection) Groups(cluster []int) []*Group {
	g := &grouper{
		Collection: c,
		findings:   map[[2]int]finding{},
		groupOf:    map[int]*Group{},
		versionOf:  map[int]*Group{},
		mayBe:      map[int]int{},
	}
	var groups []*Group
	for _, i := range cluster {
		if g.groupOf[i] != nil {
			continue
		}
		group, references := g.grow(i)
		groups = append(groups, group)
		if !c.Claimed {
			groups = append(groups, g.cassettesIn(group, references)...)
		}
	}
	return groups
}

// grow returns the group of a copy, and its references: the members that each have something which the others lack.
func (g *grouper) grow(first int) (group *Group, references []int) {
	group = &Group{Members: []int{first}, MayBe: -1}
	g.groupOf[first] = group
	references = []int{first}
	// A copy may belong only through a later reference, so each reference brings its neighbours up again.
	for at := 0; at < len(references); at++ {
		for _, i := range g.near[references[at]] {
			if g.groupOf[i] != nil || g.isApartFrom(i, group) {
				continue
			}
			belongs, addsMore := g.hold(i, group, references)
			if belongs && addsMore && g.belongsApartFrom(i, group) {
				continue
			}
			if belongs {
				group.Members = append(group.Members, i)
				g.groupOf[i] = group
			}
			if belongs && addsMore {
				references = append(references, i)
			}
		}
	}
	for _, i := range group.Members {
		if version := g.versionOf[i]; version != nil && version != group && group.VersionOf == nil {
			group.VersionOf = version
		}
	}
	if version := group.VersionOf; version != nil && g.areApart(version, group) {
		group.VersionOf = nil
	}
	if group.VersionOf == nil {
		group.MayBe = g.guess(group)
	}
	return group, references
}

// hold compares a copy with the references of a group. It belongs if it is of one tape with any, and contradicts none.
func (g *grouper) hold(i int, group *Group, references []int) (belongs, addsMore bool) {
	const mostReferences = 4 // More are as a rule further worn copies, and show nothing new.

	compared := 0
	for _, reference := range references {
		if _, isNear := slices.BinarySearch(g.near[i], reference); !isNear || belongs && compared >= mostReferences {
			continue
		}
		compared++
		f := g.compare(reference, i)
		switch {
		case f.Relation == OtherVersion:
			if g.versionOf[i] == nil {
				g.versionOf[i] = group.first()
			}
			return false, false
		case f.Relation == OtherTape && f.sharesData:
			return false, false
		case f.IsOneTape() && f.covers:
			return true, false
		case f.IsOneTape():
			belongs = true
		case f.sharesData:
			g.mayBe[i] = reference
		}
	}
	return belongs, true
}

// isApartFrom reports whether a copy is said to be of another tape than some member of a group.
func (g *grouper) isApartFrom(i int, group *Group) bool {
	return g.AreApart != nil && slices.ContainsFunc(group.Members, func(k int) bool { return g.AreApart(i, k) })
}

func (g *grouper) areApart(a, b *Group) bool {
	return slices.ContainsFunc(a.Members, func(i int) bool { return g.isApartFrom(i, b) })
}

// belongsApartFrom reports whether all of a copy is in one that is said to be of another tape than a group.
// What it would add to the group is then that other tape's.
func (g *grouper) belongsApartFrom(i int, group *Group) bool {
	return slices.ContainsFunc(g.near[i], func(k int) bool {
		if !g.isApartFrom(k, group) {
			return false
		}
		f := g.compare(k, i)
		return f.IsOneTape() && f.covers
	})
}

// first returns the first version of the group's tape.
func (g *Group) first() *Group {
	if g.VersionOf != nil {
		return g.VersionOf
	}
	return g
}

// guess returns a copy that a group may belong with, though nothing shows it, or −1.
func (g *grouper) guess(group *Group) int {
	first := group.Members[0]
	if other, found := g.mayBe[first]; found {
		return other
	}
	// Copies that share only what is common have not been compared. That is worth it if this one may lack the rest.
	other := g.mostAlike(first)
	if other < 0 || g.groupOf[other] == group {
		return -1
	}
	if s := g.Sketches[first]; s.Intact && 2*g.overlaps(first)[other].all < len(s.Keys) {
		return -1
	}
	if f := g.compare(other, first); f.Relation != NotKnown || !f.sharesData {
		return -1
	}
	return other
}

// cassettesIn returns a group for each member that is a piece of another, and may be a cassette of its own.
func (g *grouper) cassettesIn(whole *Group, references []int) []*Group {
	var groups []*Group
	for _, longer := range references {
		pieces := g.piecesOf(longer, whole)
		startsTape := g.boundariesIn(longer, pieces)
		for _, i := range pieces {
			isPlaced := slices.ContainsFunc(groups, func(other *Group) bool {
				return slices.Contains(other.Members, i) && !g.isCassetteIn(other.Members[0], i, startsNoTape)
			})
			if !isPlaced && g.isCassetteIn(longer, i, startsTape) {
				groups = append(groups, g.cassette(i, whole))
			}
		}
	}
	return groups
}

func (g *grouper) isCassetteIn(longer, piece int, startsTape func(*Program) bool) bool {
	if longer == piece || g.compare(longer, piece).Relation != BIsPiece {
		return false
	}
	d := g.diff(longer, piece)
	return d != nil && d.MayBeACassette(startsTape)
}

func startsNoTape(*Program) bool { return false }

// piecesOf returns the members of a group that have been found to be pieces of one of them.
func (g *grouper) piecesOf(longer int, group *Group) []int {
	var pieces []int
	for _, i := range group.Members {
		if g.findings[[2]int{longer, i}].Relation == BIsPiece {
			pieces = append(pieces, i)
		}
	}
	return pieces
}

// boundariesIn finds where one piece of a copy stops just as another starts. Two cassettes may have been joined there.
func (g *grouper) boundariesIn(longer int, pieces []int) func(*Program) bool {
	if len(pieces) < 2 {
		return startsNoTape
	}
	// The copy may be loaded anew meanwhile, so its programs are known by their first blocks.
	stops := map[int]bool{}
	starts := map[int]bool{}
	for _, i := range pieces {
		d := g.diff(longer, i)
		if d == nil {
			continue
		}
		for _, lack := range d.absences() {
			if lack.isCut {
				continue
			}
			if lack.isAtStart && lack.next != nil {
				starts[lack.next.Blocks[0].Index] = true
			} else if lack.next == nil {
				stops[lack.first.Blocks[0].Index] = true
			}
		}
	}
	return func(p *Program) bool { return stops[p.Blocks[0].Index] && starts[p.Blocks[0].Index] }
}

// cassette returns the group of a piece that may be a cassette of its own.
func (g *grouper) cassette(piece int, whole *Group) *Group {
	group := &Group{Members: []int{piece}, MayBe: -1}
	for _, i := range whole.Members {
		if i == piece {
			continue
		}
		switch g.compare(piece, i).Relation {
		case SameTape, BIsPiece:
			group.Members = append(group.Members, i)
		case AIsPiece, Overlapping:
			if d := g.diff(piece, i); d == nil || d.tally(nil).b.hasAbsent {
				group.Longer = append(group.Longer, i)
			} else {
				group.Members = append(group.Members, i) // It only has what the piece was silent for.
			}
		}
	}
	return group
}

// compare returns what a diff of two copies shows. It makes each diff only once, in either direction.
func (g *grouper) compare(a, b int) finding {
	if f, found := g.findings[[2]int{a, b}]; found {
		return f
	}
	var f, back finding
	if x, y := g.load(a), g.load(b); x != nil && y != nil {
		relation, d := g.Compare(x, y)
		f = finding{Relation: relation, covers: d.Covers(), sharesData: slices.ContainsFunc(d.Runs, Run.isShared)}
		back = finding{Relation: f.reversed(), covers: d.Reversed().Covers(), sharesData: f.sharesData}
	}
	g.findings[[2]int{a, b}] = f
	g.findings[[2]int{b, a}] = back
	return f
}

func (r Relation) reversed() Relation {
	switch r {
	case AIsPiece:
		return BIsPiece
	case BIsPiece:
		return AIsPiece
	}
	return r
}

// diff returns nil if either copy cannot be had.
func (g *grouper) diff(a, b int) *Diff {
	x := g.load(a)
	y := g.load(b)
	if x == nil || y == nil {
		return nil
	}
	return Aligned(x.Track, y.Track)
}

// load keeps only a few copies in memory.
func (g *grouper) load(i int) *Copy {
	const most = 6

	l := loaded{index: i}
	if at := slices.IndexFunc(g.loaded, func(l loaded) bool { return l.index == i }); at >= 0 {
		l = g.loaded[at]
		g.loaded = slices.Delete(g.loaded, at, at+1)
	} else {
		l.copy = g.Load(i)
	}
	if len(g.loaded) == most {
		g.loaded = slices.Delete(g.loaded, 0, 1)
	}
	g.loaded = append(g.loaded, l)
	return l.copy
}
