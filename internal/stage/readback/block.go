package readback

import (
	"hash/crc32"
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// A Block is a loader's block as it is written, with its place on the tape and what has been found of it.
// Data in no known format is a block too, and has no Format.
//
// Its Range counts the pulses of its stretch. If it is repaired, Bad has the bytes that were wrong.
type Block struct {
	loader.Block
	judge.Findings
	tape.Span

	Missing    bool
	Repairable bool           // Converting without --raw would make it intact.
	Sources    []pulse.Source // Where its mended bytes came from.
	Spots      []tape.Span    // Where its pulses are shaky.
	Cause      judge.Cause    // That of the damage, where the samples were there to show it.

	Speed   float64
	Classes []calib.Class // They are at their true widths.

	Rescued bool // Its stretch had to be read again from the samples.
	Stretch int  // The index of that stretch, unless it is missing.
	Beyond  int  // More pulses after its Range, with one for each gap, if a run has traced it through a hole.

	// Traced returns the bytes that a run saw some pulses become. It is nil unless the block is traced.
	Traced func(pulses index.Range) index.Range

	machine tape.Machine // The one that its program is for.
	leadIn  tape.Seconds // When its pilot starts.
	flaw    rom.Flaw     // In the form of an intact ROM block.
}

// unknownBlock returns a block of data in no known format.
func unknownBlock(pulses index.Range) loader.Block {
	return loader.Block{Kind: loader.Unknown, Range: pulses, Placement: loader.Unplaced}
}

// IsFromTable reports whether the block was read by a format of the table. A traced or missing one was not.
func (b *Block) IsFromTable() bool { return b.Format != nil && b.Format != loader.Traced && !b.Missing }

// CopyNumber returns 1 or 2 for a copy of a ROM block. It returns 0 for a fragment, and in other formats.
func (b *Block) CopyNumber() int {
	if b.ROM == nil {
		return 0
	}
	return b.ROM.Number
}

// Loader returns the ID of the block's format, or "unknown".
func (b *Block) Loader() string {
	if b.Format == nil {
		return string(loader.Unknown)
	}
	return b.Format.ID
}

// CRC returns the ordinary CRC-32 of the payload.
func (b *Block) CRC() uint32 { return crc32.ChecksumIEEE(b.Payload) }

// ClassOf returns the number of the block's class that is nearest to a pulse.
func (b *Block) ClassOf(p tape.Pulse) (class int) {
	for class+1 < len(b.Classes) && 2*p > b.Classes[class].Width+b.Classes[class+1].Width {
		class++
	}
	return class
}

// BytesIn returns the bytes of the payload that a range of its stretch's pulses belong to, which may be none.
func (b *Block) BytesIn(pulses []tape.Pulse, r index.Range) index.Range {
	switch {
	case b.Traced != nil:
		return b.Traced(r)
	case b.IsFromTable():
		return b.Block.BytesIn(r, func(i int) int { return b.ClassOf(pulses[i]) })
	}
	return index.Range{}
}

// HasChecksum reports whether the block is known to have one.
func (b *Block) HasChecksum() bool {
	return b.Check != loader.NoCheck || b.Has(judge.ChecksumHolds, judge.Rejected)
}

// Separation returns how cleanly the block's measured pulses separate, or 0 if it was rescued and they did not.
func (b *Block) Separation() float64 {
	if b.Rescued {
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

// BlockAt returns a block in no known format, for some pulses of a stretch. Nothing has been found of it yet.
func (t *Tape) BlockAt(stretch int, pulses index.Range) *Block {
	s := t.Stretches[stretch]
	p := s.Parts[min(len(s.Parts)-1, sort.Search(len(s.Parts), func(i int) bool { return s.Parts[i].To > (pulses.From+pulses.To)/2 }))]
	b := &Block{Block: unknownBlock(pulses), leadIn: s.TimeAt(pulses.From)}
	b.place(s, p)
	return b
}

// MissingAt returns a block that a tape's own loader waits for.
func (*Tape) MissingAt(at tape.Seconds) *Block {
	return missingBlock(loader.Block{Format: loader.Traced, Kind: loader.Data, Placement: loader.Unplaced}, at)
}

func missingBlock(awaited loader.Block, at tape.Seconds) *Block {
	return &Block{Block: awaited, Span: tape.Span{Start: at, End: at}, Missing: true, leadIn: at}
}

// locateDamage lists where a block is in doubt, in seconds and in bytes.
func (b *Block) locateDamage(s *restore.Restored) {
	doubts := doubt.PlacesIn(s.Confidence, b.Range)
	b.FindSpots(s)
	if b.Check == loader.Holed && b.From == 0 { // the hole is the gap before it
		b.Spots = slices.Insert(b.Spots, 0, tape.Span{Start: b.Start - pulse.MinGap, End: b.Start})
	}
	if !b.IsFromTable() || b.ROM != nil || b.reframe(s, doubts) || len(b.Payload) == 0 || len(b.Bad) > 0 {
		return
	}
	for _, r := range doubts {
		if b.maySlip(s, r) && b.Check.Fails() { // every later byte may be out of step
			r.To = math.MaxInt32
		}
		b.Bad = append(b.Bad, b.bytesOf(r))
	}
	if len(doubts) == 0 && !b.IsCut() {
		b.Bad = []index.Range{{To: len(b.Payload)}} // nothing shows where
	}
	b.Bad = index.Union(b.Bad)
}

// maySlip reports whether a doubt is a hole, or is over several pulses, so that it may have gained or lost one.
func (b *Block) maySlip(s *restore.Restored, r index.Range) bool {
	return r.Len() > 2 || slices.Max(s.Pulses[r.From:r.To]) > 2*b.Classes[1].Width
}

func (b *Block) bytesOf(pulses index.Range) index.Range {
	from, to := b.ByteAt(pulses.From), b.ByteAt(pulses.To-1)
	return index.Range{From: min(from, to), To: max(from, to) + 1}
}

// reframe reads the bytes after a block's holes from its far end, and reports whether it could.
func (b *Block) reframe(s *restore.Restored, doubts []index.Range) bool {
	end := len(s.Pulses)
	if i := slices.IndexFunc(s.Parts, func(p *restore.Part) bool { return p.Nature == decode.Known && p.From >= b.To }); i >= 0 {
		end = s.Parts[i].From
	}
	holes := slices.DeleteFunc(slices.Clone(doubts), func(r index.Range) bool { return !b.maySlip(s, r) || r.To+decode.UntidyEnd >= end })
	if len(holes) == 0 || b.Status() != judge.Bad {
		return false
	}
	hole := index.Range{From: holes[0].From, To: holes[len(holes)-1].To}
	payload, lost, ok := b.Reframed(s.Pulses[:end], []tape.Pulse{b.Classes[0].Width, b.Classes[1].Width}, hole)
	if !ok {
		return false
	}
	bad := []index.Range{lost}
	for _, r := range doubts {
		if bytes := b.bytesOf(r); r.From < hole.From {
			bad = append(bad, bytes)
		} else if r.From >= hole.To && r.To+decode.UntidyEnd < end { // it lies as far from the hole's end as before
			shift := lost.To - b.ByteAt(hole.To)
			bad = append(bad, index.Range{From: min(len(payload)-1, bytes.From+shift-1), To: min(len(payload), bytes.To+shift+1)})
		}
	}
	b.Payload = payload
	b.Bad = index.Union(bad)
	b.Ending = loader.Complete
	if !b.Has(judge.Hole) {
		b.Record(judge.Hole)
	}
	return true
}

// FindSpots notes where in its stretch a block's pulses are shaky.
func (b *Block) FindSpots(s *restore.Restored) {
	for _, r := range doubt.PlacesIn(s.Confidence, b.Range) {
		b.Spots = append(b.Spots, s.SpanOf(r))
	}
}
