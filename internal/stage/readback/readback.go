// Package readback reads a restored tape as the machine would, so that what is found describes the TAP that is written.
// It gathers the blocks into programs.
package readback

import (
	"bytes"
	"cmp"
	"hash/crc32"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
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
func (t *Tape) StretchOf(b *Block) *restore.Restored { return t.Stretches[b.Stretch] }

// Magic returns TAPClean's Magic CRC32: the sum of the inverted CRC-32s of all the blocks that a table has read.
func (t *Tape) Magic() (sum uint32) {
	for _, b := range t.Blocks {
		if b.IsFromTable() && !b.IsCut() && len(b.Payload) > 0 && b.InMagic() {
			sum += ^crc32.ChecksumIEEE(b.Payload)
		}
	}
	return sum
}

// MeanSpeed returns the deck's speed as stated, or else its mean over the known blocks, or 0 if there are none.
// Those for another machine than the tape's are left out, as their speed is partly the ratio of the two clocks.
func (t *Tape) MeanSpeed() float64 {
	var sum, time float64
	for _, b := range t.Blocks {
		if b.IsFromTable() && b.Status() != judge.Bad && b.machine == t.Machine {
			sum, time = sum+b.Speed*float64(b.Length()), time+float64(b.Length())
		}
	}
	if time == 0 || t.Speed > 0 {
		return t.Speed
	}
	return sum / time
}

// readBack reads the pulses to be written with the real loaders' fixed thresholds,
// and returns the copies of each block as that reading bears them out.
func readBack(t *restore.Tape) []Copies {
	contexts, known := make([]loader.Context, len(t.Stretches)+1), make([]bool, len(t.Stretches))
	for i, s := range t.Stretches {
		contexts[i+1] = contexts[i]
		for _, p := range s.Parts {
			if p.Nature == decode.Known {
				contexts[i+1], known[i] = contexts[i+1].After([]loader.Block{*p.Block}), true
			}
		}
	}
	loaded := make([][]loader.Block, len(t.Stretches))
	par.Each(len(t.Stretches), func(i int) {
		if known[i] {
			s := t.Stretches[i]
			ownWidths := slices.ContainsFunc(s.Parts, hasOwnWidths)
			scanner := loader.Scanner{Unit: t.Machine.Unit(), Fixed: true, OwnWidths: ownWidths, Span: s.Span}
			loaded[i] = scanner.Scan(s.Pulses, contexts[i])
		}
	})
	blocks := make([]Copies, len(t.Copies))
	par.Each(len(blocks), func(i int) {
		for _, p := range t.Copies[i] {
			blocks[i] = append(blocks[i], describe(t, p, loaded[p.Stretch]))
		}
		if first := t.Copies[i][0]; !first.Stray {
			blocks[i].noteFlaw(first.Flaw)
		}
	})
	return blocks
}

func hasOwnWidths(p *restore.Part) bool { return p.Nature == decode.Known && p.Block.OwnWidths }

// describe returns a part's block, given those that the real loaders find in its stretch.
func describe(t *restore.Tape, p *restore.Part, loaded []loader.Block) *Block {
	s := t.Stretches[p.Stretch]
	b := &Block{Block: unknownBlock(p.Range), Findings: p.Findings, leadIn: s.TimeAt(p.From)}
	if p.Nature == decode.Known {
		b.describeKnown(p, loaded, t.Raw)
	}
	b.place(s, p)
	if !b.Intact() {
		b.locateDamage(s)
	}
	return b
}

// place fills in what follows from where a block lies: in a stretch, and mostly in one part of it.
func (b *Block) place(s *restore.Restored, p *restore.Part) {
	b.Span, b.Stretch, b.Rescued, b.Speed, b.Classes = s.SpanOf(b.Range), p.Stretch, s.Rescued, p.Speed, p.TrueClasses()
	b.machine = p.Machine
	for _, m := range s.Slice(b.Range).Marks {
		if !slices.Contains(b.Sources, m.Source) {
			b.Sources = append(b.Sources, m.Source)
		}
	}
	if b.Sources != nil {
		b.Record(judge.Borrowed)
	}
}

// describeKnown fills in a block of a known format, given those that the real loaders find in its stretch.
func (b *Block) describeKnown(p *restore.Part, loaded []loader.Block, raw bool) {
	b.Block = *p.Block
	if p.Repair.Mends() && raw {
		b.Repairable = p.Repair.Intact()
	} else if p.Repair.Mends() {
		b.SetROM(p.Repair.Applied(b.ROM))
		b.Findings = p.Repair.Findings
		if p.Repair.Holds() {
			b.Sources = []pulse.Source{p.Repair.Source}
		}
	}
	if b.Status() != judge.Bad && !b.isAmong(loaded) {
		b.Repairable = raw && b.Intact()
		b.Record(judge.OffThreshold)
	}
	if b.Check == loader.Holed && !b.IsCut() {
		b.Record(judge.Hole)
	}
}

// isAmong reports whether one of some blocks is whole, lies at the block's place, and has its bytes.
func (b *Block) isAmong(loaded []loader.Block) bool {
	i := sort.Search(len(loaded), func(i int) bool { return loaded[i].To > b.From })
	if i == len(loaded) || loaded[i].From >= b.To {
		return false
	}
	return loaded[i].Whole() && bytes.Equal(loaded[i].Payload, b.Payload)
}

// noteFlaw records why the machine may not load a ROM block whose bytes are safe: for a reason that is given, or for a copy that does not read back.
func (copies Copies) noteFlaw(flaw rom.Flaw) {
	if slices.ContainsFunc(copies, func(b *Block) bool { return !b.Intact() }) {
		flaw = cmp.Or(flaw, rom.FaultyCopy)
	}
	if best := copies.Best(); best.Intact() {
		best.flaw = flaw
	}
}

// Present returns the blocks that are not missing.
func (t *Tape) Present() []*Block {
	return slices.DeleteFunc(slices.Clone(t.Blocks), func(b *Block) bool { return b.Missing })
}
