package diagnose

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A leader or a pilot keeps time through a click or a dropout. If it goes on out of step, samples are missing.

// These count pulses.
const (
	period        = 8
	steady        = 48 // The pattern must hold for so long on each side of a jump.
	longestGlitch = 4
)

// jumps returns the times at which a steady pattern of pulses goes on out of step.
func jumps(s *restore.Restored) (times []tape.Seconds) {
	for _, line := range s.Crossings {
		pulses := line.Lengths()
		for i := steady + period; i+longestGlitch+steady+2*period < len(pulses); i++ {
			if !isGlitch(pulses, i) {
				continue
			}
			if isOutOfStep(pulses, i) {
				times = append(times, line.TimeAt(i))
			}
			i += longestGlitch
		}
	}
	return times
}

// isGlitch reports whether the i-th pulse breaks a steady pattern, which soon goes on.
func isGlitch(pulses []tape.Pulse, i int) bool {
	before := pulses[i-steady-period : i]
	after := pulses[i+longestGlitch:][:steady+period]
	if width.BreakAt(pulses, i, period) == 0 {
		return false
	}
	return width.Repeat(before, period) && width.Repeat(after, period) && isSteady(before) && isSteady(after)
}

// isSteady reports whether some pulses that repeat also keep time. Hiss moves edges by more, and would pass for a jump.
func isSteady(pulses []tape.Pulse) bool {
	const most = 0.07 // of the shortest pulse
	return wanderOf(pulses) <= most*slices.Min(pulses)
}

// wanderOf returns the most that any pulse differs from the one a period before.
func wanderOf(pulses []tape.Pulse) (wander tape.Pulse) {
	for i := period; i < len(pulses); i++ {
		change := pulses[i] - pulses[i-period]
		wander = max(wander, change, -change)
	}
	return wander
}

// isOutOfStep reports whether the pattern after the glitch at i is earlier or later than flutter explains.
func isOutOfStep(pulses []tape.Pulse, i int) bool {
	const (
		flutter = 5    // times what a pulse differs from the one a period before, at most
		inStep  = 0.12 // of the mean pulse
	)
	pattern := pulses[i-period : i]
	after := i + longestGlitch
	if slices.Max(pulses[i:after]) >= 2*slices.Max(pattern) {
		return false // A splice joins the parts of two waves. Anything longer is a pause.
	}
	cycle := float64(tape.Duration(pulses[i-steady:i])) / (steady / period)
	off := math.Inf(1)
	for k := after; k < after+period; k++ {
		if slices.EqualFunc(pulses[k:k+period], pattern, width.Same) {
			off = min(off, math.Abs(math.Remainder(float64(tape.Duration(pulses[i:k])), cycle)))
		}
	}
	wander := wanderOf(pulses[i-steady-period : i])
	return !math.IsInf(off, 1) && off > max(inStep*cycle/period, flutter*float64(wander.Seconds()))
}

// jumpsNear reports whether there are more jumps around a span than a splice explains. They are in order.
func jumpsNear(span tape.Span, times []tape.Seconds) bool {
	const (
		reach tape.Seconds = 60

		fewest = 2
	)
	first, _ := slices.BinarySearch(times, span.Start-reach)
	end, _ := slices.BinarySearch(times, span.End+reach)
	return end-first >= fewest
}
