package rom

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	longestHole tape.Seconds = 3 // the longest hole across which a block is followed

	trailerRun = 12 // short pulses in a row, which no data has
)

// MayStart is a quick test of whether a byte, and another after it, might start at p[0].
// It needs more than BytePulses pulses.
func MayStart(p []tape.Pulse) bool {
	// The first pulse is long, so it differs from the next three. The two of the first bit differ from each other.
	differences := width.Differ(p[0], p[1]) & width.Differ(p[0], p[2]) & width.Differ(p[0], p[3]) & width.Differ(p[2], p[3])
	return differences&^width.Differ(p[0], p[BytePulses]) == 1 && p[0] > p[1]
}

// A Source is pulses that copies are read from.
type Source struct {
	Pulses []tape.Pulse
	Floor  int  // No copy starts before this pulse.
	Fixed  bool // The pulses must fall on the right side of thresholds, as they must for the real machine.
}

// A Place is where a copy lies among the pulses of its source.
type Place struct {
	index.Range     // From its countdown to its XOR.
	Payload     int // The pulse at which its payload starts.
}

// Read reads the copy that has a byte at some pulse, with the widths that [WidthsAt] gave there.
// It keeps its place across damage. It returns nil if those pulses are not bytes of this format.
func (s Source) Read(first int, widths []tape.Pulse) (*Copy, Place) {
	r := s.readerFor(widths)
	for i := range sampleBytes {
		if !r.cell(first + i*BytePulses).valid {
			return nil, Place{}
		}
	}
	c := &Copy{Timing: likeliestTiming(widths), Widths: widths}
	at, limit := r.readCells(c, first)
	place := Place{Range: index.Range{From: first, To: r.readEnd(c, at, limit)}, Payload: first}
	r.takeCountdown(c, &place)
	c.check()
	return c, place
}

// readCells reads bytes for as long as they go on. It returns where they stop, and where the next copy may start.
func (r *reader) readCells(c *Copy, at int) (end, limit int) {
	for {
		if cell := r.cell(at); cell.valid {
			c.cells = append(c.cells, cell)
			at += BytePulses
			continue
		}
		next := r.resume(at, c.cells)
		if next < 0 {
			return min(at, len(r.Pulses)), len(r.Pulses)
		}
		if r.startsAnother(at, next, c.cells) {
			return min(at, len(r.Pulses)), next
		}
		r.bridge(c, at, next)
		at = next
	}
}

// readEnd looks for the end marker after the last byte that has read, and returns where the copy ends.
func (r *reader) readEnd(c *Copy, at, limit int) int {
	end := r.trailerAfter(at)
	switch {
	case end < 0 || end > limit:
		c.Open = true
	case end-at > BytePulses/2:
		r.bridge(c, at, end)
		return end
	case tape.Duration(r.Pulses[at:end+1]) > r.byteTime/2:
		c.Open = true // A hole lies in the place of the end marker, and may hide more bytes.
	}
	return at
}

// EndAfter returns where a copy's pulses end, given where its XOR does. That is after its end marker, if it has one.
func (c *Copy) EndAfter(pulses []tape.Pulse, to int) int {
	const reach = 0.2 // of the long pulse's width

	if to < len(pulses) && math.Abs(float64(pulses[to]/c.Widths[long])-1) < reach {
		return to + 1
	}
	return to
}

// nearby is how many pulses may lie between two bytes that read, for the second to be believed on its own.
const nearby = 2 * BytePulses

// resume returns where bytes go on after one that does not read, or −1 if the block ends and none do.
func (r *reader) resume(at int, cells []cell) int {
	if r.endsAt(at, cells) {
		return -1
	}
	var elapsed tape.Seconds
	from := max(at-BytePulses/2, 0) // The last byte may have lost some pulses, and taken this one's.
	for next := from; next+BytePulses < len(r.Pulses) && elapsed < longestHole; next++ {
		elapsed += r.Pulses[next].Seconds()
		if next == at || r.Pulses[next] < r.low || !r.cell(next).valid {
			continue
		}
		// Noise passes for a byte now and then, so one that comes after much damage needs something to bear it out.
		isInStep := (next-at)%BytePulses == 0
		if next-at <= nearby || isInStep {
			return next
		}
		if r.cell(next+BytePulses).valid || r.startsAnother(at, next, cells) {
			return next
		}
	}
	return -1
}

