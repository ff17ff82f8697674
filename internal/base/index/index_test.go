package index

import (
	"slices"
	"testing"
)

func TestUnionJoinsWhatTouches(t *testing.T) {
	if got := Union([]Range{{8, 9}, {0, 3}, {3, 5}, {1, 2}}); !slices.Equal(got, []Range{{0, 5}, {8, 9}}) {
		t.Errorf("got %v", got)
	}
}

func TestOverlapIsNeverNegative(t *testing.T) {
	if got := (Range{0, 4}).Overlap(Range{2, 9}); got != (Range{2, 4}) {
		t.Errorf("got %v", got)
	}
	if got := (Range{0, 4}).Overlap(Range{6, 9}); got.Len() != 0 {
		t.Errorf("got %v", got)
	}
}
