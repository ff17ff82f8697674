// Package merge makes one good tape of several copies, by choosing from the runs of their diffs.
//
// It works on pulses, so it needs to know no format. For what is still in doubt after that,
// it ties the recordings of the copies together, to be read as one.
package merge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/tape"
)

// Copies merges the copies of one tape, which are in the order of their group. It also returns any copy that cannot be
// merged, because it has another program in a place that an earlier copy has filled.
func Copies(copies []*diff.Copy) (merged *diff.Track, leftOut []*diff.Copy) {
	merged = copies[0].Track
	isWhole := copies[0].IsIntact()
	for i, c := range copies[1:] {
		d := diff.Of(merged, c.Track)
		switch {
		case d.HasConflict():
			leftOut = append(leftOut, c)
		case isWhole && d.Covers() && !c.IsIntact():
			// It has nothing to add but its damage.
		default:
			isNewRead := !slices.ContainsFunc(copies[:i+1], c.IsSameRead)
			merged = Two(d, isNewRead && !c.Derived && !copies[0].Derived)
			isWhole = isWhole && d.Covers()
		}
	}
	return merged, leftOut
}

// Two returns the best of two tracks. Where they agree their confidences add, if they are independent reads.
// Where they differ, the likelier is taken.
func Two(d *diff.Diff, independent bool) *diff.Track {
	room := max(len(d.A.Pulses), len(d.B.Pulses))
	m := merger{Track: diff.NewTrack(room + room/64), independent: independent}
	b := atSpeedOfA(d)
	for _, r := range d.Runs {
		r.B.Track = b
		if r.Pause > 0 {
			m.AppendPause(r.Pause)
		}
		switch {
		case r.Kind == diff.Equal:
			m.agree(r)
		case r.Turn == diff.TurnOfA:
			m.Append(r.A)
		case r.Turn == diff.TurnOfB:
			m.Append(r.B)
		default:
			start := len(m.Pulses)
			m.settle(r.A, r.B)
			m.doubtIfContradicted(r, start)
		}
	}
	return m.Track
}

// A merger builds a track from the sides of runs.
type merger struct {
	*diff.Track
	independent bool
}

// atSpeedOfA returns track B at the speed of A, wherever no intact block has given it true widths.
// Otherwise what fills a hole would be a step in the speed.
func atSpeedOfA(d *diff.Diff) *diff.Track {
	const slight = 0.02 // of the speed: rounding makes as much, and it does no harm

	b := d.B
	for _, r := range d.Runs {
		if max(r.Scale-1, 1-r.Scale) < slight {
			continue
		}
		if b == d.B {
			b = d.B.Clone()
		}
		for p := range r.B.Pieces() {
			if hasTrueWidths(p) {
				continue
			}
			for i := p.From; i < p.To; i++ {
				b.SetWidth(i, b.Pulses[i]*r.Scale)
			}
		}
	}
	return b
}

// hasTrueWidths reports whether a part is, or frames, an intact block in a format of the table.
func hasTrueWidths(p diff.Part) bool {
	if p.Role == diff.Empty || p.Role == diff.Damaged {
		return false
	}
	b := p.Program.Blocks[0]
	return b.IsKnown() && !b.IsTraced()
}

// agree appends pulses that both sides have. It takes each block from the side that knows more of it.
func (m merger) agree(r diff.Run) {
	x, y := r.A, r.B
	if x.Len() != y.Len() {
		m.Append(x) // They are one block, with the same bytes.
		return
	}
	start := len(m.Pulses)
	at := x.From
	for p := range y.Pieces() {
		inX := p.Shifted(x.From - y.From)
		if knowsLess(x.Slice(inX.From, inX.To), p) {
			m.Append(x.Slice(at, inX.From))
			m.Append(y.Slice(p.From, p.To))
			at = inX.To
		}
	}
	m.Append(x.Slice(at, x.To))
	for i := range x.Len() {
		inX := x.Confidence[x.From+i]
		inY := y.Confidence[y.From+i]
		if m.independent {
			m.Confidence[start+i] = inX.Plus(inY)
		} else {
			m.Confidence[start+i] = max(inX, inY)
		}
	}
	m.doubtCount(start, doubt.Certain-r.Unsure)
}

