package loader

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	romHorizon tape.Seconds = 3 // the longest hole across which a block is followed

	romTrailer = 12 // short pulses in a row, which no data has
)

// romMarker is a quick test of whether a ROM byte, and another after it, might start at p[0].
func romMarker(p []tape.Pulse) bool {
	return differ(p[0], p[1])&differ(p[0], p[2])&differ(p[0], p[3])&differ(p[2], p[3])&^differ(p[0], p[ROMByte]) == 1 && p[0] > p[1]
}

// A romReader reads bytes at one block's widths.
type romReader struct {
	*scan
	widths           []tape.Pulse
	low, high        tape.Pulse // between short and medium, and between medium and long
	byteTime         tape.Seconds
	shortest, widest tape.Pulse
}

// ROMWidths returns the mean short, medium and long pulse of some whole bytes.
func ROMWidths(pulses []tape.Pulse) (w [3]tape.Pulse) {
	n := tape.Pulse(len(pulses) / ROMByte)
	for p := range slices.Chunk(pulses, ROMByte) {
		w[long] += p[0] / n
		for i := 2; i < ROMByte; i += 2 {
			w[short] += min(p[i], p[i+1]) / (9 * n)
			w[medium] += max(p[i], p[i+1]) / (9 * n)
		}
	}
	return w
}

func romByteTime(w []tape.Pulse) tape.Seconds {
	return (w[long] + w[medium] + 9*(w[short]+w[medium])).Seconds()
}

// newROMReader takes the widths from the three bytes at a pulse, and returns nil if they are not ROM bytes.
func (s *scan) newROMReader(at int) *romReader {
	const sample = 3
	if at+sample*ROMByte > len(s.pulses) {
		return nil
	}
	w := ROMWidths(s.pulses[at : at+sample*ROMByte])
	speed, ratio := s.mismatch(romTiming(w[:]), w[:], at)
	if !(speed < maxSpeedError && ratio < maxRatioError && w[medium] > 1.2*w[short] && w[long] > 1.15*w[medium]) {
		return nil
	}
	r := &romReader{
		scan: s, widths: w[:], low: (w[short] + w[medium]) / 2, high: (w[medium] + w[long]) / 2,
		byteTime: romByteTime(w[:]), shortest: w[short] / 2, widest: 1.5 * w[long],
	}
	for i := range sample {
		if !r.cell(at + i*ROMByte).valid {
			return nil
		}
	}
	return r
}

