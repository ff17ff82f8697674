package diff

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// runs says what the hunk is. That is one run, unless its sides take turns.
func (h hunk) runs() []Run {
	if h.isEmpty() {
		return nil
	}
	r := Run{A: h.x, B: h.y, Scale: h.scale}
	if !h.x.touchesData() && !h.y.touchesData() {
		return []Run{r}
	}
	if end, found := h.endOfBlock(); found {
		return append([]Run{end}, h.following(end).runs()...)
	}
	if turns := h.turns(); turns != nil {
		return turns
	}
	r.Changes = h.changes()
	switch {
	case len(r.Changes) > 0 && h.isAllClear() && h.isInStep():
		r.Kind = Different
	case h.x.HasLegibleData() && h.y.HasLegibleData() && !h.isMisread():
		r.Kind = Different
		r.Conflict = true
		r.Changes = nil
	case len(r.Changes) > 0:
		r.Kind = Different
	case h.isAllClear() && h.x.Len() == h.y.Len() && h.isContent():
		r.Kind = Equal // A pulse was a little off its width.
	case h.lacksRoom(h.x, h.y) || h.lacksRoom(h.y, h.x):
		r.Kind = Absent
	default:
		r.Kind = Unread
	}
	return []Run{r}
}

// endOfBlock returns a run for the last few pulses of a block, if the hunk starts with those and both sides read them
// clearly. A checksum that differs lies there, with too little after it for another match.
func (h hunk) endOfBlock() (Run, bool) {
	const few = 40 // pulses

	n := min(h.x.restOfIntactBlock(), h.y.restOfIntactBlock())
	if h.before == nil || n > few {
		return Run{}, false
	}
	clearInX, _ := h.x.ClearRuns()
	clearInY, _ := h.y.ClearRuns()
	if n > min(clearInX, clearInY) {
		return Run{}, false
	}
	r := Run{Kind: Equal, A: h.x.Slice(h.x.From, h.x.From+n), B: h.y.Slice(h.y.From, h.y.From+n), Scale: h.scale}
	for i := range n {
		if c := (Change{h.x.From + i, h.y.From + i}); h.isChange(c) {
			r.Kind = Different
			r.Changes = append(r.Changes, c)
		}
	}
	return r, true
}

// following returns what the hunk has after a run that it starts with.
func (h hunk) following(r Run) hunk {
	border := newMatch(r.A.To, r.B.To, 0)
	return h.between(&border, nil)
}

// isChange reports whether a pulse of each side are of different classes.
func (h hunk) isChange(c Change) bool {
	const unlike = 1.18 // times. No format has two widths that are closer.

	x := h.x.Pulses[c.A]
	y := h.y.Pulses[c.B] * h.scale
	return max(x, y) > unlike*min(x, y)
}

// restOfIntactBlock returns how many pulses are left of one that the side starts in. It is huge if there is none.
func (s Side) restOfIntactBlock() int {
	p := s.PartAt(s.From)
	if p.Role <= Damaged || !p.Block.IsKnown() || p.From == s.From || p.To <= s.From {
		return math.MaxInt
	}
	return p.To - s.From
}

// touchesData reports whether the side has data, or is empty and lies inside a block.
func (s Side) touchesData() bool {
	if s.Len() == 0 {
		return s.isContent()
	}
	return s.Data() > 0
}

// lacksRoom reports whether one side of the hunk shows no sign of having lost the data of the other.
func (h hunk) lacksRoom(s, other Side) bool {
	const (
		least  = 256 // pulses. Fewer may be a slip, or the odd end of a block.
		enough = 0.8 // of the time
	)
	hasWholeBlock := slices.ContainsFunc(slices.Collect(other.Pieces()), Part.hasKey)
	if other.dataBeyondScraps() < s.Data()+least && !(hasWholeBlock && s.Data() == 0) {
		return false
	}
	if s.dataBeyondScraps() == 0 && h.hasOpenEnd() {
		return true
	}
	return s.Duration() < enough*other.Duration()
}

// hasOpenEnd reports whether the hunk lies at an end of the tracks, and they do not end together. A recording may have
// any amount of blank tape there, so its silence shows nothing.
func (h hunk) hasOpenEnd() bool {
	return (h.before == nil || h.after == nil) && !SameTime(h.x, h.y)
}

