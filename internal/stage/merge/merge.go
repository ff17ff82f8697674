// Package merge lays copies of a tape side by side, and makes one good tape of them.
//
// It works on pulses, so it needs to know no format. Copies are aligned by the
// runs of pulses that they share, and woven together one after another. What
// is still in doubt then is read again from the sum of their waveforms.
package merge

import (
	"cmp"
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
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
	outline := *t
	outline.Tape = t.Outline(func(s *restore.Stretch) bool { return rec != nil && !s.Settled() })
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

// Options say how to merge.
type Options struct {
	Version *int // of the TAP; nil for what the copies have
	// Dependent is set if the copies are readings of one recording. Their agreement then proves nothing.
	Dependent bool
	Emulate   run.Options
}

// A Group is copies of one tape, and the best tape that they make together.
type Group struct {
	Copies []*Copy // in the order given
	*catalog.Tape
	Rows []Row

	legible int // pulses
}

// Groups sorts copies by the tape that they are of, and merges each group. The
// order of the copies makes no difference to what is recovered.
func Groups(ctx context.Context, copies []*Copy, opts Options) ([]*Group, error) {
	left := slices.Clone(copies)
	slices.SortStableFunc(left, func(a, b *Copy) int {
		return cmp.Or(b.sound-a.sound, cmp.Compare(a.errors, b.errors), cmp.Compare(a.fingerprint, b.fingerprint))
	})
	var groups []*Group
	for len(left) > 0 {
		var members []*Copy
		var woven *flat
		members, left, woven = gather(ctx, left, opts)
		g, err := newGroup(ctx, members, woven, opts)
		if err != nil {
			return nil, err
		}
		g.Copies = slices.DeleteFunc(slices.Clone(copies), func(c *Copy) bool { return !slices.Contains(members, c) })
		g.tabulate(opts.Dependent)
		groups = append(groups, g)
	}
	slices.SortFunc(groups, func(a, b *Group) int { return slices.Index(copies, a.Copies[0]) - slices.Index(copies, b.Copies[0]) })
	return groups, nil
}

// gather weaves the first copy with all that are related to it, if only through others.
func gather(ctx context.Context, copies []*Copy, opts Options) (members, others []*Copy, woven *flat) {
	members, others, woven = copies[:1:1], copies[1:], copies[0].flat
	for grown := true; grown; {
		grown = false
		others = slices.DeleteFunc(others, func(c *Copy) bool {
			if ctx.Err() != nil {
				return false
			}
			if !slices.ContainsFunc(members, func(m *Copy) bool { return m.fingerprint == c.fingerprint && m.errors == c.errors }) {
				matches := alignTapes(woven, c.flat)
				if !opts.Dependent && !related(woven, c.flat, matches) {
					return false
				}
				woven, grown = weave(woven, c.flat, matches, !opts.Dependent), true
			}
			members = append(members, c)
			return true
		})
	}
	return members, others, woven
}

func newGroup(ctx context.Context, members []*Copy, woven *flat, opts Options) (*Group, error) {
	settings := restore.Options{Setup: decode.Setup{Machine: members[0].Machine, Stated: true}, Image: true}
	for _, c := range members {
		settings.Version = max(settings.Version, c.Version)
	}
	if opts.Version != nil {
		settings.Version = *opts.Version
	}
	t, err := assemble(ctx, woven, settings, opts.Emulate)
	if err != nil {
		return nil, err
	}
	g := &Group{Tape: t, legible: woven.whole().legible()}
	if opts.Dependent {
		return g, nil
	}
	sums, err := addWaveforms(ctx, t, members)
	if err != nil || len(sums) == 0 {
		return g, err
	}
	for _, sum := range sums {
		woven = weave(woven, sum.flat, alignTapes(woven, sum.flat), false)
	}
	g.Tape, err = assemble(ctx, woven, settings, opts.Emulate)
	return g, err
}

// assemble makes a tape of a flat one, and marks where its pulses came from.
func assemble(ctx context.Context, woven *flat, opts restore.Options, emulation run.Options) (*catalog.Tape, error) {
	const rivals = 16 // tried against a checksum
	ranges, starts := measure.Split(woven.pulses)
	measured := make([]*measure.Stretch, len(ranges))
	par.Each(len(ranges), func(i int) { measured[i] = woven.stretch(ranges[i], starts[i]) })
	stretches, _, err := decode.All(ctx, measured, opts.Setup)
	if err != nil {
		return nil, err
	}
	var earlier loader.Context
	for i, s := range stretches {
		stretches[i] = s.TryRivals(opts.Setup, earlier, rivals)
		earlier = stretches[i].Context(earlier)
	}
	return run.List(ctx, run.Draft{Stretches: stretches, Span: tape.Span{End: tape.Duration(woven.pulses)}, Options: opts}, emulation)
}

// TooWorn follows the name of a copy that Choose leaves out.
const TooWorn = " is left out: too little of it reads clearly to match the others"

// Choose returns the one tape that some groups, at least one, are of. Copies that are too worn to match
// it are left out, so that they cannot spoil it. Another is a group that is clearly of some other tape, if there is one.
func Choose(groups []*Group) (best *Group, leftOut []*Copy, another *Group) {
	best = clearest(groups)
	if i := slices.IndexFunc(groups, (*Group).isLegible); i >= 0 {
		best = groups[i]
	}
	for _, g := range groups {
		if g != best && g.isLegible() {
			return best, nil, g
		}
		if g != best {
			leftOut = append(leftOut, g.Copies...)
		}
	}
	return best, leftOut, nil
}
