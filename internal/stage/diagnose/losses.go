package diagnose

import (
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// touchesAny reports whether a block plays during some loss of samples, or ends or starts at one.
func touchesAny(block tape.Span, lost []tape.Span) bool {
	const margin tape.Seconds = 0.1 // A loss may take the last byte before it, or the first after it.

	return slices.ContainsFunc(lost, func(loss tape.Span) bool {
		return loss.Start-margin < block.End && block.Start < loss.End+margin
	})
}

// followsCutOut reports whether a signal has come back from exact zeros just before some time.
// A block that starts there is what was left of one.
func followsCutOut(start tape.Seconds, sound dsp.Source) bool {
	const before = 0.1 // seconds: a reader finds its step again in less

	n := int64(before * float64(sound.Rate()))
	first := int64(float64(start)*float64(sound.Rate())) - n
	if first < 0 {
		return false
	}
	channels, err := tone.Read(sound, first, int(2*n))
	if err != nil {
		return false // Whoever reads it next meets the error again.
	}
	x := channels[0]
	return hasCutOut(x[:n+1], vec.Peak(x)/2, sound.Rate())
}

// hasCutOut reports whether a signal of some usual level turns to exact zeros from one sample to the next, or back.
// A recorder that runs short of samples does that. A dropout on the tape fades, and leaves hiss.
func hasCutOut(x []float32, usual float32, rate tape.Hertz) bool {
	const shortest = 0.001 // seconds of zeros: longer than any wave

	isLoud := func(i int) bool { return i >= 0 && i < len(x) && vec.Abs(x[i]) > usual/4 }
	for from := 0; from < len(x); from++ {
		to := from
		for to < len(x) && x[to] == 0 {
			to++
		}
		isLong := float64(to-from) >= shortest*float64(rate)
		if isLong && (isLoud(from-1) || isLoud(to)) {
			return true
		}
		from = to
	}
	return false
}
