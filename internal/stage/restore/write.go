package restore

import (
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapwriter"
)

// Gap returns the pause to write before the i-th stretch, or after the last.
func (t *Tape) Gap(i int) tape.Pulse {
	from, to, speed := t.start, t.Length, 1.0
	if i < len(t.Stretches) && t.Stretches[i].joined {
		return 0
	} else if i < len(t.Stretches) {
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
	flush := func() {
		switch {
		case !width.IsPause(pause): // It would pass for a pulse.
		case t.Version == 2:
			w.Add(pause/2, pause/2)
		default:
			w.Add(pause)
		}
		pause = 0
	}
	// A reader joins long pauses that follow each other. If they were not joined here, converting again
	// would change the TAP.
	isLong := func(p tape.Pulse) bool { return p >= tapfile.ShortestJoined*t.Machine.Unit() }
	add := func(pulses []tape.Pulse) {
		for len(pulses) > 0 {
			n := slices.IndexFunc(pulses, isLong)
			if n < 0 {
				n = len(pulses)
			}
			if n == 0 {
				pause += pulses[0]
				pulses = pulses[1:]
				continue
			}
			flush()
			w.Add(pulses[:n]...)
			pulses = pulses[n:]
		}
	}
	within := func(at tape.Seconds) bool { return at >= span.Start && at < span.End }
	for i, s := range t.Stretches {
		pulses := s.Pulses
		for len(pulses) > 0 && width.IsPause(pulses[len(pulses)-1]) { // a reader would join it to the gap
			pulses = pulses[:len(pulses)-1]
		}
		first := max(0, slices.IndexFunc(pulses, func(p tape.Pulse) bool { return !width.IsPause(p) }))
		if within(s.Start) {
			pause += t.Gap(i) + tape.Duration(pulses[:first]).Pulse()
		}
		for _, p := range s.Parts {
			from, to := max(p.From, first), min(p.To, len(pulses))
			if from >= to || !within(s.TimeAt(p.From)) {
				continue
			}
			if t.Version == 2 {
				flush()
				w.Add(s.Halves[2*from : 2*to]...)
			} else {
				add(pulses[from:to])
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
