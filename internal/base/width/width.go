// Package width says what every stage means by the same width, by a pause, and by pulses that repeat.
package width

import "github.com/wav2tap/wav2tap/tape"

// Tolerance is the most that the ratio of two pulses can be, if they have the same width.
// No format has two classes closer than 1.2. Below 1.15, hiss makes a pilot or a trailer pass for data.
const Tolerance = 1.15

// Same reports whether two pulses could be of one class.
func Same(a, b tape.Pulse) bool { return Differ(a, b) == 0 }

// Differ returns 1 unless two pulses have the same width, and then 0.
// It is for the loops that look at every pulse. Data is random, so a branch there would be slow.
func Differ(a, b tape.Pulse) uint64 { return Exceeds(a, b) | Exceeds(b, a) }

// Exceeds returns 1 if a is too long to have the same width as b, and otherwise 0.
func Exceeds(a, b tape.Pulse) uint64 {
	if a > Tolerance*b {
		return 1
	}
	return 0
}

// LongestSignal is the longest pulse that is no pause. The longest of any format, the C16's, lasts 2 ms.
// Fingerprints depend on this value, so it cannot change.
const LongestSignal tape.Pulse = 3000

// LongestHalf is the same for a half-wave, before halves have been paired into pulses. It is not half as much,
// as a dropout may leave one half with nearly all of a pulse.
const LongestHalf tape.Pulse = 2500

// IsPause reports whether a pulse is a silence: one that the tape was made with, or a hole.
func IsPause(p tape.Pulse) bool { return p > LongestSignal }

// Units is a width in TAP units of eight cycles.
type Units float32

// InPulses returns some widths as pulses, given the width of a TAP unit.
func InPulses(widths []Units, unit tape.Pulse) []tape.Pulse {
	pulses := make([]tape.Pulse, len(widths))
	for i, w := range widths {
		pulses[i] = tape.Pulse(w) * unit
	}
	return pulses
}
