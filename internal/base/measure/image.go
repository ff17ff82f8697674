package measure

import (
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/tape"
)

// FromPulses returns the stretches of a whole tape's pulses.
func FromPulses(pulses []tape.Pulse) []*Stretch {
	ranges, starts := Split(pulses)
	stretches := make([]*Stretch, len(ranges))
	par.Each(len(ranges), func(i int) { stretches[i] = New(starts[i], pulses[ranges[i].From:ranges[i].To], nil) })
	return stretches
}

// FromHalves returns the stretches of a whole tape's half-waves, as a version 2 image has them.
func FromHalves(halves []tape.Pulse, forced edge.Polarity) []*Stretch {
	return FromBursts(halfWaveBursts(halves), forced, true)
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
