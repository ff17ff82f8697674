package reel

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A Block is a block as written, or a stretch of data in no known format.
type Block struct {
	tape.Span
	Format *loader.Format // nil if it is not known
	Kind   loader.Kind
	Status Status
	Copy   int // of a ROM block: 1, 2, or 0 for a fragment

	Name    []byte // PETSCII
	Load    loader.Address
	Placed  bool // Load is known
	Size    int  // of the file's data, as stated
	Payload []byte

	Cut, Missing bool
	Repairable   bool          // converting without --raw would make it sound
	Note         string        // what is wrong or odd, in words
	Sources      []string      // where mended bytes came from
	Bad          []index.Range // bytes of Payload that are wrong or in doubt; in a repaired block, that were
	Spots        []tape.Span   // where its pulses are shaky
	Cause        Cause         // of the damage, where the samples were there to show it

	Risk    float64 // the chance that it is wrong although its checksum holds
	Speed   float64
	Classes []calib.Class // at their true widths

	Stretch *Stretch
	Pulses  index.Range // within Stretch

	leadIn tape.Seconds // where its pilot starts
	found  *loader.Block
}

// A Cause is a kind of damage, with what to do about it.
type Cause struct{ Name, Advice string }

// Loader returns the ID of the block's format, or "unknown".
func (b *Block) Loader() string {
	if b.Format == nil {
		return string(loader.Unknown)
	}
	return b.Format.ID
}

// CRC returns the ordinary CRC-32 of the payload.
func (b *Block) CRC() uint32 { return crc32.ChecksumIEEE(b.Payload) }

// Separation returns how cleanly the block's measured pulses separate, or 0 if it was rescued and they did not.
func (b *Block) Separation() float64 {
	if b.Rescued() {
		return 0
	}
	return Separation(b.Classes)
}

// Separation returns how cleanly classes separate: the least distance between
// two of them, in standard deviations. Above 12 errors are out of the question,
// and below 6 they are common. It is 0 for fewer than two classes.
func Separation(classes []calib.Class) float64 {
	const ceiling = 99
	if len(classes) < 2 {
		return 0
	}
	least := float64(ceiling)
	for i, c := range classes[1:] {
		if d := float64(2 * (c.Width - classes[i].Width) / (c.Spread + classes[i].Spread)); !math.IsNaN(d) {
			least = min(least, d)
		}
	}
	return least
}

// readBack reads the pulses to be written with the real loaders' fixed
// thresholds, and returns the blocks of each record as that reading bears them out.
func (t *Tape) readBack(records []record) [][]*Block {
	contexts := make([]loader.Context, len(t.Stretches)+1)
	for i, s := range t.Stretches {
		contexts[i+1] = s.Context(contexts[i])
	}
	readings := make([][]loader.Block, len(t.Stretches))
	par.Each(len(t.Stretches), func(i int) {
		if s := t.Stretches[i]; slices.ContainsFunc(s.Parts, func(p Part) bool { return p.Nature == Known }) {
			readings[i] = loader.Scanner{Unit: t.Machine.Unit(), Fixed: true}.Scan(s.Pulses, contexts[i])
		}
	})
	byStretch := map[*Stretch][]loader.Block{}
	for i, s := range t.Stretches {
		byStretch[s] = readings[i]
	}
	blocks := make([][]*Block, len(records))
	par.Each(len(records), func(i int) {
		for _, p := range records[i] {
			blocks[i] = append(blocks[i], t.describe(p, byStretch[p.stretch]))
		}
	})
	return blocks
}

func (t *Tape) describe(p place, reading []loader.Block) *Block {
	s := p.stretch
	b := &Block{Kind: loader.Unknown, Status: p.Status, Risk: p.risk, Speed: p.Speed, Stretch: s, Pulses: p.Range, leadIn: s.TimeAt(p.From)}
	for _, c := range p.Classes {
		b.Classes = append(b.Classes, calib.Class{Width: c.Width * tape.Pulse(p.factor), Spread: c.Spread * tape.Pulse(p.factor), Count: c.Count})
	}
	switch p.Nature {
	case Known:
		b.Pulses = p.Block.Range
		t.describeKnown(b, p, reading)
	case Foreign:
		b.Note = p.note
	case Unreadable:
		b.Note = "a signal that cannot be read as pulses"
	}
	b.Span = s.SpanOf(b.Pulses)
	for _, m := range s.Marks {
		if m.From < b.Pulses.To && m.To > b.Pulses.From && !slices.Contains(b.Sources, m.Source) {
			b.Sources = append(b.Sources, m.Source)
		}
	}
	if b.Status == Good && len(b.Sources) > 0 {
		b.Status = Repaired
	}
	if !b.Status.Sound() {
		b.locateDamage()
	}
	return b
}

