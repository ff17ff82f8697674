package run

import (
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/tape"
)

// spoilt returns an edit that changes some pulses in the middle of a block's i-th byte, so many bits of it.
func (t *title) spoilt(b *block, i int, bits byte) c64.Edit {
	return t.flipped(b, b.ends[i]-(b.pulsesPerByte()+1)/2-1, bits)
}

// flipped returns an edit that gives another class to the pulses from one on whose bits are set. The pulses before
// them make up the time, so that nothing else that the machine does is moved.
func (t *title) flipped(b *block, from int, bits byte) c64.Edit {
	const changed, makeUp, around = 8, 120, 1024 // pulses
	all := t.tape.Pulses
	from = min(max(from, makeUp+1), len(all)-changed)
	edit := c64.Edit{Range: index.Range{From: from - makeUp, To: from + changed}}
	edit.Pulses = slices.Clone(all[edit.From:edit.To])
	short, long := twoWidths(all[max(0, b.pulses().From-around):b.pulses().To], all[b.pulses().From:b.pulses().To])
	var gained tape.Pulse
	for i, p := range all[from:edit.To] {
		other := short
		if p < (short+long)/2 {
			other = long
		}
		if bits>>i&1 != 0 {
			edit.Pulses[makeUp+i], gained = other, gained+other-p
		}
	}
	for i := range makeUp {
		edit.Pulses[i] -= gained / makeUp
	}
	return edit
}

// twoWidths returns the two commonest among a block's pulses, or if it has only one, among those around it.
func twoWidths(around, own []tape.Pulse) (short, long tape.Pulse) {
	const sample = 4096
	for _, pulses := range [][]tape.Pulse{own[max(0, len(own)-sample):], around[:min(len(around), sample)]} {
		classes := calib.Classes(pulses)
		slices.SortFunc(classes, func(a, b calib.Class) int { return b.Count - a.Count })
		if len(classes) > 1 {
			return min(classes[0].Width, classes[1].Width), max(classes[0].Width, classes[1].Width)
		}
	}
	return own[0], 2 * own[0]
}

// joined returns one edit that makes two. Where they overlap, their changes add up.
func (t *title) joined(a, b c64.Edit) c64.Edit {
	if b.Pulses == nil {
		return a
	}
	both := c64.Edit{Range: index.Range{From: min(a.From, b.From), To: max(a.To, b.To)}}
	both.Pulses = slices.Clone(t.tape.Pulses[both.From:both.To])
	for _, e := range []c64.Edit{a, b} {
		for i, p := range e.Pulses {
			both.Pulses[e.From+i-both.From] += p - t.tape.Pulses[e.From+i]
		}
	}
	return both
}