// isMisread reports whether the sides may be one block, which one copy has read so badly that it has lost its format.
func (h hunk) isMisread() bool {
	if h.before == nil || h.after == nil || !SameTime(h.x, h.y) {
		return false
	}
	isLost := func(s Side) bool {
		for p := range s.Pieces() {
			if p.IsData() && (p.Block.IsKnown() || !p.Block.Rescued) {
				return false
			}
		}
		return true
	}
	return isLost(h.x) != isLost(h.y)
}

// isContent reports whether the side lies within the content of blocks.
func (s Side) isContent() bool {
	if s.Len() == 0 {
		s = s.Widened(1)
	}
	content := 0
	for p := range s.Pieces() {
		content += p.Content().Len()
	}
	return content == s.Len()
}

func (h hunk) isContent() bool { return h.x.isContent() && h.y.isContent() }

// IsAllClear reports whether the side is nothing but data that was read clearly.
func (s Side) IsAllClear() bool {
	head, _ := s.ClearEnds()
	return head == s.Len()
}

func (h hunk) isAllClear() bool { return h.x.IsAllClear() && h.y.IsAllClear() }

// isInStep reports whether the sides are as long as each other, as they are if bytes have been changed in place.
func (h hunk) isInStep() bool {
	const halfBit tape.Pulse = 300 // more than the longest half of a bit, in the formats that vary in pulses

	block := h.x.PartAt(h.x.From).Block
	if block == nil || !block.VariesInPulses {
		return h.x.Len() == h.y.Len()
	}
	time := h.x.Duration().Pulse()
	lead := h.lead()
	return max(lead, -lead) < halfBit+time/50
}

// longestSlip is the most pulses that a reader gains or loses in one place without noticing.
const longestSlip = 24

// IsSlip reports whether a run is only a few pulses of A, where it has gained or lost some.
func (r Run) IsSlip() bool {
	return r.Kind != Different && r.A.Len() != r.B.Len() && r.A.Len() <= longestSlip && r.B.isContent() && r.A.isClear()
}

// changes returns the pulses that both sides have read clearly, and differently.
func (h hunk) changes() []Change {
	if h.before == nil && h.after == nil {
		return nil
	}
	if h.x.isStartingUp() && h.y.isStartingUp() {
		return nil
	}
	if !h.isAllClear() || h.x.Len() == h.y.Len() {
		return h.changesAtEnds()
	}
	if !h.isContent() {
		return nil
	}
	// Bytes have been added, taken away, or written in more pulses. But a damaged block may have slipped instead.
	mayHaveSlipped := func(s, other Side) bool {
		isFew := other.Len() <= longestSlip || s.statedSize() == other.statedSize() && s.statedSize() > 0
		return s.Has(Damaged) && s.Len() <= longestSlip && isFew
	}
	if !h.isInStep() && (mayHaveSlipped(h.x, h.y) || mayHaveSlipped(h.y, h.x)) {
		return nil
	}
	changes := make([]Change, max(h.x.Len(), h.y.Len()))
	for i := range changes {
		changes[i].A = min(h.x.From+i, max(h.x.From, h.x.To-1))
		changes[i].B = min(h.y.From+i, max(h.y.From, h.y.To-1))
	}
	return changes
}

func (s Side) statedSize() int { return s.PartAt(s.From).Program.Size }

// changesAtEnds compares the clear pulses at each end of the hunk, which are in step with the match there.
func (h hunk) changesAtEnds() []Change {
	var changes []Change
	compare := func(a, b int) {
		isContent := contains(h.x.PartAt(a).Content(), a) && contains(h.y.PartAt(b).Content(), b)
		if c := (Change{a, b}); isContent && h.isChange(c) {
			changes = append(changes, c)
		}
	}
	head := 0
	if h.before != nil {
		inX, _ := h.x.ClearEnds()
		inY, _ := h.y.ClearEnds()
		head = min(inX, inY)
	}
	for i := range head {
		compare(h.x.From+i, h.y.From+i)
	}
	if h.after != nil {
		for i := min(h.x.clearTailAfter(head), h.y.clearTailAfter(head)); i > 0; i-- {
			compare(h.x.To-i, h.y.To-i)
		}
	}
	return changes
}

// clearTailAfter returns the number of clear pulses at the side's end, not counting some that it starts with.
func (s Side) clearTailAfter(first int) int {
	head, tail := s.ClearEnds()
	if head == s.Len() {
		return head - first
	}
	return tail
}
