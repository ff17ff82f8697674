package diff

import (
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Copy is all that a comparison needs of one converted tape. It is plain data, so that it can be stored.
type Copy struct {
	*Track
	Listing
}

// A Listing is what a copy holds besides its pulses.
type Listing struct {
	Name        string
	Read        Read
	Machine     tape.Machine
	TAPVersion  int
	Verdict     judge.Verdict
	Fingerprint string
	Titles      []*Title
	Stretches   []int // Where each of the tape's stretches starts in the track.

	// Derived says that it was made from other copies, such as by a merge. It confirms none of them.
	Derived bool
}

// A Title is what one LOAD loads.
type Title struct {
	Programs []*Program
	Intact   bool
	Starts   bool // A run shows that it does.
	IsBroken bool // A run shows that it does not load, though all that it has was read well.
}

// A Program is a file, or a stretch of data in an unknown format.
type Program struct {
	File
	Blocks []*Block
	Intact bool
	Size   int // The size that its header states, or 0 if none does.

	IsROM bool // It is in the ROM's format, so a bare machine can load it.
	Boots bool // It is a ROM file that leads to something that the ROM cannot load alone.

	title *Title
}

// Title returns the title that the program is a part of.
func (p *Program) Title() *Title { return p.title }

// A Block is a header or a piece of data.
type Block struct {
	judge.Findings
	Index   int       // Its place among the blocks of the tape that it was listed from.
	InTAP   tape.Span // When it plays in the TAP that the copy converts to.
	Missing bool

	Format  string // The ID of its format, or "" if that is not known.
	Kind    loader.Kind
	ROMCopy int
	Name    []byte
	Load    loader.Address
	Payload []byte

	StatedSize int // The size of its program's data, as the block states it.

	Key Key // A hash of its bytes, name and address, if it is intact and its format is known.

	Pulses  index.Range // Within the track.
	Framed  index.Range // The same, with its pilot and trailer.
	Content index.Range // The pulses that say something, counted from the block's first. A sync says nothing.

	HasChecksum    bool
	VariesInPulses bool // A byte takes a fixed time, but not a fixed number of pulses.
	Rescued        bool
	Garbled        bool // Its pulses may look clear, but they are known not to be the tape's.
	Scrap          bool // It is damaged, and too short or too plain to be a program.

	MendedFrom pulse.Source // What it was repaired from, if anything.
	FailsAt    tape.Seconds // When it first goes wrong in the input, if it is damaged.
	Cause      judge.Cause
}

// IsKnown reports whether the block's format is known, from the table or from a run.
func (b *Block) IsKnown() bool { return b.Format != "" }

// IsTraced reports whether only a run of the tape's own loader has read the block.
func (b *Block) IsTraced() bool { return b.Format == loader.Traced.ID }

// NewCopy returns the copy that a converted tape is.
func NewCopy(name string, t *catalog.Tape, read Read) *Copy {
	c := &Copy{Track: new(Track)}
	c.Listing = Listing{
		Name: name, Read: read, Machine: t.Machine, TAPVersion: t.Version,
		Verdict: t.Verdict(), Fingerprint: t.Fingerprint(nil),
	}
	c.Sequence, c.Stretches = t.Joined()
	c.Marks = nil // A track's parts say where its pulses came from.

	l := lister{tape: t, track: c.Track, starts: c.Stretches, indexes: map[*readback.Block]int{}}
	for i, b := range t.Blocks {
		l.indexes[b] = i
	}
	for _, title := range t.Titles {
		c.Titles = append(c.Titles, l.title(title))
	}
	c.link()
	c.trustChecksums()
	return c
}

// Blocks returns all the copy's blocks, in the order of the tape that they were listed from.
func (c *Copy) Blocks() []*Block {
	var blocks []*Block
	for _, p := range c.Programs() {
		blocks = append(blocks, p.Blocks...)
	}
	slices.SortFunc(blocks, func(a, b *Block) int { return a.Index - b.Index })
	return blocks
}

// Programs returns those of all the titles, in order.
func (c *Copy) Programs() []*Program {
	var programs []*Program
	for _, t := range c.Titles {
		programs = append(programs, t.Programs...)
	}
	return programs
}

// IsIntact reports whether no damage is known in the copy.
func (c *Copy) IsIntact() bool { return c.Verdict != judge.Damaged }

// link points each program to its title, and divides the track into parts.
func (c *Copy) link() {
	programOf := map[*Block]*Program{}
	for _, t := range c.Titles {
		for _, p := range t.Programs {
			p.title = t
			for _, b := range p.Blocks {
				programOf[b] = p
			}
		}
	}
	c.Parts = nil
	at := 0
	addUpTo := func(end int, role Role, p *Program) {
		if end > at {
			origin := Origin{Copy: c.Name, Role: role, Program: p}
			c.Parts = append(c.Parts, Part{Range: index.Range{From: at, To: end}, Origin: origin})
			at = end
		}
	}
	var previous *Program
	trailerEnd := 0
	for _, b := range c.Blocks() {
		if b.Missing || b.Pulses.To <= at {
			continue
		}
		p := programOf[b]
		addUpTo(min(trailerEnd, b.Pulses.From), Framing, previous)
		addUpTo(b.Framed.From, Empty, p)
		addUpTo(b.Pulses.From, Framing, p)
		addUpTo(b.Pulses.To, roleOf(b), p)
		added := &c.Parts[len(c.Parts)-1]
		added.Block = b
		added.blockStart = b.Pulses.From
		previous = p
		trailerEnd = b.Framed.To
	}
	addUpTo(trailerEnd, Framing, previous)
	addUpTo(len(c.Pulses), Empty, previous)
}

func roleOf(b *Block) Role {
	switch {
	case !b.Intact():
		return Damaged
	case b.Status() == judge.Unchecked:
		return Unchecked
	}
	return Checked
}

// CheckedConfidence is the least that a pulse has in a block whose checksum holds, as that has settled any close call.
const CheckedConfidence doubt.Confidence = 88

func (c *Copy) trustChecksums() {
	for _, p := range c.Parts {
		if p.Role != Checked {
			continue
		}
		for i := p.From; i < p.To; i++ {
			c.Confidence[i] = max(c.Confidence[i], CheckedConfidence)
		}
	}
}

// keyOf hashes what makes a block the block that it is. The format is left out, as a deck's speed can make one
// format pass for another. Blocks in different formats are told apart by their pulses.
func keyOf(b *readback.Block) Key {
	hash := sha1.New()
	fmt.Fprintln(hash, b.Kind, b.CopyNumber(), b.Size)
	if !b.Format.HasHeader() { // Otherwise the header has these, and is a block of its own.
		fmt.Fprintln(hash, b.Name, b.Load)
	}
	hash.Write(b.Payload)
	return Key(binary.LittleEndian.Uint64(hash.Sum(nil)))
}
