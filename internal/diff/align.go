package diff

import (
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// An alignment is the matches that have been found so far between two tracks. Each step of a diff adds to them.
type alignment struct {
	a, b    *Track
	matches []match // They are in order in both tracks.
}

// A match is a range of each track that are the same piece of tape.
type match struct {
	a, b    index.Range // They have the same length, unless the match is by bytes.
	byBytes bool
	unsure  doubt.Confidence
}

func newMatch(a, b, length int) match {
	return match{a: index.Range{From: a, To: a + length}, b: index.Range{From: b, To: b + length}}
}

func (m match) length() int { return m.a.Len() }
func (m match) offset() int { return m.a.From - m.b.From }

// shortMatch is the length, in pulses, below which a match may be chance.
const shortMatch = 64

// A hunk is what two tracks have between two matches.
type hunk struct {
	x, y          Side
	before, after *match     // They are nil at the ends of the tracks.
	scale         tape.Pulse // The pulses of y, times this, are at the speed of x.
}

// hunks returns the hunk before each match, and the one after the last.
func (al *alignment) hunks() []hunk {
	hunks := make([]hunk, len(al.matches)+1)
	scale := tape.Pulse(1)
	for _, m := range al.matches { // The first long match gives the speed before it too.
		if m.length() >= shortMatch {
			scale = al.scaleOf(m)
			break
		}
	}
	for i := range hunks {
		h := hunk{x: al.a.Whole(), y: al.b.Whole()}
		if i > 0 {
			h.before = &al.matches[i-1]
			h.x.From = h.before.a.To
			h.y.From = h.before.b.To
			if h.before.length() >= shortMatch {
				scale = al.scaleOf(*h.before)
			}
		}
		if i < len(al.matches) {
			h.after = &al.matches[i]
			h.x.To = h.after.a.From
			h.y.To = h.after.b.From
		}
		h.scale = scale
		hunks[i] = h
	}
	return hunks
}

// speedSample is the number of pulses from which a speed is taken.
const speedSample = 256

// scaleOf returns the ratio of the speeds of the tracks at the end of a match.
func (al *alignment) scaleOf(m match) tape.Pulse {
	if m.a.Len() != m.b.Len() || al.a.PartAt(m.a.From).isByBytes() && m.byBytes {
		return 1 // Both blocks have been given their true widths, and their pulses may differ.
	}
	n := min(m.length(), speedSample)
	return tape.Pulse(tape.Duration(al.a.Pulses[m.a.To-n:m.a.To]) / tape.Duration(al.b.Pulses[m.b.To-n:m.b.To]))
}

// refine adds the matches that a step finds in each hunk.
func (al *alignment) refine(step func(hunk) []match) {
	var all []match
	for _, h := range al.hunks() {
		if h.x.Len() > 0 && h.y.Len() > 0 {
			all = append(all, step(h)...)
		}
		if h.after != nil {
			all = append(all, *h.after)
		}
	}
	al.matches = all
}

// drop removes series of matches. Count is given the hunks from some one on, and says how many matches go after that.
func (al *alignment) drop(count func([]hunk) int) {
	hunks := al.hunks()
	var kept []match
	for i := 0; i < len(al.matches); i++ {
		i += count(hunks[i:])
		if i < len(al.matches) {
			kept = append(kept, al.matches[i])
		}
	}
	al.matches = kept
}

// runOf returns the run that a match is, given the scale of the hunk before it.
func (al *alignment) runOf(m match, scale tape.Pulse) Run {
	r := Run{Kind: Equal, A: Side{al.a, m.a}, B: Side{al.b, m.b}, Scale: scale, Unsure: m.unsure}
	if m.length() >= shortMatch {
		r.Scale = al.scaleOf(m)
	}
	if m.byBytes {
		r.ByBytes = true
		if al.a.PartAt(m.a.From).Block.Key != al.b.PartAt(m.b.From).Block.Key {
			r.Kind = Different
		}
	}
	return r
}

// between returns what the hunk has between two matches that lie in it. Either may be nil, for its own end.
func (h hunk) between(before, after *match) hunk {
	if before != nil {
		h.before = before
		h.x.From = before.a.To
		h.y.From = before.b.To
	}
	if after != nil {
		h.after = after
		h.x.To = after.a.From
		h.y.To = after.b.From
	}
	return h
}

// extend grows a shared word both ways, as far as the pulses agree within the hunk.
func (h hunk) extend(seed match) match {
	scale := tape.Pulse(Side{h.x.Track, seed.a}.Duration() / Side{h.y.Track, seed.b}.Duration())
	if !(scale > 0.75 && scale < 1.33) { // No deck is so far off, so the word is in another format.
		scale = 1
	}
	a, b := seed.a.From, seed.b.From
	ahead := h.agreeing(a, b, +1, scale)
	if ahead == 0 {
		return newMatch(a, b, 0)
	}
	behind := h.agreeing(a-1, b-1, -1, scale)
	return newMatch(a-behind, b-behind, behind+ahead)
}

// agreeing counts the pulses that agree within the hunk, from a pulse of each side in some direction.
// It stops where both sides come to blocks that are compared by their bytes.
func (h hunk) agreeing(a, b, direction int, scale tape.Pulse) int {
	var partA, partB Part
	for n := 0; ; n++ {
		i := a + n*direction
		k := b + n*direction
		if !contains(h.x.Range, i) || !contains(h.y.Range, k) || !agree(h.x.Pulses[i], scale*h.y.Pulses[k]) {
			return n
		}
		if contains(partA.Range, i) && contains(partB.Range, k) {
			continue
		}
		partA = h.x.PartAt(i)
		partB = h.y.PartAt(k)
		if partA.isByBytes() && partB.isByBytes() {
			return n
		}
	}
}

func contains(r index.Range, i int) bool { return r.From <= i && i < r.To }

// growEnds matches the pulses that go on from the matches at the hunk's ends.
func (h hunk) growEnds() []match {
	var found []match
	if h.before != nil {
		if n := h.agreeing(h.x.From, h.y.From, +1, h.scale); n > 0 {
			found = append(found, newMatch(h.x.From, h.y.From, n))
			h = h.between(&found[0], nil)
		}
	}
	if h.after != nil {
		if n := h.agreeing(h.x.To-1, h.y.To-1, -1, h.scale); n > 0 {
			found = append(found, newMatch(h.x.To-n, h.y.To-n, n))
		}
	}
	return found
}
