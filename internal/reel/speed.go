package reel

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A place is a part with the stretch that it belongs to.
type place struct {
	*Part
	stretch *Stretch
}

func (t *Tape) places() []place {
	var all []place
	for _, s := range t.Stretches {
		for i := range s.Parts {
			all = append(all, place{&s.Parts[i], s})
		}
	}
	return all
}

// evenness returns the length of the part's even pulses over that of its measured ones.
func (p place) evenness() float64 {
	var even, raw float64
	step := max(1, p.Len()/2048)
	for i := p.From; i < p.To; i += step {
		ratio := float64(p.stretch.Pulses[i] / p.stretch.Raw[i])
		even, raw = even+1, raw+1/ratio
	}
	if ratio := even / raw; ratio > 0 && !math.IsInf(ratio, 0) {
		return ratio
	}
	return 1
}

// setFormat takes a known part's true widths from a format, and from them the deck's speed.
func (p place) setFormat(f *loader.Format, m tape.Machine) {
	p.Block.Format, p.widths = f, f.Nominal(m.Unit())
	var nominal, measured float64
	for i, c := range p.Classes {
		n := float64(c.Count + 1)
		nominal, measured = nominal+n*float64(p.widths[i]), measured+n*float64(c.Width)
	}
	p.factor = nominal / measured
	p.Speed = p.factor * p.evenness()
}

// calibrate finds the deck's speed at each part. Known formats show it by their
// widths. Any other part takes it from the known block before, which is as a
// rule the start of the same program, or failing that from the one after.
func (t *Tape) calibrate(opts Options) {
	places := t.places()
	isKnown := func(p place) bool { return p.Nature == Known }
	isTurbo := func(p place) bool { return isKnown(p) && p.Block.ROM == nil }
	for _, p := range places {
		if isTurbo(p) {
			p.setFormat(p.Block.Format, t.Machine)
		}
	}
	for i, turbo := range nearest(places, isTurbo, +1) {
		if p := places[i]; isKnown(p) && !isTurbo(p) {
			hint := opts.Speed
			if hint == 0 && turbo.Part != nil {
				hint = turbo.Speed
			}
			even := tape.Pulse(p.evenness())
			widths := []tape.Pulse{p.Classes[0].Width / even, p.Classes[1].Width / even, p.Classes[2].Width / even}
			p.setFormat(loader.ROMTiming(widths, float64(p.Classes[0].Spread/p.Classes[0].Width), t.Machine, hint), t.Machine)
		}
	}
	following := nearest(places, isKnown, +1)
	for i, known := range nearest(places, isKnown, -1) {
		p := places[i]
		if isKnown(p) {
			continue
		}
		p.Speed = 1
		if known.Part != nil {
			p.Speed = opts.correction(known.Speed)
		}
		if opts.Speed > 0 {
			p.Speed = opts.Speed
		}
		p.factor = p.Speed / p.evenness()
		for _, neighbour := range []place{known, following[i]} {
			if p.Nature == Filler && neighbour.stretch == p.stretch {
				p.borrowWidths(neighbour)
			}
		}
	}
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
