package restore

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
)

func (p *Part) isROM() bool { return p.Nature == decode.Known && p.Block.ROM != nil }

// pairCopies puts the copies of each block together, and lets them mend each other.
func (t *Tape) pairCopies(decoded []*decode.Decoded) {
	var mender rom.Mender
	parts := slices.DeleteFunc(t.parts(), func(p *Part) bool { return p.Status() == judge.None })
	for len(parts) > 0 {
		if !parts[0].isROM() {
			t.Copies, parts = append(t.Copies, parts[:1:1]), parts[1:]
			continue
		}
		copies, n := t.copiesAt(parts, decoded, &mender)
		var own, between []*Part
		for _, p := range parts[:n] {
			if p.isROM() {
				own = append(own, p)
			} else {
				between = append(between, p)
			}
		}
		for i, c := range mender.Mend(copies) {
			if c.Copy != own[i].Block.ROM {
				own[i].Block.SetROM(c.Copy)
			}
			own[i].Findings = c.Findings
			own[i].Repair = c.Repair
		}
		t.Copies, parts = append(t.Copies, own), parts[n:]
		for _, p := range between {
			t.Copies = append(t.Copies, []*Part{p})
		}
	}
}

// copiesAt returns the copies and fragments of the ROM block that some parts start with, and how many of the parts they span.
// Damage may lie between them, and a pause of any length: the deck may have stalled.
func (t *Tape) copiesAt(parts []*Part, decoded []*decode.Decoded, mender *rom.Mender) (copies rom.Copies, n int) {
	copies = rom.Copies{t.copyOf(parts[0], decoded)}
	resumed := resumption(parts)
	for i := 1; i < len(parts); i++ {
		p := parts[i]
		if !p.isROM() {
			if p.Nature == decode.Known || p.Intact() && i > resumed {
				break
			}
			continue
		}
		c := t.copyOf(p, decoded)
		isSurplus := i == n+1 && mender.IsSurplus(copies, c)
		if i > resumed && !isSurplus && !copies.Take(c) {
			break
		}
		copies, n = append(copies, c), i
	}
	return copies, n + 1
}

// resumption returns the index of the second copy of a first, if only fragments and what is no block lie between them; otherwise 0.
// Those must be too few to be the rest of both, as two saves of one program are alike too.
func resumption(parts []*Part) int {
	first, between := parts[0].Block, 0
	for i, p := range parts[1:] {
		switch {
		case first.ROM.Number != 1 || between > first.Len() && !first.ROM.Open:
			return 0
		case i > 0 && p.isROM() && p.Block.ROM.Number == 2 && rom.SameBlock(first.ROM, p.Block.ROM):
			return i + 1
		case p.Nature == decode.Known && (!p.isROM() || p.Block.ROM.Number != 0):
			return 0
		}
		between += p.Len()
	}
	return 0
}

func (t *Tape) copyOf(p *Part, decoded []*decode.Decoded) rom.Found {
	s := decoded[p.Stretch]
	return rom.Found{
		Copy:     p.Block.ROM,
		Findings: p.Findings,
		Span:     s.SpanOf(p.Block.Range),
		Stretch:  &s.Sequence,
		AtStart:  p.Stretch == 0 && p.Block.From < 2*rom.BytePulses,
	}
}
