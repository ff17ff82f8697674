package pulse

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

func TestAlternativesMakeANewStretch(t *testing.T) {
	widths := slices.Repeat([]tape.Pulse{200, 320}, 300)
	s := New(0, Sequence{
		Pulses:     widths,
		Confidence: make([]doubt.Confidence, len(widths)),
		Alternatives: []Alternative{
			{Range: index.Range{From: 10, To: 12}, Pulses: []tape.Pulse{200, 200, 200}},
			{Range: index.Range{From: 50, To: 51}},
		},
	})
	with := s.Adopt(s.Alternatives[:1])
	if with.Len() != 601 || len(with.Measured) != 601 || with.Marks[0].Range != (index.Range{From: 10, To: 13}) {
		t.Errorf("there are %d pulses, with the marks %v", with.Len(), with.Marks)
	}
	if len(with.Alternatives) != 1 || with.Alternatives[0].From != 51 {
		t.Errorf("the alternatives left are %v", with.Alternatives)
	}
	if without := s.RuleOut(s.Alternatives[:1]); without.Confidence[11] != doubt.Shaky {
		t.Error("the doubt has stayed")
	}
	if s.Len() != 600 || s.Alternatives[1].From != 50 || s.Confidence[11] != doubt.None {
		t.Error("the first stretch has changed")
	}
}

// numbered returns a sequence in which every field says which pulse it belongs to. The widths count up from first.
func numbered(first, n int) Sequence {
	var s Sequence
	for i := range n {
		width := tape.Pulse(first + i)
		one := index.Range{From: i, To: i + 1}
		s.Pulses = append(s.Pulses, width)
		s.Measured = append(s.Measured, 2*width)
		s.Halves = append(s.Halves, width/4, 3*width/4)
		s.Confidence = append(s.Confidence, doubt.Confidence(first+i))
		s.Alternatives = append(s.Alternatives, Alternative{Range: one, Pulses: []tape.Pulse{width}})
		s.Marks = append(s.Marks, Mark{Range: one, Odds: float64(width)})
	}
	return s
}

func checkInStep(t *testing.T, name string, s Sequence, want ...tape.Pulse) {
	t.Helper()
	if !slices.Equal(s.Pulses, want) {
		t.Fatalf("%s: the pulses are %v, want %v", name, s.Pulses, want)
	}
	for i, width := range s.Pulses {
		if s.Measured[i] != 2*width || s.Halves[2*i] != width/4 || s.Confidence[i] != doubt.Confidence(width) {
			t.Errorf("%s: the fields of pulse %d are out of step", name, i)
		}
	}
	for _, a := range s.Alternatives {
		if a.Pulses[0] != s.Pulses[a.From] {
			t.Errorf("%s: the alternative to %v is at %v", name, a.Pulses[0], s.Pulses[a.From])
		}
	}
	if len(s.Alternatives) == 0 || len(s.Marks) == 0 {
		t.Errorf("%s: the alternatives or the marks are lost", name)
	}
}

func TestEveryFieldStaysInStep(t *testing.T) {
	whole := numbered(1, 6)
	part := whole.Slice(index.Range{From: 2, To: 4})
	checkInStep(t, "sliced", part, 3, 4)
	part.Append(numbered(20, 2))
	checkInStep(t, "appended", part, 3, 4, 20, 21)
	if m := part.Marks[2]; m.From != 2 || m.Odds != 20 {
		t.Errorf("the third mark is %v", m)
	}
	part.Truncate(3)
	checkInStep(t, "truncated", part, 3, 4, 20)

	spliced := whole.Splice(index.Range{From: 2, To: 3}, numbered(20, 2))
	checkInStep(t, "spliced", spliced, 1, 2, 20, 21, 4, 5, 6)
	if len(spliced.Alternatives) != 5 {
		t.Errorf("the alternatives that touch the splice have stayed: %v", spliced.Alternatives)
	}
	checkInStep(t, "the first sequence", whole, 1, 2, 3, 4, 5, 6)
}

func TestAppendFillsInWhatOneSideLacks(t *testing.T) {
	s := Sequence{Pulses: []tape.Pulse{400}}
	s.Append(Sequence{Pulses: []tape.Pulse{300}, Halves: []tape.Pulse{100, 200}})
	s.Append(Hole(8000))
	if want := []tape.Pulse{200, 200, 100, 200, 4000, 4000}; !slices.Equal(s.Halves, want) {
		t.Errorf("the halves are %v, want %v", s.Halves, want)
	}
	if want := []doubt.Confidence{doubt.Certain, doubt.Certain, doubt.None}; !slices.Equal(s.Confidence, want) {
		t.Errorf("the confidences are %v, want %v", s.Confidence, want)
	}
}

func TestMarksStayOnTheirPulses(t *testing.T) {
	cut := index.Range{From: 4, To: 8}
	for _, c := range []struct{ before, after index.Range }{
		{index.Range{From: 0, To: 4}, index.Range{From: 0, To: 4}},
		{index.Range{From: 2, To: 10}, index.Range{From: 2, To: 6}},
		{index.Range{From: 8, To: 10}, index.Range{From: 4, To: 6}},
		{index.Range{From: 7, To: 10}, index.Range{From: 4, To: 6}},
	} {
		s := Sequence{Pulses: make([]tape.Pulse, 10), Marks: []Mark{{Range: c.before}}}
		spliced := s.Splice(cut, Sequence{})
		if got := spliced.Marks[0].Range; got != c.after {
			t.Errorf("%v is spliced to %v; want %v", c.before, got, c.after)
		}
	}
	s := Sequence{Pulses: make([]tape.Pulse, 10), Marks: []Mark{{Range: cut}}}
	s.Truncate(6)
	if got := s.Marks[0].To; got != 6 {
		t.Errorf("the mark ends at %d", got)
	}
}
