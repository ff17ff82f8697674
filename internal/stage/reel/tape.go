package reel

import (
	"hash/crc32"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// Options say how a tape is assembled.
type Options struct {
	Setup
	Version int  // of the TAP
	Raw     bool // keep the pulses as measured
	Image   bool // the input was a TAP
}

// A Tape is a whole tape, ready to write, and what is known of it.
type Tape struct {
	Options
	Length    tape.Seconds // of the input
	Stretches []*Stretch
	Blocks    []*Block
	Programs  []*Program
	LeftOut   []tape.Span // faint signals that were taken for the other side of the tape

	start      tape.Seconds
	asMeasured bool // it is raw, or an image that is clean already
}

// Assemble turns identified stretches, which lie within a span of the input, into a tape.
func Assemble(stretches []*Stretch, span tape.Span, opts Options) *Tape {
	t := &Tape{Options: opts, start: span.Start, Length: span.End, Stretches: stretches}
	records := t.records()
	t.mend(records)
	t.calibrate(opts)
	needsWork := func(p place) bool { return !p.stretch.standsAsItIs(p.Part, opts.Machine.Unit()) }
	t.asMeasured = opts.Raw || opts.Image && !slices.ContainsFunc(placesIn(stretches), needsWork)
	par.Each(len(stretches), func(i int) {
		s := stretches[i]
		if t.asMeasured {
			s.keepRaw(opts.Machine, opts.Version)
		} else {
			s.restore(opts)
		}
		s.round(opts.Machine.Unit())
		s.Firsts, s.prior, s.sections, s.Rivals = nil, nil, nil, nil
	})
	t.catalogue(t.readBack(records))
	return t
}

// minPause is the shortest pause that is written. Anything shorter would pass for a pulse.
const minPause tape.Pulse = 3000

// Gap returns the pause to write before the i-th stretch, or after the last.
func (t *Tape) Gap(i int) tape.Pulse {
	from, to, speed := t.start, t.Length, 1.0
	if i < len(t.Stretches) {
		to, speed = t.Stretches[i].Start, t.Stretches[i].Parts[0].Speed
	}
	if i > 0 {
		s := t.Stretches[i-1]
		from, speed = s.End, s.Parts[len(s.Parts)-1].Speed
	}
	if t.asMeasured {
		speed = 1
	}
	return max(0, to-from).Pulse() * tape.Pulse(t.correction(speed))
}

// WriteTAP writes the whole tape.
func (t *Tape) WriteTAP(dst io.Writer) error {
	return t.WritePart(dst, tape.Span{Start: -1, End: t.Length + 1})
}

// WritePart writes the parts of the tape that start within a span of the input.
func (t *Tape) WritePart(dst io.Writer, span tape.Span) error {
	w, err := tapwriter.New(dst, t.Machine, t.Version)
	if err != nil {
		return err
	}
	var pause tape.Pulse
	started := false
	flush := func() {
		switch {
		case t.Version == 2 && !started:
			w.Add(max(pause, minPause)) // the first value is a high half-wave, and a pulse starts low
		case pause < minPause:
		case t.Version == 2:
			w.Add(pause/2, pause/2)
		default:
			w.Add(pause)
		}
		pause, started = 0, true
	}
	within := func(at tape.Seconds) bool { return at >= span.Start && at < span.End }
	for i, s := range t.Stretches {
		pulses := s.Pulses
		for len(pulses) > 0 && pulses[len(pulses)-1] >= minPause { // a reader would join it to the gap
			pulses = pulses[:len(pulses)-1]
		}
		first := max(0, slices.IndexFunc(pulses, func(p tape.Pulse) bool { return p < minPause }))
		if within(s.Start) {
			pause += t.Gap(i) + tape.Duration(pulses[:first]).Pulse()
		}
		for _, p := range s.Parts {
			from, to := max(p.From, first), min(p.To, len(pulses))
			if from >= to || !within(s.TimeAt(p.From)) {
				continue
			}
			flush()
			if t.Version == 2 {
				w.Add(s.halves[2*from : 2*to]...)
			} else {
				w.Add(pulses[from:to]...)
			}
		}
		if within(s.Start) {
			pause += tape.Duration(s.Pulses[len(pulses):]).Pulse()
		}
	}
	pause += t.Gap(len(t.Stretches))
	if span.End < t.Length {
		pause = tape.Second
	}
	flush()
	return w.Close()
}

// Verdict sums up the tape's programs.
func (t *Tape) Verdict() Verdict {
	switch {
	case slices.ContainsFunc(t.Programs, func(p *Program) bool { return !p.Status.Sound() }):
		return Damaged
	case slices.ContainsFunc(t.Blocks, func(b *Block) bool { return b.Status == Unchecked }):
		return Unverified
	}
	return Verified
}

// Magic returns TAPClean's Magic CRC32: the sum of the inverted CRC-32s of all recognised blocks.
func (t *Tape) Magic() (sum uint32) {
	for _, b := range t.Blocks {
		if b.Kind != loader.Unknown && !b.Cut && len(b.Payload) > 0 {
			sum += ^crc32.ChecksumIEEE(b.Payload)
		}
	}
	return sum
}

// MeanSpeed returns the deck's speed as stated, or else its mean over the known blocks, or 0 if there are none.
func (t *Tape) MeanSpeed() float64 {
	var sum, time float64
	for _, b := range t.Blocks {
		if b.Kind != loader.Unknown && b.Status != Bad {
			sum, time = sum+b.Speed*float64(b.Length()), time+float64(b.Length())
		}
	}
	if time == 0 || t.Speed > 0 {
		return t.Speed
	}
	return sum / time
}

// Recognised returns the share of the pulses that belong to known blocks, their pilots and their trailers.
func (t *Tape) Recognised() float64 {
	known, all := 0, 0
	for _, p := range placesIn(t.Stretches) {
		all += p.Len()
		if p.Nature == Known || p.widths != nil {
			known += p.Len()
		}
	}
	return float64(known) / float64(max(all, 1))
}
