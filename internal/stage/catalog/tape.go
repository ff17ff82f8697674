// Package catalog lists what is on a restored tape. It reads the pulses back as the machine would, so a status describes the TAP that is written.
package catalog

import (
	"cmp"
	"hash/crc32"
	"slices"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A Tape is a restored tape, with what is on it.
type Tape struct {
	*restore.Tape
	Blocks   []*Block
	Programs []*Program
	Omissions
}

// Omissions say when something plays in the input that is not in the TAP.
type Omissions struct {
	LeftOut []tape.Span // faint signals that were taken for the other side of the tape
	Sounds  []tape.Span // speech and music
}

// New lists a tape.
func New(restored *restore.Tape, omitted Omissions) *Tape {
	return listed(restored, omitted, gather(readBack(restored)))
}

func listed(restored *restore.Tape, omitted Omissions, programs []*Program) *Tape {
	t := &Tape{Tape: restored, Omissions: omitted, Programs: programs}
	for _, p := range t.Programs {
		t.Blocks = append(t.Blocks, p.Blocks...)
	}
	slices.SortStableFunc(t.Blocks, func(a, b *Block) int { return cmp.Compare(a.Start, b.Start) })
	return t
}

// StretchOf returns the stretch that a block is in, unless it is missing.
func (t *Tape) StretchOf(b *Block) *restore.Stretch { return t.Stretches[b.Stretch] }

// Verdict sums up the tape's programs.
func (t *Tape) Verdict() judge.Verdict {
	var worst judge.Status
	for _, p := range t.Programs {
		worst = judge.Worse(worst, p.Status())
	}
	return judge.VerdictOf(worst, slices.ContainsFunc(t.Blocks, func(b *Block) bool { return b.Status() == judge.Unchecked }))
}

// Magic returns TAPClean's Magic CRC32: the sum of the inverted CRC-32s of all the blocks that a table has read.
func (t *Tape) Magic() (sum uint32) {
	for _, b := range t.Blocks {
		if b.isInTable() && !b.Cut && len(b.Payload) > 0 && b.found.InMagic() {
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
