package rom

import (
	"math"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// A Timing is the widths of the short, medium and long pulse that some machines write.
type Timing struct {
	Name   string
	Widths []width.Units
}

// The timings.
var (
	C64 = &Timing{"ROM (C64, C128)", []width.Units{0x30, 0x42, 0x56}}
	Old = &Timing{"ROM (VIC-20, PET, early C64)", []width.Units{0x2B, 0x3F, 0x53}}
	C16 = &Timing{"ROM (C16, Plus/4)", []width.Units{0x35, 0x6A, 0xD4}}
)

// nominal returns the widths, given that of a TAP unit.
func (t *Timing) nominal(unit tape.Pulse) []tape.Pulse { return width.InPulses(t.Widths, unit) }

// TimingOf returns the timing that a machine saves with.
func TimingOf(p tape.Platform) *Timing {
	switch p {
	case tape.C64:
		return C64
	case tape.C16:
		return C16
	}
	return Old
}

// likeliestTiming says which machine's timing some measured widths are.
func likeliestTiming(widths []tape.Pulse) *Timing {
	// A C16's widths double from class to class. A shift of phase may mix each with its neighbour,
	// but they are then still far wider apart than any other machine's.
	doubles := widths[long] > 2.8*widths[short]
	nearlyDoubles := widths[long] > 2.3*widths[short] && widths[long] > 1.5*widths[medium]
	if doubles || nearlyDoubles {
		return C16
	}
	return timingOfC64(widths, 0, tape.Machine{}.Unit(), 0)
}

// Clues are what shows the timing of a block on a C64, which may have either of two.
type Clues struct {
	Classes    []calib.Class // Those of the block, at an even speed.
	Evenness   float64       // The length of its even pulses over their measured length.
	Leader     []tape.Pulse  // As it was measured.
	TurboSpeed float64       // The deck's speed at a turbo block nearby, or 0 if there is none.
}

// TimingFor returns the timing to write a block with, on a machine.
func TimingFor(m tape.Machine, c Clues) *Timing {
	const smeared = 0.02 // of the width
	const sample = 1000  // pulses

	if m.Platform != tape.C64 {
		return TimingOf(m.Platform)
	}
	var widths []tape.Pulse
	for _, class := range c.Classes {
		widths = append(widths, class.Width/tape.Pulse(c.Evenness))
	}
	shorts := c.Classes[short]
	if shorts.Spread > smeared*shorts.Width && len(c.Leader) > sample {
		// Treble loss smears the classes and pushes them apart. But it does not change the leader's width,
		// or the sum of the two widths that make a bit or a marker.
		shift := tape.Duration(c.Leader[len(c.Leader)-sample:]).Pulse()/sample - widths[short]
		widths[short] += shift
		widths[medium] -= shift
		widths[long] += shift
	}
	return timingOfC64(widths, float64(shorts.Spread/shorts.Width), m.Unit(), c.TurboSpeed)
}

// c64Timings are the widths that C64s are known to write, in TAP units, and the evidence in nats that each needs.
var c64Timings = []struct {
	timing *Timing
	widths [3]float64
	cost   float64
}{
	{C64, [3]float64{0x30, 0x42, 0x56}, 0},
	{C64, [3]float64{46.8, 66, 87.2}, 0},   // A PAL C64, as Marko Mäkelä measured it.
	{Old, [3]float64{0x2B, 0x3F, 0x53}, 4}, // The ROM adapts to either, but a turbo after it would come out 7% short.
}

// timingOfC64 says whether measured widths are an early C64's or a later one's. The leader's pitch cannot tell
// an older machine from a fast deck, but the ratios of the widths can. Spread is the classes' standard deviation,
// as a share of their width.
func timingOfC64(widths []tape.Pulse, spread float64, unit tape.Pulse, turboSpeed float64) *Timing {
	expectedSpeed, speedSpread := 1.0, 0.12
	if turboSpeed > 0 {
		expectedSpeed, speedSpread = turboSpeed, 0.04
	}
	ratioSpread := max(0.02, 2*spread) // What smears the classes also shifts them.

	best, least := C64, math.Inf(1)
	for _, known := range c64Timings {
		off := func(class int) float64 { return math.Log(known.widths[class] / float64(widths[class])) }
		mediumError := (off(medium) - off(short)) / ratioSpread
		longError := (off(long) - off(short)) / ratioSpread
		speed := (known.widths[short] + known.widths[medium]) * float64(unit/(widths[short]+widths[medium]))
		speedError := math.Log(speed/expectedSpeed) / speedSpread
		cost := known.cost + mediumError*mediumError + longError*longError + speedError*speedError
		if cost < least {
			best, least = known.timing, cost
		}
	}
	return best
}
