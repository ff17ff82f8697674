package rom

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// A Found is a copy at its place on a tape, with what has been found of it.
type Found struct {
	*Copy
	judge.Findings
	Span    tape.Span
	Stretch *pulse.Sequence // The pulses of the stretch that it was read from.
	AtStart bool            // It comes so soon after the start of the input that it may have been cut by that.
	Repair  *Repair         // It is nil if the copy is to be left as it is.

	expected expectation
}

// A Repair is what a copy should be written as.
type Repair struct {
	judge.Findings              // Those of the copy, once it is repaired.
	Source         pulse.Source // Where the bytes that did not read came from. It is none if all did read.
	Number         int          // That of the copy: 1 or 2.

	payload []byte
	mended  []index.Range // The bytes that did not read.
}

var otherCopy = pulse.Source{Kind: pulse.OtherCopy}

// Rebuilt returns the repair that makes a copy from a whole one, of which some things have been found.
func Rebuilt(number int, whole *Copy, found judge.Findings) *Repair {
	found.Record(judge.Rebuilt)
	return &Repair{Findings: found, Source: otherCopy, Number: number, payload: whole.Payload}
}

// Holds reports whether there is a repair, and one good enough to write.
func (r *Repair) Holds() bool { return r != nil && r.Status() != judge.Bad }

// Mends reports whether there is a repair, and one that supplies bytes.
func (r *Repair) Mends() bool { return r != nil && r.Source.Kind != pulse.NoSource }

// Applied returns a copy as the repair leaves it.
func (r *Repair) Applied(damaged *Copy) *Copy {
	c := *damaged
	c.Payload = r.payload
	c.Bad = r.mended
	if r.Holds() {
		c.Cut = false
		c.Passes = true
		c.Number = r.Number
	}
	return &c
}

// Restore gives a whole copy and its leader their true widths, in place. They are two ranges of some pulses.
// If the copy has gained or lost pulses it cannot do that, and returns the repair that will.
func (c *Copy) Restore(pulses []tape.Pulse, leader, own index.Range, found judge.Findings, unit tape.Pulse) *Repair {
	width := c.Timing.nominal(unit)[short]
	for i := leader.From; i < leader.To; i++ { // A leader has one width, however the motor started.
		if pulses[i] < 2*width {
			pulses[i] = width
		}
	}
	if own.Len() != length(c.Payload) {
		return &Repair{Findings: found, Number: c.Number, payload: c.Payload}
	}
	c.Timing.Append(pulses[own.From:own.From], c.Number, c.Payload, unit)
	return nil
}

// Copies are those of one block, in order.
type Copies []Found

// between is more than the 30 ms between two copies, and less than the pause and the leader before the next block.
const between tape.Seconds = 0.3

// Take reports whether c is another copy of the block, or a fragment of one.
func (all Copies) Take(c Found) bool {
	const hole tape.Seconds = 2 // It too is less than that pause and leader.
	const most = 8

	if c.Number == 1 || c.Number == 2 && all.have(2) || len(all) == most {
		return false
	}
	last := all[len(all)-1]
	gap := c.Span.Start - last.Span.End
	isAwaited := c.Number == 2 || !all.have(2) || !last.Intact()
	if isAwaited && gap < between {
		return true
	}
	if last.Open && !last.Intact() && gap < hole {
		return true
	}
	return slices.ContainsFunc(all, func(other Found) bool { return SameBlock(other.Copy, c.Copy) })
}

func (all Copies) have(number int) bool {
	return slices.ContainsFunc(all, func(c Found) bool { return c.Number == number })
}

// A Mender mends the blocks of a tape, one after another. The zero value is the start of a tape.
type Mender struct {
	announced int // The size that the last header stated, or 0 if a header should come next.
}

// IsSurplus reports whether c only repeats one of the copies of the block that is to be mended next, which it follows.
// A block that no header announces may well have the same bytes as the last, so its first copy starts another.
func (m *Mender) IsSurplus(all Copies, c Found) bool {
	repeats := slices.ContainsFunc(all, func(other Found) bool {
		return other.Intact() && bytes.Equal(other.Payload, c.Payload)
	})
	if !repeats || !c.Intact() {
		return false
	}
	isNear := c.Span.Start-all[len(all)-1].Span.End < between
	if c.Number == 2 {
		return isNear || c.IsHeader()
	}
	return isNear && (c.IsHeader() || len(c.Payload) == m.announced)
}

