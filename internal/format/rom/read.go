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

// A reader reads bytes at one block's widths.
type reader struct {
	Source
	widths           []tape.Pulse
	low, high        tape.Pulse // between short and medium, and between medium and long
	byteTime         tape.Seconds
	shortest, widest tape.Pulse
}

// meanWidths returns the mean short, medium and long pulse of some whole bytes.
func meanWidths(pulses []tape.Pulse) (w [3]tape.Pulse) {
	n := tape.Pulse(len(pulses) / BytePulses)
	for p := range slices.Chunk(pulses, BytePulses) {
		w[long] += p[0] / n
		for i := 2; i < BytePulses; i += 2 {
			w[short] += min(p[i], p[i+1]) / (9 * n)
			w[medium] += max(p[i], p[i+1]) / (9 * n)
		}
	}
	return w
}

func byteTime(w []tape.Pulse) tape.Seconds {
	return (w[long] + w[medium] + 9*(w[short]+w[medium])).Seconds()
}

// sampleBytes is how many bytes show the widths of a copy.
const sampleBytes = 3

// WidthsAt returns the widths that the bytes at a pulse would have, and the timing that those are nearest to.
// The timing is nil if they are too close to each other to be this format's.
func WidthsAt(pulses []tape.Pulse, at int) ([]tape.Pulse, *Timing) {
	if at+sampleBytes*BytePulses > len(pulses) {
		return nil, nil
	}
	w := meanWidths(pulses[at : at+sampleBytes*BytePulses])
	if !(w[medium] > 1.2*w[short] && w[long] > 1.15*w[medium]) {
		return nil, nil
	}
	widths := slices.Clone(w[:])
	return widths, likeliestTiming(widths)
}

func (s Source) readerFor(w []tape.Pulse) *reader {
	return &reader{
		Source:   s,
		widths:   w,
		low:      (w[short] + w[medium]) / 2,
		high:     (w[medium] + w[long]) / 2,
		shortest: w[short] / 2,
		widest:   1.5 * w[long],
		byteTime: byteTime(w),
	}
}

