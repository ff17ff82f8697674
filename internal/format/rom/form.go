package rom

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// The ROM's reader forgives little, and unpredictably: one flaw in either copy is as a rule a ?LOAD ERROR. So only the form
// in which a machine saves a block is vouched for. The limits here lie near those at which VICE 3.10 stops loading, and take in real dumps.
// They must lie where it loads every time: a C64 locks on to any leader of 56 units, and to only half of those of 57.

// A tolerance is what a machine's reader bears.
type tolerance struct {
	fastest, slowest width.Units      // for a short pulse
	ratios           [2][2]tape.Pulse // the least and the most, of medium to short and of long to medium
	scatter          tape.Pulse       // of a short pulse, as a share of its width
	deaf             width.Units      // after it starts the motor
	gap              int              // short pulses that it needs before a second copy
	strays           int              // other pulses between the copies, of the machine's own making
}

func toleranceOf(p tape.Platform) tolerance {
	ratios := [2][2]tape.Pulse{{1.28, 1.49}, {1.2, 1.42}}
	switch p {
	case tape.C64:
		return tolerance{fastest: 41.5, slowest: 56.5, scatter: 0.03, ratios: ratios, deaf: 42500, gap: 32}
	case tape.C16:
		return tolerance{fastest: 47, slowest: 65, scatter: 0.013, ratios: [2][2]tape.Pulse{{1.85, 2.1}, {1.85, 2.1}}, deaf: 69000, gap: 48, strays: 1}
	}
	return tolerance{fastest: 39.75, slowest: 52, scatter: 0.006, ratios: ratios, deaf: 44000, gap: 32}
}

// A Form tests and makes the pulses around the copies of one block.
type Form struct {
	machine tape.Machine
	unit    tape.Pulse // of the TAP, which may be for another machine
	widths  [3]tape.Pulse
	scatter tape.Pulse // the mean distance of a short pulse from its width
}

// FormOf returns the form that suits the pulses of a whole copy, for a machine and in a TAP with some unit.
func FormOf(copy []tape.Pulse, m tape.Machine, unit tape.Pulse) Form {
	const sample = 64 // bytes
	n := min(sample, len(copy)/BytePulses)
	last := copy[len(copy)-n*BytePulses:]
	f := Form{machine: m, unit: unit, widths: meanWidths(last)}
	for b := range slices.Chunk(last, BytePulses) {
		off := min(b[2], b[3]) - f.widths[short]
		f.scatter += max(off, -off) / tape.Pulse(n)
	}
	return f
}

// suitsMachine reports whether the widths are near enough to the machine's own.
func (f Form) suitsMachine() bool {
	t := toleranceOf(f.machine.Platform)
	for i, limits := range t.ratios {
		if ratio := f.widths[i+1] / f.widths[i]; ratio < limits[0] || ratio > limits[1] {
			return false
		}
	}
	if f.scatter > t.scatter*f.widths[short] {
		return false
	}
	// In a TAP for another machine, an emulator gives this one the values, and a deck gives it the times.
	return f.isWithin(t, f.unit) || f.isWithin(t, f.machine.Unit())
}

// isWithin reports whether the short pulses, counted in some unit, are neither too fast nor too slow.
func (f Form) isWithin(t tolerance, unit tape.Pulse) bool {
	shorts := width.Units(f.widths[short] / unit)
	reach := width.Units(3 * f.scatter / unit)
	return shorts-reach >= t.fastest && shorts+reach <= t.slowest
}

func (f Form) isShort(p tape.Pulse) bool {
	return p > 0.7*f.widths[short] && p < (f.widths[short]+f.widths[medium])/2
}

func (f Form) isMarker(p tape.Pulse) bool { return p > 0.7*f.widths[short] && p < 1.3*f.widths[long] }

// others returns how many of some pulses are not short, and how many short ones end them.
func (f Form) others(pulses []tape.Pulse) (n, run int) {
	for _, p := range pulses {
		run++
		if !f.isShort(p) {
			n, run = n+1, 0
		}
	}
	return n, run
}

