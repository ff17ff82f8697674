package merge

import (
	"slices"
	"testing"
)

func TestOppositeSlipsAreSettledTogether(t *testing.T) {
	before, after := match{0, 0, 500}, match{560, 560, 500}
	for _, c := range []struct {
		middle match
		kept   bool
	}{
		{match{510, 508, 40}, false}, // two pulses out of step, and then back
		{match{508, 510, 40}, false},
		{match{510, 510, 40}, true},
	} {
		if got := withoutDetours([]match{before, c.middle, after}); slices.Contains(got, c.middle) != c.kept || got[0] != before || got[len(got)-1] != after {
			t.Errorf("with %v between: %v", c.middle, got)
		}
	}
}
