package restore

import (
	"github.com/wav2tap/wav2tap/internal/base/grade"
	"github.com/wav2tap/wav2tap/internal/stage/identify"
	"github.com/wav2tap/wav2tap/internal/stage/measure"
	"github.com/wav2tap/wav2tap/internal/stage/rom"
)

// pairCopies puts the copies of each block together, and lets them mend each other.
func (t *Tape) pairCopies(identified []*identify.Stretch) {
	var mender rom.Mender
	var open rom.Copies // of the last ROM block, while more may come
	var at int          // where its parts are in t.Copies: unreadable ones may lie between two copies
	mend := func() {
		if open == nil {
			return
		}
		for i, c := range mender.Mend(open) {
			p := t.Copies[at][i]
			p.Block, p.Status, p.Repair = c.Block, c.Status, c.Repair
		}
		open = nil
	}
	for _, p := range t.parts() {
		switch {
		case p.Status == "":
			continue
		case p.Nature == identify.Known && p.Block.ROM != nil:
			c := t.copyOf(p, identified[p.Stretch])
			if open != nil && open.Take(c) {
				open, t.Copies[at] = append(open, c), append(t.Copies[at], p)
				continue
			}
			mend()
			open, at = rom.Copies{c}, len(t.Copies)
		case p.Status != grade.Bad || p.Nature == identify.Known:
			mend()
		}
		t.Copies = append(t.Copies, []*Part{p})
	}
	mend()
}

func (t *Tape) copyOf(p *Part, s *identify.Stretch) rom.Copy {
	return rom.Copy{
		Block: p.Block, Span: s.SpanOf(p.Block.Range), Status: p.Status, Even: s.Even, Confidence: s.Confidence,
		StartsInput: p.Stretch == 0, EndsInput: p.Stretch == len(t.Stretches)-1 && t.Length-s.End < measure.MinGap,
	}
}
