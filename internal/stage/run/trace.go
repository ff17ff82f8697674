package run

import (
	"cmp"
	"image"
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/internal/format/loader"
)

// A block is bytes that one instruction stored at consecutive addresses, at the pace of the tape.
type block struct {
	store uint16     // the instruction
	first uint16     // the address of the first byte
	step  int        // from one address to the next: +1 or −1
	data  []byte     // in the order of the tape
	done  cpu.Cycles // when the last was stored
	ends  []int      // the pulses that had been played as each was stored

	check     loader.Check
	checkedAt int // the pulse at which the loader checked it; 0 if it did not
}

// What the pulses of one byte can number. The ROM's format has 20, and a loader that unpacks stores some bytes with none.
const fewestPerByte, mostPerByte, longestWait = 2, 24, 64

func (b *block) address(i int) uint16 { return b.first + uint16(b.step*i) }

func (b *block) holds(address uint16) bool {
	return int((address-b.first)*uint16(b.step)) < len(b.data)
}

// pulsesPerByte returns the pulses that a byte usually takes.
func (b *block) pulsesPerByte() int {
	var counts [longestWait + 1]int
	for i := 1; i < len(b.ends); i++ {
		counts[b.ends[i]-b.ends[i-1]]++
	}
	for n, left := 0, len(b.ends)/2; ; n++ {
		left -= counts[n]
		if left <= 0 {
			return n
		}
	}
}

// pulses returns those of the block's bytes.
func (b *block) pulses() index.Range {
	return index.Range{From: max(0, b.ends[0]-cmp.Or(b.pulsesPerByte(), 8)), To: b.ends[len(b.ends)-1]}
}

// bytesIn returns the bytes that some pulses belong to, counted from the lowest address.
func (b *block) bytesIn(pulses index.Range) index.Range {
	if pulses.Overlap(b.pulses()).Len() == 0 {
		return index.Range{}
	}
	r := index.Range{From: sort.SearchInts(b.ends, pulses.From+1), To: min(len(b.data), sort.SearchInts(b.ends, pulses.To)+1)}
	if b.step < 0 {
		return index.Range{From: len(b.data) - r.To, To: len(b.data) - r.From}
	}
	return r
}

// part returns a range of the block's bytes as a block.
func (b *block) part(from, to int) *block {
	return &block{store: b.store, first: b.address(from), step: b.step, data: b.data[from:to], ends: b.ends[from:to]}
}

// inMemory returns the block's lowest address, and its bytes from there up.
func (b *block) inMemory() (loader.Address, []byte) {
	data := slices.Clone(b.data)
	if b.step > 0 {
		return loader.Address(b.first), data
	}
	slices.Reverse(data)
	return loader.Address(b.address(len(data) - 1)), data
}

// A visit is the first time that the processor came to an address which the tape had filled.
type visit struct {
	pc    uint16
	pulse int
	now   cpu.Cycles
}

// A turn is one time that a branch went some way.
type turn struct {
	pulse int
	now   cpu.Cycles
	way   cpu.Ways
}

// keptTurns is more than the pages that a loader checks.
const keptTurns = 512

// A trace is the record of a run.
type trace struct {
	*harness            // as it ended
	blocks   []*block   // in order
	visits   []visit    // in order, one for each piece of code
	saved    []*harness // in order, from which to try what else might have happened
	pictures []*image.Paletted
	turns    map[uint16][]turn // the first few times that each branch was come to, if the title has an unknown format

	starved   bool // it was left waiting for tape
	wantsMore bool // so it is once the user has pressed a key
}

// record runs a harness until it is over, or has passed a pulse.
func record(from *harness, limit int) *trace {
	const (
		saveEvery = 4096 // pulses
		shown     = 150  // ticks after the tape has gone quiet, at which a program has put up its screen
	)
	probe := new(cpu.Probe)
	t := &trace{harness: from.clone(probe)}
	r := recorder{trace: t, open: new([1 << 16]*block)}
	probe.OnStore, probe.OnVisit, probe.OnBranch = r.store, r.visit, r.turn
	if limit == math.MaxInt && t.title.hasUnknown() {
		t.turns = map[uint16][]turn{}
		for pc := range probe.Branches {
			probe.Branches[pc] = cpu.Heeded
		}
	}
	for going, last := true, 0; going && t.Tape.At < limit; {
		if n := len(t.saved); n == 0 || t.Tape.At-last >= saveEvery {
			if last = t.Tape.At; n == 0 || endingAfter(t.title.unknown, last-saveEvery).From < last+2*saveEvery {
				t.saved = append(t.saved, t.clone(nil))
			}
			if t.title.played != nil {
				t.title.played(saveEvery)
			}
		}
		going = t.runTo(max(t.nextTick, t.Now+1), limit)
		if t.idle == 2 || t.idle == shown || t.idle == firstPress-1 || !going {
			t.pictures = append(t.pictures[max(0, len(t.pictures)-keptPictures):], t.Picture())
		}
	}
	for _, b := range r.open {
		if b != nil {
			r.close(b)
		}
	}
	t.blocks = fromTape(t.blocks)
	return t
}

const keptPictures = 8

