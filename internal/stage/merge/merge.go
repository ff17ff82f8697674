// Package merge lays copies of a tape side by side, and makes one good tape of them.
//
// It works on pulses, so it needs to know no format. Copies are aligned by the
// runs of pulses that they share, and woven together one after another. For what
// is still in doubt then, it ties their recordings together, to be read as one.
package merge

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A Copy is one reading of a tape.
type Copy struct {
	Name string
	*catalog.Tape

	Read        Read
	Recording   *rescue.Recording // nil if there are no samples to go back to
	flat        *flat
	starts      []int // of its stretches in flat
	fingerprint uint64
	sound       int // bytes in sound blocks
	errors      float64
}

// NewCopy returns a copy of a tape. Its own Tape is an outline, so the one given may be
// let go to save memory. The recording may be nil.
func NewCopy(name string, t *catalog.Tape, rec *rescue.Recording) *Copy {
	outline := t.Outline(func(s *restore.Stretch) bool { return rec != nil && !s.Settled() })
	c := &Copy{Name: name, Tape: outline, Recording: rec, sound: soundBytes(t)}
	c.flat, c.starts = flatten(t, c)
	c.fingerprint, c.errors = c.flat.fingerprint(), doubt.Errors(c.flat.confidence)
	return c
}

func soundBytes(t *catalog.Tape) (n int) {
	for _, b := range t.Blocks {
		if b.Sound() {
			n += len(b.Payload)
		}
	}
	return n
}

// A Weave is copies of one tape, and the likeliest pulses that they have between them.
type Weave struct {
	Copies []*Copy // the soundest first

	flat      *flat
	dependent bool
}

// A Group is copies of one tape, and the best tape that they make together.
type Group struct {
	Copies []*Copy
	*catalog.Tape
	Rows []Row

	legible int // clear pulses. One sound byte counts for enough of them
}

// Soundest returns copies in the order in which to weave them. So the order given makes no difference to what is recovered.
func Soundest(copies []*Copy) []*Copy {
	return slices.SortedStableFunc(slices.Values(copies), func(a, b *Copy) int {
		return cmp.Or(b.sound-a.sound, cmp.Compare(a.errors, b.errors), cmp.Compare(a.fingerprint, b.fingerprint))
	})
}

// NewWeave returns the weave of one copy.
func NewWeave(c *Copy) Weave { return Weave{Copies: []*Copy{c}, flat: c.flat} }

// Woven returns the weave with the copy in it.
func (m Meeting) Woven() Weave {
	w := m.weave
	w.flat = weave(w.flat, m.copy.flat, m.matches, !slices.ContainsFunc(w.Copies, m.copy.IsSameRead))
	return w.Counting(m.copy)
}

// Counting returns the weave with a copy that adds nothing to its pulses.
func (w Weave) Counting(c *Copy) Weave {
	w.Copies = append(slices.Clip(w.Copies), c)
	return w
}

// Readings weaves readings of one recording, whose agreement proves nothing.
func Readings(readings []*Copy) Weave {
	readings = Soundest(readings)
	w := NewWeave(readings[0])
	for _, c := range readings[1:] {
		w = w.With(c).Counting(c)
	}
	w.dependent = true
	return w
}

// With returns the weave with another reading of its copies' samples woven in.
func (w Weave) With(reading *Copy) Weave {
	w.flat = weave(w.flat, reading.flat, alignTapes(w.flat, reading.flat), false)
	return w
}

// Stretches returns the woven pulses as if they had been measured, marked with where they came from, and how long they play.
func (w Weave) Stretches() ([]*measure.Stretch, tape.Seconds) {
	ranges, starts := measure.Split(w.flat.pulses, measure.MinGap)
	measured := make([]*measure.Stretch, len(ranges))
	par.Each(len(ranges), func(i int) { measured[i] = w.flat.stretch(ranges[i], starts[i]) })
	return measured, tape.Duration(w.flat.pulses)
}

// Compare holds the tape that has been made of the weave against each copy, and records what that shows of its blocks.
func (w Weave) Compare(t *catalog.Tape) *Group {
	g := (&Group{Tape: t, legible: w.flat.whole().legible() + (telling+1)*soundBytes(t)}).Beside(w.Copies)
	for _, row := range g.Rows {
		g.attribute(row, w.dependent)
	}
	return g
}
