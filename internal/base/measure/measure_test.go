package measure

import (
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

func near(a, b tape.Seconds) bool { return math.Abs(float64(a-b)) < 1e-6 }

func TestTimelineKeepsTimesAroundAReplacement(t *testing.T) {
	pulses := slices.Repeat([]tape.Pulse{1000}, 4*markStep)
	before := NewTimeline(5, pulses)
	if !near(before.TimeAt(300), 5.3) || before.IndexAt(5.2995) != 300 {
		t.Errorf("pulse 300 is at %v", before.TimeAt(300))
	}
	longer := before.Replaced(index.Range{From: markStep, To: 2 * markStep}, slices.Repeat(pulses[:1], 5*markStep))
	if !near(longer.TimeAt(100), before.TimeAt(100)) || !near(longer.TimeAt(3*markStep+9), before.TimeAt(2*markStep+9)) || longer.Span != before.Span {
		t.Error("pulses outside the range have moved")
	}
	if trimmed := before.Replaced(index.Range{To: 10}, pulses[10:]); !near(trimmed.Start, 5.01) || trimmed.End != before.End {
		t.Errorf("without its first pulses it plays at %v", trimmed.Span)
	}
}

func TestRivalsMakeANewStretch(t *testing.T) {
	raw := slices.Repeat([]tape.Pulse{200, 320}, 300)
	s := New(0, raw, make([]doubt.Confidence, len(raw)))
	s.Rivals = []Rival{{Range: index.Range{From: 10, To: 12}, Pulses: []tape.Pulse{200, 200, 200}}, {Range: index.Range{From: 50, To: 51}}}
	with, without := s.With(s.Rivals[:1]), s.Without(s.Rivals[:1])
	if len(with.Raw) != 601 || len(with.Rivals) != 1 || with.Rivals[0].From != 51 || with.Marks[0].Len() != 3 || without.Prior[11] != doubt.Shaky {
		t.Errorf("%d pulses, rivals %v and marks %v", len(with.Raw), with.Rivals, with.Marks)
	}
	if len(s.Raw) != 600 || s.Rivals[1].From != 50 || s.Prior[11] != doubt.None {
		t.Error("the first stretch has changed")
	}
}
