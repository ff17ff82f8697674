package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/width"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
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
	Wear           pilot.Wear    // in Filler, or in the pilot of a block; its ranges count from the part's start
	judge.Findings               // none for Filler, Noise and Unwanted

	weighed bool // rescue has weighed its pulses against the waveform, whatever their classes
	odd     bool // some pulses are in no common class, and only their crossings speak for them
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
func (p Part) IsTrusted() bool {
	return p.Nature == Known && p.Block.Whole() && p.Block.Evidence != loader.Guess
}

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

// MostClasses is the most that any loader has.
const MostClasses = 4

// IsData tells data from music, given the pulses of its stretch. Somewhere, data has a few classes that change every few pulses, in no fixed pattern.
func (p Part) IsData(all []tape.Pulse, confidence []doubt.Confidence) bool {
	const (
		window  = 256 // pulses
		longest = 900 // µs, for the shortest class
		surely  = 12  // windows
	)
	wanted := 1
	if p.Status() == judge.Bad && p.Len() > 4*window { // a search can make one window of anything
		wanted = 3
		if len(p.Classes) > MostClasses { // and a few, of the notes of a tune
			wanted = max(wanted, min(p.Len()/window, surely))
		}
	}
	for from := p.From; from < p.To && wanted > 0; from += window / 2 {
		r := index.Range{From: max(p.From, min(from, p.To-window)), To: min(p.To, from+window)}
		pulses, fitting := all[r.From:r.To], 0
		classes := calib.Classes(pulses)
		for _, c := range classes {
			fitting += c.Count
		}
		if len(classes) >= 2 && classes[0].Width < longest && fitting*20 > 19*r.Len() && isIrregular(pulses) &&
			doubt.Errors(confidence[r.From:r.To])*60 < float64(r.Len()) {
			wanted--
		}
	}
	return wanted == 0
}

// isIrregular reports whether pulses change often, and do not repeat as the waves of a note or a chord do.
func isIrregular(pulses []tape.Pulse) bool {
	const longestPeriod = 24 // pulses
	const fewest = 16        // breaks

	for period := 1; period <= longestPeriod; period++ {
		if width.BreaksUpTo(pulses, period, fewest) < fewest {
			return false
		}
	}
	return true
}
