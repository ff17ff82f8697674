package diff

import "slices"

// Covers reports whether A has everything that B has, and has read it at least as well.
// A merge could then add nothing to A but B's noise.
func (d *Diff) Covers() bool { return !slices.ContainsFunc(d.Runs, Run.addsToA) }

func (r Run) addsToA() bool {
	// A deck that starts or stops leaves up to this many odd pulses, which may pass for data.
	const untidyEnds = 3 * Untidy

	if r.A.Has(Damaged) && r.B.HasSignal() {
		return true
	}
	if r.A.hasUnknownData() && (r.B.hasKnownData() || r.B.Frames()) {
		return true // B has found a format, or a pilot, where A has not.
	}
	if r.Kind == Equal {
		return false
	}
	if r.Kind == Different {
		return r.B.Has(Unchecked) || r.B.Has(Checked)
	}
	if r.B.Count(Checked) > r.A.Count(Checked) || r.A.mayHaveLost(r.B) {
		return true
	}
	return !r.A.readsAllOf(r.B) && r.B.dataBeyondScraps() > r.A.Data()+untidyEnds
}

func (s Side) hasKnownData() bool {
	return slices.ContainsFunc(s.Touched(), func(p Part) bool { return p.IsData() && p.Block.IsKnown() })
}

func (s Side) hasUnknownData() bool {
	return slices.ContainsFunc(s.Touched(), func(p Part) bool { return p.IsData() && !p.Block.IsKnown() })
}

// mayHaveLost reports whether the side has a hole where another goes on clearly. With no checksum, as in an unknown
// format or the padding of a header, nothing else would show that it has lost some pulses.
func (s Side) mayHaveLost(other Side) bool {
	const several = 3 // pulses
	if !s.HasHole() {
		return false
	}
	ownHead, ownTail := s.ClearRuns()
	head, tail := other.ClearRuns()
	if head == other.Len() && head > s.Len() {
		return true
	}
	return s.Widened(1).hasUnknownData() && (head >= ownHead+several || tail >= ownTail+several)
}

// readsAllOf reports whether the side is intact data that lasts as long as another side, which is damaged.
// All that the other has more is then noise.
func (s Side) readsAllOf(other Side) bool {
	_, paused := s.Pauses()
	isIntact := s.Has(Checked) || s.Has(Unchecked)
	return isIntact && !paused && other.Has(Damaged) && SameTime(s, other)
}