// finish finds out what a machine that has stopped loading is waiting for. One that has
// started nothing since is given some time and a few keys, as it may be showing a picture.
func (t *trace) finish() {
	const rounds, wait, glance = 10, 200, 50 // ticks, but for the first
	t.Probe.OnStore = nil
	for n := 0; ; n++ {
		if t.starved = t.wantsTape(); t.starved || t.Halted != "" || t.AtPrompt() {
			return
		}
		if begun := len(t.visits) > 0 && t.visits[len(t.visits)-1].pulse >= t.listened-longestWait; begun || n == rounds {
			break
		}
		t.urge(wait)
	}
	after := t.clone(new(cpu.Probe))
	after.urge(glance)
	t.wantsMore = after.wantsTape()
}

// A recorder adds to a trace what a probe sees.
type recorder struct {
	*trace
	open *[1 << 16]*block // by the instruction that stores it
}

func (r recorder) store(pc, address uint16, value byte) {
	const sure = 4 // bytes, after which a block's addresses are watched
	at := r.Tape.At
	if !r.Tape.Moving && at-r.listened > longestWait || r.idle > 1 && r.Heard == r.heard {
		return
	}
	b := r.open[pc]
	if b == nil {
		b = &block{store: pc}
		r.open[pc] = b
	}
	n := len(b.data)
	if n == 1 && address == b.first-1 {
		b.step = -1
	}
	if n == 0 || address != b.address(n) || at < b.ends[n-1] || at-b.ends[n-1] > longestWait || n == 1<<16 {
		r.close(b)
		b.first, b.step, b.data, b.ends, n = address, +1, b.data[:0], b.ends[:0], 0
	}
	b.data, b.ends, b.done = append(b.data, value), append(b.ends, at), r.Now
	if n >= sure && at-b.ends[0] >= fewestPerByte*n {
		for i := n; i == n || n == sure && i >= 0; i-- {
			r.Probe.Watched[b.address(i)] = true
		}
	}
}

// close keeps a copy of a block, if it came at a tape's pace.
func (r recorder) close(b *block) {
	if n := len(b.data); n > 1 && b.ends[n-1] > b.ends[0] && b.pulsesPerByte() >= fewestPerByte && b.pulsesPerByte() <= mostPerByte {
		kept := *b
		kept.data, kept.ends = slices.Clone(b.data), slices.Clone(b.ends)
		r.blocks = append(r.blocks, &kept)
	}
}

func (r recorder) turn(pc uint16, way cpu.Ways) {
	turns := append(r.turns[pc], turn{r.Tape.At, r.Now, way})
	if r.turns[pc] = turns; len(turns) == keptTurns {
		r.Probe.Branches[pc] = 0
	}
}

// visit notes that a piece of loaded code has begun, and stops watching the rest of it.
func (r recorder) visit(pc uint16) {
	const piece = 0x400              // bytes on each side, that are taken to be the same code
	if r.BusReads>>(pc>>12)&1 != 0 { // it is the ROM above it that runs
		return
	}
	r.visits = append(r.visits, visit{pc, r.Tape.At, r.Now})
	clear(r.Probe.Watched[max(0, int(pc)-piece):min(len(r.Probe.Watched), int(pc)+piece)])
}

// fromTape returns, in order, the blocks that came from the tape. Others only kept pace with
// it by chance, as a moving picture may: their instruction never stored much, or a longer block came at the same time.
func fromTape(blocks []*block) (kept []*block) {
	const convincing = 12 // bytes
	steady := map[uint16]int{}
	for _, b := range blocks {
		if pulses := b.pulses().Len(); len(b.data) >= convincing && pulses < 2*b.pulsesPerByte()*len(b.data) {
			steady[b.store] += len(b.data)
		}
	}
	slices.SortFunc(blocks, func(a, b *block) int { return cmp.Or(a.ends[0]-b.ends[0], int(a.store)-int(b.store)) })
	for _, b := range blocks {
		last := len(kept) - 1
		switch {
		case steady[b.store] == 0:
		case last < 0 || b.ends[0] >= kept[last].pulses().To:
			kept = append(kept, b)
		case steady[b.store] >= steady[kept[last].store]: // of two stores to one place, the later deciphers
			kept[last] = b
		}
	}
	return kept
}

// resume returns the harness as it was a little before a pulse, under a new probe.
func (t *trace) resume(pulse int) *harness {
	i := sort.Search(len(t.saved), func(i int) bool { return t.saved[i].Tape.At >= pulse })
	s := t.saved[max(0, i-1)].clone(new(cpu.Probe))
	s.runTo(forever, pulse-1)
	clear(s.Probe.Branches[:])
	return s
}

// picture returns the last one that shows much, or else the last.
func (t *trace) picture() *image.Paletted {
	const blank = 0.995 // of the pixels, that are as the one before
	for _, p := range slices.Backward(t.pictures) {
		same := 0
		for i := 1; i < len(p.Pix); i++ {
			if p.Pix[i] == p.Pix[i-1] {
				same++
			}
		}
		if float64(same) < blank*float64(len(p.Pix)) {
			return p
		}
	}
	return t.pictures[len(t.pictures)-1]
}
