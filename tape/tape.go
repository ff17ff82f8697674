// Package tape holds the words that every stage of a converter shares: times,
// pulses, and the machines whose clocks give a TAP image its units.
package tape

import "fmt"

// Seconds is a time from the start of a recording or image, or a duration.
type Seconds float64

// String gives the time as minutes and seconds, such as "12:03.4".
func (s Seconds) String() string {
	tenths := int(s*10 + 0.5)
	return fmt.Sprintf("%d:%02d.%d", tenths/600, tenths/10%60, tenths%10)
}

// MaxLength is the longest recording or image that the readers accept.
const MaxLength Seconds = 24 * 60 * 60

// Hertz is a frequency, a sample rate or a clock rate.
type Hertz float64

// A Span is the time from Start up to End.
type Span struct{ Start, End Seconds }

// Length returns End − Start.
func (s Span) Length() Seconds { return s.End - s.Start }

// A Pulse is the width in microseconds of one whole square wave, from one
// falling edge of the READ line to the next. A pause is a long pulse. Where a
// name or comment says so, the type also measures half-waves.
type Pulse float32

// Second is a pulse one second long.
const Second Pulse = 1e6

// Seconds returns the width in seconds.
func (p Pulse) Seconds() Seconds { return Seconds(p) / Seconds(Second) }

// Pulse returns a pulse that lasts s.
func (s Seconds) Pulse() Pulse { return Pulse(s * Seconds(Second)) }

// Duration returns the time that the pulses take together.
func Duration(pulses []Pulse) Seconds {
	var a, b float64 // two sums, so that one addition need not wait for the last
	for ; len(pulses) >= 4; pulses = pulses[4:] {
		a, b = a+(float64(pulses[0])+float64(pulses[1])), b+(float64(pulses[2])+float64(pulses[3]))
	}
	for _, p := range pulses {
		a += float64(p)
	}
	return Seconds(a+b) / Seconds(Second)
}
