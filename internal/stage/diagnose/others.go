package diagnose

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// otherMachines have these tones. They serve only to name a tape that is not a Commodore's, and never to read it.
var otherMachines = []struct {
	name   string
	widths []tape.Pulse
}{
	{"a ZX Spectrum", []tape.Pulse{489, 977, 1239}},
	{"an Apple II", []tape.Pulse{500, 1000, 1300}},
	{"a BBC Micro, an MSX or another with the Kansas City tones", []tape.Pulse{417, 833}},
	{"a Dragon or a Tandy Color Computer", []tape.Pulse{476, 909}},
}

// NotOurs returns a warning if nothing on a tape is in a Commodore's format, or else "".
func NotOurs(t *catalog.Tape, rate tape.Hertz) string {
	const (
		slack      = 0.06 // of a width, as a deck's speed differs
		ratioSlack = 0.02

		fewest, rarest = 100, 10 // pulses of a tone, and one in how many of its part
	)
	if len(t.Blocks) == 0 || slices.ContainsFunc(t.Blocks, func(b *readback.Block) bool { return b.Format != nil }) {
		return ""
	}
	var heard []tape.Pulse
	for _, s := range t.Stretches {
		for _, p := range s.Parts {
			for _, c := range p.TrueClasses() {
				if c.Count > fewest && c.Count*rarest > p.Len() && (p.Status() == judge.None || p.Sound()) {
					heard = append(heard, c.Width)
				}
			}
		}
	}
	warning, least := "nothing on it is in a format that is known to be a Commodore's", math.Inf(1)
	likely := ""
	if rate < lowestRate {
		likely = "; perhaps " + lowRate(rate)
	}
	for _, m := range otherMachines {
		var offs []float64
		for _, w := range m.widths {
			off := math.Inf(1)
			for _, h := range heard {
				if d := math.Log(float64(h / w)); math.Abs(d) < math.Abs(off) {
					off = d
				}
			}
			offs = append(offs, off)
		}
		lo, hi := slices.Min(offs), slices.Max(offs)
		if max(hi, -lo) < slack && hi-lo < 2*ratioSlack && hi-lo < least {
			likely, least = "; its tones are those of "+m.name, hi-lo
		}
	}
	return warning + likely
}
