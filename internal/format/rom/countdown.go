package rom

import (
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// bytesLeft returns how many bytes a countdown has from this one on, if this is one of a countdown's.
func (c cell) bytesLeft() int { return int(c.value &^ firstCopyBit) }

// copyNumber returns the copy that this is of, if it is one of a countdown's bytes.
func (c cell) copyNumber() int {
	if c.value&firstCopyBit != 0 {
		return 1
	}
	return 2
}

// countsDown returns how many of the bytes after one bear out that it starts a countdown.
func (r *reader) countsDown(at int) (votes int) {
	first := r.cell(at)
	if first.bytesLeft() > countdownBytes {
		return 0
	}
	for i := 1; i < first.bytesLeft(); i++ {
		if c := r.cell(at + i*BytePulses); c.valid && c.value == first.value-byte(i) {
			votes++
		}
	}
	return votes
}

// A countdown is what the first cells of a copy say of it.
type countdown struct {
	cells  int // The payload starts after so many.
	number int // That of the copy.
}

// findCountdown lets each of the first cells vote on where the countdown ends, and wants two to agree.
// It looks through twice a countdown's length, as a broken one may be followed at once by a whole one.
func findCountdown(cells []cell, afterLeader bool) (best countdown, found bool) {
	votes := map[countdown]int{}
	for i, c := range cells[:min(len(cells), 2*countdownBytes)] {
		if !c.valid || c.bytesLeft() < 1 || c.bytesLeft() > countdownBytes {
			continue
		}
		vote := countdown{cells: i + c.bytesLeft(), number: c.copyNumber()}
		votes[vote]++
		if votes[vote] > votes[best] {
			best = vote
		}
	}
	if votes[best] >= 2 {
		return best, true
	}
	// Mastered tapes may have a countdown of one byte, which only the XOR can bear out.
	found = afterLeader && cells[0].bytesLeft() == 1 && xorOfCells(cells[1:]) == 0
	return countdown{cells: 1, number: cells[0].copyNumber()}, found
}

// takeCountdown removes the countdown from a copy's cells, if it has one.
func (r *reader) takeCountdown(c *Copy, place *Place) {
	before := r.Pulses[max(r.Floor, place.From-trailerRun):place.From]
	afterLeader := len(before) > 0 && slices.Max(before) < r.low
	count, found := findCountdown(c.cells, afterLeader)
	if !found || count.cells >= len(c.cells) {
		return
	}
	c.Number = count.number
	c.cells = c.cells[count.cells:]
	c.slips = slices.DeleteFunc(c.slips, func(i int) bool { return i < count.cells })
	for i := range c.slips {
		c.slips[i] -= count.cells
	}
	place.Payload += count.cells * BytePulses
	if !afterLeader { // Otherwise it was written short, and none of it is missing.
		place.From = r.startBefore(place.From, countdownBytes-count.cells)
	}
}

// startBefore returns where so many unread bytes start, that lie just before a pulse. It stops at a hole.
func (r *reader) startBefore(at, bytes int) int {
	left := tape.Seconds(bytes) * r.byteTime
	negligible := r.widths[short].Seconds() / 2
	for at > r.Floor && left > negligible && r.Pulses[at-1] < r.widest {
		at--
		left -= r.Pulses[at].Seconds()
	}
	return at
}
