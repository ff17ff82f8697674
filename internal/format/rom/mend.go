// Package rom gathers what the stages must know of the machines' own format, which differs from every
// turbo: each block is written twice, after a leader and before an end marker, and a header announces the next.
// How its pulses make bytes is in package loader.
package rom

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// A Copy is one of the two times that a block is on the tape, or a fragment of one.
type Copy struct {
	*loader.Block
	Span tape.Span
	judge.Findings
	Repair *Repair // nil if it is to be left as it is

	// Of the stretch that it is in.
	Even        []tape.Pulse
	Confidence  []doubt.Confidence
	StartsInput bool
}

// A Repair is what a copy should be written as.
type Repair struct {
	judge.Findings              // of the copy, once it is
	Source         pulse.Source // of the bytes that did not read; none if all did
	Number         int          // of the copy: 1 or 2

	payload []byte
	bytes   []index.Range // those that did not read
}

var otherCopy = pulse.Source{Kind: pulse.OtherCopy}

// Rebuilt returns the repair that makes a copy from a whole one, of which some things have been found.
func Rebuilt(number int, whole *loader.Block, found judge.Findings) *Repair {
	found.Record(judge.Rebuilt)
	return &Repair{Findings: found, Source: otherCopy, Number: number, payload: whole.Payload}
}

// Holds reports whether there is a repair, and one good enough to write.
func (r *Repair) Holds() bool { return r != nil && r.Status() != judge.Bad }

// Mends reports whether there is a repair, and one that supplies bytes.
func (r *Repair) Mends() bool { return r != nil && r.Source.Kind != pulse.NoSource }

// Applied returns a block as the repair leaves it.
func (r *Repair) Applied(damaged *loader.Block) *loader.Block {
	b := damaged.Clone()
	b.SetROMPayload(r.payload)
	b.Bad = r.bytes
	if r.Holds() {
		b.Cut, b.Check, b.ROM.Copy = false, loader.Passed, r.Number
	}
	return b
}

// Copies are those of one block, in order.
type Copies []Copy

// The copies are 30 ms apart. The next block comes after a pause and a leader, which take longer than this.
const between tape.Seconds = 0.3

// Take reports whether c is another copy of the block, or a fragment of one.
func (all Copies) Take(c Copy) bool {
	const (
		hole tape.Seconds = 2 // less than that pause and leader

		most = 8
	)
	last := all[len(all)-1]
	switch n, gap := c.ROM.Copy, c.Span.Start-last.Span.End; {
	case n == 1 || n == 2 && all.have(2) || len(all) == most:
		return false
	case (n == 2 || !all.have(2) || !last.Sound()) && gap < between, last.ROM.Open && !last.Sound() && gap < hole:
		return true
	}
	return slices.ContainsFunc(all, func(other Copy) bool { return loader.Alike(other.Block, c.Block) })
}

func (all Copies) have(number int) bool {
	return slices.ContainsFunc(all, func(c Copy) bool { return c.ROM.Copy == number })
}

// A Mender mends the blocks of a tape, one after another. The zero value is the start of a tape.
type Mender struct {
	announced int // the size that the last header stated; 0 if a header should come next
}

// IsSurplus reports whether c only repeats one of the copies of the block that is to be mended next, which it follows.
// A block that no header announces may well have the same bytes as the last, so its first copy starts another.
func (m *Mender) IsSurplus(all Copies, c Copy) bool {
	repeats := slices.ContainsFunc(all, func(other Copy) bool {
		return other.Sound() && bytes.Equal(other.Payload, c.Payload)
	})
	if !repeats || !c.Sound() {
		return false
	}
	isNear := c.Span.Start-all[len(all)-1].Span.End < between
	if c.ROM.Copy == 2 {
		return isNear || c.Kind == loader.Header
	}
	return isNear && (c.Kind == loader.Header || len(c.Payload) == m.announced)
}

