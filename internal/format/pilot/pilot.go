// Package pilot tells pilots and trailers from data in any format: their pulses repeat.
package pilot

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// Data has runs of like bytes too. So a pilot other than the one before must be long, or follow a tidy pause.
const Shortest, Long = 56, 200 // pulses

// TriggerBreaks is how often the few trigger bytes beside a block may break a pattern.
const TriggerBreaks = 96

// The period of any pilot divides a number of pulses between these.
const shortestPeriod, longestPeriod = 8, 16

// classReach is how far two pulses of one class may differ, as a share of their width.
const classReach = 0.14

// PatternBreaks counts the pulses that differ from the one a period before, for the period that fits best in the middle.
// Given their confidences, it counts only those with nothing shaky nearby.
func PatternBreaks(pulses []tape.Pulse, confidence []doubt.Confidence) int {
	const sample = 96 // pulses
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
	best, fewest := shortestPeriod, count(middle, nil, shortestPeriod, sample)
	fewest = max(fewest-sample/8, min(fewest, 1)) // another period must fit far better, or exactly
	for period := shortestPeriod + 1; period <= longestPeriod; period++ {
		if n := count(middle, nil, period, sample); n < fewest {
			best, fewest = period, n
		}
	}
	return count(pulses, confidence, best, max(TriggerBreaks, len(pulses)/8))
}

// EndsIn reports whether pulses end in a pilot's pattern, but for a few untidy ones.
func EndsIn(pulses, pilot []tape.Pulse) bool {
	const untidy = 8 // pulses
	from := len(pulses) - untidy - Shortest
	return from >= 0 && Same(pilot, pulses[from:])
}

// First returns a sample of the pilot that some pulses start with, or nil if they have none of a length.
func First(pulses []tape.Pulse, length int) []tape.Pulse {
	const lookedAt = 400 // pulses
	for at := 0; at < lookedAt && at+length <= len(pulses); at += Shortest / 4 {
		if PatternBreaks(pulses[at:at+length], nil) == 0 {
			return pulses[at : at+Shortest]
		}
	}
	return nil
}

// Starts reports whether some pulses start with a long pilot.
func Starts(pulses []tape.Pulse) bool { return First(pulses, Long) != nil }

// Same reports whether pulses repeat as a sample of a pilot does, from some point in its period.
func Same(pilot, pulses []tape.Pulse) bool {
	for shift := 0; pilot != nil && shift < longestPeriod; shift++ {
		if slices.EqualFunc(pilot[shift:], pulses[:len(pilot)-shift], Alike) {
			return true
		}
	}
	return false
}

// Alike reports whether two pulses could be of one class.
func Alike(a, b tape.Pulse) bool { return math.Abs(float64(a/b)-1) < classReach }

// IsOneWidth reports whether some pulses all could.
func IsOneWidth(pulses []tape.Pulse) bool {
	const closest = 1.2 // the ratio of two classes is never less
	return slices.Max(pulses) < closest*slices.Min(pulses)
}

// KeepsPattern reports whether pulses repeat, but for a few trigger bytes.
func KeepsPattern(pulses []tape.Pulse) bool { return PatternBreaks(pulses, nil) <= TriggerBreaks }

// Breaks counts the pulses that break the pattern of the pilot around them, whichever that is.
func Breaks(pulses []tape.Pulse) (n int) {
	const piece = 512 // pulses
	for some := range slices.Chunk(pulses, piece) {
		n += PatternBreaks(some, nil)
	}
	return n
}

// Trim returns the data among the classes of some pulses that lie between pauses: what comes after the pilot and before the trailer.
// With no trailer the last pulse may have merged into the pause, so the data is then cut to a multiple of eight.
func Trim(classes []byte) []byte {
	const untidyStart, untidyEnd, shortestTrailer = 400, 8, 24 // pulses
	if end, ok := endOfRun(classes, untidyStart, Long); ok {
		classes = classes[end:]
	} else if end, ok := endOfRun(classes, untidyEnd, Shortest); ok {
		classes = classes[end:]
	}
	backward := slices.Clone(classes)
	slices.Reverse(backward)
	n := max(0, len(classes)-2) &^ 7
	if end, ok := endOfRun(backward, untidyEnd, shortestTrailer); ok {
		n = len(classes) - end
	}
	if n < Shortest {
		return nil
	}
	return classes[:n]
}

// endOfRun returns the furthest that any pattern of at least some length repeats, if it starts within so many classes.
func endOfRun(classes []byte, within, length int) (end int, ok bool) {
	for period := shortestPeriod; period <= longestPeriod; period++ {
		for from, i := 0, period; from <= within && i <= len(classes); i++ {
			if i < len(classes) && classes[i] == classes[i-period] {
				continue
			} else if i-from >= max(length, 3*period) {
				end, ok = max(end, i), true
				break
			}
			from = i + 1 - period
		}
	}
	return end, ok
}
