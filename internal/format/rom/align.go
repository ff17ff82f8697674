package rom

import (
	"cmp"
	"math"
	"slices"
)

// A segment is a series of cells with no slip among them.
type segment struct {
	copy     int
	from, to int // cells
	offset   int // from a cell's index to its place in the block
}

// SameBlock reports whether two copies are of one payload, as far as they can be read.
func SameBlock(a, b *Copy) bool {
	agree, disagree := 0, 0
	placed := align([]Found{{Copy: a}, {Copy: b}})
	for i := range min(len(placed[0]), len(placed[1])) {
		if x, y := placed[0][i], placed[1][i]; x.valid && y.valid && x.value == y.value {
			agree++
		} else if x.valid && y.valid {
			disagree++
		}
	}
	return agree > 8*disagree
}

// expect returns the copies, with a place for each fragment: by the time since the piece before it broke
// off, and exactly if the fragment ends its copy where the stated size says that it should.
func expect(copies []Found, size int) []Found {
	const between = countdownBytes + 3 // the bytes' worth of time from the end of one copy to the payload of the next
	copies = slices.Clone(copies)
	var brokeOff *int // where the piece before did
	for i := range copies {
		c := &copies[i]
		at, known := 0, c.Number != 0
		fromEnd := size + 1 - len(c.cells)
		switch {
		case known:
		case brokeOff != nil:
			lost := int(math.Round(float64((c.Span.Start - copies[i-1].Span.End) / byteTime(c.Widths))))
			at, known = *brokeOff+lost, true
			if at > size {
				at -= size + 1 + between
			}
			if !c.Open && max(at-fromEnd, fromEnd-at) <= 2+lost/8 {
				at = fromEnd
			}
		case c.Open && len(c.cells) <= countdownBytes: // it is the countdown
			at, known = -countdownBytes, true
		case !c.Open && size != HeaderSize && fromEnd >= 0: // only a header gives another size
			at, known = fromEnd, true
		}
		brokeOff = nil
		if known {
			c.expected = &at
		}
		if end := at + len(c.cells); known && c.Open {
			brokeOff = &end
		}
	}
	return copies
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
		placed := place(copies, slips)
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

// place lays out each copy's segments, which start at its slips. The time elapsed
// gives a first guess of where one goes, and the other copies correct it.
func place(copies []Found, slips [][]int) [][]cell {
	placed := make([][]cell, len(copies))
	pending := make([][]segment, len(copies))
	for i, c := range copies {
		from := 0
		for _, to := range append(slices.Clip(slips[i]), len(c.cells)) {
			pending[i] = append(pending[i], segment{copy: i, from: from, to: to})
			from = to
		}
	}
	startless := func(s segment) int { return 1 - min(1, copies[s.copy].Number) }
	for {
		var heads []segment
		for _, p := range pending {
			if len(p) > 0 {
				heads = append(heads, p[0])
			}
		}
		if len(heads) == 0 {
			return placed
		}
		s := slices.MinFunc(heads, func(a, b segment) int {
			return cmp.Or(startless(a)-startless(b), a.from+a.offset-b.from-b.offset)
		})
		cells := copies[s.copy].cells[s.from:s.to]
		if s.from > 0 {
			s.offset += shiftAfterSlip(cells, s.from+s.offset, len(upToLastRead(placed[s.copy])), others(placed, s.copy))
		} else if startless(s) == 1 {
			s.offset = placeOfFragment(cells, copies[s.copy].expected, others(placed, s.copy))
		}
		for i, c := range cells {
			at := s.from + s.offset + i
			for len(placed[s.copy]) <= at {
				placed[s.copy] = append(placed[s.copy], cell{at: -1})
			}
			if at >= 0 && (c.valid || !placed[s.copy][at].valid) {
				placed[s.copy][at] = c
			}
		}
		pending[s.copy] = pending[s.copy][1:]
		if len(pending[s.copy]) > 0 {
			pending[s.copy][0].offset = s.offset
		}
	}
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

const (
	compared = 256 // cells of a segment that are held against the other copies
	byChance = 3   // so many may match anywhere
)

// shiftAfterSlip returns how far from their place by the time elapsed the other
// copies put some cells. They cannot go before the place floor.
func shiftAfterSlip(cells []cell, at, floor int, others [][]cell) (best int) {
	const (
		reach      = 400 // bytes by which the time may be wrong
		convincing = 24  // matches that overrule the time where nothing else speaks against it
	)
	marked := novel(cells)
	score, contradicted := agreement(cells, marked, at, others)
	most := score + score/2 + convincing
	if contradicted {
		most += byChance - convincing
	}
	for step := 1; step < 2*reach; step++ {
		shift := (step + 1) / 2 * (1 - step%2*2) // nearest first
		if score, _ := agreement(cells, marked, at+shift, others); score > most && at+shift >= floor {
			best, most = shift, score
		}
	}
	return best
}

// novel marks the cells that do not repeat an earlier one with its predecessor.
// Only they say where a segment belongs, as padding and patterns match at many shifts.
func novel(cells []cell) (marks [compared]bool) {
	seen := map[[2]byte]bool{}
	for i, c := range cells[:min(len(cells), compared)] {
		pair := [2]byte{cells[max(0, i-1)].value, c.value}
		marks[i], seen[pair] = !seen[pair], true
	}
	return marks
}

// placeOfFragment returns where cells with no countdown belong: where they are
// expected, unless the other copies contradict that, or else where they agree best.
func placeOfFragment(cells []cell, expected *int, others [][]cell) (best int) {
	var all [compared]bool
	for i := range all {
		all[i] = true
	}
	if expected != nil {
		best = *expected
	}
	score, contradicted := agreement(cells, all, best, others)
	if expected != nil && !contradicted {
		return best
	}
	most, longest := score+score/2+byChance, 0
	for _, other := range others {
		longest = max(longest, len(other))
	}
	for at := -min(len(cells), compared); at < longest; at++ {
		if score, _ := agreement(cells, all, at, others); score > most {
			best, most = at, score
		}
	}
	return best
}

// agreement counts the marked cells that match the other copies at a place, less much for any that
// does not. It returns the best that a start of the cells does, as they may slip again.
func agreement(cells []cell, marked [compared]bool, at int, others [][]cell) (score int, contradicted bool) {
	const mismatch = 8
	running := 0
	for _, other := range others {
		for i := max(0, -at); i < min(len(cells), compared, len(other)-at) && running > score-2*mismatch; i++ {
			switch o := other[at+i]; {
			case !o.valid || !cells[i].valid:
			case o.value != cells[i].value:
				running, contradicted = running-mismatch, true
			case marked[i]:
				running++
			}
			score = max(score, running)
		}
	}
	return score, contradicted
}