// endsAt reports whether some cells are a whole copy, that ends at a pulse.
// A trailer must follow at once, and either the XOR holds or there is an end marker.
func (r *reader) endsAt(at int, cells []cell) bool {
	const stray = 2 // pulses that may come first

	end := r.trailerAfter(at)
	if end < 0 || end-at > stray {
		return false
	}
	counted := min(cells[0].bytesLeft(), countdownBytes)
	if len(cells) <= counted+1 {
		return false // It has no room for a payload and its XOR.
	}
	hasMarker := end+1 < len(r.Pulses) && r.Pulses[end] > r.high
	return hasMarker || xorOfCells(cells[counted:]) == 0
}

// startsAnother reports whether the byte at next, which is the first to read since the pulse at, is another block's.
// A dropout may take all that parts two copies. It may leave a single pulse, so it is measured by its time.
func (r *reader) startsAnother(at, next int, cells []cell) bool {
	if len(cells) <= countdownBytes {
		return false
	}
	lost := int(tape.Duration(r.Pulses[min(at, next):next]) / r.byteTime)
	hasRoom := next-at > nearby || lost >= 2
	votes := r.countsDown(next)
	if votes == countdownBytes-1 {
		return true // A whole countdown needs nothing more.
	}
	if hasRoom && votes >= 2 {
		return true
	}
	for start := range min(lost, len(cells)-countdownBytes/2) {
		// If the hole took so many bytes from the start of the second copy, that must end by here.
		end := next + (len(cells)+lost-2*start)*BytePulses
		if r.repeats(next, cells[start:]) && !r.cell(end).valid {
			return true
		}
	}
	return false
}

// repeats reports whether the bytes from a pulse on are some cells again, as far as both can be read.
// One value over and over shows nothing, as padding matches anywhere.
func (r *reader) repeats(at int, cells []cell) bool {
	cells = cells[:min(len(cells), compared)]
	var same []byte
	for i, c := range cells {
		again := r.cell(at + i*BytePulses)
		if !c.valid || !again.valid {
			continue
		}
		if (c.value^again.value)&^firstCopyBit != 0 { // The two countdowns differ in that bit.
			return false
		}
		same = append(same, c.value)
	}
	return 2*len(same) > len(cells) && slices.Min(same) != slices.Max(same)
}

func xorOfCells(cells []cell) (x byte) {
	for _, c := range cells {
		x ^= c.value
	}
	return x
}

// bridge adds cells for the unreadable pulses from at up to next.
func (r *reader) bridge(c *Copy, at, next int) {
	byTime := float64(tape.Duration(r.Pulses[min(at, next):next]) / r.byteTime)
	byCount := (next - at) / BytePulses
	isInStep := (next-at)%BytePulses == 0
	if isInStep && math.Abs(byTime-float64(byCount)) < 0.5 {
		// No pulse is lost, so each of these bytes is still evidence of its bits.
		for ; at < next; at += BytePulses {
			c.cells = append(c.cells, r.cell(at))
		}
		return
	}
	for range int(math.Round(byTime)) {
		c.cells = append(c.cells, cell{at: -1})
	}
	c.slips = append(c.slips, len(c.cells))
}

// trailerAfter returns where the end marker or the trailer starts, or −1 if none comes soon.
func (r *reader) trailerAfter(at int) int {
	const soon = 50 * BytePulses

	isShort := func(i int) bool { return r.Pulses[i] >= r.shortest && r.Pulses[i] <= r.low }
	if at+2 == len(r.Pulses) && r.Pulses[at] > r.high && isShort(at+1) {
		return at // The pulses end with a marker, and no trailer.
	}
	run := 0
	for i := at; i < min(at+soon, len(r.Pulses)); i++ {
		if !isShort(i) {
			run = 0
			continue
		}
		run++
		if run < trailerRun {
			continue
		}
		start := i + 1 - run
		if start > at && r.Pulses[start-1] >= r.high {
			return start - 1 // That is the marker.
		}
		return start
	}
	return -1
}

// check sets a copy's payload from its cells, and tests it.
func (c *Copy) check() {
	values := make([]byte, len(c.cells))
	allRead := true
	for i, cell := range c.cells {
		values[i] = cell.value
		allRead = allRead && cell.valid
		if !cell.valid && i < len(values)-1 {
			c.Bad = index.Range{From: i, To: i + 1}.AddTo(c.Bad)
		}
	}
	c.Payload = values[:len(values)-1]
	isCounted := len(c.slips) == 0 && len(c.Payload) > 0
	c.Passes = allRead && isCounted && xorOf(values) == 0
	c.Cut = c.Number == 0 || c.Open && !c.Passes
}
