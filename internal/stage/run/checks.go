package run

import (
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/c64/cpu"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A checksum shows as a branch. It goes one way for the bytes as they are, and the other whichever of them is changed.

// A checksum is the branch at which a loader compares one, and the way that it goes if they agree.
type checksum struct {
	pc   uint16
	pass cpu.Ways
}

// A verdict is one time that a loader came to such a branch.
type verdict struct {
	checksum
	pulse  int
	passed bool
}

// A horizon is how far to look for a block's check: until the next block begins or this one runs, and no longer than summing it could take.
type horizon struct {
	block *block
	pulse int
	until cpu.Cycles
}

func (t *trace) horizon(i int) horizon {
	b := t.blocks[i]
	h := horizon{block: b, pulse: math.MaxInt, until: forever}
	if i+1 < len(t.blocks) {
		h.pulse = t.blocks[i+1].ends[0]
	}
	if k := slices.IndexFunc(t.visits, func(v visit) bool { return v.pulse >= b.pulses().To && b.holds(v.pc) }); k >= 0 {
		const jitter = 300 // cycles by which a loader that polls may be later another time
		h.until = t.visits[k].now + jitter
	}
	return h
}

// run takes a harness up to the horizon.
func (h horizon) run(s *harness) {
	s.runTo(h.until, min(h.pulse, h.block.pulses().To))
	s.runTo(h.after(s, s.Now), h.pulse)
}

// after returns the horizon's time, if its block ended at another.
func (h horizon) after(s *harness, end cpu.Cycles) cpu.Cycles {
	const (
		perByte cpu.Cycles   = 40
		more    tape.Seconds = 0.25
	)
	return min(h.until, end+s.Cycles(more)+perByte*cpu.Cycles(len(h.block.data)))
}

// verdicts returns those that the run came to, up to a horizon. Unless it kept them all, that part of it is run again.
func (t *trace) verdicts(h horizon, sums []checksum) (verdicts []verdict) {
	until := h.after(t.harness, h.block.done)
	for _, c := range sums {
		turns := t.turns[c.pc]
		if t.turns == nil || len(turns) == keptTurns && turns[keptTurns-1].now < until {
			return h.watch(t.resume(h.block.ends[0]), c64.Edit{}, sums)
		}
		for _, turn := range turns {
			if turn.pulse >= h.block.ends[0]-1 && turn.pulse < h.pulse && turn.now < until {
				verdicts = append(verdicts, verdict{c, turn.pulse, turn.way == c.pass})
			}
		}
	}
	slices.SortStableFunc(verdicts, func(a, b verdict) int { return a.pulse - b.pulse })
	return verdicts
}

// try returns the ways that each branch goes up to the horizon, with an edit.
func (h horizon) try(from *harness, edit c64.Edit) *[1 << 16]cpu.Ways {
	s := from.clone(new(cpu.Probe))
	s.Tape.Edit = edit
	h.run(s)
	return &s.Probe.Branches
}

// watch returns the verdicts up to the horizon, with an edit.
func (h horizon) watch(from *harness, edit c64.Edit, sums []checksum) (verdicts []verdict) {
	const most = 1 << 12
	s := from.clone(new(cpu.Probe))
	s.Tape.Edit = edit
	for _, c := range sums {
		s.Probe.Watched[c.pc] = true
	}
	s.Probe.OnVisit = func(pc uint16) {
		c := sums[slices.IndexFunc(sums, func(c checksum) bool { return c.pc == pc })]
		if way := s.Way(); way != 0 && len(verdicts) < most {
			verdicts = append(verdicts, verdict{c, s.Tape.At, way == c.pass})
		}
	}
	h.run(s)
	return verdicts
}

// discover returns the checksum that guards the end of a block, if it passes one with an edit, which lies after the bytes that are tried.
func (t *trace) discover(h horizon, mend c64.Edit) (checksum, bool) {
	const trials, apart = 3, 5 // bytes that are changed in turn, and how far apart
	b := h.block
	last := len(b.data) - 1 - mendedByte
	if mend.Pulses != nil {
		last -= mendedByte
	}
	gap := min(apart, last/trials)
	if gap < 1 {
		return checksum{}, false
	}
	var edits []c64.Edit
	for k := range trials {
		edits = append(edits, t.title.joined(t.title.spoilt(b, last-k*gap, 1<<(k%2)), mend))
	}
	from := t.resume(edits[trials-1].From)
	usual := h.try(from, mend)
	var odd []checksum
	for pc, ways := range usual {
		if ways == cpu.Straight || ways == cpu.Taken {
			odd = append(odd, checksum{uint16(pc), ways})
		}
	}
	for _, edit := range edits {
		ways := h.try(from, edit)
		odd = slices.DeleteFunc(odd, func(c checksum) bool { return ways[c.pc]&^c.pass == 0 })
		if len(odd) == 0 {
			return checksum{}, false
		}
	}
	// What the loader does about a failure may change other branches too, but later. A branch
	// that is met for every byte is no checksum, but tests how the byte is framed.
	verdicts := h.watch(from, edits[0], odd)
	first := slices.IndexFunc(verdicts, func(v verdict) bool { return !v.passed })
	if first < 0 || len(h.watch(from, mend, []checksum{verdicts[first].checksum})) > trials {
		return checksum{}, false
	}
	return verdicts[first].checksum, true
}

// mendedByte counts back from a block's last to the byte that is varied in search of one that passes. A loader may lag by a byte or two.
const mendedByte = 2

// discoverFailing is like discover for a block that fails. Of all the values of one byte, just one then makes a branch go its own way.
func (t *trace) discoverFailing(h horizon) (checksum, bool) {
	b := h.block
	if len(b.data) <= 2*mendedByte {
		return checksum{}, false
	}
	start := b.ends[len(b.data)-1-mendedByte] - 8
	from := t.resume(t.title.flipped(b, start, 0).From)
	usual := h.try(from, c64.Edit{})
	var others [256][]int // the branches that went another way, for each change
	par.Each(len(others), func(bits int) {
		for pc, ways := range h.try(from, t.title.flipped(b, start, byte(bits))) {
			if usual[pc] != 0 && ways&^usual[pc] != 0 {
				others[bits] = append(others[bits], pc)
			}
		}
	})
	counts := map[int]int{}
	for _, pc := range slices.Concat(others[:]...) {
		counts[pc]++
	}
	tries := 4
	for bits, branches := range others {
		if tries > 0 && slices.ContainsFunc(branches, func(pc int) bool { return counts[pc] == 1 }) {
			tries--
			if c, ok := t.discover(h, t.title.flipped(b, start, byte(bits))); ok {
				return c, true
			}
		}
	}
	return checksum{}, false
}

// findChecksums returns those that each storing instruction's blocks are seen to have.
func (t *trace) findChecksums() map[uint16][]checksum {
	const tried = 4 // blocks for each instruction
	sums, blocks := map[uint16][]checksum{}, map[uint16][]int{}
	last := -1
	for i, b := range t.blocks {
		if !t.title.isListed(b) && b.liesIn(t.title.unknown) {
			blocks[b.store], last = append(blocks[b.store], i), i
		}
	}
	add := func(i int, c checksum, ok bool) {
		if store := t.blocks[i].store; ok && !slices.Contains(sums[store], c) {
			sums[store] = append(slices.Clip(sums[store]), c)
		}
	}
	for _, all := range blocks {
		n := min(tried, len(all))
		for k := range n {
			i := all[k*(len(all)-1)/max(1, n-1)]
			c, ok := t.discover(t.horizon(i), c64.Edit{})
			add(i, c, ok)
		}
	}
	if last >= 0 && sums[t.blocks[last].store] == nil {
		c, ok := t.discoverFailing(t.horizon(last))
		add(last, c, ok)
	}
	return sums
}

// checked returns the blocks, cut where the loader checks them, and each with the outcome.
func (t *trace) checked(sums map[uint16][]checksum) (parts []*block) {
	type shape struct { // the loader treats blocks of one alike
		checksum
		store uint16
		size  int
	}
	confirmed := map[shape]loader.Check{}
	for i, b := range t.blocks {
		if sums[b.store] == nil || t.title.isListed(b) {
			parts = append(parts, b)
			continue
		}
		h, from := t.horizon(i), 0
		for _, v := range t.verdicts(h, sums[b.store]) {
			if to := sort.SearchInts(b.ends, v.pulse+1); to > from+1 || to == len(b.data) && to > from {
				part, like := b.part(from, to), shape{v.checksum, b.store, to - from}
				part.check, part.checkedAt = loader.Failed, v.pulse
				if v.passed && confirmed[like] != loader.Passed {
					confirmed[like] = t.confirm(h, part, v)
				}
				if v.passed {
					part.check = confirmed[like]
				}
				parts, from = append(parts, part), to
			}
		}
		if from < len(b.data) {
			parts = append(parts, b.part(from, len(b.data)))
		}
	}
	return parts
}

// confirm returns Passed if a verdict is really about a block: it changes with two bits of the block's first byte, as a parity bit's would not.
func (t *trace) confirm(h horizon, b *block, v verdict) loader.Check {
	const slack = 32 // pulses
	edit := t.title.flipped(b, b.ends[0]-h.block.pulsesPerByte()/2-1, 0b11)
	h.pulse = min(h.pulse, v.pulse+slack)
	verdicts := h.watch(t.resume(edit.From), edit, []checksum{v.checksum})
	if slices.ContainsFunc(verdicts, func(other verdict) bool { return !other.passed && other.pulse <= v.pulse+slack }) {
		return loader.Passed
	}
	return loader.NoCheck
}

// spoilt returns an edit that changes some pulses in the middle of a block's i-th byte, so many bits of it.
func (t *title) spoilt(b *block, i int, bits byte) c64.Edit {
	return t.flipped(b, b.ends[i]-(b.pulsesPerByte()+1)/2-1, bits)
}

// flipped returns an edit that gives another class to the pulses from one on whose bits are set. The pulses before
// them make up the time, so that nothing else that the machine does is moved.
func (t *title) flipped(b *block, from int, bits byte) c64.Edit {
	const changed, makeUp, around = 8, 120, 1024 // pulses
	all := t.tape.Pulses
	from = min(max(from, makeUp+1), len(all)-changed)
	edit := c64.Edit{Range: index.Range{From: from - makeUp, To: from + changed}}
	edit.Pulses = slices.Clone(all[edit.From:edit.To])
	short, long := twoWidths(all[max(0, b.pulses().From-around):b.pulses().To], all[b.pulses().From:b.pulses().To])
	var gained tape.Pulse
	for i, p := range all[from:edit.To] {
		other := short
		if p < (short+long)/2 {
			other = long
		}
		if bits>>i&1 != 0 {
			edit.Pulses[makeUp+i], gained = other, gained+other-p
		}
	}
	for i := range makeUp {
		edit.Pulses[i] -= gained / makeUp
	}
	return edit
}

// twoWidths returns the two commonest among a block's pulses, or if it has only one, among those around it.
func twoWidths(around, own []tape.Pulse) (short, long tape.Pulse) {
	const sample = 4096
	for _, pulses := range [][]tape.Pulse{own[max(0, len(own)-sample):], around[:min(len(around), sample)]} {
		classes := calib.Classes(pulses)
		slices.SortFunc(classes, func(a, b calib.Class) int { return b.Count - a.Count })
		if len(classes) > 1 {
			return min(classes[0].Width, classes[1].Width), max(classes[0].Width, classes[1].Width)
		}
	}
	return own[0], 2 * own[0]
}

// joined returns one edit that makes two. Where they overlap, their changes add up.
func (t *title) joined(a, b c64.Edit) c64.Edit {
	if b.Pulses == nil {
		return a
	}
	both := c64.Edit{Range: index.Range{From: min(a.From, b.From), To: max(a.To, b.To)}}
	both.Pulses = slices.Clone(t.tape.Pulses[both.From:both.To])
	for _, e := range []c64.Edit{a, b} {
		for i, p := range e.Pulses {
			both.Pulses[e.From+i-both.From] += p - t.tape.Pulses[e.From+i]
		}
	}
	return both
}