func (t *Tape) describeKnown(b *Block, p place, reading []loader.Block) {
	found := p.Block
	if r := p.repair; r != nil && r.source != "" && t.Raw {
		b.Repairable = r.status.Sound()
	} else if r != nil && r.source != "" {
		found.SetROMPayload(r.payload)
		found.Bad, b.Status = r.bytes, r.status
		if r.status != Bad {
			found.Cut, found.Check, found.ROM.Copy, b.Sources = false, loader.Passed, r.copy, []string{r.source}
		}
	}
	i, _ := slices.BinarySearchFunc(reading, found.From, func(r loader.Block, at int) int { return r.To - 1 - at })
	loads := i < len(reading) && reading[i].From < found.To && reading[i].Whole() && bytes.Equal(reading[i].Payload, found.Payload)
	switch {
	case b.Status != Bad && !loads:
		b.Status, b.Repairable, b.Note = Bad, t.Raw && b.Status.Sound(), "its pulses fall on the wrong side of the loader's threshold"
	case found.Orphan && found.Check == loader.Failed:
		b.Note = "with no header, its size and checksum are not known"
	case found.Cut && found.ROM != nil && found.ROM.Copy == 0:
		b.Note = "its start is missing"
	case found.Cut && found.ROM == nil && len(found.Payload) < found.Size:
		b.Note = fmt.Sprintf("cut short after %d of %d bytes", len(found.Payload), found.Size)
	case found.Cut:
		b.Note = "cut short"
	case b.Status == Bad:
		b.Note = "the checksum fails"
	case b.Status == Unsure && found.ROM != nil && p.repair == nil:
		b.Note = "both copies pass their checks, and they differ"
	case found.Overrun:
		b.Note = "its checksum holds, but the data goes on past the size that its header states"
	case b.Status == Unsure:
		b.Note = "too many close calls to vouch for it"
	}
	b.found, b.Format, b.Kind, b.Cut, b.Bad = found, found.Format, found.Kind, found.Cut, found.Bad
	b.Name, b.Load, b.Size, b.Payload = found.Name, found.Load, found.Size, found.Payload
	b.Placed = !found.Orphan && (found.ROM == nil || found.Kind == loader.Header)
	if found.ROM != nil {
		b.Copy = found.ROM.Copy
	}
}

// locateDamage lists where a block is in doubt, in seconds and in bytes.
func (b *Block) locateDamage() {
	doubts := b.Stretch.Doubts(b.Pulses)
	for _, r := range doubts {
		b.Spots = append(b.Spots, b.Stretch.SpanOf(r))
	}
	if b.found == nil || b.found.ROM != nil || len(b.Payload) == 0 || b.reframe(doubts) || len(b.Bad) > 0 {
		return
	}
	for _, r := range doubts {
		if b.maySlip(r) && b.found.Check == loader.Failed { // every later byte may be out of step
			r.To = math.MaxInt32
		}
		b.Bad = append(b.Bad, b.bytesOf(r))
	}
	if len(doubts) == 0 && !b.Cut {
		b.Bad = []index.Range{{To: len(b.Payload)}} // nothing shows where
	}
	b.Bad = index.Union(b.Bad)
}

// maySlip reports whether a doubt is a hole, or is over several pulses, so that it may have gained or lost one.
func (b *Block) maySlip(r index.Range) bool {
	return r.Len() > 2 || b.Stretch.Pulses[r.From] > 2*b.Classes[1].Width
}

func (b *Block) bytesOf(pulses index.Range) index.Range {
	from, to := b.found.ByteAt(pulses.From), b.found.ByteAt(pulses.To-1)
	return index.Range{From: min(from, to), To: max(from, to) + 1}
}

// reframe reads the bytes after a block's holes from its far end, and reports whether it could.
func (b *Block) reframe(doubts []index.Range) bool {
	s, end := b.Stretch, len(b.Stretch.Pulses)
	if i := slices.IndexFunc(s.Parts, func(p Part) bool { return p.Nature == Known && p.From >= b.Pulses.To }); i >= 0 {
		end = s.Parts[i].From
	}
	holes := slices.DeleteFunc(slices.Clone(doubts), func(r index.Range) bool { return !b.maySlip(r) || r.To+untidyEnd >= end })
	if len(holes) == 0 || b.Status != Bad {
		return false
	}
	hole := index.Range{From: holes[0].From, To: holes[len(holes)-1].To}
	payload, lost, ok := b.found.Reframed(s.Pulses[:end], []tape.Pulse{b.Classes[0].Width, b.Classes[1].Width}, hole)
	if !ok {
		return false
	}
	bad := []index.Range{lost}
	for _, r := range doubts {
		if bytes := b.bytesOf(r); r.From < hole.From {
			bad = append(bad, bytes)
		} else if r.From >= hole.To && r.To+untidyEnd < end { // it lies as far from the hole's end as before
			shift := lost.To - b.found.ByteAt(hole.To)
			bad = append(bad, index.Range{From: min(len(payload)-1, bytes.From+shift-1), To: min(len(payload), bytes.To+shift+1)})
		}
	}
	b.Payload, b.Bad, b.Cut, b.Note = payload, index.Union(bad), false, "a hole has taken some of it"
	return true
}

// Rescued reports whether the block's stretch had to be read again from the samples.
func (b *Block) Rescued() bool { return b.Stretch != nil && b.Stretch.Rescued }
