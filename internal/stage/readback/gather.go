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
	awaited := c.awaiting != nil && c.awaiting.Format.IsROM() == isROM && (isROM || !b.IsOrphan() && b.Format.HasHeader())
	if isROM {
		c.settleKind(copies, b, awaited)
	}
	switch {
	case b.Kind == loader.Header:
		c.closeHeader()
		c.addHeader(copies, b)
	case b.ROM.Type() == rom.SEQData && c.open != nil && c.open.Type == SEQ:
		c.awaiting = nil
		c.open.addData(copies, b, 1)
	case awaited && !c.isAnothers(b):
		c.open.Format = b.Format
		if b.Intact() && len(b.Payload) != c.awaiting.Size {
			c.open.oddity = fmt.Sprintf("its header states %d bytes, and its data has %d", c.awaiting.Size, len(b.Payload))
		}
		if isROM && b.Intact() && rom.FailsOnSize(b.ROM, c.awaiting.ROM) {
			c.recordWrongSize(copies)
		}
		if b.Intact() && !c.awaiting.Intact() && b.FitsOtherSizes() {
			b.Record(judge.SizeUnproven)
		}
		c.open.addData(copies, b, 0)
		if short := c.awaiting.Size - len(c.open.Data); isROM && short > 0 && b.IsCut() && b.CopyNumber() != 0 {
			c.open.fill(short)
		}
		c.awaiting = nil
	case b.Kind == loader.Patch && c.open != nil && c.open.Format.ID == b.Format.ID:
		c.open.Include(copies)
	case b.InChain() && c.open != nil && c.open.Format.ID == b.Format.ID && int(c.open.Load)+len(c.open.Data) == int(b.Load):
		c.open.addData(copies, b, 0)
	case c.open != nil && c.open.losesPagesBefore(b):
		c.open.addMissing(loader.Data, c.open.End, judge.Finding{Kind: judge.BlocksSkipped})
		c.open.fill(int(b.Load) - int(c.open.Load) - len(c.open.Data))
		c.open.addData(copies, b, 0)
	default:
		c.closeHeader()
		c.addLoneData(copies, b)
	}
	if b.Link == loader.Skipping {
		c.open.addMissing(loader.Data, b.leadIn, judge.Finding{Kind: judge.BlocksSkipped})
	}
	if b.Ending == loader.Unended {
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
	if !b.Format.HasLeadPerPage() || p.Format.ID != b.Format.ID || !b.Intact() || skipped <= 0 || last.Size == 0 || skipped%last.Size != 0 {
		return false
	}
	due, took := b.Length()/tape.Seconds(b.Size)*tape.Seconds(skipped), b.leadIn-last.End
	return took < vary*due && due < vary*took
}

// isAnothers reports whether intact data cannot be what the last header announced.
func (c *cataloguer) isAnothers(b *Block) bool {
	return b.Format.IsROM() && c.boot == nil && b.Intact() && c.awaiting.Intact() && rom.Contradicts(b.ROM, c.awaiting.ROM)
}

// settleKind makes all the copies of a ROM block a header, or all data, as the best of them is.
func (c *cataloguer) settleKind(copies Copies, best *Block, awaited bool) {
	var announced *rom.Copy
	if awaited {
		announced = c.awaiting.ROM
	}
	isHeader := rom.IsTakenAsHeader(best.ROM, best.Status(), announced, c.boot != nil)
	stated := best.Block
	for _, b := range copies {
		if isHeader {
			b.MakeHeader(stated.Name, stated.Load, stated.Size)
			b.Placement = stated.Placement
		} else {
			b.MakeData()
		}
	}
}

func (c *cataloguer) start(t FileType, b *Block) *Program {
	p := &Program{Span: tape.Span{Start: b.leadIn}, Type: t, Format: b.Format, Name: b.Name, Load: b.Load, Placed: b.IsPlaced()}
	p.Machine = b.machine
	c.programs = append(c.programs, p)
	if t != NotKnown {
		c.open = p
	}
	return p
}

func (c *cataloguer) addHeader(copies Copies, b *Block) {
	t := PRG
	if b.ROM.Type() == rom.SEQHeader {
		t = SEQ
	} else if b.ROM.Type() == rom.EndOfTape {
		t = EndMarker
	}
	c.boot = nil
	if b.ROM.Boots() {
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
	if b.ROM.Type() == rom.SEQData {
		t, skip = SEQ, 1
	}
	p := c.start(t, b)
	switch {
	case b.Format.IsROM() && c.boot != nil:
		p.Name, p.oddity = c.boot.Name, "it has no header of its own, so its address is not known"
	case b.Format.IsROM() || b.IsOrphan():
		note := " and address"
		if load, ok := basic.Start(b.Payload); ok && t == PRG && b.Intact() {
			p.Load, p.Placed, note = loader.Address(load), true, "; BASIC's line links give the address"
		}
		if b.Intact() {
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
