package diff

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// Supertape writes a 0 as two short half-waves, and a 1 as one long one. A pulse is two halves. So one 1 more or less
// changes which halves pair up, and with that every later pulse of the block. Intact blocks are compared by their
// bytes, and do not mind. To compare a damaged block with another version, their halves must be paired alike.

// Aligned is like Of, but pairs the halves of B's Supertape blocks as A has them. B is then no longer a true tape, so
// it may be compared with, and lend what lies in a hole, but not be merged.
func Aligned(a, b *Track) *Diff {
	d := Of(a, b)
	var paired *Track
	for _, p := range b.Parts {
		if !p.IsData() || p.Block.Kind != loader.Data || !strings.HasPrefix(p.Block.Format, "supertape") {
			continue
		}
		x, isUnmatched := d.opposite(p.Range)
		if !isUnmatched || !x.hasDataByPulses() && p.isByBytes() {
			continue
		}
		own := b.Pulses[p.From:p.To]
		other := otherPairing(own, p.Block.Format)
		for _, r := range whereOtherPairingMatches(x.Widths(), own, other) {
			if paired == nil {
				paired = b.Clone()
			}
			copy(paired.Pulses[p.From+r.From:], other[r.From:r.To])
		}
	}
	if paired == nil {
		return d
	}
	return Of(a, paired)
}

// opposite returns what A has at the place of a range of B, and whether a run there is in conflict.
func (d *Diff) opposite(r index.Range) (x Side, isUnmatched bool) {
	x = d.A.Whole()
	for _, run := range d.Runs {
		if run.B.To <= r.From {
			x.From = run.A.To
		} else if run.B.From < r.To {
			x.To = run.A.To
			isUnmatched = isUnmatched || run.Kind == Different && !run.ByBytes
		}
	}
	return x, isUnmatched
}

// otherPairing returns pulses that are each the second half of one pulse, and the first half of the next.
func otherPairing(pulses []tape.Pulse, format string) []tape.Pulse {
	f, err := loader.ByID(format, tape.Machine{})
	if err != nil {
		return pulses
	}
	widths := f.Nominal(tape.Machine{}.Unit())
	short, long := widths[0]/2, widths[2]/2
	isShort := func(p tape.Pulse) bool { return 2*p < widths[0]+widths[1] }
	isLong := func(p tape.Pulse) bool { return 2*p > widths[1]+widths[2] }

	// A long pulse ends on a bit's edge, and each medium one moves from there to the middle of a 0, or back.
	// So the next long pulse shows which way round the halves of a medium one are.
	firsts := make([]tape.Pulse, len(pulses))
	endsOnEdge := true
	lastLong := len(pulses) - 1
	for lastLong > 0 && !isLong(pulses[lastLong]) {
		lastLong--
	}
	for _, p := range pulses[lastLong:] {
		if !isShort(p) && !isLong(p) {
			endsOnEdge = !endsOnEdge
		}
	}
	for i, p := range slices.Backward(pulses) {
		switch {
		case isLong(p):
			firsts[i] = p / 2
			endsOnEdge = true
		case isShort(p):
			firsts[i] = p / 2
		case endsOnEdge:
			firsts[i] = p * short / (short + long)
			endsOnEdge = false
		default:
			firsts[i] = p * long / (short + long)
			endsOnEdge = true
		}
	}
	other := slices.Clone(pulses)
	for i := range len(pulses) - 1 {
		other[i] = pulses[i] - firsts[i] + firsts[i+1]
	}
	return other
}

// whereOtherPairingMatches returns the ranges of a block in which x has the other pairing, and not the block's own.
// Each lasts from the end of a match with the block's own pairing to the start of the next.
func whereOtherPairingMatches(x, own, other []tape.Pulse) []index.Range {
	sure := func(pairing []tape.Pulse) []Shared {
		return slices.DeleteFunc(SharedPulses(x, pairing), func(s Shared) bool {
			return !hasVaried(pairing[s.B:s.B+s.Length], 1)
		})
	}
	withOwn := append(sure(own), Shared{B: len(own)})
	withOther := sure(other)
	var ranges []index.Range
	from := 0
	for _, s := range withOwn {
		between := index.Range{From: from, To: s.B}
		if slices.ContainsFunc(withOther, func(o Shared) bool { return contains(between, o.B+o.Length/2) }) {
			ranges = append(ranges, between)
		}
		from = s.B + s.Length
	}
	return ranges
}
