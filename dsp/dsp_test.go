package dsp_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// A wave is a Source given by a function of the channel and the time.
type wave struct {
	rate     tape.Hertz
	channels int
	at       func(channel int, seconds float64) float64
}

func (w wave) Rate() tape.Hertz { return w.rate }
func (w wave) Channels() int    { return w.channels }
func (w wave) Frames() int64    { return int64(2 * w.rate) }

func (w wave) ReadAt(dst [][]float32, frame int64) error {
	for c := range dst {
		for i := range dst[c] {
			dst[c][i] = float32(w.at(c, float64(frame+int64(i))/float64(w.rate)))
		}
	}
	return nil
}

func sine(hz, seconds float64) float64 { return math.Sin(2 * math.Pi * hz * seconds) }

func ExampleChooseMix() {
	deadLeft := wave{44100, 2, func(channel int, t float64) float64 { return float64(channel) * sine(2600, t) }}
	mix, _ := dsp.ChooseMix(deadLeft)
	signal := dsp.Filter(mix.Apply(dsp.Resample(deadLeft)), dsp.Band{})
	fmt.Println(mix, signal.Channels())
	// Output: right 1
}

func TestHumGoesAndEdgesStay(t *testing.T) {
	for _, rate := range []tape.Hertz{8334, 22050, 44100, 48000, 96000, 192000} {
		src := dsp.Filter(dsp.Resample(wave{rate, 1, func(_ int, t float64) float64 {
			return 0.1*sine(2600, t) + 0.3 + 0.3*sine(3, t) + 0.2*sine(60, t) + 0.05*sine(150, t)
		}}), dsp.Band{})
		x, _ := tone.Read(src, 1000, 4000)
		for i, v := range x[0] {
			if want := 0.1 * sine(2600, float64(1000+i)/float64(src.Rate())); math.Abs(float64(v)-want) > 0.008 {
				t.Fatalf("at %.0f Hz, sample %d is %.4f; want %.4f", rate, i, v, want)
			}
		}
	}
}

func TestAnyPartReadsTheSame(t *testing.T) {
	for _, rate := range []tape.Hertz{11025, 44100, 96000} {
		played := deck.Play(deck.Tape{Pulses: fixture.Foreign(0x20, 0x40, fixture.Bytes(1, 100))}, rate, deck.Wear{Hiss: 0.1, Stereo: true})
		src := dsp.Filter(dsp.Mix{Other: 1, Gain: -0.5, Delay: -3}.Apply(dsp.Resample(played)), dsp.Band{})
		whole, _ := tone.Read(src, -100, 20000)
		for at, n := 0, 1; at+n <= len(whole[0]); at, n = at+n, n*3+1 {
			if part, _ := tone.Read(src, int64(at-100), n); !slices.Equal(part[0], whole[0][at:at+n]) {
				t.Fatalf("at %.0f Hz, %d frames from %d differ from the same in one read", rate, n, at)
			}
		}
	}
}

func TestChooseMix(t *testing.T) {
	x, _ := tone.Read(fixture.Sound(fixture.Foreign(0x1A, 0x28, fixture.Bytes(1, 1000)), deck.Wear{}), 0, 3*fixture.Rate)
	noise, _ := tone.Read(fixture.Sound([]tape.Pulse{3 * tape.Second}, deck.Wear{Hiss: 1}), 0, 3*fixture.Rate)
	sample := func(x [][]float32, t float64, late int) float64 {
		return float64(x[0][max(0, int(t*fixture.Rate+0.5)-late)])
	}
	for name, c := range map[string]struct {
		left, right func(t float64) float64
		want        dsp.Mix
	}{
		"late":      {func(t float64) float64 { return sample(x, t, 0) }, func(t float64) float64 { return sample(x, t, 5) }, dsp.Mix{Other: 1, Gain: 1, Delay: 5}},
		"inverted":  {func(t float64) float64 { return sample(x, t, 2) }, func(t float64) float64 { return -sample(x, t, 0) }, dsp.Mix{Other: 1, Gain: -1, Delay: -2}},
		"loud hiss": {func(t float64) float64 { return sample(noise, t, 0) }, func(t float64) float64 { return sample(x, t, 0) / 10 }, dsp.Mix{Main: 1}},
		"crosstalk": {func(t float64) float64 { return sample(x, t, 0) / 50 }, func(t float64) float64 { return sample(x, t, 0) }, dsp.Mix{Main: 1}},
	} {
		got, err := dsp.ChooseMix(wave{fixture.Rate, 2, func(channel int, t float64) float64 { return []func(float64) float64{c.left, c.right}[channel](t) }})
		if got != c.want || err != nil {
			t.Errorf("%s: got %#v, %v", name, got, err)
		}
	}
}
