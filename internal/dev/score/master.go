package main

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A master is a tape as it was saved, and what must come back from it.
type master struct {
	pulses   []tape.Pulse
	blocks   []block
	payloads map[string]bool
}

// A block is the pulses that a loader must read without one mistake.
type block struct {
	thresholds []tape.Pulse // midway between its widths
	classes    []byte
	second     bool // it is the second copy of the block before
}

func newBlock(pulses []tape.Pulse) block {
	var b block
	widths := slices.Compact(slices.Sorted(slices.Values(pulses)))
	for i, w := range widths[1:] {
		b.thresholds = append(b.thresholds, (widths[i]+w)/2)
	}
	b.classes = b.classify(pulses)
	return b
}

// classify reads pulses as a loader does, by fixed thresholds and nothing else.
func (b block) classify(pulses []tape.Pulse) []byte {
	classes := make([]byte, len(pulses))
	for i, p := range pulses {
		class, _ := slices.BinarySearch(b.thresholds, p)
		classes[i] = byte(class)
	}
	return classes
}

// isUnique reports whether some classes come once in the n-th block, and in no other block but a copy of it.
// The blocks of a format start alike, so one that is lost could otherwise be taken for the next.
func (m *master) isUnique(classes []byte, n int) bool {
	for i, b := range m.blocks {
		if m.firstCopy(i) != m.firstCopy(n) && bytes.Contains(b.classes, classes) {
			return false
		}
	}
	return bytes.Count(m.blocks[n].classes, classes) == 1
}

// firstCopy returns the index of the first copy of the n-th block.
func (m *master) firstCopy(n int) int {
	if m.blocks[n].second {
		return n - 1
	}
	return n
}

// addFile adds a file in a known format. Each of its blocks needs the end of its pilot too.
func (m *master) addFile(id string, seed uint64, size int) {
	const pilot = 32 // pulses
	pulses := fixture.Encode(id, fixture.File("FILE", seed, size))
	for _, found := range (loader.Scanner{Unit: fixture.Unit}).Scan(pulses, loader.Context{}) {
		b := newBlock(pulses[max(found.Lead, found.From-pilot):found.Guarded().To])
		b.second = found.ROM != nil && found.ROM.Number == 2
		m.blocks, m.payloads[string(found.Payload)] = append(m.blocks, b), true
	}
	m.pulses = append(m.pulses, pulses...)
}

// addUnknown adds pulses in a format that no table holds, and the blocks among them.
func (m *master) addUnknown(pulses []tape.Pulse, blocks ...[]tape.Pulse) {
	for _, b := range blocks {
		m.blocks = append(m.blocks, newBlock(b))
	}
	m.pulses = append(m.pulses, pulses...)
}

func newMaster() *master { return &master{pulses: fixture.Tape(), payloads: map[string]bool{}} }

// known returns a tape of a ROM file, four turbos, and two formats whose widths change with the seed.
func known(seed uint64) *master {
	const size, pilot = 600, 768 // bytes; pulses of an unknown format's that may be lost
	m := newMaster()
	m.addFile("rom", seed, size/6)
	for i, id := range []string{"turbotape", "chr-t2", "terminator2", "accolade"} {
		m.addFile(id, seed<<3+uint64(i), size)
	}
	for i := range uint64(2) {
		short := tape.Pulse(0x1C + (seed+7*i)%16)
		pulses := fixture.Foreign(short, short+0x14+tape.Pulse(seed%11), fixture.Code(seed<<3+i, size))
		m.addUnknown(pulses, pulses[pilot:len(pulses)-9])
	}
	return m
}

// quirky returns a tape of a ROM file, and unknown formats with the habits of real loaders.
func quirky(seed uint64) *master {
	m := newMaster()
	m.addFile("rom", seed, 20)
	for _, q := range fixture.Quirks(seed) {
		m.addUnknown(q.Pulses, q.Blocks...)
	}
	return m
}

// brief returns a tape of blocks that are nearly all pilot, which show little of their own format, between two that are not.
func brief(seed uint64) *master {
	m := newMaster()
	for i, size := range []int{500, 3, 5, 4, 500, 2, 6} {
		m.addFile([]string{"turbotape", "novaload", "pavloda"}[seed%3], seed<<3+uint64(i), size)
	}
	return m
}
