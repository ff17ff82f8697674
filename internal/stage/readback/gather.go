package readback

import (
	"cmp"
	"fmt"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// A cataloguer gathers blocks into programs.
type cataloguer struct {
	programs []*Program
	open     *Program // the last program of a known format
	awaiting *Block   // the header whose data should come next
	boot     *Block   // the last ROM header, if its program may load blocks that have none
}

// gather returns the programs that some blocks make, given the copies of each together.
func gather(blocks []Copies) []*Program {
	var c cataloguer
	for _, copies := range blocks {
		c.add(copies)
	}
	c.closeHeader()
	for _, p := range c.programs {
		if p.Type == SEQ {
			data, note := rom.EndSEQ(p.Data)
			p.Data, p.oddity = data, cmp.Or(note, p.oddity)
		}
	}
	return c.programs
}

func (c *cataloguer) add(copies Copies) {
	b := copies.Best()
	if b.Format == nil {
		c.start(NotKnown, b).Include(copies)
		return
	}
	isROM := b.Format.IsROM()
	awaited := c.awaiting != nil && c.awaiting.Format.IsROM() == isROM && (isROM || !b.Found.Orphan && b.Format.HasHeader())
	if isROM {
		c.settleKind(copies, b, awaited)
	}
	switch {
	case b.Kind == loader.Header:
		c.closeHeader()
		c.addHeader(copies, b)
	case rom.Is(b.Found, loader.SEQData) && c.open != nil && c.open.Type == SEQ:
		c.awaiting = nil
		c.open.addData(copies, b, 1)
	case awaited && !c.isAnothers(b):
		c.open.Format = b.Format
		if b.Sound() && len(b.Payload) != c.awaiting.Size {
			c.open.oddity = fmt.Sprintf("its header states %d bytes, and its data has %d", c.awaiting.Size, len(b.Payload))
		}
		if isROM && b.Sound() && rom.FailsOnSize(b.Found, c.awaiting.Found) {
			c.recordWrongSize(copies)
		}
		if b.Sound() && !c.awaiting.Sound() && b.Found.FitsOtherSizes() {
			b.Record(judge.SizeUnproven)
		}
		c.open.addData(copies, b, 0)
		if short := c.awaiting.Size - len(c.open.Data); isROM && short > 0 && b.Cut && b.Copy != 0 {
			c.open.fill(short)
		}
		c.awaiting = nil
	case b.Kind == loader.Patch && c.open != nil && c.open.Format.ID == b.Format.ID:
		c.open.Include(copies)
	case b.Found.Chained && c.open != nil && c.open.Format.ID == b.Format.ID && int(c.open.Load)+len(c.open.Data) == int(b.Load):
		c.open.addData(copies, b, 0)
	case c.open != nil && c.open.losesPagesBefore(b):
		c.open.addMissing(loader.Data, c.open.End, judge.Finding{Kind: judge.BlocksSkipped})
		c.open.fill(int(b.Load) - int(c.open.Load) - len(c.open.Data))
		c.open.addData(copies, b, 0)
	default:
		c.closeHeader()
		c.addLoneData(copies, b)
	}
	if b.Found.Skips {
		c.open.addMissing(loader.Data, b.leadIn, judge.Finding{Kind: judge.BlocksSkipped})
	}
	if b.Found.Unended {
		c.open.addMissing(loader.Data, b.End, judge.Finding{Kind: judge.ChainUnended})
	}
}

// recordWrongSize records that ROM data has another size than its header states.
// If it is longer, no byte is lacking, and so only its loading is at fault.
func (c *cataloguer) recordWrongSize(copies Copies) {
	finding := judge.Finding{Kind: judge.WrongSize, Detail: c.open.oddity}
	if len(copies.Best().Payload) > c.awaiting.Size {
		c.open.Findings.Add(finding)
		return
	}
	for _, b := range copies {
		b.Add(finding)
	}
}

// losesPagesBefore reports whether a page skips addresses of the program, and comes as much later as the pages between would take.
func (p *Program) losesPagesBefore(b *Block) bool {
	const vary = 1.6 // times: the most by which the time of a page depends on its bytes
	skipped, last := int(b.Load)-int(p.Load)-len(p.Data), p.Blocks[len(p.Blocks)-1]
	if !b.Format.HasLeadPerPage() || p.Format.ID != b.Format.ID || !b.Sound() || skipped <= 0 || last.Size == 0 || skipped%last.Size != 0 {
		return false
	}
	due, took := b.Length()/tape.Seconds(b.Size)*tape.Seconds(skipped), b.leadIn-last.End
	return took < vary*due && due < vary*took
}

// isAnothers reports whether sound data cannot be what the last header announced.
func (c *cataloguer) isAnothers(b *Block) bool {
	return b.Format.IsROM() && c.boot == nil && b.Sound() && c.awaiting.Sound() && rom.Contradicts(b.Found, c.awaiting.Found)
}

// settleKind makes all the copies of a ROM block a header, or all data.
func (c *cataloguer) settleKind(copies Copies, b *Block, awaited bool) {
	var announced *loader.Block
	if awaited {
		announced = c.awaiting.Found
	}
	kind := rom.KindOf(b.Found, b.Status(), announced, c.boot != nil)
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
	p.Machine = b.machine
	c.programs = append(c.programs, p)
	if t != NotKnown {
		c.open = p
	}
	return p
}

func (c *cataloguer) addHeader(copies Copies, b *Block) {
	t := PRG
	if rom.Is(b.Found, loader.SEQHeader) {
		t = SEQ
	} else if rom.Is(b.Found, loader.EndOfTape) {
		t = EndMarker
	}
	c.boot = nil
	if b.Format.IsROM() && loader.Boots(b.Found) {
		c.boot = b
	}
	p := c.start(t, b)
	p.Include(copies)
	if t != EndMarker {
		c.awaiting = b
	}
}

func (c *cataloguer) addLoneData(copies Copies, b *Block) {
	t, skip := PRG, 0
	if rom.Is(b.Found, loader.SEQData) {
		t, skip = SEQ, 1
	}
	p := c.start(t, b)
	switch {
	case b.Format.IsROM() && c.boot != nil:
		p.Name, p.oddity = c.boot.Name, "it has no header of its own, so its address is not known"
	case b.Format.IsROM() || b.Found.Orphan:
		note := " and address"
		if load, ok := basic.Start(b.Payload); ok && t == PRG && b.Sound() {
			p.Load, p.Placed, note = loader.Address(load), true, "; BASIC's line links give the address"
		}
		if b.Sound() {
			note += ". The data's checksum holds"
		}
		p.addMissing(loader.Header, copies[0].leadIn, judge.Finding{Kind: judge.HeaderMissing, Detail: note})
	}
	p.addData(copies, b, skip)
}

// closeHeader records that the data of the last header never came.
func (c *cataloguer) closeHeader() {
	if c.awaiting != nil {
		c.open.addMissing(loader.Data, c.open.End, judge.Finding{Kind: judge.DataMissing})
		c.open.Blocks[len(c.open.Blocks)-1].Size = c.awaiting.Size
	}
	c.awaiting = nil
}
