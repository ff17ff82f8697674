package merge

import (
	"slices"
	"testing"
)

func TestOppositeSlipsAreSettledTogether(t *testing.T) {
	before, after := match{a: 0, b: 0, length: 500}, match{a: 560, b: 560, length: 500}
	for _, c := range []struct {
		middle match
		kept   bool
	}{
		{match{a: 510, b: 508, length: 40}, false}, // two pulses out of step, and then back
		{match{a: 508, b: 510, length: 40}, false},
		{match{a: 510, b: 510, length: 40}, true},
	} {
		if got := withoutDetours([]match{before, c.middle, after}); slices.Contains(got, c.middle) != c.kept || got[0] != before || got[len(got)-1] != after {
			t.Errorf("with %v between: %v", c.middle, got)
		}
	}
}
