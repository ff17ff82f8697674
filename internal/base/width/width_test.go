package width

import (
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

func TestSameWidthIsOneRatioAtEveryWidth(t *testing.T) {
	for w := tape.Pulse(100); w < LongestSignal; w += 7 {
		if !Same(w, 1.13*w) || !Same(1.13*w, w) {
			t.Errorf("%v µs differs from a pulse that is 13%% longer", w)
		}
		if Same(w, 1.2*w) || Same(1.2*w, w) {
			t.Errorf("%v µs is the same as the closest class that a format may have", w)
		}
	}
}

func TestOneWrongPulseMakesTwoBreaks(t *testing.T) {
	pulses := slices.Repeat([]tape.Pulse{200, 200, 320, 200}, 10)
	if !Repeat(pulses, 4) || !Repeat(pulses, 8) || Repeat(pulses, 3) {
		t.Error("the period is not found")
	}
	pulses[17] = 320
	if all, first := Breaks(pulses, 4), BreaksUpTo(pulses, 4, 0); all != 2 || first != 1 {
		t.Errorf("there are %d breaks, and %d if counting stops at the first", all, first)
	}
}

func TestRunsOfClasses(t *testing.T) {
	classes := []uint8{0, 1, 0, 1, 0, 0, 0, 0}
	want := []index.Range{{From: 0, To: 5}, {From: 4, To: 8}}
	if got := slices.Collect(Runs(classes, 2)); !slices.Equal(got, want) || ClassBreaks(classes, 2) != 1 {
		t.Errorf("the runs are %v, want %v", got, want)
	}
}
