package run

import (
	"cmp"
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
