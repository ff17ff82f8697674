package run

import (
	"bytes"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// stored returns a block of the bytes 0, 1, 2 and so on, which one instruction stores at eight pulses each from some pulse on.
func stored(instruction, first uint16, step, size, from int) *block {
	b := &block{store: instruction, first: first, step: step}
	for i := range size {
		b.data = append(b.data, byte(i))
		b.ends = append(b.ends, from+8*(i+1))
	}
	return b
}

func TestABlockThatIsStoredDownward(t *testing.T) {
	b := stored(0, 0x1003, -1, 4, 100)
	if load, data := b.inMemory(); load != 0x1000 || !bytes.Equal(data, []byte{3, 2, 1, 0}) {
		t.Errorf("it is %v at $%04X", data, load)
	}
	if !b.holds(0x1000) || !b.holds(0x1003) || b.holds(0x1004) || b.holds(0x0FFF) {
		t.Error("it does not hold just $1000 to $1003")
	}
	if got := b.pulses(); got != (index.Range{From: 100, To: 132}) {
		t.Errorf("its pulses are %v", got)
	}
	if got := b.bytesIn(index.Range{From: 100, To: 108}); got != (index.Range{From: 3, To: 4}) {
		t.Errorf("its first pulses give the bytes %v", got)
	}
}

func TestStoresThatOnlyKeepPaceWithTheTapeAreNoBlocks(t *testing.T) {
	raw := stored(1, 0x1000, +1, 100, 0)
	deciphered := stored(2, 0x1000, +1, 100, 0)
	picture := stored(3, 0x0400, +1, 20, 80)
	counter := stored(4, 0x0500, +1, 5, 900)
	next := stored(2, 0x2000, +1, 3, 1000)
	kept := fromTape([]*block{next, counter, picture, deciphered, raw})
	if len(kept) != 2 || kept[0] != deciphered || kept[1] != next {
		t.Errorf("%d blocks are kept, the first of instruction %d", len(kept), kept[0].store)
	}
}
