package pipeline

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// imageStretches returns the stretches within a span of an image. For a machine
// other than the header's, the values stay and so their durations change.
func imageStretches(img *tapreader.Image, span tape.Span, m tape.Machine, s Settings) []*measure.Stretch {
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
		return measure.FromHalves(pulses, s.Polarity)
	}
	return measure.FromPulses(pulses)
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
