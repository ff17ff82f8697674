package diagnose

import (
	"slices"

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