// cell reads the byte at a pulse. Unless the reading is fixed, a pair need not
// straddle the threshold: it is enough that its pulses clearly differ.
func (r *romReader) cell(at int) cell {
	if at+ROMByte > len(r.pulses)+1 {
		return cell{at: -1}
	}
	var p [ROMByte]tape.Pulse
	if copy(p[:], r.pulses[at:]) < ROMByte { // the last pulse has merged into the pause
		p[ROMByte-1] = r.widths[short] + r.widths[medium] - p[ROMByte-2]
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

// readROM reads the block that has a byte at the given pulse, keeping its place across damage.
func (s *scan) readROM(first int) []Block {
	r := s.newROMReader(first)
	if r == nil {
		return nil
	}
	d := &ROMDetail{}
	at, limit := first, len(s.pulses)
	for {
		if c := r.cell(at); c.valid {
			d.cells = append(d.cells, c)
			at += ROMByte
			continue
		}
		next := r.resume(at, d.cells)
		if next < 0 {
			break
		}
		if r.startsAnother(at, next, d.cells) {
			limit = next
			break
		}
		r.bridge(d, at, next)
		at = next
	}
	at = min(at, len(s.pulses))
	end := r.trailerAfter(at)
	d.Open = end < 0 || end > limit
	if !d.Open && end-at > ROMByte/2 {
		r.bridge(d, at, end)
		at = end
	} else if !d.Open && tape.Duration(s.pulses[at:end+1]) > r.byteTime/2 {
		d.Open = true // A hole lies in the place of the end marker, and may hide more bytes.
	}
	b := Block{Format: romTiming(r.widths), Widths: r.widths, Range: index.Range{From: first, To: at}, ROM: d, Tries: 1}
	r.takeCountdown(&b)
	b.Lead = s.pilotStart(b.From, 1)
	b.judgeROM()
	return []Block{b}
}

// resume returns where bytes go on after one that does not read, or −1 if the block ends and none do.
func (r *romReader) resume(at int, cells []cell) int {
	if end := r.trailerAfter(at); end >= 0 && end-at < 3 {
		countdown := min(int(cells[0].value&^romFirstCopy), romCountdown)
		sum := xorOfCells(cells[min(len(cells), countdown):])
		if len(cells) > countdown+1 && (sum == 0 || end+1 < len(r.pulses) && r.pulses[end] > r.high) {
			return -1
		}
	}
	var elapsed tape.Seconds
	for next := max(at-ROMByte/2, 0); next+ROMByte < len(r.pulses) && elapsed < romHorizon; next++ {
		elapsed += r.pulses[next].Seconds()
		if next == at || r.pulses[next] < r.low || !r.cell(next).valid {
			continue
		}
		far := next-at > 2*ROMByte
		if !far || r.cell(next+ROMByte).valid || (next-at)%ROMByte == 0 || r.startsAnother(at, next, cells) {
			return next
		}
	}
	return -1
}

// startsAnother reports whether the byte at next, which is the first to read since the pulse at, is another block's.
// A dropout may take all that parts two copies. It may leave a single pulse, so it is measured by its time.
func (r *romReader) startsAnother(at, next int, cells []cell) bool {
	if len(cells) <= romCountdown {
		return false
	}
	lost := int(tape.Duration(r.pulses[min(at, next):next]) / r.byteTime)
	far := next-at > 2*ROMByte || lost >= 2
	if votes := r.countsDown(next); far && votes >= 2 || votes == romCountdown-1 {
		return true
	}
	for start := range min(lost, len(cells)-romCountdown/2) {
		// If the hole took so many bytes from the start of the second copy, that must end by here.
		end := next + (len(cells)+lost-2*start)*ROMByte
		if r.repeats(next, cells[start:]) && !r.cell(end).valid {
			return true
		}
	}
	return false
}

// repeats reports whether the bytes from a pulse on are some cells again, as far as both can be read.
// One value over and over shows nothing, as padding matches anywhere.
func (r *romReader) repeats(at int, cells []cell) bool {
	cells = cells[:min(len(cells), compared)]
	var same []byte
	for i, c := range cells {
		again := r.cell(at + i*ROMByte)
		if !c.valid || !again.valid {
			continue
		}
		if (c.value^again.value)&^romFirstCopy != 0 { // The two countdowns differ in that bit.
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
func (r *romReader) countsDown(at int) (votes int) {
	first := r.cell(at).value
	left := int(first &^ romFirstCopy)
	for i := 1; i < left && left <= romCountdown; i++ {
		if c := r.cell(at + i*ROMByte); c.valid && c.value == first-byte(i) {
			votes++
		}
	}
	return votes
}

// bridge adds cells for the unreadable pulses from at up to next.
func (r *romReader) bridge(d *ROMDetail, at, next int) {
	bytes := float64(tape.Duration(r.pulses[min(at, next):next]) / r.byteTime)
	if n := (next - at) / ROMByte; n*ROMByte == next-at && math.Abs(bytes-float64(n)) < 0.5 {
		for ; at < next; at += ROMByte {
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
func (r *romReader) trailerAfter(at int) int {
	run := 0
	for i := at; i < min(at+50*ROMByte, len(r.pulses)); i++ {
		if p := r.pulses[i]; p > r.low || p < r.shortest {
			run = 0
			continue
		}
		run++
		if run == romTrailer || i == at+1 && i+1 == len(r.pulses) && r.pulses[at] > r.high {
			if start := i + 1 - run; start == at || r.pulses[start-1] < r.high {
				return start
			}
			return i - run
		}
	}
	return -1
}

// takeCountdown finds the countdown among the first cells, and removes it. A
// broken countdown may be followed at once by a whole one.
func (r *romReader) takeCountdown(b *Block) {
	d := b.ROM
	type ending struct{ at, copy int }
	votes := map[ending]int{}
	var best ending
	for i, c := range d.cells[:min(len(d.cells), 2*romCountdown)] {
		if left := int(c.value &^ romFirstCopy); c.valid && left >= 1 && left <= romCountdown {
			e := ending{i + left, 2 - int(c.value>>7)}
			votes[e]++
			if votes[e] > votes[best] {
				best = e
			}
		}
	}
	b.body = b.From
	before := r.pulses[max(r.floor, b.From-romTrailer):b.From]
	led := len(before) > 0 && slices.Max(before) < r.low
	if first := d.cells[0].value; votes[best] < 2 && led && first&^romFirstCopy == 1 && xorOfCells(d.cells[1:]) == 0 {
		best = ending{1, 2 - int(first>>7)} // a countdown of one byte, which only the XOR bears out
		votes[best] = 2
	}
	if votes[best] < 2 || best.at >= len(d.cells) {
		return
	}
	d.Copy, d.cells = best.copy, d.cells[best.at:]
	d.slips = slices.DeleteFunc(d.slips, func(i int) bool { return i < best.at })
	for i := range d.slips {
		d.slips[i] -= best.at
	}
	b.body += best.at * ROMByte
	// Take in the countdown's bytes that did not read, which lie before the first that did.
	missing := tape.Seconds(romCountdown-best.at) * r.byteTime
	if led {
		return // the leader runs up to it: it was written short
	}
	for b.From > r.floor && missing > r.widths[short].Seconds()/2 && r.pulses[b.From-1] < r.widest {
		b.From--
		missing -= r.pulses[b.From].Seconds()
	}
}

// judgeROM sets a block's payload and check from its cells.
func (b *Block) judgeROM() {
	d := b.ROM
	values := make([]byte, len(d.cells))
	whole := true
	for i, c := range d.cells {
		values[i] = c.value
		if !c.valid {
			whole = false
			if i < len(values)-1 {
				b.Bad = index.Range{From: i, To: i + 1}.AddTo(b.Bad)
			}
		}
	}
	b.SetROMPayload(values[:len(values)-1])
	b.Check = checkOf(whole && len(d.slips) == 0 && len(values) > 1 && xorOf(values) == 0)
	b.Cut = d.Copy == 0 || d.Open && b.Check == Failed
}
