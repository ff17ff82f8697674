// Package merge lays copies of a tape side by side, and makes one good tape of them.
//
// It works on pulses, so it needs to know no format. Copies are aligned by the
// runs of pulses that they share, and woven together one after another. For what
// is still in doubt then, it ties their recordings together, to be read as one.
package merge

import (
	"cmp"
	"context"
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
	outline, listed := *t, *t.Tape
	outline.Tape, listed.Tape = &listed, t.Outline(func(s *restore.Stretch) bool { return rec != nil && !s.Settled() })
	c := &Copy{Name: name, Tape: &outline, Recording: rec, sound: soundBytes(t)}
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

	given     []*Copy // the same, in the order given
	flat      *flat
	dependent bool
}

// A Group is copies of one tape, and the best tape that they make together.
type Group struct {
	Copies []*Copy // in the order given
	*catalog.Tape
	Rows []Row

	legible int // clear pulses. One sound byte counts for enough of them
}

// Weaves sorts copies by the tape that they are of, and weaves those of each. The order of the copies makes no
// difference to what is recovered. They are dependent if they are readings of one recording, so that their agreement proves nothing.
func Weaves(ctx context.Context, copies []*Copy, dependent bool) (weaves []Weave) {
	left := slices.Clone(copies)
	slices.SortStableFunc(left, func(a, b *Copy) int {
		return cmp.Or(b.sound-a.sound, cmp.Compare(a.errors, b.errors), cmp.Compare(a.fingerprint, b.fingerprint))
	})
	for len(left) > 0 {
		w := Weave{Copies: left[:1:1], flat: left[0].flat, dependent: dependent}
		left = w.gather(ctx, left[1:])
		w.given = slices.DeleteFunc(slices.Clone(copies), func(c *Copy) bool { return !slices.Contains(w.Copies, c) })
		weaves = append(weaves, w)
	}
	slices.SortFunc(weaves, func(a, b Weave) int { return slices.Index(copies, a.given[0]) - slices.Index(copies, b.given[0]) })
	return weaves
}

// gather weaves in all the copies that are related, if only through others, and returns the rest.
func (w *Weave) gather(ctx context.Context, others []*Copy) []*Copy {
	for grown := true; grown; {
		grown = false
		others = slices.DeleteFunc(others, func(c *Copy) bool {
			if ctx.Err() != nil {
				return false
			}
			if !slices.ContainsFunc(w.Copies, func(m *Copy) bool { return m.fingerprint == c.fingerprint && m.errors == c.errors }) {
				matches := alignTapes(w.flat, c.flat)
				if !w.dependent && !related(w.flat, c.flat, matches) {
					return false
				}
				w.flat, grown = weave(w.flat, c.flat, matches, !w.dependent), true
			}
			w.Copies = append(w.Copies, c)
			return true
		})
	}
	return others
}

// With returns the weave with another reading of its copies' samples woven in.
func (w Weave) With(reading *Copy) Weave {
	w.flat = weave(w.flat, reading.flat, alignTapes(w.flat, reading.flat), false)
	return w
}

// Stretches returns the woven pulses as if they had been measured, marked with where they came from, and how long they play.
func (w Weave) Stretches() ([]*measure.Stretch, tape.Seconds) {
	ranges, starts := measure.Split(w.flat.pulses)
	measured := make([]*measure.Stretch, len(ranges))
	par.Each(len(ranges), func(i int) { measured[i] = w.flat.stretch(ranges[i], starts[i]) })
	return measured, tape.Duration(w.flat.pulses)
}

// Compare holds the tape that has been made of the weave against each copy, and records what that shows of its blocks.
func (w Weave) Compare(t *catalog.Tape) *Group {
	g := &Group{Copies: w.given, Tape: t}
	g.tabulate(w.dependent)
	g.legible = w.flat.whole().legible() + (telling+1)*soundBytes(t)
	return g
}
