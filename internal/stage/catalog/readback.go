package catalog

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// readBack reads the pulses to be written with the real loaders' fixed thresholds,
// and returns the copies of each block as that reading bears them out.
func readBack(t *restore.Tape) [][]*Block {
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
			loaded[i] = loader.Scanner{Unit: t.Machine.Unit(), Fixed: true, OwnWidths: t.Machine.Platform != tape.C64}.Scan(t.Stretches[i].Pulses, contexts[i])
		}
	})
	blocks := make([][]*Block, len(t.Copies))
	par.Each(len(blocks), func(i int) {
		for _, p := range t.Copies[i] {
			blocks[i] = append(blocks[i], describe(t, p, loaded[p.Stretch]))
		}
		for _, b := range blocks[i] {
			if t.Raw && t.Copies[i][0].Unled { // the ROM does not start with a second copy
				b.Status, b.Repairable, b.Note = judge.Bad, true, "the leader is too short, so the machine will not find it and it will not load"
			}
		}
	})
	return blocks
}

// describe returns a part's block, given those that the real loaders find in its stretch.
func describe(t *restore.Tape, p *restore.Part, loaded []loader.Block) *Block {
	s := t.Stretches[p.Stretch]
	b := &Block{
		Kind: loader.Unknown, Status: p.Status, Risk: p.Risk, Speed: p.Speed, Classes: p.TrueClasses(),
		Rescued: s.Rescued, Stretch: p.Stretch, Pulses: p.Range, leadIn: s.TimeAt(p.From),
	}
	switch p.Nature {
	case decode.Known:
		b.describeKnown(p, loaded, t.Raw)
	case decode.Foreign:
		b.Note = p.Note
	case decode.Unreadable:
		b.Note = "a signal that cannot be read as pulses"
	}
	b.Span = s.SpanOf(b.Pulses)
	b.addSources(s)
	if b.Status == judge.Good && len(b.Sources) > 0 {
		b.Status = judge.Repaired
	}
	if !b.Status.Sound() {
		b.locateDamage(s)
	}
	return b
}

func (b *Block) describeKnown(p *restore.Part, loaded []loader.Block, raw bool) {
	found := p.Block
	if p.Repair.Mends() && raw {
		b.Repairable = p.Repair.Status.Sound()
	} else if p.Repair.Mends() {
		found, b.Status = p.Repair.Applied(found), p.Repair.Status
		if p.Repair.Holds() {
			b.Sources = []string{p.Repair.Source}
		}
	}
	i, _ := slices.BinarySearchFunc(loaded, found.From, func(r loader.Block, at int) int { return r.To - 1 - at })
	loads := i < len(loaded) && loaded[i].From < found.To && loaded[i].Whole() && bytes.Equal(loaded[i].Payload, found.Payload)
	if b.Status != judge.Bad && !loads {
		b.Status, b.Repairable, b.Note = judge.Bad, raw && b.Status.Sound(), "its pulses fall on the wrong side of the loader's threshold"
	} else {
		b.Note = cmp.Or(rom.Fault(found, b.Status, p.Repair), fault(found, b.Status))
	}
	b.found, b.Pulses, b.Format, b.Kind, b.Cut, b.Bad = found, found.Range, found.Format, found.Kind, found.Cut, found.Bad
	b.Name, b.Load, b.Placed, b.Size, b.Payload = found.Name, found.Load, rom.Places(found), found.Size, found.Payload
	if found.ROM != nil {
		b.Copy = found.ROM.Copy
	}
}

// fault says what is wrong with a block, or returns "".
func fault(b *loader.Block, status judge.Status) string {
	switch {
	case b.Orphan && b.Check == loader.Failed:
		return "with no header, its size and checksum are not known"
	case b.Cut && b.ROM == nil && len(b.Payload) < b.Size:
		return fmt.Sprintf("cut short after %d of %d bytes", len(b.Payload), b.Size)
	case b.Cut:
		return "cut short"
	case status == judge.Bad:
		return "the checksum fails"
	case b.Overrun:
		return "its checksum holds, but the data goes on past the size that its header states"
	case status == judge.Unsure:
		return "too many close calls to vouch for it"
	}
	return ""
}

func (b *Block) addSources(s *restore.Stretch) {
	for _, m := range s.Marks {
		if m.From < b.Pulses.To && m.To > b.Pulses.From && !slices.Contains(b.Sources, m.Source) {
			b.Sources = append(b.Sources, m.Source)
		}
	}
}
