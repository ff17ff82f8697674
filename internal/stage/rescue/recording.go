// Package rescue goes back to the samples of what the quick pass could not vouch for.
//
// For a few seconds at a time it guesses the pulse classes, detects a path of
// whole pulses, learns the deck's response from that path, and detects again. Those
// paths and the zero crossings are candidates, and the reading is the way through them that fits the waveform best.
// It only offers the outcome: checksums are the pipeline's to try. docs/rescue.md explains the method.
package rescue

import (
	"cmp"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/tape"
)

// Effort caps how hard rescue tries. Within the cap, it tries harder only while a span keeps failing.
type Effort int

// The levels of effort.
const (
	Off     Effort = 0
	Least   Effort = 1
	Default Effort = 2
	Most    Effort = 3
)

// A plan is what one level of effort allows.
type plan struct {
	excerpts     int // places in a window from which to guess its classes
	guesses      int // that are polished at each
	rounds       int // of learning the deck and detecting again
	work         int // for each sample, in the unit of a reader's budget
	alternatives int // close calls that are tried against a checksum
}

var plans = [Most + 1]plan{
	Least:   {excerpts: 1, guesses: 1, rounds: 1, work: 30},
	Default: {excerpts: 2, guesses: 3, rounds: 3, work: 60, alternatives: 24},
	Most:    {excerpts: 5, guesses: 8, rounds: 6, work: 400, alternatives: 64},
}

// Options say how to rescue.
type Options struct {
	Effort     Effort
	OneChannel bool          // use only the mix's main channel
	Polarity   edge.Polarity // Unknown to find it
	Low        tape.Hertz    // as in dsp.Band
}

func (e Effort) allowed() plan { return plans[min(e, Most)] }

// Alternatives returns how many close calls may be tried against a checksum.
func (e Effort) Alternatives() int { return e.allowed().alternatives }

// A Recording is a recording as rescue sees it.
type Recording struct {
	Options
	Span      tape.Span
	FileRate  tape.Hertz // the rest is at a working rate
	Untouched dsp.Source // the main channel
	Mixed     dsp.Source

	channels []dsp.Source
	mix      dsp.Mix // of channels
}

// aboveRumble is where rescue cuts the bass. Its equalisers put back what that takes from long pulses.
const aboveRumble tape.Hertz = 330

// aboveWander is where the bass is cut for plain crossings. A clipped wave needs the rest to keep its own.
const aboveWander tape.Hertz = 100

// NewRecording returns a Recording for a span of src, which is at a working rate.
func NewRecording(src dsp.Source, fileRate tape.Hertz, mix dsp.Mix, span tape.Span, opts Options) *Recording {
	rec := &Recording{Options: opts, Span: span, FileRate: fileRate, Untouched: dsp.Mix{Main: mix.Main}.Apply(src), Mixed: mix.Apply(src), mix: mix}
	band := dsp.Band{Low: cmp.Or(opts.Low, aboveRumble), High: -1}
	rec.channels = []dsp.Source{dsp.Filter(rec.Untouched, band)}
	if src.Channels() > 1 && !opts.OneChannel {
		rec.channels = append(rec.channels, dsp.Filter(dsp.Mix{Main: mix.Other}.Apply(src), band))
	}
	return rec
}

// Filtered returns the main channel, with no rumble.
func (rec *Recording) Filtered() dsp.Source { return rec.channels[0] }

// filteredMix returns the channels as one, with no hum.
func (rec *Recording) filteredMix() dsp.Source {
	return dsp.Filter(rec.Mixed, dsp.Band{Low: rec.Low, High: -1})
}

func (rec *Recording) rate() float64 { return float64(rec.Untouched.Rate()) }
