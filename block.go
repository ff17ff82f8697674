package wav2tap

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Block is one header or piece of data. Each copy of a ROM block is one.
type Block struct {
	Program int    // Its index in the tape's Programs.
	Loader  string `report:"loader"`
	Kind    string `report:"kind"` // It is "header", "data", "patch" for a change to its own loader, or "unknown".
	Name    string `report:"name"`
	Load    uint16 `report:"load"`
	Payload []byte `report:"size,len"`
	tape.Span
	Status Status `report:"status"`
	CRC32  string `report:"crc32"` // That of Payload in hexadecimal, or "" if the block is missing or in no known format.

	Copy    int  `report:"copy,omitempty"`    // It is 1 or 2 in the ROM's format.
	Missing bool `report:"missing,omitempty"` // It should be on the tape, and is not.
	Rescued bool `report:"rescued,omitempty"` // It had to be read again from the samples.

	// From says where mended bytes came from, or for a merged tape where the block did.
	From []string `report:"from,omitempty"`

	// Support says what the block rests on, among several copies.
	// It is "confirmed", "single", "mended", "conflict" or "lost".
	Support string `report:"support,omitempty"`

	Note     string      `report:"note,omitempty"`        // What is wrong, in words.
	BadBytes [][2]int    `report:"bad_bytes,omitempty"`   // As a program's. In a repaired ROM block, the bytes that were mended.
	BadTimes []tape.Span `report:"bad_seconds,omitempty"` // Where its pulses are in doubt.
	Cause    string      `report:"cause,omitempty"`       // The likely cause of its damage, if the samples show one.
	Advice   string      `report:"advice,omitempty"`      // What to do about that.

	Widths     []float64 `report:"widths,omitempty"`     // Those of its classes of pulse, in TAP units.
	Separation float64   `report:"separation,omitempty"` // The least distance between two of those, in standard deviations.
}

func newBlock(from *readback.Block, program int, m tape.Machine) Block {
	b := Block{
		Program:    program,
		Loader:     from.Loader(),
		Kind:       string(from.Kind),
		Name:       petscii.Text(from.Name),
		Load:       uint16(from.Load),
		Payload:    slices.Clone(from.Payload),
		Span:       from.Span,
		Status:     Status(from.Status()),
		Copy:       from.CopyNumber(),
		Missing:    from.Missing,
		Rescued:    from.Rescued,
		From:       words.Names(from.Sources),
		Note:       from.Note(),
		BadBytes:   byteRanges(from.Bad),
		BadTimes:   slices.Clone(from.Spots),
		Cause:      from.Cause.Name,
		Advice:     from.Cause.Advice,
		Separation: rounded(from.Separation(), 1),
	}
	if from.Format != nil && !from.Missing {
		b.CRC32 = hex32(from.CRC())
	}
	for _, c := range from.Classes {
		b.Widths = append(b.Widths, rounded(float64(c.Width/m.Unit()), 1))
	}
	return b
}

// byteRanges gives each range as its first and last byte.
func byteRanges(ranges []index.Range) [][2]int {
	var list [][2]int
	for _, r := range ranges {
		list = append(list, [2]int{r.From, r.To - 1})
	}
	return list
}
