package diff

import (
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// Two programs of one tape may be alike: a program is saved twice, or two games have one loader. If each copy was
// silent for one of them, the anchors pair the one with the other. Only the time shows that they are not the same.

// untimelyMatches returns how many matches after the first hunk lie, in both tracks, where the other track is silent.
func untimelyMatches(hunks []hunk) int {
	if detour := detourAt(hunks); takesTurns(detour) {
		return len(detour) - 1
	}
	return 0
}

// detourAt returns the hunks from the first, in which one track falls behind, to the one in which it catches up.
// If it never does, that is all of them. It returns nil if neither falls behind.
func detourAt(hunks []hunk) []hunk {
	const shortest tape.Seconds = 0.5 // No program fits in less.

	if lag, _ := hunks[0].lag(); lag < shortest {
		return nil
	}
	for n := 1; n < len(hunks); n++ {
		if _, keepsTime := spanOf(hunks[:n]).lag(); keepsTime {
			return hunks[:n]
		}
	}
	return hunks
}

// lag returns by how much one side lasts longer than the other, and whether that is as little as decks differ.
func (h hunk) lag() (lag tape.Seconds, keepsTime bool) {
	inX := h.x.TimeAt(h.x.To) - h.x.TimeAt(h.x.From)
	inY := h.y.TimeAt(h.y.To) - h.y.TimeAt(h.y.From)
	lag = max(inX-inY, inY-inX)
	return lag, lag.Pulse() < reach(inX.Pulse())
}

// spanOf returns one hunk that has some hunks and the matches between them.
func spanOf(hunks []hunk) hunk {
	span := hunks[0]
	last := hunks[len(hunks)-1]
	span.x.To = last.x.To
	span.y.To = last.y.To
	span.after = last.after
	return span
}

// takesTurns reports whether the time explains a detour better than its matches do.
func takesTurns(detour []hunk) bool {
	if len(detour) < 2 {
		return false
	}
	// At an end of the tape no later match bears the time out, and a deck may have been paused.
	// So there the matches stand, unless they make the copies contradict each other.
	span := spanOf(detour)
	isOpen := span.before == nil || span.after == nil
	contradicts := func(h hunk) bool { return h.x.HasLegibleData() && h.y.HasLegibleData() }
	if isOpen && !slices.ContainsFunc(detour, contradicts) {
		return false
	}
	return span.turns() != nil
}
