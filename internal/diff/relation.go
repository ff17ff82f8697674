package diff

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
)

// This file says what makes two copies the same tape. docs/copies.md says it for users, and tally.go does the counting.

// Relation says how two copies stand to each other.
type Relation uint8

// The relations.
const (
	NotKnown     Relation = iota // Nothing that they share shows whether they are of one tape.
	OtherTape                    // They have unrelated programs at the same place, or the same ones in another order.
	OtherVersion                 // They have the same programs, but some bytes, names or addresses differ.
	SameTape                     // They have the same programs. Either may be damaged.
	AIsPiece                     // They are of one tape, and only B has some of it.
	BIsPiece                     // They are of one tape, and only A has some of it.
	Overlapping                  // They are of one tape, and each has some of it that the other lacks.
)

// IsOneTape reports whether copies with this relation may be merged.
func (r Relation) IsOneTape() bool { return r >= SameTape }

// A Context is what is known beyond the two copies.
type Context struct {
	// Common has the keys that different tapes share, such as those of a boot program. They are no evidence.
	Common map[Key]bool

	// Claimed says that the user has given the copies as those of one tape. That stands in for some of the evidence.
	Claimed bool

	// Refill returns some titles of a copy, which is A in a diff, with their holes filled from B and their checksums
	// tested again. It returns nil if it cannot.
	Refill func(d *Diff, owner *Copy, titles []*Title) *Copy
}

// Compare returns the relation of two copies, and the diff that it follows from.
func (c Context) Compare(a, b *Copy) (Relation, *Diff) {
	d := Aligned(a.Track, b.Track)
	return c.relation(a, b, d), d
}

func (c Context) relation(a, b *Copy, d *Diff) Relation {
	t := d.tally(c.Common)
	switch {
	case t.hasReplacedProgram(), t.hasMovedTitle():
		return OtherTape
	case !c.hasEvidence(t):
		return NotKnown
	case c.isEdited(a, b, d), t.hasTitleSpoiltByMore():
		return OtherVersion
	case t.a.hasMore() && t.b.hasMore():
		return Overlapping
	case t.a.hasMore():
		return BIsPiece
	case t.b.hasMore():
		return AIsPiece
	}
	return SameTape
}

// hasReplacedProgram reports whether the other copy has an unrelated program in the place of one of either's.
func (t *tally) hasReplacedProgram() bool { return t.a.replaced() != nil || t.b.replaced() != nil }

// replaced returns the programs that differ from what the other copy has there in more than they agree.
// A few bytes with no header of their own are a detail of a title, and not a program.
func (s *sideTally) replaced() (programs []*Program) {
	const smallest size = 128
	for p, score := range s.programs {
		if score.differing > score.shared && (p.Size > 0 || score.differing >= smallest) {
			programs = append(programs, p)
		}
	}
	return programs
}

// Replaced returns, in no order, the programs of A in whose place B has an unrelated one.
func (d *Diff) Replaced() []*Program { return d.tally(nil).a.replaced() }

// hasTitleSpoiltByMore reports whether a title starts in one copy, and does not load in the other, which has all of it and more.
// What it has more, such as a part twice, is then a fault, and a merge would bring that in.
func (t *tally) hasTitleSpoiltByMore() bool {
	for _, r := range t.Runs {
		x, y := r.firstParts()
		if !r.isShared() || !x.IsData() || !y.IsData() {
			continue
		}
		a, b := x.Program.title, y.Program.title
		moreInA, moreInB := t.a.hasMoreOf(a), t.b.hasMoreOf(b)
		if a.IsBroken && b.Starts && moreInA && !moreInB || b.IsBroken && a.Starts && moreInB && !moreInA {
			return true
		}
	}
	return false
}

// hasEvidence reports whether what the copies share is enough to say that the rest belongs with it.
func (c Context) hasEvidence(t *tally) bool {
	const least size = 16 // as much as a name

	if !t.sharesData {
		return false
	}
	if !t.a.hasMore() && !t.b.hasMore() && t.unmatched == 0 {
		return true // There is no rest.
	}
	// Leaders, padding and what other tapes have too are left out of this.
	evidence := t.rare()
	if evidence < least {
		return false
	}
	// Damage fits anything, so it must not outweigh what was read.
	if !c.Claimed && t.unmatched > evidence {
		return false
	}
	if t.a.hasMore() && t.b.hasMore() {
		return c.overlapIsSettled(t)
	}
	return true
}

// overlapIsSettled reports whether two copies, of which each has something more, can make one tape.
// This is where a tape could be invented, so it takes more evidence.
func (c Context) overlapIsSettled(t *tally) bool {
	const least size = 100

	wereOnlySilent := !t.a.hasAbsent && !t.b.hasAbsent
	if c.Claimed && wereOnlySilent {
		return true
	}
	// One title may be on many tapes.
	if t.a.sharesJustOneTitle() && t.b.sharesJustOneTitle() {
		return false
	}
	if c.Claimed {
		return true
	}
	// Two selections from the same programs look like two copies that each have lost one.
	if t.a.hasAbsentInside && t.b.hasAbsent || t.b.hasAbsentInside && t.a.hasAbsent {
		return false
	}
	// What two tapes start with may be a boot program, unless other tapes have shown where that ends.
	if t.sharesOnlyTheStart && t.rare() == t.shared() {
		return false
	}
	return wereOnlySilent || t.rare() >= least
}

