package reel

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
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
	Status    Status
	Bad       []index.Range // bytes of Data that are wrong, in doubt or missing
	Note      string
	Blocks    []*Block

	records [][]*Block // Blocks, with the copies of each together
}

// A cataloguer gathers records into programs.
type cataloguer struct {
	*Tape
	open     *Program // the last program of a known format
	awaiting *Block   // the header whose data should come next
	boot     *Block   // the last ROM header, if its program may load blocks that have none
}

func (t *Tape) catalogue(records [][]*Block) {
	c := cataloguer{Tape: t}
	for _, copies := range records {
		c.add(copies)
	}
	c.closeHeader()
	for _, p := range t.Programs {
		if p.Type == SEQ { // a zero in the last block ends the file
			lastBlock := max(0, len(p.Data)-loader.ROMHeaderSize+1)
			if i := bytes.IndexByte(p.Data[lastBlock:], 0); i >= 0 {
				p.Data = p.Data[:lastBlock+i]
			} else if len(p.Data) > 0 {
				p.Note = "no zero ends it, so it was never closed, or its last blocks are missing"
			}
		}
		p.Judge()
		t.Blocks = append(t.Blocks, p.Blocks...)
	}
	slices.SortStableFunc(t.Blocks, func(a, b *Block) int { return cmp.Compare(a.Start, b.Start) })
}

func bestCopy(copies []*Block) *Block {
	return slices.MinFunc(copies, func(a, b *Block) int {
		return cmp.Or(a.Status.Rank()-b.Status.Rank(), len(b.Payload)-len(a.Payload))
	})
}

func (c *cataloguer) add(copies []*Block) {
	b := bestCopy(copies)
	if b.Format == nil {
		c.start(NotKnown, b).include(copies)
		return
	}
	isROM := b.Format.IsROM()
	awaited := c.awaiting != nil && c.awaiting.Format.IsROM() == isROM && (isROM || !b.found.Orphan && b.Format.HasHeader())
	if isROM {
		c.settleKind(copies, b, awaited)
	}
	switch {
	case b.Kind == loader.Header:
		c.closeHeader()
		c.addHeader(copies, b)
	case isROM && b.found.ROM.Type == loader.SEQData && c.open != nil && c.open.Type == SEQ:
		c.awaiting = nil
		c.open.addData(copies, b, 1)
	case awaited && !c.isAnothers(b):
		c.open.Format = b.Format
		if b.Status.Sound() && len(b.Payload) != c.awaiting.Size {
			c.open.Note = fmt.Sprintf("its header states %d bytes, and its data has %d", c.awaiting.Size, len(b.Payload))
		}
		if b.Status.Sound() && !c.awaiting.Status.Sound() && b.found.FitsOtherSizes() {
			b.Status, b.Note = Unsure, "its header is in doubt, and its checksum does not prove its size"
		}
		c.open.addData(copies, b, 0)
		if short := c.awaiting.Size - len(c.open.Data); isROM && short > 0 && b.Cut && b.Copy != 0 {
			c.open.fill(short)
		}
		c.awaiting = nil
	case b.found.Chained && c.open != nil && c.open.Format.ID == b.Format.ID && int(c.open.Load)+len(c.open.Data) == int(b.Load):
		c.open.addData(copies, b, 0)
	default:
		c.closeHeader()
		c.addLoneData(copies, b)
	}
	if b.found.Skips {
		c.open.addMissing(loader.Data, b.leadIn, "its block number shows that blocks before it are missing")
	}
	if b.found.Unended {
		c.open.addMissing(loader.Data, b.End, "the chain breaks off with no end marker, so blocks after this are missing")
	}
}

// isAnothers reports whether sound ROM data cannot be what the last header announced. Commercial
// tapes often state another size than they have, but a plain SAVE does not, and no program is shorter than stated.
func (c *cataloguer) isAnothers(b *Block) bool {
	const slack = 2 // bytes: tools differ about the end address
	excess := len(b.Payload) - c.awaiting.Size
	return b.Format.IsROM() && c.boot == nil && c.open.Type == PRG && b.Status.Sound() && c.awaiting.Status.Sound() &&
		(excess < -slack || excess > slack && c.awaiting.found.ROM.Type == loader.Relocatable)
}

