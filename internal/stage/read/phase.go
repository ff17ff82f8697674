package read

import (
	"math"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// rotated returns a signal with every frequency rotated by an angle, and shaped by a response.
func rotated(signal dsp.Source, angle tone.Degrees, shape tone.Response) dsp.Source {
	return tone.Apply(signal, rotator(signal.Rate(), angle, shape))
}

func rotator(rate tape.Hertz, angle tone.Degrees, shape tone.Response) []float32 {
	const lowest tape.Hertz = 800 // that is rotated exactly
	return tone.Taps(rate, int(rate/lowest), func(f tape.Hertz) complex128 { return shape(f) * angle.Phasor() })
}

func flat(tape.Hertz) complex128 { return 1 }

// findPhase returns the rotation, within a right angle either way, that makes the two halves of each pulse most alike.
// With the polarity, which adds 180 degrees, that undoes the deck's phase shift. It is 0 if a rotation would gain little.
func findPhase(signal dsp.Source, span tape.Span) (tone.Degrees, error) {
	const (
		excerpts, size = 32, 2048
		angles         = 12
		worthwhile     = 0.55 // of the unevenness with no rotation
		even           = 0.03 // an unevenness that no reading would notice
	)
	angle := func(k int) tone.Degrees { return tone.Degrees(k)*180/angles - 180*tone.Degrees(2*k/(angles+1)) }
	quarter := rotator(signal.Rate(), 90, flat)
	var each [excerpts][angles]float64
	err := par.Try(excerpts, func(i int) error {
		at := span.Start + span.Length()*(tape.Seconds(i)+0.5)/excerpts
		x, err := tone.Read(signal, int64(float64(at)*float64(signal.Rate())), size+len(quarter)-1)
		straight := x[0][len(quarter)/2:][:size]
		if err != nil || tone.Tonality(straight, signal.Rate()) < 2*faintTonality {
			return err
		}
		if plain := unevenness(straight); plain < even {
			return nil
		}
		across, y := make([]float32, size), make([]float32, size)
		vec.FIR(across, x[0], quarter)
		for k := range angles {
			rotation := angle(k).Phasor()
			clear(y)
			vec.AddScaled(y, straight, float32(real(rotation)))
			vec.AddScaled(y, across, float32(imag(rotation)))
			each[i][k] = unevenness(y)
		}
		return nil
	})
	var totals [angles]float64
	best := 0
	for k := range totals {
		for i := range each {
			totals[k] += each[i][k]
		}
		if totals[k] < totals[best] {
			best = k
		}
	}
	if totals[best] >= worthwhile*totals[0] || totals[0] < 6*even {
		return 0, err
	}
	return angle(best), err
}

// unevenness returns by how much the difference between a pulse's halves changes from
// one pulse to the next, as a share of their length, in the pairing that gives the least.
func unevenness(x []float32) float64 {
	const most = 0.5 // a glitch counts no more than this
	var edges []float64
	for i := 1; i < len(x); i++ {
		if x[i-1] > 0 != (x[i] > 0) {
			edges = append(edges, float64(i)+float64(x[i]/(x[i-1]-x[i])))
		}
	}
	var sums [2]float64
	for i := 4; i < len(edges); i++ {
		e := edges[i-4:]
		sums[i%2] += min(most, 2*math.Abs(2*e[1]-e[0]-e[2]-(2*e[3]-e[2]-e[4]))/(e[4]-e[0]+1e-9))
	}
	return 2 * min(sums[0], sums[1]) / float64(max(1, len(edges)))
}