// isEdited reports whether the copies differ in bytes that were on the tape, and not only in misreadings.
func (c Context) isEdited(a, b *Copy, d *Diff) bool {
	var untested []Run
	for _, r := range d.Runs {
		switch {
		case r.Kind != Different:
		case r.isBorneOut():
			return true
		case d.canTest(r):
			untested = append(untested, r)
		case r.looksEdited():
			return true
		}
	}
	if untested == nil || c.Refill == nil {
		return false
	}
	// If each passes its own checksum once only its holes are filled, then neither has misread where they differ.
	var titlesOfA, titlesOfB []*Title
	for _, r := range untested {
		x, y := r.firstParts()
		titlesOfA = append(titlesOfA, x.Program.title)
		titlesOfB = append(titlesOfB, y.Program.title)
	}
	back := Aligned(b.Track, a.Track)
	a = c.Refill(d, a, titlesOfA)
	b = c.Refill(back, b, titlesOfB)
	if a == nil || b == nil {
		return false
	}
	return slices.ContainsFunc(Of(a.Track, b.Track).Runs, func(r Run) bool {
		return r.Kind == Different && r.isBorneOut()
	})
}

// fewPulses is the most that a click or a shifted edge changes.
const fewPulses = 2

// isBorneOut reports whether both sides of a difference are known to be what their tapes say.
func (r Run) isBorneOut() bool {
	x, y := r.firstParts()
	if r.ByBytes {
		return true
	}
	if x.Role == Checked && y.Role == Checked {
		// A run may claim a few pulses of the pilot with its block, so only the bytes can tell.
		return x.Block.Key != y.Block.Key
	}
	if x.Role < Unchecked || y.Role < Unchecked {
		return false
	}
	if x.Program.title.Intact && y.Program.title.Intact {
		return r.looksEdited()
	}
	// A block that has lost its checksum with its loader may hide a misreading, but hardly one as long as this.
	return x.Role == y.Role && r.isLongerThanAClick()
}

// canTest reports whether a checksum would bear on a difference, if the holes were filled.
func (d *Diff) canTest(r Run) bool {
	x, y := r.firstParts()
	if !x.Program.title.hasChecksum() && !y.Program.title.hasChecksum() {
		return false
	}
	if x.isWithoutChecksum() || y.isWithoutChecksum() {
		return false
	}
	// A checksum that is lost too would be the other copy's.
	return !d.HasLostEnd(x) && !d.Reversed().HasLostEnd(y)
}

// looksEdited reports whether a difference that no checksum can test is more likely other bytes than a misreading.
func (r Run) looksEdited() bool {
	const (
		around = 32 // pulses each way
		sure   = 56 // confidence: a pulse is wrong once in a million
	)
	x, y := r.firstParts()
	if !x.IsData() || !y.IsData() {
		return false
	}
	if r.Conflict {
		return true
	}
	// A reader is now and then sure of a wrong pulse, but only beside one that it is unsure of.
	if r.isLongerThanAClick() {
		return r.A.IsAllClear() && r.B.IsAllClear() || len(r.Changes) > around
	}
	isSure := func(s Side) bool {
		s = s.Widened(around)
		return slices.Min(s.Confidence[s.From:s.To]) >= sure || s.Count(Damaged) == 0
	}
	return isSure(r.A) && isSure(r.B)
}

func (r Run) isLongerThanAClick() bool { return r.Conflict || len(r.Changes) > fewPulses }

// DiffersInCheckedData reports whether the tracks differ somewhere that the checksums of both vouch for.
func (d *Diff) DiffersInCheckedData() bool {
	return slices.ContainsFunc(d.Runs, func(r Run) bool {
		return r.Kind == Different && r.A.Has(Checked) && r.B.Has(Checked)
	})
}

// SharesProgram reports whether the tracks have some data in common, beyond headers, leaders and padding.
func (d *Diff) SharesProgram() bool {
	t := d.tally(nil)
	return t.a.hasFound() && t.b.hasFound()
}

// MayBeTwins reports whether B has the data of some programs of A, and has read nothing else in it.
// Their names may differ.
func (d *Diff) MayBeTwins(programs []*Program) bool {
	for _, r := range d.Runs {
		x, _ := r.firstParts()
		if r.Kind == Different && x.IsData() && x.Block.Kind != loader.Header && slices.Contains(programs, x.Program) {
			return false
		}
	}
	return d.SharesProgram()
}

// IsLegible reports whether enough of the copy was read clearly to say which tape it is of.
func (c *Copy) IsLegible() bool {
	const enough = 400 // pulses

	n := 0
	for p := range c.Whole().Pieces() {
		s := Side{c.Track, p.Range}
		if p.Role == Checked {
			return true
		}
		if p.IsData() && 20*s.ClearData() >= 19*s.Len() {
			n += s.Varied()
		}
	}
	return n > enough
}

// MayBeACassette reports whether B, which is a piece of A, may also be a cassette of its own. It may if it is just one
// title, or if all that it lacks starts and stops at a boot file. Anywhere else, a recording was cut.
// StartsTape reports whether another copy has shown that a tape starts with some program of A.
func (d *Diff) MayBeACassette(startsTape func(*Program) bool) bool {
	t := d.tally(nil)
	if !t.a.hasAbsent {
		return false // It was only silent.
	}
	if t.a.sharesJustOneTitle() {
		return true
	}
	isBoundary := func(p *Program) bool { return p == nil || p.Boots || p.IsROM && startsTape(p) }
	for _, lack := range d.absences() {
		if lack.isCut || !isBoundary(lack.first) && !lack.isAtStart || !isBoundary(lack.next) {
			return false
		}
	}
	return d.B.Whole().firstProgram().IsROM
}
