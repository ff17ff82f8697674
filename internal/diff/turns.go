package diff

import (
	"cmp"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Two copies may each have something in a hunk that the other lacks. If each was silent while the other played, they
// take turns, and the time gives the order. Otherwise they contradict each other, or the order is not known.

// A clock gives the time of a side's pulses on a scale that both sides of a hunk share.
type clock struct {
	Side
	zero tape.Seconds // in its own track
	rate tape.Seconds
}

func (c clock) at(pulse int) tape.Seconds { return (c.TimeAt(pulse) - c.zero) * c.rate }

// clocks returns the ways to lay the two sides on one scale of time, the surest first.
func (h hunk) clocks() [][2]clock {
	from := func(a, b int, rate tape.Seconds) [2]clock {
		return [2]clock{{h.x, h.x.TimeAt(a), 1}, {h.y, h.y.TimeAt(b), rate}}
	}
	var all [][2]clock
	if h.before != nil && h.after != nil && SameTime(h.x, h.y) {
		all = append(all, from(h.x.From, h.y.From, h.x.Duration()/h.y.Duration()))
	}
	if h.before != nil {
		all = append(all, from(h.x.From, h.y.From, tape.Seconds(h.scale)))
	}
	if h.after != nil {
		all = append(all, from(h.x.To, h.y.To, tape.Seconds(h.scale)))
	}
	return all
}

// A turn is the legible data that one side has while the other has none.
type turn struct {
	side   int // 0 for x, and 1 for y
	pulses index.Range
	tape.Span
}

// turns returns the runs of a hunk whose sides both have legible data, but never at once. Otherwise it returns nil.
func (h hunk) turns() []Run {
	legible := [2][]index.Range{h.x.legible(), nil}
	if len(legible[0]) > 0 {
		legible[1] = h.y.legible()
	}
	if len(legible[1]) == 0 {
		return nil
	}
	for _, clocks := range h.clocks() {
		if turns := takeTurns(clocks, legible); turns != nil {
			return h.runsOf(turns, clocks)
		}
	}
	return nil
}

// takeTurns puts the legible data of two sides in the order of its times. It returns nil if they overlap.
func takeTurns(clocks [2]clock, legible [2][]index.Range) []turn {
	var pieces []turn
	for side, c := range clocks {
		for _, r := range legible[side] {
			pieces = append(pieces, turn{side, r, tape.Span{Start: c.at(r.From), End: c.at(r.To)}})
		}
	}
	slices.SortStableFunc(pieces, func(p, q turn) int { return cmp.Compare(p.Start, q.Start) })
	turns := pieces[:1]
	for _, p := range pieces[1:] {
		last := &turns[len(turns)-1]
		if p.side == last.side {
			last.pulses.To = p.pulses.To
			last.End = p.End
			continue
		}
		// The clocks may be a little apart, but never by so much that either piece could be in the other's place.
		elapsed := max(p.Start, -p.Start)
		slack := min(reach(elapsed.Pulse()).Seconds(), min(p.Length(), last.Length())/4)
		if p.Start < last.End-slack {
			return nil
		}
		turns = append(turns, p)
	}
	for _, t := range turns {
		if !clocks[1-t.side].isQuietDuring(t) {
			return nil
		}
	}
	return turns
}

// isQuietDuring reports whether the side has no pilot in the middle of the other's turn. A short block could
// otherwise hide in the leader of an unrelated one.
func (c clock) isQuietDuring(t turn) bool {
	middle := (t.Start + t.End) / 2
	if middle < c.at(c.From) || middle > c.at(c.To) {
		return true
	}
	pulse := c.pulseAt(middle)
	return c.PartAt(pulse).Role != Framing || !c.IsClear(pulse)
}

// pulseAt returns the side's pulse that plays at some time, or the nearest.
func (c clock) pulseAt(time tape.Seconds) int {
	return max(c.From, c.firstFrom(time)-1)
}

// firstFrom returns the side's first pulse that starts at some time or later, or the side's end if none does.
func (c clock) firstFrom(time tape.Seconds) int {
	return c.From + sort.Search(c.Len(), func(i int) bool { return c.at(c.From+i) >= time })
}

// runsOf divides the hunk among its turns. Each turn takes all that its side has until the next one starts,
// so that pilots and damaged blocks go with it.
func (h hunk) runsOf(turns []turn, clocks [2]clock) []Run {
	at := [2]int{h.x.From, h.y.From}
	var runs []Run
	var pause tape.Pulse
	for i, t := range turns {
		own, other := clocks[t.side], clocks[1-t.side]
		end := [2]int{h.x.To, h.y.To}
		var nextPause tape.Pulse
		if i+1 < len(turns) {
			next := turns[i+1]
			signalEnd := t.pulses.To
			for signalEnd < own.To && own.IsClear(signalEnd) {
				signalEnd++
			}
			nextStart := max(at[next.side], min(other.firstFrom(own.at(signalEnd)), next.pulses.From))
			ownEnd := max(t.pulses.To, own.pulseAt(other.at(nextStart)))
			end[t.side] = ownEnd
			end[next.side] = nextStart
			nextPause = max((other.at(nextStart) - own.at(ownEnd)).Pulse(), 2*width.LongestSignal)
		}
		r := Run{
			Kind: Unread, A: h.x.Slice(at[0], end[0]), B: h.y.Slice(at[1], end[1]), Scale: h.scale,
			Turn: []Turn{TurnOfA, TurnOfB}[t.side], Pause: pause,
		}
		// The other side may have stopped before the last turn, or not have started for the first.
		isOutermost := i == 0 && h.before == nil || i == len(turns)-1 && h.after == nil
		middle := (t.Start + t.End) / 2
		if isOutermost && h.hasOpenEnd() || middle < other.at(other.From) || middle > other.at(other.To) {
			r.Kind = Absent
		}
		runs = append(runs, r)
		at = end
		pause = nextPause
	}
	return runs
}
