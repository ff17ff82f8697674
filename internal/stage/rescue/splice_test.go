package rescue

import (
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/tape"
)

// Two readings may time the same edges half a pulse apart. In a run of like pulses that could pass for one more or one fewer.
func TestSeamKeepsEveryPulseOfARun(t *testing.T) {
	var pulses []tape.Pulse
	for i, b := range fixture.Bytes(1, 600) {
		pulses = append(pulses, 300)
		if inRun := i > 250 && i < 350; !inRun && b&1 == 1 {
			pulses[i] = 440
		}
	}
	part := func(from, to int, late tape.Seconds) reading {
		own := slices.Clone(pulses[from:to])
		start := tape.Duration(pulses[:from]) + late
		return readingOf(start, own)
	}
	for late := tape.Seconds(-240e-6); late <= 240e-6; late += 30e-6 {
		whole := part(0, 420, 0)
		whole.append(part(180, 600, late))
		if !slices.Equal(whole.Pulses, pulses) || math.Abs(float64(whole.Start+tape.Duration(whole.Measured)-whole.End)) > 1e-6 {
			t.Errorf("with the second %.0f µs late, there are %d pulses", float64(late.Pulse()), len(whole.Measured))
		}
	}
}
