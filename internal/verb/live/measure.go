package live

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Level is how loud a channel is.
type Level struct {
	Peak    tone.Decibels // of full scale
	Warning string        // "" if all is well
}

const (
	floor    tone.Decibels = -60
	tooQuiet tone.Decibels = -36
)

// Levels returns the level of each of the first two channels.
func (c Clip) Levels() []Level {
	const fullScale = 0.99
	signal := c.hasSignal()
	var levels []Level
	for _, x := range c.samples[:min(2, len(c.samples))] {
		var peak float32
		clipped := 0
		for _, v := range x {
			peak = max(peak, v, -v)
			if v > fullScale || v < -fullScale {
				clipped++
			}
		}
		l := Level{Peak: max(floor, tone.InDecibels(float64(peak)))}
		if clipped*200 > len(x) {
			l.Warning = "clipping: turn it down"
		} else if signal && l.Peak < tooQuiet {
			l.Warning = "too quiet: turn it up"
		}
		levels = append(levels, l)
	}
	return levels
}

// Pulses returns the pulses in the clip's louder channel. Channels are not added, as skew is to be seen.
func (c Clip) Pulses() []tape.Pulse {
	var mix dsp.Mix
	if x, _ := c.filtered(); len(x) > 1 && vec.Dot(x[1], x[1]) > 2*vec.Dot(x[0], x[0]) {
		mix.Main = 1
	}
	signal := dsp.Filter(mix.Apply(dsp.Resample(c)), dsp.Band{})
	bursts, _ := edge.Find(signal, tape.Span{End: tape.MaxLength}, edge.Options{KeepNoise: true}) // a clip cannot fail
	var pulses []tape.Pulse
	for i := 0; i < len(bursts) && c.hasSignal(); i++ {
		pulses, _ = bursts[i].Pulses(pulses, bursts[i].Polarity())
	}
	return pulses
}

// Separation returns how cleanly the classes among some pulses separate, as readback.Separation does.
func Separation(pulses []tape.Pulse) float64 {
	even := make([]tape.Pulse, len(pulses))
	calib.Flatten(even, pulses)
	classes := slices.DeleteFunc(calib.Classes(even), func(c calib.Class) bool { return c.Count*40 < len(pulses) })
	return readback.Separation(classes)
}

// Skew returns how much later the right channel is than the left, or false if they are not alike.
func (c Clip) Skew() (tape.Pulse, bool) {
	const furthest, alike = 250e-6, 0.6 // seconds; correlation
	x, rate := c.filtered()
	reach := int(furthest * rate)
	if len(x) < 2 || len(x[0]) < 8*reach {
		return 0, false
	}
	left := x[0][reach+1 : len(x[0])-reach-1]
	scale := math.Sqrt(vec.Dot(left, left) * vec.Dot(x[1], x[1]))
	at := func(lag int) float64 { return math.Abs(vec.Dot(left, x[1][reach+1+lag:])) / scale }
	best, most := 0, 0.0
	for lag := -reach; lag <= reach; lag++ {
		// A tone matches itself at every half period, so the nearest peak is favoured.
		if v := at(lag) * (1 - 0.005*math.Abs(float64(lag))); v > most {
			best, most = lag, v
		}
	}
	before, peak, after := at(best-1), at(best), at(best+1)
	lag := float64(best) + (after-before)/(2*(2*peak-before-after))
	return tape.Seconds(lag / float64(rate)).Pulse(), peak > alike && math.Abs(lag-float64(best)) < 1
}
