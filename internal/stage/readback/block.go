package readback

import (
	"hash/crc32"
	"math"
	"sort"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// A Block is a block as written, or data in no known format.
type Block struct {
	tape.Span
	judge.Findings
	Format *loader.Format // nil if it is not known
	Kind   loader.Kind
	Copy   int // of a ROM block: 1, 2, or 0 for a fragment

	Name    []byte // PETSCII
	Load    loader.Address
	Placed  bool // Load is known
	Size    int  // of the file's data, as stated
	Payload []byte

	Cut, Missing bool
	Repairable   bool          // converting without --raw would make it sound
	Sources      []string      // where mended bytes came from
	Bad          []index.Range // bytes of Payload that are wrong or in doubt; in a repaired block, that were
	Spots        []tape.Span   // where its pulses are shaky
	Cause        judge.Cause   // of the damage, where the samples were there to show it

	Speed   float64
	Classes []calib.Class // at their true widths

	Rescued bool        // its stretch had to be read again from the samples
	Stretch int         // the index of that stretch, unless it is missing
	Pulses  index.Range // within that stretch

	Found *loader.Block // as its format read it; nil unless that is in the table

	leadIn tape.Seconds // where its pilot starts
}

// Loader returns the ID of the block's format, or "unknown".
func (b *Block) Loader() string {
	if b.Format == nil {
		return string(loader.Unknown)
	}
	return b.Format.ID
}

func (b *Block) isInTable() bool { return b.Format != nil && b.Format != loader.Traced }

// CRC returns the ordinary CRC-32 of the payload.
func (b *Block) CRC() uint32 { return crc32.ChecksumIEEE(b.Payload) }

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
	b := &Block{Kind: loader.Unknown, Pulses: pulses, leadIn: s.TimeAt(pulses.From)}
	b.place(s, p)
	return b
}

// MissingAfter returns a block that should have followed this one.
func (b *Block) MissingAfter() *Block {
	return &Block{
		Span: tape.Span{Start: b.End, End: b.End}, Format: b.Format, Kind: loader.Data, Missing: true,
		Load: b.Load + loader.Address(len(b.Payload)), Placed: b.Placed, leadIn: b.End,
	}
}
