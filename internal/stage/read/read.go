// Package read turns an input into stretches of pulses. For a recording that is the quick pass, which times zero crossings.
package read

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tapreader"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/tape"
)

// A Channel chooses among a recording's channels, counting from 1.
type Channel int

// The choices that are no single channel.
const (
	AutoChannel  Channel = 0
	BothChannels Channel = -1
)

// Knobs are the settings of the quick pass. The zero value guesses each.
type Knobs struct {
	Channel   Channel
	Polarity  edge.Polarity
	Threshold float32
	Band      dsp.Band
	Phase     tone.Degrees
	Treble    tone.Decibels // lift for each kilohertz
	Speed     float64
}

// Mix returns how to read the channels of src.
func (k Knobs) Mix(src dsp.Source) (dsp.Mix, error) {
	switch {
	case int(k.Channel) > src.Channels() || k.Channel == BothChannels && src.Channels() == 1:
		return dsp.Mix{}, fmt.Errorf("it has no such channel, only %d; let one be chosen", src.Channels())
	case k.Channel > 0:
		return dsp.Mix{Main: int(k.Channel) - 1}, nil
	}
	mix, err := dsp.ChooseMix(src)
	if k.Channel == BothChannels && mix.Gain == 0 {
		mix.Gain = 1
	}
	return mix, err
}

// signal returns what the quick pass reads within a span.
func (k Knobs) signal(src dsp.Source, mix dsp.Mix, span tape.Span) (dsp.Source, error) {
	const usualTop tape.Hertz = 9000
	const liftTop tape.Hertz = 5500 // just above the shortest turbo pulses
	band, speed := k.Band, tape.Hertz(cmp.Or(k.Speed, 1))
	band.High = cmp.Or(band.High, usualTop*speed)
	src = dsp.Filter(mix.Apply(src), band)
	if k.Treble != 0 {
		return rotated(src, k.Phase, tone.Lift(k.Treble, liftTop*speed)), nil
	}
	var err error
	if k.Phase == 0 {
		k.Phase, err = findPhase(src, span)
	}
	if k.Phase == 0 {
		return src, err
	}
	return rotated(src, k.Phase, flat), err
}

// Recording returns the stretches within a span of a recording. It keeps their half-waves if asked, and where they are unequal.
func (k Knobs) Recording(src dsp.Source, mix dsp.Mix, span tape.Span, keepHalves bool, progress func(share float64)) ([]*pulse.Stretch, error) {
	signal, err := k.signal(src, mix, span)
	if err != nil {
		return nil, err
	}
	var done atomic.Int64 // milliseconds
	bursts, err := edge.Find(signal, span, edge.Options{Threshold: k.Threshold, Progress: func(length tape.Seconds) {
		progress(float64(done.Add(int64(1000*length))) / float64(1000*span.Length()))
	}})
	if err != nil {
		return nil, err
	}
	bursts, err = addFaint(signal, span, bursts)
	return fromBursts(bursts, k.Polarity, keepHalves), err
}

// Image returns the stretches of an image, within a span whose End may be 0 for none. For a machine
// other than the header's, the values stay and so their durations change.
func (k Knobs) Image(img *tapreader.Image, span tape.Span, m tape.Machine, scale tape.Pulse) []*pulse.Stretch {
	pulses := img.Pulses
	if scale != 1 || span != (tape.Span{}) {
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
	return fromPulses(pulses, float64(m.Unit()/tape.Machine{}.Unit()))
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
func FromPulses(pulses []tape.Pulse) []*pulse.Stretch { return fromPulses(pulses, 1) }

// fromPulses divides an image as it would at a C64's clock, which is faster by some ratio than its own. So its machine changes no verdict.
func fromPulses(pulses []tape.Pulse, slower float64) []*pulse.Stretch {
	whole := pulse.Sequence{Pulses: pulses}
	ranges, starts := pulse.Split(pulses, pulse.MinGap*tape.Seconds(slower))
	stretches := make([]*pulse.Stretch, len(ranges))
	par.Each(len(ranges), func(i int) {
		stretches[i] = pulse.New(starts[i], whole.Slice(ranges[i]))
		stretches[i].Slower = slower
	})
	return stretches
}

// halfWaveBursts cuts the half-waves of a version 2 image at its pauses.
func halfWaveBursts(halves []tape.Pulse) []edge.Burst {
	var bursts []edge.Burst
	var at tape.Seconds
	for from := 0; from < len(halves); {
		n := slices.IndexFunc(halves[from:], func(half tape.Pulse) bool { return half > width.LongestHalf })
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
