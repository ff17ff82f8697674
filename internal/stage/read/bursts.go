package read

import (
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// fromBursts pairs the half-waves of bursts, and joins the bursts into stretches.
// Unless it is forced, each burst has its own polarity, or that of its neighbours.
// The bursts are used up.
func fromBursts(bursts []edge.Burst, forced edge.Polarity, keepHalves bool) []*pulse.Stretch {
	polarities := make([]edge.Polarity, len(bursts))
	par.Each(len(bursts), func(i int) {
		polarities[i] = forced
		if forced == edge.Unknown {
			polarities[i] = bursts[i].Polarity()
		}
	})
	var starts []int
	for i := range bursts {
		if i == 0 || bursts[i].Start-bursts[i-1].End >= pulse.MinGap {
			starts = append(starts, i)
		}
	}
	starts = append(starts, len(bursts))
	for i := range starts[1:] {
		spread(polarities[starts[i]:starts[i+1]])
	}
	spread(polarities)
	stretches := make([]*pulse.Stretch, len(starts)-1)
	par.Each(len(stretches), func(i int) {
		group := bursts[starts[i]:starts[i+1]]
		stretches[i] = pair(group, polarities[starts[i]:], keepHalves)
		clear(group)
	})
	return slices.DeleteFunc(stretches, func(s *pulse.Stretch) bool { return s.Len() == 0 })
}

// spread gives each unknown polarity that of the next known one, or failing that the last.
func spread(polarities []edge.Polarity) {
	for i := len(polarities) - 2; i >= 0; i-- {
		if polarities[i] == edge.Unknown {
			polarities[i] = polarities[i+1]
		}
	}
	for i := 1; i < len(polarities); i++ {
		if polarities[i] == edge.Unknown {
			polarities[i] = polarities[i-1]
		}
	}
}

// pair makes one stretch of some bursts, with a hole between each and the next.
func pair(bursts []edge.Burst, polarities []edge.Polarity, keepHalves bool) *pulse.Stretch {
	room, longest := 0, 0
	for i, b := range bursts {
		room += len(b.Halves)/2 + 2
		if len(b.Halves) > len(bursts[longest].Halves) {
			longest = i
		}
	}
	measured := make([]tape.Pulse, 0, room)
	confidence := slices.Repeat([]doubt.Confidence{doubt.Certain}, room)
	var kept []tape.Pulse // The half-waves, from the first burst in which they matter.
	var start, end tape.Seconds
	for i, b := range bursts {
		if len(measured) > 0 {
			measured = append(measured, 0) // This is the hole before the burst, whose width is not known yet.
		}
		from := len(measured)
		var at tape.Seconds
		measured, at = b.Pulses(measured, polarities[i])
		if from == 0 {
			start = at
		} else {
			measured[from-1] = max(1, (at - end).Pulse())
		}
		halves := b.Halves
		if at > b.Start {
			halves = halves[1:]
		}
		end = b.End + tape.Duration(halves[len(halves)&^1:]) // A last half that has no other counts twice.

		isUneven := doubtLopsided(confidence[from:], measured[from:], halves)
		if isUneven || keepHalves || len(kept) > 0 {
			kept = append(kept, pulse.EqualHalves(measured[len(kept)/2:from])...)
			for k, width := range measured[from:] {
				kept = append(kept, halves[2*k], width-halves[2*k])
			}
		}
	}
	s := pulse.New(start, pulse.Sequence{Pulses: measured, Halves: kept, Confidence: confidence[:len(measured)]})
	s.Polarity = max(polarities[longest], edge.Normal)
	return s
}

// doubtLopsided takes away the confidence in pulses whose halves are unequal,
// as they are when a crossing is missed and two short pulses pass for a long one.
// Only those whose halves are plainly equal stay certain.
// It reports whether so many are a little unequal that it may be the format's doing.
func doubtLopsided(confidence []doubt.Confidence, pulses, halves []tape.Pulse) (inherent bool) {
	const (
		equal, unequal         = 0.1, 0.16  // the halves' difference, as a share of the pulse
		missed, missedIfUneven = 0.33, 0.42 // the same: a missed crossing gives a half, less what treble loss hides
		sample                 = 1024       // pulses
	)
	if len(pulses) == 0 {
		return false
	}
	step := max(1, len(pulses)/sample) | 1
	var duty, n, uneven tape.Pulse
	for i := 0; i < len(pulses); i += step {
		duty, n = duty+2*halves[2*i]-pulses[i], n+1
	}
	duty /= n
	lopsidedness := func(i int) tape.Pulse { return vec.Abs(2*halves[2*i] - pulses[i] - duty) }
	for i := 0; i < len(pulses); i += step {
		if lopsidedness(i) > unequal*pulses[i] {
			uneven++
		}
	}
	limit := tape.Pulse(missed)
	inherent = uneven > n/10
	if inherent {
		limit = missedIfUneven
	}
	for i, p := range pulses {
		off := lopsidedness(i)
		if off > limit*p {
			confidence[i] = doubt.None
		} else if off > equal*p {
			confidence[i] = doubt.Certain - 1
		}
	}
	return inherent
}