// cell reads the byte at a pulse. Unless the reading is fixed, a pair need not
// straddle the threshold: it is enough that its pulses clearly differ.
func (r *reader) cell(at int) cell {
	if at+BytePulses > len(r.Pulses)+1 {
		return cell{at: -1}
	}
	var p [BytePulses]tape.Pulse
	if copy(p[:], r.Pulses[at:]) < BytePulses { // the last pulse has merged into the pause
		p[BytePulses-1] = r.widths[short] + r.widths[medium] - p[BytePulses-2]
	}
	step, top := 0.35*(r.widths[medium]-r.widths[short]), (r.high+r.widths[long])/2
	legal := p[0] > r.high && p[0] < r.widest && p[1] > r.low && p[1] < r.high
	if !r.Fixed {
		legal = p[0] > p[1] && p[0] > (r.widths[medium]+r.high)/2 && p[0] < r.widest && p[1] > (r.widths[short]+r.low)/2
	}
	var value uint
	for i := range 9 {
		a, b := math.Float32bits(float32(p[2+2*i])), math.Float32bits(float32(p[3+2*i])) // ordered as the widths are, without branches
		value |= uint((b-a)>>31) << i
		lo, hi := tape.Pulse(math.Float32frombits(min(a, b))), tape.Pulse(math.Float32frombits(max(a, b)))
		if r.Fixed {
			legal = legal && lo > r.shortest && lo < r.low && hi > r.low && hi < r.high
		} else {
			legal = legal && lo > r.shortest && hi-lo > step && hi < top
		}
	}
	return cell{int32(at), byte(value), legal && value == withParity(byte(value))}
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

// resume returns where bytes go on after one that does not read, or −1 if the block ends and none do.
func (r *reader) resume(at int, cells []cell) int {
	if end := r.trailerAfter(at); end >= 0 && end-at < 3 {
		countdown := min(int(cells[0].value&^firstCopyBit), countdownBytes)
		sum := xorOfCells(cells[min(len(cells), countdown):])
		if len(cells) > countdown+1 && (sum == 0 || end+1 < len(r.Pulses) && r.Pulses[end] > r.high) {
			return -1
		}
	}
	var elapsed tape.Seconds
	for next := max(at-BytePulses/2, 0); next+BytePulses < len(r.Pulses) && elapsed < longestHole; next++ {
		elapsed += r.Pulses[next].Seconds()
		if next == at || r.Pulses[next] < r.low || !r.cell(next).valid {
			continue
		}
		far := next-at > 2*BytePulses
		if !far || r.cell(next+BytePulses).valid || (next-at)%BytePulses == 0 || r.startsAnother(at, next, cells) {
			return next
		}
	}
	return -1
}

// startsAnother reports whether the byte at next, which is the first to read since the pulse at, is another block's.
// A dropout may take all that parts two copies. It may leave a single pulse, so it is measured by its time.
func (r *reader) startsAnother(at, next int, cells []cell) bool {
	if len(cells) <= countdownBytes {
		return false
	}
	lost := int(tape.Duration(r.Pulses[min(at, next):next]) / r.byteTime)
	far := next-at > 2*BytePulses || lost >= 2
	if votes := r.countsDown(next); far && votes >= 2 || votes == countdownBytes-1 {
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

// countsDown returns how many of the bytes after one bear out that it starts a countdown.
func (r *reader) countsDown(at int) (votes int) {
	first := r.cell(at).value
	left := int(first &^ firstCopyBit)
	for i := 1; i < left && left <= countdownBytes; i++ {
		if c := r.cell(at + i*BytePulses); c.valid && c.value == first-byte(i) {
			votes++
		}
	}
	return votes
}

// bridge adds cells for the unreadable pulses from at up to next.
func (r *reader) bridge(d *Copy, at, next int) {
	bytes := float64(tape.Duration(r.Pulses[min(at, next):next]) / r.byteTime)
	if n := (next - at) / BytePulses; n*BytePulses == next-at && math.Abs(bytes-float64(n)) < 0.5 {
		for ; at < next; at += BytePulses {
			d.cells = append(d.cells, r.cell(at))
		}
		return
	}
	for range int(math.Round(bytes)) {
		d.cells = append(d.cells, cell{at: -1})
	}
	d.slips = append(d.slips, len(d.cells))
}

// trailerAfter returns where the end marker or the trailer starts, or −1 if none comes soon.
func (r *reader) trailerAfter(at int) int {
	run := 0
	for i := at; i < min(at+50*BytePulses, len(r.Pulses)); i++ {
		if p := r.Pulses[i]; p > r.low || p < r.shortest {
			run = 0
			continue
		}
		run++
		if run == trailerRun || i == at+1 && i+1 == len(r.Pulses) && r.Pulses[at] > r.high {
			if start := i + 1 - run; start == at || r.Pulses[start-1] < r.high {
				return start
			}
			return i - run
		}
	}
	return -1
}

// takeCountdown finds the countdown among the first cells, and removes it. A
// broken countdown may be followed at once by a whole one.
func (r *reader) takeCountdown(d *Copy, b *Place) {
	type ending struct{ at, copy int }
	votes := map[ending]int{}
	var best ending
	for i, c := range d.cells[:min(len(d.cells), 2*countdownBytes)] {
		if left := int(c.value &^ firstCopyBit); c.valid && left >= 1 && left <= countdownBytes {
			e := ending{i + left, 2 - int(c.value>>7)}
			votes[e]++
			if votes[e] > votes[best] {
				best = e
			}
		}
	}
	before := r.Pulses[max(r.Floor, b.From-trailerRun):b.From]
	led := len(before) > 0 && slices.Max(before) < r.low
	if first := d.cells[0].value; votes[best] < 2 && led && first&^firstCopyBit == 1 && xorOfCells(d.cells[1:]) == 0 {
		best = ending{1, 2 - int(first>>7)} // a countdown of one byte, which only the XOR bears out
		votes[best] = 2
	}
	if votes[best] < 2 || best.at >= len(d.cells) {
		return
	}
	d.Number = best.copy
	d.cells = d.cells[best.at:]
	d.slips = slices.DeleteFunc(d.slips, func(i int) bool { return i < best.at })
	for i := range d.slips {
		d.slips[i] -= best.at
	}
	b.Payload += best.at * BytePulses
	// Take in the countdown's bytes that did not read, which lie before the first that did.
	missing := tape.Seconds(countdownBytes-best.at) * r.byteTime
	if led {
		return // the leader runs up to it: it was written short
	}
	for b.From > r.Floor && missing > r.widths[short].Seconds()/2 && r.Pulses[b.From-1] < r.widest {
		b.From--
		missing -= r.Pulses[b.From].Seconds()
	}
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
