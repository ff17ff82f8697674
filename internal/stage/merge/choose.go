package merge

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/tape"
)

// closeCall is the longest difference, in pulses, that confidence alone settles.
// A longer one is a hole, or a block that one copy lacks.
const closeCall = 48

// choose appends the better of two sides.
func (m merger) choose(x, y diff.Side) {
	if x.Len() == 0 && y.Len() == 0 {
		return
	}
	if better, isPlain := plainlyBetter(x, y); isPlain {
		m.Append(better)
		return
	}
	if nats(y, x)+credit(y) > nats(x, y)+credit(x) {
		x, y = y, x
	}
	start := len(m.Pulses)
	m.Append(x)
	if nats(y, x) <= 0 || x.Data()+y.Data() == 0 {
		return
	}
	// The loser was sure of itself too, so the winner is less so, and a checksum may overrule it.
	lead := doubt.FromNats(nats(x, y) - nats(y, x))
	for i := max(0, min(start, len(m.Pulses)-1)); i < len(m.Pulses); i++ {
		m.Confidence[i] = min(m.Confidence[i], lead)
	}
	if !x.IsChecked() && start > 0 {
		taken := index.Range{From: start, To: len(m.Pulses)}
		loser := pulse.Alternative{Range: taken, Pulses: slices.Clone(y.Widths()), Confidence: lead}
		m.Alternatives = append(m.Alternatives, loser)
	}
}

// plainlyBetter returns the side that is better by more than its confidence, or false if neither is.
func plainlyBetter(x, y diff.Side) (diff.Side, bool) {
	pick := func(takeY bool) (diff.Side, bool) {
		if takeY {
			return y, true
		}
		return x, true
	}
	checkedX := x.Count(diff.Checked)
	checkedY := y.Count(diff.Checked)
	switch {
	case fills(y, x):
		return y, true
	case fills(x, y):
		return x, true
	case distance(checkedX, checkedY) > 2*closeCall: // One lacks a block.
		return pick(checkedY > checkedX)
	case x.IsChecked() != y.IsChecked():
		return pick(y.IsChecked())
	case keepsFrame(x, y) != keepsFrame(y, x):
		return pick(keepsFrame(y, x))
	case outweighs(x, y) || outweighs(y, x):
		return pick(y.ClearData() > x.ClearData())
	case x.Data()+y.Data() == 0 && distance(x.Len(), y.Len()) > 8*closeCall: // One has a longer leader.
		return pick(y.Len() > x.Len())
	}
	return diff.Side{}, false
}

func distance(a, b int) int { return max(a-b, b-a) }

// fills reports whether a side has clear pulses where another has a hole. What each copy has made of them does not
// matter, as one that has lost a sync takes a pilot for data, and data for no format.
func fills(s, other diff.Side) bool {
	const (
		several = 3 // pulses: one for two is an ordinary misreading
		atGap   = 2 // pulses: so many are in doubt where a damaged block stops
	)
	if other.Count(diff.Checked) > 1 { // A hole may take the last pulse of a block that passes.
		return false
	}
	own := signalOf(s)
	others := signalOf(other)
	if 5*(own.pulses+atGap) < 4*s.Len() || own.time <= others.time {
		return false
	}
	if own.pulses == s.Len() && own.pulses > other.Len() && other.HasHole() && diff.SameTime(s, other) {
		return true // It goes on clearly through all the other's holes.
	}
	hole := others.spoiled
	if others.pulses <= diff.Untidy { // The other side may end or start at the hole.
		hole = signalOf(other.Widened(1)).spoiled
	}
	if own.time-others.time >= 2*hole {
		return false
	}
	if width.IsPause(hole.Pulse()) && hole > others.time {
		return true
	}
	// A marker looks like a short hole, and a worn copy may split it. So the pulses in its place must be beyond doubt.
	swallows := others.pulses == 0 && other.Len() > 0 && own.pulses >= several*other.Len()
	return swallows && slices.Min(s.Confidence[s.From:s.To]) >= diff.CheckedConfidence
}

// A signal is what a side has read clearly.
type signal struct {
	pulses  int
	time    tape.Seconds
	spoiled tape.Seconds // The rest of its time, in pauses and in pulses that are in doubt.
}

func signalOf(s diff.Side) signal {
	var sum signal
	for i := s.From; i < s.To; i++ {
		if s.IsClear(i) {
			sum.pulses++
			sum.time += s.Pulses[i].Seconds()
		} else {
			sum.spoiled += s.Pulses[i].Seconds()
		}
	}
	return sum
}

// nats returns the logarithm of the odds that a side is right, against another. The pulses at its ends count too.
// If the lengths differ, so do the runs of like pulses there, as the slip may have been anywhere in them.
func nats(s, other diff.Side) float32 {
	const same = 1

	near := s.Widened(1)
	if s.Len() != other.Len() {
		limits := s.Widened(closeCall)
		for near.From > limits.From && diff.Step(s.Pulses, near.From) == same {
			near.From--
		}
		for near.To < limits.To && diff.Step(s.Pulses, near.To) == same {
			near.To++
		}
		near = near.Widened(1)
	}
	return -float32(math.Log(doubt.Errors(s.Confidence[near.From:near.To]) + 1e-30))
}

// isUnchecked reports whether a side is in or beside an intact block that has no checksum, and in no damaged one.
func isUnchecked(s diff.Side) bool { return s.Has(diff.Unchecked) && !s.Has(diff.Damaged) }

// credit returns the nats by which a damaged block must be the surer to overrule a side. Among its many close calls,
// some are both wrong and surer than an intact block's weakest.
func credit(s diff.Side) float32 {
	const credit = 8
	if isUnchecked(s) {
		return credit
	}
	return 0
}

// outweighs reports whether a side has so much more clear data than another that the other must have lost it.
func outweighs(s, other diff.Side) bool {
	const (
		notHiss      = 256  // pulses: more than hiss adds at a gap
		longestPilot = 3000 // pulses: a worn one can match out of step by its whole length
	)
	clear := s.ClearData()
	surplus := clear - other.ClearData()
	readsWell := 5*clear >= 4*s.Data()
	atGap := slices.ContainsFunc(other.Widened(1).Widths(), isGap)
	_, paused := other.Pauses()

	if !isUnchecked(other) || paused {
		return surplus > closeCall || atGap && readsWell && surplus > diff.Untidy
	}
	// The other side seems whole. But with no checksum, so does a block that has lost an end.
	if atGap && !isBeforePilot(other) {
		return surplus > notHiss || readsWell && surplus > 3*diff.Untidy
	}
	if surplus > longestPilot {
		return true
	}
	return surplus > closeCall && (isUnchecked(s) || nats(s, other) > 0)
}

func isGap(p tape.Pulse) bool { return p >= pulse.MinGap.Pulse() }

// keepsFrame reports whether a side has the pilot or trailer of an intact block, and another has nothing better.
// The block is lost without its pilot, whose like pulses the other may count as data.
func keepsFrame(s, other diff.Side) bool {
	const ownBlock = 1000 // pulses: so much more data is no damage to a pilot

	if !s.Frames() || other.ClearData() >= s.Len()+ownBlock {
		return false
	}
	return other.HasLooseData() || !outweighs(other, s)
}

// isBeforePilot reports whether the pulses after a side repeat a byte, so that no data can be missing in front of them.
func isBeforePilot(s diff.Side) bool {
	const settling, length = 48, 200 // pulses

	end := s.To + settling + length
	if end > len(s.Pulses) || s.Slice(s.To, end).ClearData() < settling+length {
		return false
	}
	return !s.Slice(s.To+settling, end).IsVaried()
}
