package diagnose

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A leader or a pilot keeps time through a click or a dropout. If it goes on out of step, samples are missing.

// jumps returns the times at which a steady pattern of pulses goes on out of step.
func jumps(s *restore.Stretch) (times []tape.Seconds) {
	const (
		period, steady = 8, 48 // pulses
		longestGlitch  = 4     // pulses
		same           = 0.07  // of a pulse
		flutter        = 5     // times what a pulse differs from the one a period before, at most
		inStep         = 0.12  // of the shortest pulse
	)
	for _, line := range s.Crossings {
		p := line.Lengths()
		repeats := func(a, b, n int) bool {
			for k := range n {
				if math.Abs(float64(p[a+k]/p[b+k])-1) > same {
					return false
				}
			}
			return true
		}
		for i := steady + period; i+longestGlitch+steady+2*period < len(p); i++ {
			after := i + longestGlitch
			if repeats(i, i-period, 1) || !repeats(i-steady, i-steady-period, steady) || !repeats(after, after+period, steady) {
				continue
			}
			cycle := float64(tape.Duration(p[i-steady:i])) / (steady / period)
			off := math.Inf(1)
			for k := after; k < after+period; k++ {
				if repeats(k, i-period, period) {
					off = min(off, math.Abs(math.Remainder(float64(tape.Duration(p[i:k])), cycle)))
				}
			}
			var wander tape.Pulse
			for k := i - steady; k < i; k++ {
				wander = max(wander, p[k]-p[k-period], p[k-period]-p[k])
			}
			isSplice := slices.Max(p[i:after]) < 2*slices.Max(p[i-period:i]) // parts of two waves; anything longer is a pause
			isPlain := math.Abs(float64(p[i]/p[i-period])-1) > 2*same        // and not only jitter
			if !math.IsInf(off, 1) && isSplice && isPlain && off > max(inStep*cycle/period, flutter*float64(wander.Seconds())) {
				times = append(times, line.TimeAt(i))
			}
			i = after
		}
	}
	return times
}

// jumpsNear reports whether there are more jumps around a span than a splice explains.
func jumpsNear(span tape.Span, times []tape.Seconds) bool {
	const (
		reach tape.Seconds = 60

		fewest = 2
	)
	n := 0
	for _, at := range times {
		if at > span.Start-reach && at < span.End+reach {
			n++
		}
	}
	return n >= fewest
}
