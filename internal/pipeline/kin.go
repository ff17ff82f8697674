package pipeline

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// A kinship is how a copy stands to the weave of some others.
type kinship uint8

const (
	unrelated    kinship = iota
	sharing              // another tape, with some of the same programs
	otherVersion         // of the same tape
	sameTape
)

// A family is the weave of one version of a tape, and how it stands to the others.
type family struct {
	merge.Weave
	first  *family // the soundest version of its tape, which may be itself
	shares bool    // some programs with an earlier tape
}

// families sorts copies by the tape and the version that they are of, and weaves those of each.
func (s Settings) families(ctx context.Context, copies []*merge.Copy) (all []*family, err error) {
	left, echoes := withoutEchoes(merge.Soundest(copies))
	vote := len(left) > 2 && !s.Unsorted
	firsts, sharers := map[*merge.Copy]*family{}, map[*merge.Copy]bool{}
	for len(left) > 0 {
		f := &family{Weave: merge.NewWeave(left[0]), first: firsts[left[0]], shares: sharers[left[0]]}
		if f.first == nil {
			f.first = f
		}
		var versions []*merge.Copy
		left, all = left[1:], append(all, f)
		for grown := true; grown; { // a copy may be related only through a later one
			grown = false
			for _, c := range slices.Clone(left) {
				if slices.Contains(versions, c) {
					continue
				}
				m := f.Meet(c)
				k, err := s.kinship(ctx, m, vote)
				if err != nil {
					return nil, err
				}
				isNearer := func(v *merge.Copy) bool { return merge.NewWeave(v).Meet(c).Clashes < m.Clashes }
				switch {
				case k == otherVersion, k == sameTape && m.Clashes > 0 && slices.ContainsFunc(versions, isNearer):
					versions, firsts[c] = append(versions, c), f.first
				case k == sameTape:
					f.Weave, grown = m.Woven(), true
					left = slices.DeleteFunc(left, func(other *merge.Copy) bool { return other == c })
				case k == sharing:
					sharers[c] = true
				}
			}
		}
		for _, c := range f.Copies {
			for _, echo := range echoes[c] {
				f.Weave = f.Counting(echo)
			}
		}
	}
	return all, nil
}

// withoutEchoes sets aside the copies that are of the same read as another, and add nothing to it.
func withoutEchoes(copies []*merge.Copy) (originals []*merge.Copy, echoes map[*merge.Copy][]*merge.Copy) {
	echoes = map[*merge.Copy][]*merge.Copy{}
	for _, c := range copies {
		if i := slices.IndexFunc(originals, c.AddsNothingTo); i >= 0 {
			echoes[originals[i]] = append(echoes[originals[i]], c)
		} else if i := slices.IndexFunc(originals, func(o *merge.Copy) bool { return o.AddsNothingTo(c) }); i >= 0 {
			echoes[c], originals[i] = append(echoes[originals[i]], originals[i]), c
		} else {
			originals = append(originals, c)
		}
	}
	return originals, echoes
}

// kinship decides what a meeting shows. With vote set, a difference that no checksum can test is left to the majority.
func (s Settings) kinship(ctx context.Context, m merge.Meeting, vote bool) (kinship, error) {
	switch {
	case ctx.Err() != nil || !m.Shares:
		return unrelated, ctx.Err()
	case m.Rival, m.Excerpt && s.Unsorted:
		return sharing, nil
	case m.Proved:
		return otherVersion, nil
	case !m.Testable && (!m.Edited || vote):
		return sameTape, nil
	}
	// If each passes its own checksum with only its holes filled, neither is damaged where they clash.
	// A checksum may also come to light only then, as the tape's own loader gets further.
	var filled [2]*merge.Copy
	for k, w := range m.Filled() {
		t, err := s.listWoven(ctx, w)
		if err != nil {
			return unrelated, err
		}
		filled[k] = merge.NewCopy("", t, nil)
	}
	if again := merge.NewWeave(filled[0]).Meet(filled[1]); again.Proved || m.Edited && again.Edited && !vote {
		return otherVersion, nil
	}
	return sameTape, nil
}
