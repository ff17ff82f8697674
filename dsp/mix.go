package dsp

import (
	"math"
	"slices"
	"strconv"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A Mix makes one signal from a recording's channels: channel Main, plus Gain
// times channel Other taken Delay frames later. The zero value is the first channel alone.
type Mix struct {
	Main, Other int
	Gain        float32
	Delay       int
}

// String names the channels: "left", "right", a number from 3 up, or "both".
func (m Mix) String() string {
	switch {
	case m.Gain != 0:
		return "both"
	case m.Main < 2:
		return [2]string{"left", "right"}[m.Main]
	}
	return strconv.Itoa(m.Main + 1)
}

// Apply returns the mix of src, as one channel.
func (m Mix) Apply(src Source) Source {
	if src.Channels() == 1 {
		return src
	}
	return mixer{src, m}
}

type mixer struct {
	Source
	mix Mix
}

func (mixer) Channels() int { return 1 }

func (m mixer) ReadAt(dst [][]float32, frame int64) error {
	before, after := max(0, -m.mix.Delay), max(0, m.mix.Delay)
	in := newScratch(m.Source.Channels(), before+len(dst[0])+after)
	defer in.release()
	if err := m.Source.ReadAt(in.channels, frame-int64(before)); err != nil {
		return err
	}
	if m.mix.Gain == 0 {
		copy(dst[0], in.channels[m.mix.Main][before:])
	} else {
		vec.Blend(dst[0], in.channels[m.mix.Main][before:], in.channels[m.mix.Other][after:], m.mix.Gain)
	}
	return nil
}

const (
	probeFrames                = 2048
	probeInterval tape.Seconds = 3  // no program is shorter
	minProbes                  = 48 // enough to meet data as well as leaders

	maxSkew tape.Seconds = 700e-6 // between channels, and the longest half-wave looked for

	minTonality = 0.35 // hiss stays under 0.2, and a tape signal reaches 0.5 to 1
	minLikeness = 0.8  // correlation above which adding two channels gains more than it blurs
)

// A probe is what a short excerpt shows.
type probe struct {
	power []float64 // for each channel
	// tonality is minus the deepest dip of the autocorrelation, which comes at half a pulse.
	tonality []float64
}

// ChooseMix listens to excerpts from all over src and returns the best way to
// read it: two channels aligned and added where they hold the same signal at
// like levels, or else the one that sounds most like a tape. A plain sum would
// cancel the short pulses when the head is skewed or a channel is inverted.
func ChooseMix(src Source) (Mix, error) {
	if src.Channels() == 1 {
		return Mix{}, nil
	}
	src = Filter(src, Band{})
	reach := int(float64(maxSkew) * float64(src.Rate()))
	probes := make([]probe, max(minProbes, int(float64(src.Frames())/float64(src.Rate())/float64(probeInterval))))
	eachExcerpt := func(visit func(i int, channels [][]float32)) error {
		return par.Try(len(probes), func(i int) error {
			in := newScratch(src.Channels(), probeFrames+2*reach)
			defer in.release()
			err := src.ReadAt(in.channels, src.Frames()*int64(i)/int64(len(probes)))
			if err == nil {
				visit(i, in.channels)
			}
			return err
		})
	}
	if err := eachExcerpt(func(i int, channels [][]float32) { probes[i] = listen(channels, reach) }); err != nil {
		return Mix{}, err
	}
	mix, exclusive := rankChannels(probes)

	lags := make([][]float64, len(probes))
	err := eachExcerpt(func(i int, channels [][]float32) {
		p := probes[i]
		if min(p.tonality[mix.Main], p.tonality[mix.Other]) < minTonality {
			return
		}
		for lag := range 2*reach + 1 {
			product := vec.Dot(channels[mix.Main][reach:][:probeFrames], channels[mix.Other][lag:])
			lags[i] = append(lags[i], product/math.Sqrt(p.power[mix.Main]*p.power[mix.Other]))
		}
	})
	likeness, lag := peak(lags)
	var main, other float64
	for _, p := range probes {
		main, other = main+p.power[mix.Main], other+p.power[mix.Other]
	}
	switch alike := math.Abs(likeness) > minLikeness; {
	case alike && (exclusive || other > main/4):
		mix.Gain, mix.Delay = float32(math.Copysign(1, likeness)), lag-reach
	case exclusive && likeness == 0:
		mix.Gain = 1 // the channels take turns
	}
	if mix.Gain != 0 && mix.Main > mix.Other { // polarity is that of the first channel
		mix.Main, mix.Other, mix.Delay = mix.Other, mix.Main, -mix.Delay
	}
	return mix, err
}

func listen(channels [][]float32, reach int) probe {
	p := probe{make([]float64, len(channels)), make([]float64, len(channels))}
	for c, x := range channels {
		x = x[reach:]
		p.power[c] = vec.Dot(x[:probeFrames], x)
		for lag := 2; lag <= reach && p.power[c] > 0; lag++ {
			p.tonality[c] = max(p.tonality[c], -vec.Dot(x[:probeFrames], x[lag:])/p.power[c])
		}
	}
	return p
}

// rankChannels returns the best two channels, and whether the second has a signal where the first has none.
func rankChannels(probes []probe) (mix Mix, exclusive bool) {
	channels := len(probes[0].power)
	scores, order := make([]float64, channels), make([]int, channels)
	for _, p := range probes {
		loudest := slices.Max(p.power)
		for c, tonality := range p.tonality {
			if tonality > minTonality {
				scores[c] += tonality * math.Pow(p.power[c]/loudest, 0.05) // crosstalk is as tonal, but faint
			}
		}
	}
	for c := range order {
		order[c] = c
	}
	slices.SortStableFunc(order, func(a, b int) int { return int(math.Round(1000 * (scores[b] - scores[a]))) })
	mix = Mix{Main: order[0], Other: order[1]}
	for _, p := range probes {
		exclusive = exclusive || p.tonality[mix.Other] > 2*minTonality && p.power[mix.Other] > 10*p.power[mix.Main]
	}
	return mix, exclusive
}

// peak averages correlations over the probes, and returns the strongest and its index.
func peak(lags [][]float64) (value float64, at int) {
	lags = slices.DeleteFunc(lags, func(l []float64) bool { return l == nil })
	if len(lags) == 0 {
		return 0, 0
	}
	for lag := range lags[0] {
		var mean float64
		for _, l := range lags {
			mean += l[lag] / float64(len(lags))
		}
		if math.Abs(mean) > math.Abs(value) {
			value, at = mean, lag
		}
	}
	return value, at
}
