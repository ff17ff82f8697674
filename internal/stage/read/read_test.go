package read

import (
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

func near(a, b tape.Seconds) bool { return math.Abs(float64(a-b)) < 1e-6 }

func TestSplitKeepsDropoutsInside(t *testing.T) {
	s := FromPulses([]tape.Pulse{tape.Second, 300, tape.Second / 10, 300, tape.Second / 4, 500})
	if len(s) != 2 || len(s[0].Measured) != 3 || !near(s[0].Start, 1) || !near(s[1].Start, 1.3506) || !near(s[1].End, 1.3511) {
		t.Errorf("got %d stretches, the last at %v", len(s), s[len(s)-1].Span)
	}
}

func TestMissedCrossingIsDoubted(t *testing.T) {
	halves := slices.Repeat([]tape.Pulse{100, 100, 160, 160}, 200)
	halves[400], halves[401] = 100, 300
	s := fromBursts([]edge.Burst{{Span: tape.Span{End: tape.Duration(halves)}, Halves: halves}}, edge.Normal, false)[0]
	if places := doubt.Places(s.Confidence, 1); !slices.Equal(places, []index.Range{{From: 200, To: 201}}) || s.Measured[200] != 400 {
		t.Errorf("in doubt at %v", places)
	}
}
