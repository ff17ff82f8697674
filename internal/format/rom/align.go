package rom

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// A cell's place is its index in the block, where the payload starts at 0. A copy that has slipped, or has lost
// its start, has its cells elsewhere than at their places.

// A segment is a series of a copy's cells with no slip among them.
type segment struct {
	index.Range
	copy   int
	offset int // What must be added to a cell's index to give its place.
}

func (s segment) place() int { return s.From + s.offset }

// An expectation is the place of a copy's first cell, as far as that can be told without the other copies.
type expectation struct {
	place   int
	isKnown bool
}

// SameBlock reports whether two copies are of one payload, as far as they can be read.
func SameBlock(a, b *Copy) bool {
	const mostly = 8 // bytes that agree for each that does not

	agree, disagree := 0, 0
	placed := align([]Found{{Copy: a}, {Copy: b}})
	for i := range min(len(placed[0]), len(placed[1])) {
		x, y := placed[0][i], placed[1][i]
		if !x.valid || !y.valid {
			continue
		}
		if x.value == y.value {
			agree++
		} else {
			disagree++
		}
	}
	return agree > mostly*disagree
}

// expect returns the copies, each with its expectation. Size is what the payload should have.
func expect(copies []Found, size int) []Found {
	copies = slices.Clone(copies)
	for i := range copies {
		c := &copies[i]
		fromEnd := size + 1 - len(c.cells) // That is its place if it ends with the XOR.
		switch {
		case c.Number != 0:
			c.expected = expectation{place: 0, isKnown: true}
		case i > 0 && copies[i-1].Open && copies[i-1].expected.isKnown:
			c.expected = expectation{place: placeAfter(copies[i-1], *c, size), isKnown: true}
		case c.Open && len(c.cells) <= countdownBytes: // It is the countdown.
			c.expected = expectation{place: -countdownBytes, isKnown: true}
		case !c.Open && size != HeaderSize && fromEnd >= 0: // Only a header gives another size, so this one can be trusted.
			c.expected = expectation{place: fromEnd, isKnown: true}
		}
	}
	return copies
}

// placeAfter returns the place of a fragment, by the time since the piece before it broke off.
func placeAfter(before, fragment Found, size int) int {
	const betweenCopies = countdownBytes + 3 // The bytes' worth of time from the end of one copy to the next one's payload.

	hole := fragment.Span.Start - before.Span.End
	lost := int(math.Round(float64(hole / byteTime(fragment.Widths))))
	place := before.expected.place + len(before.cells) + lost
	if place > size { // It is a piece of the next copy.
		place -= size + 1 + betweenCopies
	}
	// The time is only rough. If the fragment has its end, and that is about where it should be, it gives the exact place.
	fromEnd := size + 1 - len(fragment.cells)
	slack := 2 + lost/8
	if !fragment.Open && max(place-fromEnd, fromEnd-place) <= slack {
		return fromEnd
	}
	return place
}

// align returns each copy's cells at their places in the block.
func align(copies []Found) [][]cell {
	const hidden = 16 // slips looked for
	slips := make([][]int, len(copies))
	for i, c := range copies {
		slips[i] = slices.Clone(c.slips)
		for k, cl := range c.cells {
			if k > 0 && cl.valid && !c.cells[k-1].valid {
				slips[i] = append(slips[i], k) // what was lost may have been whole bytes
			}
		}
	}
	for round := 0; ; round++ {
		for i := range slips {
			slices.Sort(slips[i])
			slips[i] = slices.Compact(slips[i])
		}
		placed := layOut(copies, slips)
		if len(copies) != 2 || round == hidden {
			return placed
		}
		which, at, found := hiddenSlip(placed)
		if !found {
			return placed
		}
		pulse := placed[which][at].at
		slips[which] = append(slips[which], slices.IndexFunc(copies[which].cells, func(c cell) bool { return c.at == pulse }))
	}
}

// hiddenSlip finds where one of two copies has lost whole bytes without a trace:
// from there on they disagree, and it has what the other has only later.
func hiddenSlip(placed [][]cell) (which, at int, found bool) {
	const run = 24 // cells
	for misses := 0; at < min(len(placed[0]), len(placed[1])); at++ {
		if a, b := placed[0][at], placed[1][at]; !a.valid || !b.valid || a.value == b.value {
			continue
		}
		for which, cells := range placed {
			if shiftAfterSlip(cells[at:min(len(cells), at+run)], at, 0, others(placed, which)) > 0 {
				return which, at, true
			}
		}
		misses++
		if misses > run {
			break // they are not copies of one block
		}
	}
	return 0, 0, false
}

// layOut puts each copy's segments, which start at its slips, at their places.
// The time elapsed gives a first guess of where one goes, and the other copies correct it.
func layOut(copies []Found, slips [][]int) [][]cell {
	placed := make([][]cell, len(copies))
	pending := make([][]segment, len(copies))
	for i, c := range copies {
		from := 0
		for _, to := range append(slices.Clip(slips[i]), len(c.cells)) {
			pending[i] = append(pending[i], segment{Range: index.Range{From: from, To: to}, copy: i})
			from = to
		}
	}
	for {
		s, found := nextSegment(copies, pending)
		if !found {
			return placed
		}
		own := copies[s.copy]
		cells := own.cells[s.From:s.To]
		if s.From > 0 {
			floor := len(upToLastRead(placed[s.copy]))
			s.offset += shiftAfterSlip(cells, s.place(), floor, others(placed, s.copy))
		} else if own.Number == 0 {
			s.offset = placeOfFragment(cells, own.expected, others(placed, s.copy))
		}
		placed[s.copy] = put(placed[s.copy], cells, s.place())
		pending[s.copy] = pending[s.copy][1:]
		if len(pending[s.copy]) > 0 {
			pending[s.copy][0].offset = s.offset
		}
	}
}

// nextSegment returns the one that should be placed next, so that it has the most to be held against.
// That is the earliest, but fragments wait for all the copies that have their starts.
func nextSegment(copies []Found, pending [][]segment) (next segment, found bool) {
	var ofCopies, ofFragments []segment
	for i, segments := range pending {
		switch {
		case len(segments) == 0:
		case copies[i].Number == 0:
			ofFragments = append(ofFragments, segments[0])
		default:
			ofCopies = append(ofCopies, segments[0])
		}
	}
	heads := ofCopies
	if heads == nil {
		heads = ofFragments
	}
	if heads == nil {
		return segment{}, false
	}
	return slices.MinFunc(heads, func(a, b segment) int { return cmp.Compare(a.place(), b.place()) }), true
}

// put writes some cells into a block from a place on. One that did not read does not replace one that did.
func put(block, cells []cell, place int) []cell {
	for i, c := range cells {
		at := place + i
		for len(block) <= at {
			block = append(block, cell{at: -1})
		}
		if at >= 0 && (c.valid || !block[at].valid) {
			block[at] = c
		}
	}
	return block
}

func others(placed [][]cell, self int) [][]cell {
	return slices.Concat(placed[:self], placed[self+1:])
}

func upToLastRead(cells []cell) []cell {
	for len(cells) > 0 && !cells[len(cells)-1].valid {
		cells = cells[:len(cells)-1]
	}
	return cells
}
