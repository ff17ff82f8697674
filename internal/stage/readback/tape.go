// Package readback reads a restored tape as the machine would, so that what is found describes the TAP that is written.
// It gathers the blocks into programs.
package readback

import (
	"cmp"
	"hash/crc32"
	"slices"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
)

// A Tape is a restored tape, with what is on it.
type Tape struct {
	*restore.Tape
	Blocks   []*Block
	Programs []*Program
}

// New reads a tape back.
func New(restored *restore.Tape) *Tape {
	return (&Tape{Tape: restored}).With(gather(readBack(restored)))
}

// With returns the same pulses, listed as some programs.
func (t *Tape) With(programs []*Program) *Tape {
	next := &Tape{Tape: t.Tape, Programs: programs}
	for _, p := range programs {
		next.Blocks = append(next.Blocks, p.Blocks...)
	}
	slices.SortStableFunc(next.Blocks, func(a, b *Block) int { return cmp.Compare(a.Start, b.Start) })
	return next
}

// StretchOf returns the stretch that a block is in, unless it is missing.
func (t *Tape) StretchOf(b *Block) *restore.Stretch { return t.Stretches[b.Stretch] }

// Magic returns TAPClean's Magic CRC32: the sum of the inverted CRC-32s of all the blocks that a table has read.
func (t *Tape) Magic() (sum uint32) {
	for _, b := range t.Blocks {
		if b.isInTable() && !b.Cut && len(b.Payload) > 0 && b.Found.InMagic() {
			sum += ^crc32.ChecksumIEEE(b.Payload)
		}
	}
	return sum
}

// MeanSpeed returns the deck's speed as stated, or else its mean over the known blocks, or 0 if there are none.
func (t *Tape) MeanSpeed() float64 {
	var sum, time float64
	for _, b := range t.Blocks {
		if b.isInTable() && b.Status() != judge.Bad {
			sum, time = sum+b.Speed*float64(b.Length()), time+float64(b.Length())
		}
	}
	if time == 0 || t.Speed > 0 {
		return t.Speed
	}
	return sum / time
}