// doubtCount puts the last pulses, from an index on, in doubt if only the time has said how many there are.
// One pulse in doubt would be settled by the checksum. But an XOR also passes a block that has lost some zeros.
func (m merger) doubtCount(start int, inStep doubt.Confidence) {
	const several = 8 // pulses

	end := len(m.Confidence)
	m.Confidence[end-1] = min(m.Confidence[end-1], inStep)
	if doubt.Errors([]doubt.Confidence{inStep}) > doubt.MaxRisk {
		clear(m.Confidence[max(start, end-several):])
	}
}

// knowsLess reports whether a side has made less of some pulses than another copy, in which they are a part.
func knowsLess(s diff.Side, other diff.Part) bool {
	switch other.Role {
	case diff.Checked:
		return !s.IsChecked()
	case diff.Unchecked:
		return s.Has(diff.Damaged)
	case diff.Framing:
		return !s.Frames() && !s.IsChecked()
	}
	return false
}

// settle appends the better of two sides. If both have pauses, it settles three things apart:
// the end of one block, what lies between the pauses, and the start of the next block.
func (m merger) settle(x, y diff.Side) {
	xPauses, xHasPause := x.Pauses()
	yPauses, yHasPause := y.Pauses()
	if !xHasPause || !yHasPause {
		m.choose(x, y)
		return
	}
	start := len(m.Pulses)
	m.choose(x.Slice(x.From, xPauses.From), y.Slice(y.From, yPauses.From))
	m.choose(xPauses, yPauses)
	m.choose(x.Slice(xPauses.To, x.To), y.Slice(yPauses.To, y.To))
	if diff.SameTime(x, y) && x.Len()+y.Len() > 2 {
		m.keepTime(start, x.Duration())
	}
}

// doubtIfContradicted puts the pulses from an index on in doubt, if they fill a hole beside which the other copy has
// clearly read something else. One copy has a fault that it did not notice, and no checksum says which.
func (m merger) doubtIfContradicted(r diff.Run, start int) {
	if len(r.Changes) == 0 || start == len(m.Pulses) || r.A.IsChecked() || r.B.IsChecked() {
		return
	}
	if r.A.HasHole() != r.B.HasHole() {
		m.Confidence[start] = doubt.None
	}
}

// keepTime shortens the longest pause from some pulse on, by as much as the pulses that now fill its ends.
// What is left of two holes that overlap then still tells how much is lost.
func (m merger) keepTime(start int, time tape.Seconds) {
	pulses := m.Pulses[start:]
	excess := (tape.Duration(pulses) - time).Pulse()
	if excess <= width.LongestSignal {
		return
	}
	pause := slices.Max(pulses)
	shortened := max(pause-excess, min(pause, width.LongestSignal))
	m.SetWidth(start+slices.Index(pulses, pause), shortened)
}

// Stretches returns a track's pulses as if they had been measured, each marked with the copy that it came from.
func Stretches(t *diff.Track) []*pulse.Stretch { return stretches(t, 0, "") }

// StretchesIn is like Stretches for a track that is to take the place of some of the named copy, and fill its time.
// That copy's own pulses are not marked.
func StretchesIn(t *diff.Track, span tape.Span, own string) []*pulse.Stretch {
	signal := withoutFirstPause(withoutLastPause(t.Whole()))
	scale := tape.Pulse(span.Length() / signal.Duration())
	fitted := diff.NewTrack(signal.Len())
	fitted.Append(signal)
	for i, p := range fitted.Pulses {
		fitted.SetWidth(i, p*scale)
	}
	return stretches(fitted, span.Start, own)
}

func stretches(t *diff.Track, start tape.Seconds, own string) []*pulse.Stretch {
	ranges, starts := pulse.Split(t.Pulses, pulse.MinGap)
	stretches := make([]*pulse.Stretch, len(ranges))
	par.Each(len(ranges), func(i int) {
		stretches[i] = stretchOf(diff.Side{Track: t, Range: ranges[i]}, start+starts[i], own)
	})
	return stretches
}

func stretchOf(s diff.Side, start tape.Seconds, own string) *pulse.Stretch {
	pulses := s.Track.Slice(s.Range)
	mark := func(r index.Range, source pulse.Source) {
		pulses.Marks = append(pulses.Marks, pulse.Mark{Range: r.Shifted(-s.From), Source: source})
	}
	for p := range s.Pieces() {
		if p.Copy != own || own == "" {
			mark(p.Range, pulse.From(p.Copy))
		} else if p.IsData() && p.Block.MendedFrom.Kind != pulse.NoSource {
			mark(p.Range, p.Block.MendedFrom)
		}
	}
	return pulse.New(start, pulses)
}
