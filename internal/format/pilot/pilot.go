// Package pilot tells pilots and trailers from data in any format: their pulses repeat.
package pilot

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Data has runs of like bytes too. So a pilot other than the one before must be long, or follow a tidy pause.
const Shortest, Long = 56, 200 // pulses

// TriggerBreaks is how often the few trigger bytes beside a block may break a pattern.
const TriggerBreaks = 96

// The period of any pilot divides a number of pulses between these.
const shortestPeriod, longestPeriod = 8, 16

// PatternBreaks counts the pulses that break a pilot's pattern, at the period that fits their middle best.
// It may stop counting once there are too many for a pilot.
func PatternBreaks(pulses []tape.Pulse) int {
	return width.BreaksUpTo(pulses, periodOf(pulses), tooMany(pulses))
}

// ClearBreaks is like PatternBreaks, but counts only those with no shaky pulse nearby.
func ClearBreaks(pulses []tape.Pulse, confidence []doubt.Confidence) int {
	period := periodOf(pulses)
	n := 0
	for i := period; i < len(pulses) && n <= tooMany(pulses); i++ {
		nearby := confidence[max(0, i-sample):min(len(pulses), i+sample)]
		if width.BreakAt(pulses, i, period) == 1 && slices.Min(nearby) >= doubt.Shaky {
			n++
		}
	}
	return n
}

// sample is how many pulses show a pilot's period.
const sample = 96

func tooMany(pulses []tape.Pulse) int { return max(TriggerBreaks, len(pulses)/8) }

// periodOf returns the period that fits the middle of some pulses best.
func periodOf(pulses []tape.Pulse) int {
	middle := pulses[max(0, len(pulses)/2-sample/2):min(len(pulses), len(pulses)/2+sample/2)]
	best := shortestPeriod
	fewest := width.Breaks(middle, best)
	fewest = max(fewest-sample/8, min(fewest, 1)) // Another period must fit far better, or exactly.
	for period := shortestPeriod + 1; period <= longestPeriod; period++ {
		if n := width.BreaksUpTo(middle, period, fewest); n < fewest {
			best, fewest = period, n
		}
	}
	return best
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
		if PatternBreaks(pulses[at:at+length]) == 0 {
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
		if slices.EqualFunc(pilot[shift:], pulses[:len(pilot)-shift], width.Same) {
			return true
		}
	}
	return false
}

// IsOneWidth reports whether some pulses are all of one class. They may lie on both sides of its width.
func IsOneWidth(pulses []tape.Pulse) bool {
	const closest = 1.2 // the ratio of two classes is never less
	return slices.Max(pulses) < closest*slices.Min(pulses)
}

// KeepsPattern reports whether pulses repeat, but for a few trigger bytes.
func KeepsPattern(pulses []tape.Pulse) bool { return PatternBreaks(pulses) <= TriggerBreaks }

// Breaks counts the pulses that break the pattern of the pilot around them, whichever that is.
func Breaks(pulses []tape.Pulse) (n int) {
	const piece = 512 // pulses
	for some := range slices.Chunk(pulses, piece) {
		n += PatternBreaks(some)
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
		for r := range width.Runs(classes, period) {
			if r.From > within {
				break
			}
			if r.Len() >= max(length, 3*period) {
				end = max(end, r.To)
				break
			}
		}
	}
	return end, end > 0
}
