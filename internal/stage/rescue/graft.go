package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// withClearCrossings returns a reading in parts, with the quick pass's pulses between them
// wherever they are clear, and have a marker or the reading is in doubt. What the waveform plainly says stands. So does
// a lone odd pulse, if the reading has pulses of no class there too, as its model then explains nothing.
func withClearCrossings(r reading, old []*decode.Stretch) (parts []reading) {
	const (
		doubtful = 0.05           // wrong pulses expected
		flank    = 3 * seamPulses // on each side, in which the two must meet
	)
	from, at, last := r.start, r.start, 0
	confidence, disproved := r.againstMarkers(overlapping(old, tape.Span{Start: r.start, End: r.end}))
	for _, spot := range doubt.Places(confidence, 2*flank) {
		if spot.From < flank || spot.To+flank > len(r.raw) || doubt.Errors(confidence[spot.From:spot.To]) < doubtful {
			continue
		}
		at, last = at+tape.Duration(r.raw[last:spot.From-flank]), spot.From-flank
		outer := tape.Span{Start: at, End: at + tape.Duration(r.raw[last:spot.To+flank])}
		inner := tape.Span{Start: at + tape.Duration(r.raw[last:spot.From]), End: at + tape.Duration(r.raw[last:spot.To])}
		quick := overlapping(old, outer)
		if len(quick) != 1 || slices.ContainsFunc(disproved, func(at tape.Seconds) bool { return at > outer.Start && at < outer.End }) ||
			quick[0].FlawsIn(outer) > min(1, r.strays(spot, flank)) {
			continue
		}
		before, plain, after := r.between(from, inner.Start), quickReading(quick[0], outer), r.between(inner.End, outer.End)
		_, _, enters := before.seam(plain)
		if _, _, leaves := plain.seam(after); enters && leaves {
			parts, from = append(parts, before, plain), inner.End
		}
	}
	return append(parts, r.between(from, tape.MaxLength))
}

// againstMarkers returns the reading's confidences, with none where the quick pass has a marker. Only three or more pulses
// can run together into one with equal halves, so where the reading has as many it stands. Those times are returned too.
func (r *reading) againstMarkers(quick []*decode.Stretch) (confidence []doubt.Confidence, disproved []tape.Seconds) {
	const runTogether = 3
	confidence = slices.Clone(r.confidence)
	i, at := 0, r.start
	pass := func(until tape.Seconds) int {
		for ; i < len(r.raw) && at+r.raw[i].Seconds()/2 < until; i++ {
			at += r.raw[i].Seconds()
		}
		return i
	}
	for _, s := range quick {
		for _, marker := range s.Markers() {
			from := pass(marker.Start)
			if to := pass(marker.End); to-from >= runTogether {
				disproved = append(disproved, marker.Start)
			} else {
				clear(confidence[from:to])
			}
		}
	}
	return confidence, disproved
}

// strays counts the pulses in a spot that are unlike all those within some reach on each side.
func (r *reading) strays(spot index.Range, reach int) (n int) {
	around := slices.Concat(r.even[spot.From-reach:spot.From], r.even[spot.To:spot.To+reach])
	for _, p := range r.even[spot.From:spot.To] {
		if !slices.ContainsFunc(around, func(q tape.Pulse) bool { return closeTo(float32(q), float32(p)) }) {
			n++
		}
	}
	return n
}
