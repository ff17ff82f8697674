package reel

import (
	"math"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A place is a part with the stretch that it belongs to.
type place struct {
	*Part
	stretch *Stretch
}

func placesIn(stretches []*Stretch) []place {
	var all []place
	for _, s := range stretches {
		for i := range s.Parts {
			all = append(all, place{&s.Parts[i], s})
		}
	}
	return all
}

// evenness returns the length of the part's even pulses over that of its measured ones, once the motor has settled.
func (p place) evenness() float64 {
	const settling tape.Seconds = 0.8
	var even, raw float64
	from := max(p.From, min(p.stretch.IndexAt(p.stretch.Start+settling), p.To-p.Len()/4))
	step := max(1, (p.To-from)/2048)
	for i := from; i < p.To; i += step {
		ratio := float64(p.stretch.Pulses[i] / p.stretch.Raw[i])
		even, raw = even+1, raw+1/ratio
	}
	if ratio := even / raw; ratio > 0 && !math.IsInf(ratio, 0) {
		return ratio
	}
	return 1
}

// speedAs returns the deck's speed if a part's classes are those of a format, and the factor from its even pulses to true ones.
func (p place) speedAs(f *loader.Format, m tape.Machine) (speed, factor float64) {
	var nominal, measured float64
	for i, width := range f.Nominal(m.Unit()) {
		n := float64(p.Classes[i].Count + 1)
		nominal, measured = nominal+n*float64(width), measured+n*float64(p.Classes[i].Width)
	}
	return nominal / measured * p.evenness(), nominal / measured
}

// setFormat takes a known part's true widths from a format, and from them the deck's speed.
func (p place) setFormat(f *loader.Format, m tape.Machine) {
	p.Block.Format, p.widths = f, f.Nominal(m.Unit())
	p.Speed, p.factor = p.speedAs(f, m)
}

// isTrusted reports whether a part is surely in its format. One that fails, or that rests
// on a pilot alone, neither sets the speed nor has its pulses moved to the format's widths.
func (p place) isTrusted() bool {
	return p.Nature == Known && (p.Block.Whole() && !p.Block.Guess || p.repair != nil && p.repair.status != Bad)
}

// sameSpeed reports whether two speeds could be of one tape on one deck.
func sameSpeed(a, b float64) bool { return math.Abs(math.Log(a/b)) < 0.11 }

// listenToNeighbours tells each stretch the speed that the blocks around it show, and returns which
// of them have a turbo block at quite another speed. That may be a look-alike, or no known format at all.
func listenToNeighbours(stretches []*Stretch, setup Setup) (surprised []bool) {
	speedOf := func(p place) float64 {
		speed, _ := p.speedAs(p.Block.Format, setup.Machine)
		return speed
	}
	// Look-alikes are a third or more apart, so a block at nearly its format's own widths has none.
	places := placesIn(stretches)
	witnesses := nearest(places, func(p place) bool {
		return p.isTrusted() && (p.Block.ROM != nil || !p.Block.Weak && sameSpeed(speedOf(p), 1))
	}, -1)
	at := 0
	for _, s := range stretches {
		odd := false
		for range s.Parts {
			if p, witness := places[at], witnesses[at]; witness.Part != nil && p.Nature == Known && p.Block.ROM == nil && !odd {
				s.nearbySpeed = speedOf(witness)
				odd = !sameSpeed(speedOf(p), s.nearbySpeed)
			}
			at++
		}
		surprised = append(surprised, odd)
	}
	return surprised
}

// calibrate finds the deck's speed at each part. Trusted blocks show it by their
// widths. Any other part takes it from the one before, which is as a rule the
// start of the same program, or failing that from the one after.
func (t *Tape) calibrate(opts Options) {
	places := placesIn(t.Stretches)
	isTurbo := func(p place) bool { return p.isTrusted() && p.Block.ROM == nil }
	for _, p := range places {
		if isTurbo(p) {
			p.setFormat(p.Block.Format, t.Machine)
		}
	}
	for i, turbo := range nearest(places, isTurbo, +1) {
		if p := places[i]; p.isTrusted() && !isTurbo(p) {
			hint := opts.Speed
			if hint == 0 && turbo.Part != nil {
				hint = turbo.Speed
			}
			if i > 0 && p.isSecondTo(places[i-1]) {
				p.setFormat(places[i-1].Block.Format, t.Machine)
				continue
			}
			p.setFormat(loader.ROMTiming(p.romWidths(), float64(p.Classes[0].Spread/p.Classes[0].Width), t.Machine, hint), t.Machine)
		}
	}
	following := nearest(places, place.isTrusted, +1)
	var last place // in no known format, since the last trusted block
	for i, known := range nearest(places, place.isTrusted, -1) {
		p := places[i]
		if p.isTrusted() {
			last = place{}
			continue
		}
		switch {
		case opts.Speed > 0:
			p.Speed = opts.Speed
		case last.Part != nil:
			p.Speed = p.speedAfter(last)
		case known.Part != nil:
			p.Speed = opts.correction(known.Speed)
		default:
			p.Speed = 1
		}
		p.factor = p.Speed / p.evenness()
		if p.Nature == Foreign {
			last = p
		}
		for _, neighbour := range []place{known, following[i]} {
			if p.Nature == Filler && neighbour.stretch == p.stretch {
				p.borrowWidths(neighbour)
			}
		}
	}
}

// isSecondTo reports whether a ROM block is the second copy of another that is trusted.
func (p place) isSecondTo(first place) bool {
	return p.Block.ROM.Copy == 2 && first.stretch == p.stretch && first.isTrusted() && first.Block.ROM != nil
}

// romWidths returns the widths of a ROM block's classes, at the deck's speed. Treble loss smears them and pushes
// them apart. But it does not change the leader's width, or the sum of the two widths that make a bit or a marker.
func (p place) romWidths() []tape.Pulse {
	const smeared, sample = 0.02, 1000 // of the width; pulses
	even := tape.Pulse(p.evenness())
	short, medium, long := p.Classes[0].Width/even, p.Classes[1].Width/even, p.Classes[2].Width/even
	if b := p.Block; p.Classes[0].Spread > smeared*p.Classes[0].Width && b.From-p.From > sample {
		shift := tape.Duration(p.stretch.Raw[b.From-sample:b.From]).Pulse()/sample - short
		short, medium, long = short+shift, medium-shift, long+shift
	}
	return []tape.Pulse{short, medium, long}
}

// speedAfter returns the deck's speed at a part that follows data in no known format. It is the
// same, unless the classes go on in the same ratios and have stepped toward where they would need no correction.
func (p place) speedAfter(last place) float64 {
	const sameRatio = 0.03
	if len(p.Classes) < 2 || len(last.Classes) < 2 || p.stretch != last.stretch || p.From != last.To {
		return last.Speed
	}
	step := func(own, earlier calib.Class) float64 {
		return float64(earlier.Width/own.Width) * p.evenness() / last.evenness()
	}
	short, long := step(p.Classes[0], last.Classes[0]), step(p.Classes[len(p.Classes)-1], last.Classes[len(last.Classes)-1])
	if speed := last.Speed * short; math.Abs(short/long-1) < sameRatio && !sameSpeed(short, 1) && math.Abs(math.Log(speed)) < math.Abs(math.Log(last.Speed)) {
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

// nearest returns, for each place, the nearest one that is wanted: in the given
// direction if there is one, and otherwise in the other.
func nearest(places []place, wanted func(place) bool, direction int) []place {
	found := make([]place, len(places))
	for _, d := range []int{-direction, direction} {
		var last place
		for k := range places {
			i := k
			if d > 0 {
				i = len(places) - 1 - k
			}
			if wanted(places[i]) {
				last = places[i]
			}
			if last.Part != nil {
				found[i] = last
			}
		}
	}
	return found
}

// borrowWidths gives filler the true widths of the block beside it, if their classes are the same.
func (p place) borrowWidths(block place) {
	var widths []tape.Pulse
	for _, c := range p.Classes {
		for k, other := range block.Classes {
			if math.Abs(float64(c.Width-other.Width)) < float64(0.08*other.Width+2*other.Spread) {
				widths = append(widths, block.widths[k])
				break
			}
		}
	}
	if len(widths) == len(p.Classes) {
		p.widths, p.factor = widths, block.factor
	}
}
