package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// Nature says what a part of a stretch is.
type Nature uint8

// The natures.
const (
	Known      Nature = iota // a block of a known format, with its pilot
	Foreign                  // data in an unknown format
	Filler                   // a tone, pilot or trailer, which holds no data
	Unreadable               // signal whose pulses fall into no classes
	Noise                    // a few stray pulses
	Unwanted                 // speech, music, or what is left of a block that is written anew. It is not written
)

// A Part is a range of a stretch that is one thing.
type Part struct {
	index.Range
	Nature         Nature
	Block          *loader.Block // if it is Known
	Classes        []calib.Class // of the even pulses
	judge.Findings               // none for Filler, Noise and Unwanted

	weighed bool  // rescue has weighed its pulses against the waveform, whatever their classes
	odd     bool  // some pulses are in no common class, and only their crossings speak for them
	markers []int // those of them that look like markers
}

// InDoubt reports whether a better reading of the part is worth looking for.
func (p Part) InDoubt() bool {
	return p.Status() == judge.Bad || p.Status() == judge.Unsure || p.Nature == Unreadable || p.smeared() || p.odd
}

// smeared reports whether a part has no checksum and broad classes. Treble loss
// can swallow the same crossings every time, and so make a false class that looks clear.
func (p Part) smeared() bool { return p.Status() == judge.Unchecked && !p.weighed && p.isBroad() }

func (p Part) isBroad() bool {
	const broad = 0.033 // of the width
	return slices.ContainsFunc(p.Classes, func(c calib.Class) bool { return c.Spread > broad*c.Width })
}

// IsTrusted reports whether the part is surely in its format. One that fails, or that rests on a pilot alone, is not.
func (p Part) IsTrusted() bool { return p.Nature == Known && p.Block.Whole() && !p.Block.Guess }

// SpeedAs returns the deck's speed if the part's classes are those of a format, given
// its stretch's evenness there. It also returns the factor from its even pulses to true ones.
func (p Part) SpeedAs(f *loader.Format, m tape.Machine, evenness float64) (speed, factor float64) {
	var nominal, measured float64
	for i, width := range f.Nominal(m.Unit()) {
		n := float64(p.Classes[i].Count + 1)
		nominal, measured = nominal+n*float64(width), measured+n*float64(p.Classes[i].Width)
	}
	return nominal / measured * evenness, nominal / measured
}
