package restore

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// setFormat takes a known part's true widths from a format, and from them the deck's speed.
func (p *Part) setFormat(f *loader.Format, m tape.Machine) {
	p.widths = f.Nominal(m.Unit())
	p.Speed, p.factor = p.SpeedAs(f, m, p.evenness)
}

// setTiming is setFormat for a ROM block, which may have another timing than it was read with.
func (p *Part) setTiming(timing *rom.Timing, m tape.Machine) {
	if timing != p.Block.ROM.Timing {
		timed := *p.Block.ROM
		timed.Timing = timing
		p.Block.SetROM(&timed)
	}
	p.setFormat(p.Block.Format, m)
}

// isTrusted reports whether a part is surely in its format, or has been mended.
// Any other, and any that has widths of its own, neither sets the speed nor has its pulses moved to the format's widths.
func (p *Part) isTrusted() bool {
	return p.IsTrusted() && !p.Block.OwnWidths || p.Repair.Holds()
}

// calibrate finds the deck's speed at each part. Trusted blocks show it by their
// widths. Any other part takes it from the one before, which is as a rule the
// start of the same program, or failing that from the one after.
func (t *Tape) calibrate() {
	parts := t.parts()
	isTurbo := func(p *Part) bool { return p.isTrusted() && p.Block.ROM == nil }
	for _, p := range parts {
		if isTurbo(p) {
			p.setFormat(p.Block.Format, t.Machine)
		}
	}
	for i, turbo := range nearest(parts, isTurbo, +1) {
		if p := parts[i]; p.isTrusted() && !isTurbo(p) {
			hint := t.Speed
			if hint == 0 && turbo != nil {
				hint = turbo.Speed
			}
			if i > 0 && p.isSecondTo(parts[i-1]) {
				p.setTiming(parts[i-1].Block.ROM.Timing, t.Machine)
				continue
			}
			leader := t.Stretches[p.Stretch].Input.Lengths()[p.From:max(p.From, p.Block.From)]
			clues := rom.Clues{Classes: p.Classes, Evenness: p.evenness, Leader: leader, TurboSpeed: hint}
			p.setTiming(rom.TimingFor(p.Machine, clues), t.Machine)
		}
	}
	var last *Part // in no known format, since the last trusted block
	for i, known := range nearest(parts, (*Part).isTrusted, -1) {
		p := parts[i]
		if p.isTrusted() {
			last = nil
			continue
		}
		switch {
		case t.Speed > 0:
			p.Speed = t.Speed
		case last != nil:
			p.Speed = p.speedAfter(last)
		case known != nil:
			p.Speed = t.correction(known.Speed)
		default:
			p.Speed = 1
		}
		p.factor = p.Speed / p.evenness
		if p.Nature == decode.Foreign {
			last = p
		}
		if p.IsTrusted() {
			p.keepWidths(t.Machine.Unit())
		}
	}
	hasWidths := func(p *Part) bool { return p.widths != nil }
	before, after := nearest(parts, hasWidths, -1), nearest(parts, hasWidths, +1)
	for i, p := range parts {
		for _, neighbour := range []*Part{before[i], after[i]} {
			if p.Nature == decode.Filler && neighbour != nil && neighbour.Stretch == p.Stretch {
				p.borrowWidths(neighbour)
			}
		}
	}
}

// keepWidths takes a part's true widths from its own classes.
func (p *Part) keepWidths(unit tape.Pulse) {
	for _, c := range p.TrueClasses() {
		p.widths = append(p.widths, unit*tape.Pulse(math.Round(float64(c.Width/unit))))
	}
}

// isSecondTo reports whether a ROM block is the second copy of another that is trusted.
func (p *Part) isSecondTo(first *Part) bool {
	return p.Block.ROM.Number == 2 && first.Stretch == p.Stretch && first.isTrusted() && first.Block.ROM != nil
}

// speedAfter returns the deck's speed at a part that follows data in no known format. It is the
// same, unless the classes go on in the same ratios and have stepped toward where they would need no correction.
func (p *Part) speedAfter(last *Part) float64 {
	const sameRatio = 0.03
	if len(p.Classes) < 2 || len(last.Classes) < 2 || p.Stretch != last.Stretch || p.From != last.To {
		return last.Speed
	}
	step := func(own, earlier calib.Class) float64 {
		return float64(earlier.Width/own.Width) * p.evenness / last.evenness
	}
	short, long := step(p.Classes[0], last.Classes[0]), step(p.Classes[len(p.Classes)-1], last.Classes[len(last.Classes)-1])
	if speed := last.Speed * short; math.Abs(short/long-1) < sameRatio && !pulse.SameSpeed(short, 1) && math.Abs(math.Log(speed)) < math.Abs(math.Log(last.Speed)) {
		return speed
	}
	return last.Speed
}

// correction returns the speed by which to correct pulses and pauses of no known width.
func (o Options) correction(speed float64) float64 {
	const imageSlack = 0.03 // tools that write images differ this much about the ROM's widths
	if o.Image && math.Abs(speed-1) < imageSlack {
		return 1
	}
	return speed
}

// nearest returns, for each part, the nearest one that is wanted: in the given
// direction if there is one, and otherwise in the other.
func nearest(parts []*Part, wanted func(*Part) bool, direction int) []*Part {
	found := make([]*Part, len(parts))
	for _, d := range []int{-direction, direction} {
		var last *Part
		for k := range parts {
			i := k
			if d > 0 {
				i = len(parts) - 1 - k
			}
			if wanted(parts[i]) {
				last = parts[i]
			}
			if last != nil {
				found[i] = last
			}
		}
	}
	return found
}

// borrowWidths gives filler the true widths of the block beside it, if their classes are the same.
func (p *Part) borrowWidths(block *Part) {
	const sameClass = 0.08 // of the width, beside the class's own scatter
	var widths []tape.Pulse
	for _, c := range p.Classes {
		for k, other := range block.Classes {
			if math.Abs(float64(c.Width-other.Width)) < float64(sameClass*other.Width+2*max(c.Spread, other.Spread)) {
				widths = append(widths, block.widths[k])
				break
			}
		}
	}
	if len(widths) == len(p.Classes) {
		p.widths, p.factor = widths, block.factor
	}
}

// adjust applies the adjustments to the parts that they are for.
func (t *Tape) adjust() {
	for _, p := range t.parts() {
		start := t.Stretches[p.Stretch].TimeAt(p.From)
		i := slices.IndexFunc(t.Adjustments, func(a Adjustment) bool { return start >= a.Start && start < a.End })
		if i >= 0 && p.widths == nil {
			p.adjustment = &t.Adjustments[i]
			p.factor, p.Speed = p.factor*cmp.Or(p.adjustment.Factor, 1), p.Speed*cmp.Or(p.adjustment.Factor, 1)
		}
	}
}