// Mend settles what a block holds. It returns its copies with what that shows of them, and with repairs for the damaged ones.
func (m *Mender) Mend(found Copies) Copies {
	all := slices.Clone(found)
	settled := &Copy{Payload: all.mend(cmp.Or(m.announced, HeaderSize))}
	m.announced = 0
	if settled.IsHeader() && settled.Type() != SEQHeader {
		m.announced = settled.Size()
	}
	return all
}

// mend returns the block's payload, or the best guess at it, given the size that it should have.
func (all Copies) mend(size int) []byte {
	whole := all.wholeOnes(size)
	if slices.ContainsFunc(whole, func(c *Found) bool { return !bytes.Equal(c.Payload, whole[0].Payload) }) {
		for _, c := range whole {
			c.Record(judge.CopiesDiffer)
		}
	}
	if len(whole) == len(all) {
		return all[0].Payload
	}
	var fix Repair
	if len(whole) > 0 {
		fix = Repair{Findings: judge.Findings{{Kind: judge.Mended}}, Source: otherCopy, payload: whole[0].Payload}
	} else {
		fix = all.repairTogether(size)
	}
	for i, c := range all {
		if c.Status() != judge.Bad || len(whole) > 0 && !SameBlock(whole[0].Copy, c.Copy) {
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
			own.mended = c.Bad
		}
		all[i].Repair = &own
	}
	return fix.payload
}

// wholeOnes returns the copies that pass their checks and have not lost their end. It records which have.
//
// Any run of zeros passes an XOR, and so does the loss of two like bytes. So a copy must have
// the size stated for it, if it just stops or if another copy has that size.
func (all Copies) wholeOnes(size int) []*Found {
	isSized := func(c Found) bool { return c.Status() == judge.Good && len(c.Payload) == size }
	anotherIsSized := slices.ContainsFunc(all, isSized)
	var whole []*Found
	for i := range all {
		c := &all[i]
		if c.Status() != judge.Good {
			continue
		}
		if len(c.Payload) == size || !anotherIsSized && !all.justStops(i, size) {
			whole = append(whole, c)
			continue
		}
		c.Copy = new(*c.Copy)
		c.Cut = true
		c.Record(judge.CutShort)
	}
	return whole
}

// justStops reports whether nothing shows that the i-th copy ends where it seems to.
func (all Copies) justStops(i, size int) bool {
	fragmentFollows := i+1 < len(all) && all[i+1].Number == 0
	goesOn := len(all[i].Payload) < size && fragmentFollows
	return all[i].Open && (goesOn || !all.confirm(i))
}

// repairTogether returns the repair that copies give of which none is whole.
func (all Copies) repairTogether(size int) Repair {
	m := decodeTogether(all, size)
	fix := Repair{Findings: judge.Findings{{Kind: judge.Mended, Risk: m.Risk}}, Source: otherCopy}
	fix.payload = m.Payload
	fix.mended = m.Bad
	if len(all) == 1 {
		fix.Source = pulse.Source{Kind: pulse.CheckBits}
	}
	return fix
}

// confirm reports whether another copy has the length of the i-th, and nearly its bytes.
func (all Copies) confirm(i int) bool {
	for k, other := range all {
		if k != i && len(other.Payload) == len(all[i].Payload) && SameBlock(other.Copy, all[i].Copy) {
			return true
		}
	}
	return false
}

// number returns which copy the i-th should be written as, or 0 to leave it.
func (all Copies) number(i int) int {
	lacksSecond := all.have(1) && !all.have(2)
	switch {
	case all[i].Number != 0:
		return all[i].Number
	case all[i].AtStart:
		return 0
	case i == 0 && all.have(2):
		return 1
	case i == len(all)-1 && lacksSecond && !all[0].Open:
		return 2
	}
	return 0
}
