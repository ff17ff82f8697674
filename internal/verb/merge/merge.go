// Package merge lays copies of a tape side by side, and makes one good tape of them.
//
// It works on pulses, so it needs to know no format. Copies are aligned by the
// runs of pulses that they share, and woven together one after another. What
// is still in doubt then is read again from the sum of their waveforms.
package merge

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/tape"
)

// A Copy is one reading of a tape.
type Copy struct {
	Name string
	*reel.Tape

	Recording   *rescue.Recording // nil if there are no samples to go back to
	flat        *flat
	starts      map[*reel.Stretch]int
	fingerprint uint64
	sound       int // bytes in sound blocks
	errors      float64
}

// NewCopy takes over an assembled tape. To save memory it drops the measured
// widths of the stretches that are settled. The deck may be nil.
func NewCopy(name string, t *reel.Tape, deck *rescue.Recording) *Copy {
	c := &Copy{Name: name, Tape: t, Recording: deck, sound: soundBytes(t)}
	c.flat, c.starts = flatten(t, c)
	c.fingerprint, c.errors = c.flat.fingerprint(), doubt.Errors(c.flat.confidence)
	for _, s := range t.Stretches {
		s.Crossings = nil
		if deck == nil || s.Settled() {
			s.Raw = nil
		}
	}
	return c
}

func soundBytes(t *reel.Tape) (n int) {
	for _, b := range t.Blocks {
		if b.Status.Sound() {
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
}

// A Group is copies of one tape, and the best tape that they make together.
type Group struct {
	Copies []*Copy // in the order given
	*reel.Tape
	Rows []Row

	legible int // pulses
}

// Groups sorts copies by the tape that they are of, and merges each group. The
// order of the copies makes no difference to what is recovered.
func Groups(copies []*Copy, opts Options) ([]*Group, error) {
	left := slices.Clone(copies)
	slices.SortStableFunc(left, func(a, b *Copy) int {
		return cmp.Or(b.sound-a.sound, cmp.Compare(a.errors, b.errors), cmp.Compare(a.fingerprint, b.fingerprint))
	})
	var groups []*Group
	for len(left) > 0 {
		var members []*Copy
		var woven *flat
		members, left, woven = gather(left, opts)
		g, err := newGroup(members, woven, opts)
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
func gather(copies []*Copy, opts Options) (members, others []*Copy, woven *flat) {
	members, others, woven = copies[:1:1], copies[1:], copies[0].flat
	for grown := true; grown; {
		grown = false
		others = slices.DeleteFunc(others, func(c *Copy) bool {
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

func newGroup(members []*Copy, woven *flat, opts Options) (*Group, error) {
	settings := reel.Options{Setup: reel.Setup{Machine: members[0].Machine, Stated: true}, Image: true}
	for _, c := range members {
		settings.Version = max(settings.Version, c.Version)
	}
	if opts.Version != nil {
		settings.Version = *opts.Version
	}
	g := &Group{Tape: assemble(woven, settings), legible: woven.whole().legible()}
	if !opts.Dependent && slices.ContainsFunc(g.Blocks, func(b *reel.Block) bool { return !b.Status.Sound() && !b.Missing }) {
		sums, err := addWaveforms(g.Tape, members)
		if err != nil {
			return nil, err
		}
		for _, sum := range sums {
			woven = weave(woven, sum.flat, alignTapes(woven, sum.flat), false)
		}
		if len(sums) > 0 {
			g.Tape = assemble(woven, settings)
		}
	}
	return g, nil
}

// assemble makes a tape of a flat tape, and marks where its pulses came from.
func assemble(st *flat, opts reel.Options) *reel.Tape {
	const rivals = 16 // tried against a checksum
	cuts := reel.Split(st.pulses)
	stretches := make([]*reel.Stretch, len(cuts))
	par.Each(len(cuts), func(i int) {
		r := cuts[i].Range
		s := reel.NewStretch(cuts[i].Start, st.pulses[r.From:r.To], st.confidence[r.From:r.To])
		if st.firsts != nil {
			s.Firsts = st.firsts[r.From:r.To]
		}
		for _, z := range st.partsIn(r) {
			s.Marks = append(s.Marks, reel.Mark{Range: z.Overlap(r).Shifted(-r.From), Source: z.copy.Name})
		}
		for _, rival := range st.rivals {
			if rival.From >= r.From && rival.To < r.To {
				rival.Range = rival.Shifted(-r.From)
				s.Rivals = append(s.Rivals, rival)
			}
		}
		stretches[i] = s
	})
	reel.Identify(stretches, opts.Setup)
	var context loader.Context
	for i, s := range stretches {
		stretches[i] = s.TryRivals(opts.Setup, context, rivals)
		context = stretches[i].Context(context)
	}
	return reel.Assemble(stretches, tape.Span{End: tape.Duration(st.pulses)}, opts)
}
