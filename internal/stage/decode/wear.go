package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
)

func (s *Decoded) wearIn(r index.Range, classes []calib.Class) pilot.Wear {
	return pilot.FindWear(s.Pulses[r.From:r.To], s.Confidence[r.From:r.To], classes)
}

// isWornFiller reports whether a part would hold no data but for its wear, however much of that there is.
func (s *Decoded) isWornFiller(p Part, wear pilot.Wear, beforeBlock, besideBlock bool) bool {
	if len(wear.Classes) > 1 && !beforeBlock && s.mayBeContent(p.Range) {
		return false
	}
	return s.isOnlyWear(p.Range, wear, allowedBreaks(besideBlock))
}

// isOnlyWear reports whether some pulses are a pilot that nothing breaks but wear, and up to so many plain pulses.
func (s *Decoded) isOnlyWear(r index.Range, wear pilot.Wear, allowed int) bool {
	if wear.Period == 0 {
		return false
	}
	tidy := index.Range{From: untidyStart, To: r.Len() - UntidyEnd}
	plain, unclear := 0, 0
	for _, f := range wear.Rest {
		breaks := min(f.Breaks, f.Overlap(tidy).Len())
		// A burst that ends the stretch may be all that is heard of the data that the pilot led to.
		mayBeData := f.Dense && r.From+f.To == len(s.Pulses)
		if f.Unclear && !mayBeData {
			unclear += breaks
		} else {
			plain += breaks
		}
	}
	return plain <= allowed && unclear <= wornBreaks && (plain+unclear)*8 < r.Len()
}

// isWornPilot reports whether a block is only more of its own pilot, in which a fault has passed for a sync.
func (s *Decoded) isWornPilot(p *Part) bool {
	wear := s.wearIn(p.Range, p.Classes)
	fields := p.Block.Fields().Shifted(-p.From)
	isPlainField := func(f pilot.Flaw) bool { return !f.Unclear && f.Breaks > 1 && f.Overlap(fields).Len() > 0 }
	return !slices.ContainsFunc(wear.Rest, isPlainField) && s.isOnlyWear(p.Range, wear, pilot.TriggerBreaks)
}

// leadStart returns where a block's pilot starts, at some pulse or later.
//
// A ROM leader is found by looking past its flaws, and is then written at one width. But if many
// of them have one width of their own, they may be the 1-bits of sparse data, which are not its to take.
func (s *Decoded) leadStart(b *loader.Block, earliest int) int {
	from := max(earliest, b.Lead)
	if b.ROM == nil || from >= b.From {
		return from
	}
	leader := s.Pulses[from:b.From]
	start := from
	for _, c := range calib.Classes(leader) {
		if c.Count <= pilot.TriggerBreaks || c.Count*2 > len(leader) || c.Width < b.Widths[0] {
			continue
		}
		for i, p := range slices.Backward(leader) {
			if width.Same(p, c.Width) {
				start = max(start, from+i+1)
				break
			}
		}
	}
	return start
}
