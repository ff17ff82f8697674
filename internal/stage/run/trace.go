package run

import (
	"cmp"
	"image"
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
)

// A visit is the first time that the processor came to an address which the tape had filled.
type visit struct {
	pc    uint16
	pulse int
	now   cpu.Cycles
	basic bool // it is a BASIC program that has begun or gone on, and pc is where that starts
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

	loaders     []loaderCode // the code in RAM that has listened to the tape
	basicAt     cpu.Cycles   // when a BASIC program last ran
	loadErrorAt cpu.Cycles   // when BASIC last set about showing ?LOAD ERROR; 0 if it has not
	loadError   bool         // it has come to the prompt with that
}

// record runs a harness until it is over, or has passed a pulse.
func record(from *harness, limit int) *trace {
	const (
		saveEvery    = 4096   // pulses
		pictureEvery = 200000 // pulses, for a picture that shows only while the rest loads
		shown        = 150    // ticks after the tape has gone quiet, at which a program has put up its screen
	)
	probe := new(cpu.Probe)
	t := &trace{harness: from.clone(probe)}
	r := recorder{trace: t, open: new([1 << 16]*block)}
	probe.OnStore, probe.OnVisit, probe.OnBranch = r.store, r.visit, r.turn
	r.watchBASIC()
	if limit == math.MaxInt && t.title.hasUnknown() {
		t.turns = map[uint16][]turn{}
		for pc := range probe.Branches {
			probe.Branches[pc] = cpu.Heeded
		}
	}
	pictured := t.Tape.At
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
		r.noteLoader()
		r.noteLoadError()
		if t.idle == 2 || t.idle == shown || t.idle == firstPress-1 || !going || t.Tape.At-pictured >= pictureEvery {
			t.takePicture()
			pictured = t.Tape.At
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

func (t *trace) takePicture() {
	const kept = 8
	t.pictures = append(t.pictures[max(0, len(t.pictures)-kept):], t.Picture())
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
		r.visitROM(pc)
		return
	}
	if slices.Contains(basicEntries, pc) { // it is watched for BASIC's sake
		return
	}
	r.visits = append(r.visits, visit{pc: pc, pulse: r.Tape.At, now: r.Now})
	clear(r.Probe.Watched[max(0, int(pc)-piece):min(len(r.Probe.Watched), int(pc)+piece)])
	r.watchBASIC()
}

// basicEntries are the places in the ROMs that show what BASIC does.
var basicEntries = []uint16{c64.BeforeStatement, c64.AfterStatement, c64.ErrorEntry}

func (r recorder) watchBASIC() {
	for _, pc := range basicEntries {
		r.Probe.Watched[pc] = true
	}
}

// visitROM notes what BASIC does. A program counts as a visit once after each load.
func (r recorder) visitROM(pc uint16) {
	switch pc {
	case c64.ErrorEntry:
		if r.ShowsLoadError() {
			r.loadErrorAt = r.Now
		}
	case c64.BeforeStatement, c64.AfterStatement:
		start, ok := r.RunsProgram()
		if !ok {
			return
		}
		r.basicAt = r.Now
		seen := slices.ContainsFunc(r.visits, func(v visit) bool { return v.basic && v.pulse >= r.listened-longestWait })
		if !seen {
			r.visits = append(r.visits, visit{pc: start, pulse: r.Tape.At, now: r.Now, basic: true})
		}
	}
}

// noteLoadError notes an error that has come to the prompt. Many boot files cause one, and take control before then.
func (r recorder) noteLoadError() {
	const soon = 25 // ticks
	if r.loadErrorAt > 0 && r.Now < r.loadErrorAt+soon*r.Cycles(tick) && r.AtPrompt() {
		r.loadError = true
	}
}

// A loaderCode is the memory around an instruction that has listened to the tape, as it was then.
type loaderCode struct {
	from int
	code []byte
}

// noteLoader keeps the code that is listening to the tape, if that is new.
func (r recorder) noteLoader() {
	const reach, most = 0x100, 64 // bytes on each side; pieces of code
	if r.idle > 0 || r.listened != r.Tape.At || r.LoadsByROM() || r.Listener == 0 {
		return
	}
	if r.IsROM(r.Listener) || r.isLoader(r.Listener) || len(r.loaders) == most {
		return
	}
	from := max(0, int(r.Listener)-reach)
	to := min(len(r.RAM), int(r.Listener)+reach)
	r.loaders = append(r.loaders, loaderCode{from, slices.Clone(r.RAM[from:to])})
}

// isLoader reports whether the instruction at an address is one of a loader that is still there.
func (t *trace) isLoader(pc uint16) bool {
	const compared = 3 // bytes
	for _, l := range t.loaders {
		at := int(pc) - l.from
		if at >= 0 && at+compared <= len(l.code) && slices.Equal(l.code[at:][:compared], t.RAM[pc:][:compared]) {
			return true
		}
	}
	return false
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
