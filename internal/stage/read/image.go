package read

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// Image returns the stretches of an image, within a span whose End may be 0 for none. For a machine
// other than the header's, the values stay and so their durations change.
func (k Knobs) Image(img *tapreader.Image, span tape.Span, m tape.Machine) []*measure.Stretch {
	pulses := img.Pulses
	if scale := m.Unit() / img.Machine.Unit(); scale != 1 || span != (tape.Span{}) {
		pulses = slices.Clone(pulses)
		for i := range pulses {
			pulses[i] *= scale
		}
	}
	if span != (tape.Span{}) {
		pulses = within(pulses, tape.Span{Start: span.Start, End: cmp.Or(span.End, tape.MaxLength)})
	}
	if img.Version == 2 {
		return fromBursts(halfWaveBursts(pulses), k.Polarity, true)
	}
	return FromPulses(pulses)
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

// FromPulses returns the stretches of a whole tape's pulses.
func FromPulses(pulses []tape.Pulse) []*measure.Stretch {
	ranges, starts := measure.Split(pulses)
	stretches := make([]*measure.Stretch, len(ranges))
	par.Each(len(ranges), func(i int) { stretches[i] = measure.New(starts[i], pulses[ranges[i].From:ranges[i].To], nil) })
	return stretches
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
		b := edge.Burst{Rising: from%2 == 1, Halves: halves[from : from+n]}
		b.Start, b.End = at, at+tape.Duration(b.Halves)
		if n > 0 {
			bursts = append(bursts, b)
		}
		at = b.End + tape.Duration(halves[from+n:min(from+n+1, len(halves))])
		from += n + 1
	}
	return bursts
}
