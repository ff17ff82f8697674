package restore

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"

	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
)

func (p *Part) isROM() bool { return p.Nature == decode.Known && p.Block.ROM != nil }

// pairCopies puts the copies of each block together, and lets them mend each other.
func (t *Tape) pairCopies(decoded []*decode.Stretch) {
	var mender rom.Mender
	parts := slices.DeleteFunc(t.parts(), func(p *Part) bool { return p.Status() == judge.None })
	for len(parts) > 0 {
		if !parts[0].isROM() {
			t.Copies, parts = append(t.Copies, parts[:1:1]), parts[1:]
			continue
		}
		copies, n := t.copiesAt(parts, decoded)
		var own, between []*Part
		for _, p := range parts[:n] {
			if p.isROM() {
				own = append(own, p)
			} else {
				between = append(between, p)
			}
		}
		for i, c := range mender.Mend(copies) {
			own[i].Block, own[i].Findings, own[i].Repair = c.Block, c.Findings, c.Repair
		}
		if isMadeWhole(own) && !t.Raw {
			own, between = dropDebris(own), dropDebris(between)
		}
		t.Copies, parts = append(t.Copies, own), parts[n:]
		for _, p := range between {
			t.Copies = append(t.Copies, []*Part{p})
		}
	}
}

// copiesAt returns the copies and fragments of the ROM block that some parts start with, and how many of the parts they span.
// Damage may lie between them, and a pause of any length: the deck may have stalled.
func (t *Tape) copiesAt(parts []*Part, decoded []*decode.Stretch) (copies rom.Copies, n int) {
	copies = rom.Copies{t.copyOf(parts[0], decoded)}
	resumed := resumption(parts)
	for i := 1; i < len(parts); i++ {
		p := parts[i]
		if !p.isROM() {
			if p.Nature == decode.Known || p.Sound() && i > resumed {
				break
			}
			continue
		}
		c := t.copyOf(p, decoded)
		if i > resumed && !copies.Take(c) {
			break
		}
		copies, n = append(copies, c), i
	}
	return copies, n + 1
}

// resumption returns the index of the second copy of a first that breaks off, if only fragments lie between them; otherwise 0.
func resumption(parts []*Part) int {
	first := parts[0].Block
	i := 1 + slices.IndexFunc(parts[1:], func(p *Part) bool { return p.Nature == decode.Known && (!p.isROM() || p.Block.ROM.Copy != 0) })
	if i > 0 && first.ROM.Copy == 1 && first.ROM.Open && parts[i].isROM() && parts[i].Block.ROM.Copy == 2 && loader.Alike(first, parts[i].Block) {
		return i
	}
	return 0
}

// isMadeWhole reports whether both copies of a block are sound, or will be written so.
func isMadeWhole(copies []*Part) bool {
	whole := 0
	for _, p := range copies {
		if p.Sound() || p.Repair.Holds() && p.Repair.Sound() {
			whole++
		}
	}
	return whole >= 2
}

// dropDebris returns the parts that are sound or mended. The others are what is left of copies that are written anew.
func dropDebris(parts []*Part) []*Part {
	return slices.DeleteFunc(parts, func(p *Part) bool {
		if p.Sound() || p.Repair.Holds() || p.Status() == judge.Unsure && p.isROM() {
			return false
		}
		p.Part, p.Repair = decode.Part{Range: p.Range, Nature: decode.Unwanted}, nil
		return true
	})
}

func (t *Tape) copyOf(p *Part, decoded []*decode.Stretch) rom.Copy {
	s := decoded[p.Stretch]
	return rom.Copy{
		Block: p.Block, Span: s.SpanOf(p.Block.Range), Findings: p.Findings, Even: s.Even, Confidence: s.Confidence,
		StartsInput: p.Stretch == 0, EndsInput: p.Stretch == len(t.Stretches)-1 && t.Length-s.End < measure.MinGap,
	}
}

// findUnled marks the ROM blocks whose leaders would be too short to load, as they are to be written.
func (t *Tape) findUnled(decoded []*decode.Stretch) {
	var previous *loader.Block
	var heard tape.Seconds // of leader, since the last data. A dropout may have cut it in pieces
	for _, p := range t.parts() {
		length := func(r index.Range) tape.Seconds {
			if t.Raw {
				return decoded[p.Stretch].SpanOf(r).Length()
			}
			return tape.Duration(decoded[p.Stretch].Even[r.From:r.To]) * tape.Seconds(p.factor)
		}
		switch {
		case p.Nature == decode.Filler:
			heard += length(p.Range)
		case p.isROM():
			b := p.Block
			if p.Repair.Holds() {
				b = p.Repair.Applied(b)
			}
			heard += length(index.Range{From: p.From, To: max(p.From, b.From)})
			p.Unled = p.isTrusted() && rom.StartsMotor(b, previous) && heard < rom.ShortestLeader
			previous, heard = b, 0
		case p.Sound():
			heard = 0
		}
	}
}

// lead puts a leader before the i-th part's own.
func (r *restorer) lead(i int) {
	p := r.Parts[i]
	leader := rom.Leader(p.Block.Format, r.Machine)
	r.replace(i, index.Range{From: p.From, To: p.From}, leader)
	p.Block.Shift(len(leader))
	p.Block.Lead = p.From
}
