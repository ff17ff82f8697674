package decode

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// classReach is how far two pulses of one class may differ, as a share of their width.
const classReach = 0.14

// patternBreaks counts the pulses that differ from the one a period before, for the period that fits best in the middle.
// Given their confidences, it counts only those with nothing shaky nearby.
func patternBreaks(pulses []tape.Pulse, confidence []doubt.Confidence) int {
	const (
		shortest, longest = 8, 16 // a period divides one of these
		sample            = 96
	)
	count := func(pulses []tape.Pulse, confidence []doubt.Confidence, period, enough int) (n int) {
		for i := period; i < len(pulses) && n <= enough; i++ {
			if a, b := pulses[i], pulses[i-period]; math.Abs(float64(a-b)) > float64(classReach/2*(a+b)) &&
				(confidence == nil || slices.Min(confidence[max(0, i-sample):min(len(pulses), i+sample)]) >= doubt.Shaky) {
				n++
			}
		}
		return n
	}
	middle := pulses[max(0, len(pulses)/2-sample/2):min(len(pulses), len(pulses)/2+sample/2)]
	best, fewest := shortest, count(middle, nil, shortest, sample)
	fewest = max(fewest-sample/8, min(fewest, 1)) // another period must fit far better, or exactly
	for period := shortest + 1; period <= longest; period++ {
		if n := count(middle, nil, period, sample); n < fewest {
			best, fewest = period, n
		}
	}
	return count(pulses, confidence, best, max(fillerBreaks, len(pulses)/8))
}

// endsIn reports whether pulses end in a pilot's pattern, but for a few untidy ones.
func endsIn(pulses, pilot []tape.Pulse) bool {
	const untidy = 8 // pulses
	from := len(pulses) - untidy - shortestPilot
	return from >= 0 && samePattern(pilot, pulses[from:])
}

// firstPilot returns a sample of the pilot that some pulses start with, or nil if they have none of a length.
func firstPilot(pulses []tape.Pulse, length int) []tape.Pulse {
	const lookedAt = 400 // pulses
	for at := 0; at < lookedAt && at+length <= len(pulses); at += shortestPilot / 4 {
		if patternBreaks(pulses[at:at+length], nil) == 0 {
			return pulses[at : at+shortestPilot]
		}
	}
	return nil
}

// StartsWithPilot reports whether some pulses do.
func StartsWithPilot(pulses []tape.Pulse) bool { return firstPilot(pulses, longPilot) != nil }

// samePattern reports whether pulses repeat as a sample of a pilot does, from some point in its period.
func samePattern(pilot, pulses []tape.Pulse) bool {
	const longestPeriod = 16
	for shift := 0; pilot != nil && shift < longestPeriod; shift++ {
		if slices.EqualFunc(pilot[shift:], pulses[:len(pilot)-shift], alike) {
			return true
		}
	}
	return false
}

func alike(a, b tape.Pulse) bool { return math.Abs(float64(a/b)-1) < classReach }

func isOneWidth(pulses []tape.Pulse) bool {
	const closest = 1.2 // the ratio of two classes is never less
	return slices.Max(pulses) < closest*slices.Min(pulses)
}

// KeepsPattern reports whether pulses repeat, but for a few trigger bytes.
func KeepsPattern(pulses []tape.Pulse) bool { return patternBreaks(pulses, nil) <= fillerBreaks }

// Breaks counts the pulses that break the pattern of the pilot around them, whichever that is.
func Breaks(pulses []tape.Pulse) (n int) {
	const piece = 512 // pulses
	for some := range slices.Chunk(pulses, piece) {
		n += patternBreaks(some, nil)
	}
	return n
}
