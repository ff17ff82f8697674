package restore

import (
	"maps"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// standsAsItIs reports whether a part of an image is to be left alone: it is in
// doubt, so that cleaning would hide the doubt, or some tool has cleaned it already.
func (p *Part) standsAsItIs(raw []tape.Pulse, unit tape.Pulse) bool {
	switch {
	case p.Repair.Holds() || p.Nature == decode.Unwanted:
		return false
	case p.adjustment != nil:
		return p.adjustment.AsMeasured
	case p.Status() != judge.None && !p.Intact():
		return true
	case p.Wear.Spoilt != nil:
		return false
	case p.widths == nil:
		return p.Classes == nil || isExact(raw[p.From:p.To], len(p.Classes))
	}
	strays := func(r index.Range) (n int) {
		for _, w := range raw[r.From:r.To] {
			if !slices.ContainsFunc(p.widths, func(own tape.Pulse) bool { return max(w-own, own-w) < unit/2 }) {
				n++
			}
		}
		return n
	}
	if b := p.Block; b != nil {
		return len(b.Fixes) == 0 && strays(b.Range) == 0 && strays(p.Range)*10 < p.Len()
	}
	return strays(p.Range)*10 < p.Len()
}

// isExact reports whether nearly all pulses have one of so many widths exactly.
func isExact(pulses []tape.Pulse, widths int) bool {
	const sample = 1024
	counts, all := map[tape.Pulse]int{}, 0
	for i := 0; i < len(pulses); i += 1 + len(pulses)/sample {
		counts[pulses[i]]++
		all++
	}
	commonest := slices.Sorted(maps.Values(counts))
	for _, n := range commonest[max(0, len(commonest)-widths):] {
		all -= n
	}
	return all*10 < min(len(pulses), sample)
}
