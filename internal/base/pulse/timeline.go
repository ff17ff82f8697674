package pulse

import (
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A Timeline says when each of some pulses plays in the input.
type Timeline struct {
	tape.Span
	pulses []tape.Pulse   // share out the time from one mark to the next
	marks  []tape.Seconds // when every markStep-th of them starts
}

const markStep = 256 // pulses

// NewTimeline returns the timeline of pulses that each take as long as they are.
func NewTimeline(start tape.Seconds, pulses []tape.Pulse) Timeline {
	t := Timeline{Span: tape.Span{Start: start, End: start}, pulses: pulses}
	for step := range slices.Chunk(pulses, markStep) {
		t.marks = append(t.marks, t.End)
		t.End += tape.Duration(step)
	}
	return t
}

// Lengths returns the pulses that the timeline was made with.
func (t Timeline) Lengths() []tape.Pulse { return t.pulses }

// TimeAt returns when the pulse at an index starts.
func (t Timeline) TimeAt(i int) tape.Seconds {
	if i >= len(t.pulses) {
		return t.End
	}
	k := i / markStep
	step, next := t.pulses[k*markStep:min((k+1)*markStep, len(t.pulses))], t.End
	if k+1 < len(t.marks) {
		next = t.marks[k+1]
	}
	return t.marks[k] + (next-t.marks[k])*tape.Duration(step[:i%markStep])/max(tape.Duration(step), 1e-9)
}

// IndexAt returns the index of the first pulse that starts at or after a time.
func (t Timeline) IndexAt(at tape.Seconds) int {
	return sort.Search(len(t.pulses), func(i int) bool { return t.TimeAt(i) >= at })
}

// SpanOf returns when a range of pulses plays.
func (t Timeline) SpanOf(r index.Range) tape.Span {
	return tape.Span{Start: t.TimeAt(r.From), End: t.TimeAt(r.To)}
}

// Replaced returns the timeline of all the pulses once those in a range have given way to others, which share their time.
// If none take their place at an end, that end moves in.
func (t Timeline) Replaced(r index.Range, all []tape.Pulse) Timeline {
	shift, span := len(all)-len(t.pulses), t.SpanOf(r)
	others := r.Len() + shift
	next := Timeline{Span: t.Span, pulses: all, marks: make([]tape.Seconds, (len(all)+markStep-1)/markStep)}
	for k := range next.marks {
		switch at := k * markStep; {
		case at < r.From:
			next.marks[k] = t.marks[k]
		case at < r.To+shift:
			next.marks[k] = span.Start + span.Length()*tape.Seconds(at-r.From)/tape.Seconds(others)
		default:
			next.marks[k] = t.TimeAt(at - shift)
		}
	}
	if others == 0 && r.To == len(t.pulses) {
		next.End = span.Start
	} else if others == 0 && r.From == 0 {
		next.Start = span.End
	}
	return next
}
