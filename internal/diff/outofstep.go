package diff

import (
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Data that repeats, as the rows of a picture do, also matches a row early or late. Between a hole in one copy and a
// hole in the other, only the time shows that.

// matchesOutOfStep returns how many matches after the first hunk are out of step. They are if they lie between two
// holes, and make one hole too long for what it hides and the other too short by as much.
func matchesOutOfStep(hunks []hunk) int {
	first := hunks[0]
	if !first.isHoleInSignal() || first.keepsTime(first.lead()) {
		return 0
	}
	lead := first.lead()
	for n := 1; n < len(hunks) && !hunks[n].before.byBytes; n++ {
		h := hunks[n]
		lead += h.lead()
		if h.x.HasHole() || h.y.HasHole() {
			if h.isHoleInSignal() && first.keepsTime(lead) {
				return n
			}
			break
		}
	}
	return 0
}

// isHoleInSignal reports whether only one side has a hole. Where both have, it may be a pause of any length.
func (h hunk) isHoleInSignal() bool {
	return h.before != nil && h.after != nil && h.x.HasHole() != h.y.HasHole()
}

// lead returns by how much x lasts longer than y, at the same speed.
func (h hunk) lead() tape.Pulse { return h.x.Duration().Pulse() - h.scale*h.y.Duration().Pulse() }

// keepsTime reports whether a lead is as little as decks differ over the hunk.
func (h hunk) keepsTime(lead tape.Pulse) bool {
	return max(lead, -lead) < width.LongestSignal+reach(h.x.Duration().Pulse())
}
