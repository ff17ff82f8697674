package archive

import (
	"os"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
)

// A game may continue on its other side. Alone, its first side is damaged: the loader waits for data that never comes.
// Copies are compared as they are alone, and only then is each side tried with the next.

// A continuation is a side on which a tape goes on, and what the tape's contents are with it.
type continuation struct {
	next Hash
	Contents
}

// standAlone takes back what a tape has from its other sides. It keeps the proof, to save the trial.
func (t *Tape) standAlone() {
	if t.Alone != nil {
		t.continuation = &continuation{t.GoesOnTo, t.Contents}
		t.Contents = *t.Alone
	}
	if t.Cassette != "" {
		t.lastSide = label.Label(withTag(t.Cassette, "Side "+t.Side) + tapExtension)
	}
	t.SideInfo = SideInfo{}
}

// onlyWaits reports whether all the tape's damage is that loaders wait for more.
func (c Contents) onlyWaits() bool {
	return len(c.Again) > 0 && !slices.ContainsFunc(c.Again, func(d Damage) bool { return !d.Waits })
}

// joinSides tells each tape which side it is, and gives it the contents that it has with the next.
func (a *archive) joinSides() error {
	cassettes := a.cassettesAmong(a.Tapes, func(t *Tape) bool { return t.VersionOf != "" })
	continuations := make([]*continuation, len(a.Tapes))
	par.Each(len(a.Tapes), func(i int) { continuations[i] = continuationOf(a.Tapes[i], cassettes[a.Tapes[i]], a.bytesOfTape) })
	for i, t := range a.Tapes {
		if t.cassette = cassettes[t]; t.cassette != nil {
			t.Side = t.cassette.sideOf(t).claim.Mark
			t.Cassette = t.cassette.name
		}
		if s := continuations[i]; s != nil {
			t.GoesOnTo = s.next
			t.Alone = new(t.Contents)
			t.Contents = s.Contents
		}
	}
	return a.dropDamageMarks(cassettes)
}

func (a *archive) bytesOfTape(t *Tape) ([]byte, error) { return os.ReadFile(a.path(t.Name)) }

// dropDamageMarks stores anew each side that was named as damaged before its other side came.
func (a *archive) dropDamageMarks(cassettes cassettesByTape) error {
	for _, t := range a.Tapes {
		isOurName := !t.Renamed && !t.Listed
		if t.Alone == nil || t.IsDamaged() || t.Absent || !hasDamageMark(t.Name) || !isOurName {
			continue
		}
		data, err := a.bytesOfTape(t)
		if err != nil {
			return err
		}
		t.NamedFor = ForSide
		if err := a.reissue(t, data, a.sideStem(t, cassettes[t])); err != nil {
			return err
		}
	}
	return nil
}

// continuationOf returns the side with which some title of a tape loads, and that it waits for alone. It is nil if there is none.
func continuationOf(t *Tape, c *cassette, tap func(*Tape) ([]byte, error)) *continuation {
	if c == nil || !slices.ContainsFunc(t.Again, func(d Damage) bool { return d.Waits }) {
		return nil
	}
	later := c.after(t)
	if t.continuation != nil && slices.ContainsFunc(later, func(next *Tape) bool { return next.SHA1 == t.continuation.next }) {
		return t.continuation
	}
	for _, next := range later {
		r := newTrial(t, c.from(next), tap)
		if r == nil {
			continue
		}
		if contents := r.contents(t.Contents); len(contents.Again) < len(t.Again) {
			t.continuation = &continuation{next.SHA1, contents}
			return t.continuation
		}
	}
	return nil
}

// from returns a side, and all those that follow it.
func (c *cassette) from(t *Tape) []*Tape {
	if next := c.after(t); next != nil {
		return append([]*Tape{t}, c.from(next[0])...)
	}
	return []*Tape{t}
}

// sideAfter returns the side on which a tape goes on, or nil.
func (t *Tape) sideAfter() *Tape {
	return t.otherSide(func(other *Tape) bool { return other.SHA1 == t.GoesOnTo && len(other.Titles) > 0 })
}

// sideBefore returns the side that goes on with a tape, or nil.
func (t *Tape) sideBefore() *Tape {
	return t.otherSide(func(other *Tape) bool { return other.GoesOnTo == t.SHA1 })
}

func (t *Tape) otherSide(isWanted func(*Tape) bool) *Tape {
	if t.cassette == nil {
		return nil
	}
	sides := t.cassette.tapes()
	if i := slices.IndexFunc(sides, isWanted); i >= 0 {
		return sides[i]
	}
	return nil
}
