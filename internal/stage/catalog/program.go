package catalog

import (
	"cmp"
	"hash/crc32"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// FileType says what a program is.
type FileType string

// The types. The first two are also the suffixes of extracted files.
const (
	PRG       FileType = "prg"
	SEQ       FileType = "seq"
	EndMarker FileType = "end"     // the ROM's end-of-tape header
	NotKnown  FileType = "unknown" // pulses in no known format
)

// A Program is a file on the tape, with all the blocks that carry it.
type Program struct {
	tape.Span // from its first pilot
	Type      FileType
	Format    *loader.Format // nil if it is not known
	Name      []byte         // PETSCII
	Load      loader.Address
	Placed    bool // Load is known
	Data      []byte
	Status    judge.Status
	Bad       []index.Range // bytes of Data that are wrong, in doubt or missing
	Note      string
	Blocks    []*Block
	Copies    [][]*Block // Blocks, with the copies of each together
	Run       *Run       // nil unless it was loaded on the model
}

// BestCopy returns the soundest of a block's copies.
func BestCopy(copies []*Block) *Block {
	return slices.MinFunc(copies, func(a, b *Block) int {
		return cmp.Or(a.Status.Rank()-b.Status.Rank(), len(b.Payload)-len(a.Payload))
	})
}

func (p *Program) addMissing(kind loader.Kind, at tape.Seconds, note string) {
	p.include([]*Block{{
		Span: tape.Span{Start: at, End: at}, Format: p.Format, Kind: kind, Status: judge.Bad, Missing: true, Note: note,
		Name: p.Name, Load: p.Load, Placed: p.Placed, leadIn: at,
	}})
}

func (p *Program) include(copies []*Block) {
	p.Start, p.End = min(p.Start, copies[0].leadIn), max(p.End, copies[len(copies)-1].End)
	p.Blocks, p.Copies = append(p.Blocks, copies...), append(p.Copies, copies)
}

// Judge sets the program's status to that of the worst of its blocks, taking the best copy of each.
func (p *Program) Judge() {
	p.Status = judge.Good
	for _, copies := range p.Copies {
		best := BestCopy(copies)
		if best.Kind == loader.Header && best.Status == judge.Unchecked {
			continue // the data's checksum speaks for the program
		}
		wasSound := p.Status.Sound()
		p.Status = judge.Worse(p.Status, best.Status)
		if wasSound && !best.Status.Sound() {
			p.Note = best.Note
		}
	}
}

// addData appends the payload of the best copy, less its first skip bytes.
func (p *Program) addData(copies []*Block, best *Block, skip int) {
	p.include(copies)
	for _, b := range copies {
		b.Name = p.Name
		if b.Format.IsROM() && p.Type == PRG {
			b.Load, b.Placed = p.Load, p.Placed
		}
	}
	at := len(p.Data) - skip
	p.Data = append(p.Data, best.Payload[skip:]...)
	if best.Status.Sound() {
		return
	}
	for _, r := range best.Bad {
		p.Bad = index.Range{From: max(0, at+r.From), To: at + r.To}.AddTo(p.Bad)
	}
	if !best.found.Orphan {
		p.fill(best.Size - len(best.Payload))
	}
}

// fill appends zeros in place of n missing bytes.
func (p *Program) fill(n int) {
	if n > 0 {
		p.Bad = index.Range{From: len(p.Data), To: len(p.Data) + n}.AddTo(p.Bad)
		p.Data = append(p.Data, make([]byte, n)...)
	}
}

// CRC returns the ordinary CRC-32 of the data.
func (p *Program) CRC() uint32 { return crc32.ChecksumIEEE(p.Data) }
