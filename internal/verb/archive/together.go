package archive

import (
	"os"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/archive/label"
	"github.com/wav2tap/wav2tap/tape"
)

// A game may continue on its other side. Alone, its first side is damaged: the loader waits for data that never comes.
// Copies are compared as they are alone, and only then is each side tried with the next.

// A sequel is a side on which a tape goes on, and what the tape's contents are with it.
type sequel struct {
	next Hash
	Contents
}

// standAlone takes back what a tape has from its other sides. It keeps the proof, to save the trial.
func (t *Tape) standAlone() {
	if t.Alone != nil {
		t.sequel = &sequel{t.GoesOnTo, t.Contents}
		t.Contents = *t.Alone
	}
	if t.Cassette != "" {
		t.lastSide = label.Label(withTag(t.Cassette, "Side "+t.Side) + tapExtension)
	}
	t.Siding = Siding{}
}

// onlyWaits reports whether all the tape's damage is that loaders wait for more.
func (c Contents) onlyWaits() bool {
	return len(c.Again) > 0 && !slices.ContainsFunc(c.Again, func(d Damage) bool { return !d.Waits })
}

// joinSides tells each tape which side it is, and gives it the contents that it has with the next.
func (a *archive) joinSides() error {
	cassettes := a.cassettesAmong(a.Tapes, func(t *Tape) bool { return t.VersionOf != "" })
	sequels := make([]*sequel, len(a.Tapes))
	par.Each(len(a.Tapes), func(i int) { sequels[i] = sequelOf(a.Tapes[i], cassettes[a.Tapes[i]], a.bytesOfTape) })
	for i, t := range a.Tapes {
		if t.cassette = cassettes[t]; t.cassette != nil {
			t.Side = t.cassette.sideOf(t).claim.Mark
			t.Cassette = t.cassette.name
		}
		if s := sequels[i]; s != nil {
			t.GoesOnTo = s.next
			t.Alone = new(t.Contents)
			t.Contents = s.Contents
		}
	}
	return a.dropDamageMarks(cassettes)
}

func (a *archive) bytesOfTape(t *Tape) ([]byte, error) { return os.ReadFile(a.path(t.Name)) }

// dropDamageMarks stores anew each side that was named as damaged before its other side came.
func (a *archive) dropDamageMarks(cassettes shelving) error {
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

// sequelOf returns the side with which some title of a tape loads, and that it waits for alone. It is nil if there is none.
func sequelOf(t *Tape, c *cassette, tap func(*Tape) ([]byte, error)) *sequel {
	if c == nil || !slices.ContainsFunc(t.Again, func(d Damage) bool { return d.Waits }) {
		return nil
	}
	later := c.after(t)
	if t.sequel != nil && slices.ContainsFunc(later, func(next *Tape) bool { return next.SHA1 == t.sequel.next }) {
		return t.sequel
	}
	for _, next := range later {
		if contents, isBetter := tryTogether(t, c.from(next), tap); isBetter {
			t.sequel = &sequel{next.SHA1, contents}
			return t.sequel
		}
	}
	return nil
}

// from returns a side, and those after it for as long as each waits for the next.
func (c *cassette) from(t *Tape) []*Tape {
	if next := c.after(t); t.onlyWaits() && next != nil {
		return append([]*Tape{t}, c.from(next[0])...)
	}
	return []*Tape{t}
}

// tryTogether loads each title that waits, with the later sides played after it. A side that cannot be read proves nothing.
func tryTogether(t *Tape, later []*Tape, tap func(*Tape) ([]byte, error)) (c Contents, isBetter bool) {
	var images []*wholeWaves
	for _, side := range append([]*Tape{t}, later...) {
		data, err := tap(side)
		if err != nil || side.Absent {
			return c, false
		}
		image, err := readWholeWaves(data)
		if err != nil {
			return c, false
		}
		images = append(images, image)
	}
	alone, err := checkAsItIs(images[0].encode(), nil)
	if err != nil || len(alone.Titles) != len(t.Titles) || startsWithAGame(images[1]) {
		return c, false
	}

	c = Contents{Machine: t.Machine, Titles: slices.Clone(t.Titles)}
	again := t.Again // It has an entry for each damaged title, in order.
	worst := judge.Good
	for i := range c.Titles {
		title := &c.Titles[i]
		if !title.Status.IsIntact() && len(again) > 0 {
			damage := again[0]
			again = again[1:]
			if whole := loadTogether(damage, extent(alone, i), images, later); whole != nil {
				title.Status = whole.Status
				title.Loader = whole.Loader
				title.Size = whole.Size
			} else {
				c.Again = append(c.Again, damage)
			}
		}
		worst = judge.Worse(worst, judge.Status(title.Status))
	}
	c.Verdict = wav2tap.Verdict(judge.VerdictOf(worst, worst == judge.Unchecked))
	return c, len(c.Again) < len(t.Again)
}

// startsWithAGame reports whether a side starts with a whole game, loader and all. A loader that is left waiting
// would take that game's data as readily as its own, so it would prove nothing.
func startsWithAGame(side *wholeWaves) bool {
	t, err := checkAsItIs(side.encode(), nil)
	return err == nil && len(t.Titles) > 0 && len(t.Titles[0].Programs) > 1 && starts(t, t.Titles[0])
}

// starts reports whether a run shows that a title does.
func starts(t *wav2tap.Tape, title wav2tap.Title) bool {
	return slices.ContainsFunc(title.Programs, func(i int) bool {
		r := t.Programs[i].Run
		return r != nil && r.Outcome == string(run.Starts)
	})
}

// extent returns the times from a title to the next, or to the end of the tape.
func extent(t *wav2tap.Tape, i int) tape.Span {
	span := tape.Span{Start: t.Titles[i].Start, End: t.Length}
	if i+1 < len(t.Titles) {
		span.End = t.Titles[i+1].Start
	}
	return span
}

// loadTogether returns the title at some times of the first image, as it is with the others after it. It returns nil unless it then starts.
func loadTogether(damage Damage, at tape.Span, images []*wholeWaves, later []*Tape) *wav2tap.Title {
	if !damage.Waits {
		return nil
	}
	both := images[0].part(at)
	laterTitles := 0
	for i, image := range images[1:] {
		both.pulses = slices.Concat(both.pulses, []tape.Pulse{tape.Second}, image.pulses)
		laterTitles += len(later[i].Titles)
	}
	t, err := checkAsItIs(both.encode(), nil)
	if err != nil || len(t.Titles) == 0 || !t.Titles[0].Status.IsIntact() {
		return nil
	}
	whole := t.Titles[0]
	untouched := len(t.Titles) - 1
	if !starts(t, whole) || !areIntact(later, max(1, laterTitles-untouched)) {
		return nil
	}
	return &whole
}

// areIntact reports whether the catalogue knows of no damage in the first n titles of some sides. Their TAPs may not show it all.
func areIntact(sides []*Tape, n int) bool {
	for _, t := range sides {
		isDamaged := func(title Title) bool { return !title.Status.IsIntact() }
		isUnplaced := t.IsDamaged() && len(t.Again) == 0
		used := t.Titles[:min(n, len(t.Titles))]
		if len(used) > 0 && !t.onlyWaits() && (isUnplaced || slices.ContainsFunc(used, isDamaged)) {
			return false
		}
		n -= len(used)
	}
	return true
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