// settleKind tells a ROM header from data where the block's own bytes cannot.
func (c *cataloguer) settleKind(copies []*Block, b *Block, awaited bool) {
	const slack = 8 // bytes that a damaged header may seem to have gained or lost
	kind := b.Kind
	switch n := len(b.Payload); {
	case awaited && c.open.Type == PRG && c.awaiting.Size == n:
		kind = loader.Data
	case !awaited && b.Status == Bad && b.found.ROM.Type == 0 && max(n-loader.ROMHeaderSize, loader.ROMHeaderSize-n) <= slack:
		kind = loader.Header
	case !awaited && c.boot == nil && b.Cut && b.Copy != 0 && n < loader.ROMHeaderSize && loader.StartsHeader(b.Payload):
		kind = loader.Header
	}
	for _, copy := range copies {
		copy.Kind = kind
		if kind == loader.Header {
			copy.Name, copy.Load, copy.Placed, copy.Size = b.Name, b.Load, b.Placed, b.Size
		} else {
			copy.Name, copy.Load, copy.Placed, copy.Size = nil, 0, false, len(copy.Payload)
		}
	}
}

func (c *cataloguer) start(t FileType, b *Block) *Program {
	p := &Program{Span: tape.Span{Start: b.leadIn}, Type: t, Format: b.Format, Name: b.Name, Load: b.Load, Placed: b.Placed}
	c.Programs = append(c.Programs, p)
	if t != NotKnown {
		c.open = p
	}
	return p
}

func (c *cataloguer) addHeader(copies []*Block, b *Block) {
	t := PRG
	c.boot = nil
	if b.Format.IsROM() {
		t = cmp.Or(map[loader.ROMType]FileType{loader.SEQHeader: SEQ, loader.EndOfTape: EndMarker}[b.found.ROM.Type], PRG)
		if loader.Boots(b.found) {
			c.boot = b
		}
	}
	p := c.start(t, b)
	p.include(copies)
	if t != EndMarker {
		c.awaiting = b
	}
}

func (c *cataloguer) addLoneData(copies []*Block, b *Block) {
	t, skip := PRG, 0
	if b.Format.IsROM() && b.found.ROM.Type == loader.SEQData {
		t, skip = SEQ, 1
	}
	p := c.start(t, b)
	switch {
	case b.Format.IsROM() && c.boot != nil:
		p.Name, p.Note = c.boot.Name, "it has no header of its own, so its address is not known"
	case b.Format.IsROM() || b.found.Orphan:
		p.addMissing(loader.Header, copies[0].leadIn, "the header is missing, and with it the name and address")
	}
	p.addData(copies, b, skip)
}

// closeHeader records that the data of the last header never came.
func (c *cataloguer) closeHeader() {
	if c.awaiting != nil {
		c.open.addMissing(loader.Data, c.open.End, "the data is missing: only its header is there")
		c.open.Blocks[len(c.open.Blocks)-1].Size = c.awaiting.Size
	}
	c.awaiting = nil
}

func (p *Program) addMissing(kind loader.Kind, at tape.Seconds, note string) {
	p.include([]*Block{{
		Span: tape.Span{Start: at, End: at}, Format: p.Format, Kind: kind, Status: Bad, Missing: true, Note: note,
		Name: p.Name, Load: p.Load, Placed: p.Placed, leadIn: at,
	}})
}

func (p *Program) include(copies []*Block) {
	p.Start, p.End = min(p.Start, copies[0].leadIn), max(p.End, copies[len(copies)-1].End)
	p.Blocks, p.records = append(p.Blocks, copies...), append(p.records, copies)
}

// Judge sets the program's status to that of the worst of its blocks, taking the best copy of each.
func (p *Program) Judge() {
	p.Status = Good
	for _, copies := range p.records {
		best := bestCopy(copies)
		if best.Kind == loader.Header && best.Status == Unchecked {
			continue // the data's checksum speaks for the program
		}
		wasSound := p.Status.Sound()
		p.Status = worse(p.Status, best.Status)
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
