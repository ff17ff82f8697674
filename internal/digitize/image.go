package digitize

import (
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// imageStretches returns the stretches within a span of an image. For a machine
// other than the header's, the values stay and so their durations change.
func imageStretches(img *tapreader.Image, span tape.Span, m tape.Machine, s Settings) []*reel.Stretch {
	pulses := img.Pulses
	if scale := m.Unit() / img.Machine.Unit(); scale != 1 || s.Span != (tape.Span{}) {
		pulses = slices.Clone(pulses)
		for i := range pulses {
			pulses[i] *= scale
		}
	}
	if s.Span != (tape.Span{}) {
		pulses = within(pulses, span)
	}
	if img.Version == 2 {
		return reel.FromBursts(halfWaveBursts(pulses), s.Polarity, true)
	}
	cuts := reel.Split(pulses)
	stretches := make([]*reel.Stretch, len(cuts))
	par.Each(len(cuts), func(i int) { stretches[i] = reel.NewStretch(cuts[i].Start, pulses[cuts[i].From:cuts[i].To], nil) })
	return stretches
}

// within turns what lies before a span into a pause, in place, and drops what lies after it.
func within(pulses []tape.Pulse, span tape.Span) []tape.Pulse {
	var at tape.Seconds
	from, to := 0, 0
	for ; to < len(pulses) && at < span.End; to++ {
		if at < span.Start {
			from = to
		}
		at += pulses[to].Seconds()
	}
	if from > 0 {
		pulses[from] = tape.Duration(pulses[:from+1]).Pulse()
	}
	return pulses[from:to]
}

// halfWaveBursts cuts the half-waves of a version 2 image at its pauses.
func halfWaveBursts(halves []tape.Pulse) []edge.Burst {
	const pause tape.Pulse = 2500
	var bursts []edge.Burst
	var at tape.Seconds
	for from := 0; from < len(halves); {
		n := slices.IndexFunc(halves[from:], func(h tape.Pulse) bool { return h > pause })
		if n < 0 {
			n = len(halves) - from
		}
		b := edge.Burst{Rising: from%2 == 0, Halves: halves[from : from+n]}
		b.Start, b.End = at, at+tape.Duration(b.Halves)
		if n > 0 {
			bursts = append(bursts, b)
		}
		at = b.End + tape.Duration(halves[from+n:min(from+n+1, len(halves))])
		from += n + 1
	}
	return bursts
}
