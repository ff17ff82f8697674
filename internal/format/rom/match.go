package rom

import "slices"

const (
	compared = 256 // So many cells of a segment are held against the other copies.
	byChance = 3   // So many may match anywhere.
)

// shiftAfterSlip returns how far from their place by the time elapsed the other
// copies put some cells. They cannot go before the place floor.
func shiftAfterSlip(cells []cell, place, floor int, others [][]cell) (best int) {
	const (
		reach      = 400 // The time may be wrong by so many bytes.
		convincing = 24  // It takes so many more matches to overrule the time, where nothing speaks against that.
	)
	counts := novel(cells)
	byTime, isContradicted := agreement(cells, counts, place, others)
	margin := convincing
	if isContradicted {
		margin = byChance
	}
	toBeat := byTime + byTime/2 + margin
	try := func(shift int) {
		score, _ := agreement(cells, counts, place+shift, others)
		if score > toBeat && place+shift >= floor {
			best = shift
			toBeat = score
		}
	}
	for distance := 1; distance <= reach; distance++ { // Of two that are equal, the nearer stands.
		try(-distance)
		try(distance)
	}
	return best
}

// novel marks the cells that do not repeat an earlier one with its predecessor.
// Only they say where a segment belongs, as padding and patterns match at many shifts.
func novel(cells []cell) []bool {
	marks := make([]bool, min(len(cells), compared))
	seen := map[[2]byte]bool{}
	for i := range marks {
		pair := [2]byte{cells[max(0, i-1)].value, cells[i].value}
		marks[i] = !seen[pair]
		seen[pair] = true
	}
	return marks
}

// placeOfFragment returns where cells with no countdown belong: where they are
// expected, unless the other copies contradict that, or else where they agree best.
func placeOfFragment(cells []cell, expected expectation, others [][]cell) int {
	all := slices.Repeat([]bool{true}, compared)
	best := expected.place
	asExpected, isContradicted := agreement(cells, all, best, others)
	if expected.isKnown && !isContradicted {
		return best
	}
	longest := 0
	for _, other := range others {
		longest = max(longest, len(other))
	}
	toBeat := asExpected + asExpected/2 + byChance
	for place := -min(len(cells), compared); place < longest; place++ {
		if score, _ := agreement(cells, all, place, others); score > toBeat {
			best = place
			toBeat = score
		}
	}
	return best
}

// agreement scores some cells at a place. Each that counts earns a point if it matches another copy, and any that
// does not match loses many. The score is the best that a start of the cells reaches, as they may slip again.
func agreement(cells []cell, counts []bool, place int, others [][]cell) (score int, isContradicted bool) {
	const mismatch = 8 // points

	running := 0
	for _, other := range others {
		end := min(len(cells), compared, len(other)-place)
		for i := max(0, -place); i < end; i++ {
			if running <= score-2*mismatch {
				return score, isContradicted // They have plainly parted.
			}
			own, theirs := cells[i], other[place+i]
			if !own.valid || !theirs.valid {
				continue
			}
			if own.value != theirs.value {
				running -= mismatch
				isContradicted = true
			} else if counts[i] {
				running++
			}
			score = max(score, running)
		}
	}
	return score, isContradicted
}
