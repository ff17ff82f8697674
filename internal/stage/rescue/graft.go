package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/identify"
	"github.com/wav2tap/wav2tap/tape"
)

// withClearCrossings returns a reading in parts, with the quick pass's pulses between them
// wherever they are clear, and have a marker or the reading is in doubt. What the waveform plainly says stands. So does
// a lone odd pulse, if the reading has pulses of no class there too, as its model then explains nothing.
func withClearCrossings(r reading, old []*identify.Stretch) (parts []reading) {
	const (
		doubtful = 0.05           // wrong pulses expected
		flank    = 3 * seamPulses // on each side, in which the two must meet
	)
	from, at, last := r.start, r.start, 0
	confidence := r.doubtedAt(markersOf(overlapping(old, tape.Span{Start: r.start, End: r.end})))
	for _, spot := range doubt.Places(confidence, 2*flank) {
		if spot.From < flank || spot.To+flank > len(r.raw) || doubt.Errors(confidence[spot.From:spot.To]) < doubtful {
			continue
		}
		at, last = at+tape.Duration(r.raw[last:spot.From-flank]), spot.From-flank
		outer := tape.Span{Start: at, End: at + tape.Duration(r.raw[last:spot.To+flank])}
		inner := tape.Span{Start: at + tape.Duration(r.raw[last:spot.From]), End: at + tape.Duration(r.raw[last:spot.To])}
		quick := overlapping(old, outer)
		if len(quick) != 1 || quick[0].FlawsIn(outer) > min(1, r.strays(spot, flank)) {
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

func markersOf(stretches []*identify.Stretch) (times []tape.Seconds) {
	for _, s := range stretches {
		times = append(times, s.Markers()...)
	}
	slices.Sort(times)
	return times
}

// doubtedAt returns the reading's confidences, with none in the pulses that play at some times, which are in order.
func (r *reading) doubtedAt(times []tape.Seconds) []doubt.Confidence {
	confidence, end := slices.Clone(r.confidence), r.start
	for i, p := range r.raw {
		end += p.Seconds()
		for ; len(times) > 0 && times[0] < end; times = times[1:] {
			confidence[i] = doubt.None
		}
	}
	return confidence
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