// LeaderIn returns where the leader starts among the pulses between some data and a block: at the first steady
// tone after that data's trailer. All from there on matters, as a flaw anywhere may pass for the start of a block.
func (f Form) LeaderIn(before []tape.Pulse, trailer int) (start int) {
	const steady, pitch = 32, 0.1 // pulses; of the width
	start = 1 + slices.IndexFunc(before[:min(trailer, len(before))], func(p tape.Pulse) bool { return p > 2*f.widths[long] })
	for i := start; i < len(before) && i-start < steady; i++ {
		if off := before[i]/f.widths[short] - 1; max(off, -off) > pitch {
			start = i + 1
		}
	}
	return start
}

// isLeader reports whether the machine will lock on to a leader. It may have a few stray pulses from
// the motor's start. Even one can stop a load, but VICE was never seen to fail with seconds of clean leader after them.
func (f Form) isLeader(pulses []tape.Pulse) bool {
	const lock, strays, recovery = 256, 4, 10000 // pulses
	n, run := f.others(pulses)
	return n == 0 && run >= lock || n <= strays && run >= recovery
}

// IsWholeLeader reports whether some pulses start as a leader does, and take as long as the one that a machine
// saves before a header. Whatever they are like further on, there is then no room among them for anything else.
func (f Form) IsWholeLeader(pulses []tape.Pulse) bool {
	const (
		settling  = 256    // pulses, after which the tone must be steady
		c16Leader = 0x4000 // pulses
		slack     = 0.05   // of its length: the motor's start takes some of it
	)
	if f.LeaderIn(pulses, 0) > settling {
		return false
	}
	length := float64(tape.Duration(pulses).Pulse() / f.widths[short])
	if f.machine.Platform == tape.C16 && math.Abs(length/c16Leader-1) < slack {
		return true
	}
	return math.Abs(length/HeaderLeader-1) < slack
}

// isAwake reports whether the machine is listening, so long after it has started the motor.
func (f Form) isAwake(after tape.Seconds) bool {
	return width.Units(after.Pulse()/f.unit) >= toleranceOf(f.machine.Platform).deaf
}

// Leader returns a leader to take the time of another, or an ample one if that is too little.
func (f Form) Leader(length tape.Seconds) []tape.Pulse {
	n := int(length.Pulse()/f.widths[short] + 0.5)
	if !f.isAwake(length / 2) {
		n = DataLeader
	}
	return slices.Repeat(f.widths[short:medium], n)
}

// isGap reports whether some pulses are what lies between two copies: a marker or none, and then short pulses.
func (f Form) isGap(pulses []tape.Pulse) bool {
	t := toleranceOf(f.machine.Platform)
	n, run := f.others(pulses[f.markerIn(pulses):])
	return run >= t.gap && n <= t.strays && !slices.ContainsFunc(pulses, func(p tape.Pulse) bool { return !f.isMarker(p) })
}

// closes reports whether the pulses after a block start with a marker or a trailer.
func (f Form) closes(after []tape.Pulse) bool {
	if len(after) == 0 || !f.isMarker(after[0]) {
		return false
	}
	rest := after[f.markerIn(after):]
	return len(rest) == 0 || f.isShort(rest[0])
}

// markerIn returns how many of the pulses after a copy may be its end marker. The machine writes one long pulse.
// Some tools write a long and a medium, as before a byte, and VICE loads that as surely. A C16's marker is its own.
func (f Form) markerIn(after []tape.Pulse) int {
	if len(after) < 2 || f.machine.Platform == tape.C16 {
		return min(1, len(after))
	}
	split := (f.widths[medium] + f.widths[long]) / 2
	isMedium := after[1] < split && after[1] > f.widths[short] && !f.isShort(after[1])
	if after[0] > split && isMedium {
		return 2
	}
	return 1
}

// Closing returns what the machine writes after a copy.
func (f Form) Closing() []tape.Pulse {
	return slices.Concat(f.widths[long:], slices.Repeat(f.widths[short:medium], Gap))
}

// LeftOfClosing returns how many of the pulses after a copy are what is left of that.
func (f Form) LeftOfClosing(after []tape.Pulse) (n int) {
	marker := f.markerIn(after)
	for n < min(len(after), marker+Gap) && (f.isShort(after[n]) || n < marker && f.isMarker(after[n])) {
		n++
	}
	return n
}
