package readback

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// locateDamage lists where a block is in doubt, in seconds and in bytes.
func (b *Block) locateDamage(s *restore.Stretch) {
	doubts := doubt.PlacesIn(s.Confidence, b.Pulses)
	b.FindSpots(s)
	if b.Found == nil || b.Found.ROM != nil || len(b.Payload) == 0 || b.reframe(s, doubts) || len(b.Bad) > 0 {
		return
	}
	for _, r := range doubts {
		if b.maySlip(s, r) && b.Found.Check == loader.Failed { // every later byte may be out of step
			r.To = math.MaxInt32
		}
		b.Bad = append(b.Bad, b.bytesOf(r))
	}
	if len(doubts) == 0 && !b.Cut {
		b.Bad = []index.Range{{To: len(b.Payload)}} // nothing shows where
	}
	b.Bad = index.Union(b.Bad)
}

// maySlip reports whether a doubt is a hole, or is over several pulses, so that it may have gained or lost one.
func (b *Block) maySlip(s *restore.Stretch, r index.Range) bool {
	return r.Len() > 2 || s.Pulses[r.From] > 2*b.Classes[1].Width
}

func (b *Block) bytesOf(pulses index.Range) index.Range {
	from, to := b.Found.ByteAt(pulses.From), b.Found.ByteAt(pulses.To-1)
	return index.Range{From: min(from, to), To: max(from, to) + 1}
}

// reframe reads the bytes after a block's holes from its far end, and reports whether it could.
func (b *Block) reframe(s *restore.Stretch, doubts []index.Range) bool {
	end := len(s.Pulses)
	if i := slices.IndexFunc(s.Parts, func(p *restore.Part) bool { return p.Nature == decode.Known && p.From >= b.Pulses.To }); i >= 0 {
		end = s.Parts[i].From
	}
	holes := slices.DeleteFunc(slices.Clone(doubts), func(r index.Range) bool { return !b.maySlip(s, r) || r.To+decode.UntidyEnd >= end })
	if len(holes) == 0 || b.Status() != judge.Bad {
		return false
	}
	hole := index.Range{From: holes[0].From, To: holes[len(holes)-1].To}
	payload, lost, ok := b.Found.Reframed(s.Pulses[:end], []tape.Pulse{b.Classes[0].Width, b.Classes[1].Width}, hole)
	if !ok {
		return false
	}
	bad := []index.Range{lost}
	for _, r := range doubts {
		if bytes := b.bytesOf(r); r.From < hole.From {
			bad = append(bad, bytes)
		} else if r.From >= hole.To && r.To+decode.UntidyEnd < end { // it lies as far from the hole's end as before
			shift := lost.To - b.Found.ByteAt(hole.To)
			bad = append(bad, index.Range{From: min(len(payload)-1, bytes.From+shift-1), To: min(len(payload), bytes.To+shift+1)})
		}
	}
	b.Payload, b.Bad, b.Cut = payload, index.Union(bad), false
	b.Record(judge.Hole)
	return true
}

// FindSpots notes where in its stretch a block's pulses are shaky.
func (b *Block) FindSpots(s *restore.Stretch) {
	for _, r := range doubt.PlacesIn(s.Confidence, b.Pulses) {
		b.Spots = append(b.Spots, s.SpanOf(r))
	}
}
