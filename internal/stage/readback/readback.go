// Package readback reads a restored tape as the machine would, so that what is found describes the TAP that is written.
// It gathers the blocks into programs.
package readback

import (
	"bytes"
	"cmp"
	"hash/crc32"
	"slices"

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
		if b.Found != nil && !b.Cut && len(b.Payload) > 0 && b.Found.InMagic() {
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
		if b.Found != nil && b.Status() != judge.Bad && b.machine == t.Machine {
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
	b := &Block{Findings: p.Findings, Kind: loader.Unknown, Pulses: p.Range, leadIn: s.TimeAt(p.From)}
	if p.Nature == decode.Known {
		b.describeKnown(p, loaded, t.Raw)
	}
	b.place(s, p)
	if !b.Sound() {
		b.locateDamage(s)
	}
	return b
}

// place fills in what follows from where a block lies: in a stretch, and mostly in one part of it.
func (b *Block) place(s *restore.Restored, p *restore.Part) {
	b.Span, b.Stretch, b.Rescued, b.Speed, b.Classes = s.SpanOf(b.Pulses), p.Stretch, s.Rescued, p.Speed, p.TrueClasses()
	b.machine = p.Machine
	for _, m := range s.Slice(b.Pulses).Marks {
		if !slices.Contains(b.Sources, m.Source) {
			b.Sources = append(b.Sources, m.Source)
		}
	}
	if b.Sources != nil {
		b.Record(judge.Borrowed)
	}
}

func (b *Block) describeKnown(p *restore.Part, loaded []loader.Block, raw bool) {
	found := p.Block
	if p.Repair.Mends() && raw {
		b.Repairable = p.Repair.Sound()
	} else if p.Repair.Mends() {
		found, b.Findings = p.Repair.Applied(found), p.Repair.Findings
		if p.Repair.Holds() {
			b.Sources = []pulse.Source{p.Repair.Source}
		}
	}
	i, _ := slices.BinarySearchFunc(loaded, found.From, func(r loader.Block, at int) int { return r.To - 1 - at })
	loads := i < len(loaded) && loaded[i].From < found.To && loaded[i].Whole() && bytes.Equal(loaded[i].Payload, found.Payload)
	if b.Status() != judge.Bad && !loads {
		b.Repairable = raw && b.Sound()
		b.Record(judge.OffThreshold)
	}
	if found.Holed && !found.Cut {
		b.Record(judge.Hole)
	}
	b.Found, b.Pulses, b.Format, b.Kind, b.Cut, b.Bad = found, found.Range, found.Format, found.Kind, found.Cut, found.Bad
	b.Name, b.Load, b.Placed, b.Size, b.Payload = found.Name, found.Load, rom.Places(found), found.Size, found.Payload
	if found.ROM != nil {
		b.Copy = found.ROM.Copy
	}
}

// noteFlaw records why the machine may not load a ROM block whose bytes are safe: for a reason that is given, or for a copy that does not read back.
func (copies Copies) noteFlaw(flaw string) {
	if slices.ContainsFunc(copies, func(b *Block) bool { return !b.Sound() }) {
		flaw = cmp.Or(flaw, "a copy of its %s is faulty")
	}
	if best := copies.Best(); best.Sound() {
		best.flaw = flaw
	}
}

// Present returns the blocks that are not missing.
func (t *Tape) Present() []*Block {
	return slices.DeleteFunc(slices.Clone(t.Blocks), func(b *Block) bool { return b.Missing })
}
