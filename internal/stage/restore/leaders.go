package restore

import (
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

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
