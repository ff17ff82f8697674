package width

import (
	"iter"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// Pulses repeat if each has the same width as the one a period before. A pulse that has not is a break.

// BreakAt returns 1 if the i-th pulse is a break, and otherwise 0.
func BreakAt(pulses []tape.Pulse, i, period int) uint64 { return Differ(pulses[i], pulses[i-period]) }

// Breaks counts the breaks among some pulses.
func Breaks(pulses []tape.Pulse, period int) int { return BreaksUpTo(pulses, period, len(pulses)) }

// BreaksUpTo is like Breaks, but stops counting once it has found more than enough.
func BreaksUpTo(pulses []tape.Pulse, period, enough int) int {
	n := 0
	for i := period; i < len(pulses) && n <= enough; i++ {
		n += int(BreakAt(pulses, i, period))
	}
	return n
}

// Repeat reports whether some pulses have no break.
func Repeat(pulses []tape.Pulse, period int) bool { return BreaksUpTo(pulses, period, 0) == 0 }

// A Class numbers the widths of a format, for pulses that have been sorted into them already.
type Class interface{ ~int8 | ~uint8 }

// Runs yields the longest ranges of some classes that have no break. Each overlaps the last by less than a period.
func Runs[C Class](classes []C, period int) iter.Seq[index.Range] {
	return func(yield func(index.Range) bool) {
		from := 0
		for i := period; i <= len(classes); i++ {
			if i < len(classes) && classes[i] == classes[i-period] {
				continue
			}
			if !yield(index.Range{From: from, To: i}) {
				return
			}
			from = i + 1 - period
		}
	}
}

// ClassBreaks counts the breaks among some classes.
func ClassBreaks[C Class](classes []C, period int) int {
	runs := 0
	for range Runs(classes, period) {
		runs++
	}
	return max(0, runs-1)
}