// Mend settles what a block holds. It returns its copies with what that shows of them, and with repairs for the damaged ones.
func (m *Mender) Mend(found Copies) Copies {
	all := slices.Clone(found)
	var last loader.Block
	last.ROM = new(loader.ROMDetail)
	last.SetROMPayload(all.mend(cmp.Or(m.announced, loader.ROMHeaderSize)))
	m.announced = 0
	if last.Kind == loader.Header && last.ROM.Type != loader.SEQHeader {
		m.announced = last.Size
	}
	return all
}

// mend returns the block's payload, or the best guess at it.
func (all Copies) mend(size int) []byte {
	var whole []*Copy
	sized := slices.ContainsFunc(all, func(c Copy) bool { return c.Status() == judge.Good && len(c.Payload) == size })
	for i := range all {
		// Any run of zeros passes an XOR, and so does the loss of two like bytes. So a block
		// must have the size stated for it, if it just stops or if its other copy has that size.
		c := &all[i]
		goesOn := len(c.Payload) < size && i+1 < len(all) && all[i+1].ROM.Copy == 0
		if c.Status() == judge.Good && len(c.Payload) != size && (c.ROM.Open && (goesOn || !all.confirm(i)) || sized) {
			c.Block = c.Clone()
			c.Cut = true
			c.Record(judge.CutShort)
		}
		if c.Status() == judge.Good {
			whole = append(whole, c)
		}
	}
	if slices.ContainsFunc(whole, func(c *Copy) bool { return !bytes.Equal(c.Payload, whole[0].Payload) }) {
		for _, c := range whole {
			c.Record(judge.CopiesDiffer)
		}
	}
	if len(whole) == len(all) {
		return all[0].Payload
	}
	fix := Repair{Findings: judge.Findings{{Kind: judge.Mended}}, Source: otherCopy}
	if len(whole) > 0 {
		fix.payload = whole[0].Payload
	} else {
		all.decodeTogether(&fix, size)
	}
	for i, c := range all {
		if c.Status() != judge.Bad || len(whole) > 0 && !loader.Alike(whole[0].Block, c.Block) {
			continue
		}
		own := fix
		own.Number = all.number(i)
		switch {
		case own.Number == 0 && len(whole) > 0:
			continue
		case own.Number == 0 || !own.Holds():
			own.Findings = c.Findings
		default:
			own.bytes = c.Bad
		}
		all[i].Repair = &own
	}
	return fix.payload
}

// decodeTogether completes a repair from copies of which none is whole.
func (all Copies) decodeTogether(fix *Repair, size int) {
	var copies []loader.Copy
	for _, c := range all {
		copies = append(copies, loader.Copy{Block: c.Block, Pulses: c.Even, Confidence: c.Confidence, Span: c.Span})
	}
	m := loader.Mend(copies, size)
	fix.payload, fix.bytes, fix.Findings = m.Payload, m.Bad, judge.Findings{{Kind: judge.Mended, Risk: m.Risk}}
	if len(all) == 1 {
		fix.Source = pulse.Source{Kind: pulse.CheckBits}
	}
}

// confirm reports whether another copy has the length of the i-th, and nearly its bytes.
func (all Copies) confirm(i int) bool {
	for k, other := range all {
		if k != i && len(other.Payload) == len(all[i].Payload) && loader.Alike(other.Block, all[i].Block) {
			return true
		}
	}
	return false
}

// number returns which copy the i-th should be written as, or 0 to leave it.
func (all Copies) number(i int) int {
	const edge = 2 * loader.ROMByte
	switch c := all[i]; {
	case c.ROM.Copy != 0:
		return c.ROM.Copy
	case c.StartsInput && c.From < edge:
		return 0
	case i == 0 && all.have(2):
		return 1
	case i == len(all)-1 && all.have(1) && !all.have(2) && !all[0].ROM.Open:
		return 2
	}
	return 0
}
