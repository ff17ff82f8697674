package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// A reading is an unbroken sequence of pulses, from either pass, and when it plays.
type reading struct {
	pulse.Sequence
	tape.Span
	polarity edge.Polarity
	quick    bool    // It ends, at least, with pulses from the quick pass.
	paused   [2]bool // Its model heard a pause before it, and after it.
}

// assemble returns the readings that the pieces of a window make.
func (w *window) assemble(pieces []piece) (readings []reading) {
	const trustedClock = 256 // pulses: a search that wins fewer may have the speed or the classes wrong
	var untimed []bool
	longest := 0 // of the pieces in the last reading
	for _, p := range pieces {
		c := p.of
		if !p.joined || readings == nil {
			readings = append(readings, reading{Span: tape.Span{Start: w.time(p.Start), End: w.time(p.Start)}})
			longest = 0
			readings[len(readings)-1].paused[0] = c.source.paused[0] && p.Start < float64(c.region.From+pad)
		}
		r, timed := &readings[len(readings)-1], c.timed && len(p.Pulses) >= min(trustedClock, len(c.Pulses)/2)
		r.add(w, p, timed)
		r.paused[1] = c.source.paused[1] && p.Begin(len(p.Pulses)) > float64(c.region.To-pad)
		if len(p.Pulses) > longest {
			r.polarity, longest = c.polarity, len(p.Pulses)
		}
		untimed = append(untimed, slices.Repeat([]bool{!timed}, len(p.Pulses))...)
	}
	if slices.Contains(untimed, true) {
		followClock(readings, untimed)
	}
	return readings
}

// add puts a piece on the end of a reading. Unless it is timed, its pulses keep the widths that were measured.
func (r *reading) add(w *window, p piece, timed bool) {
	next := pulse.WithRoom(len(p.Pulses))
	for i, found := range p.Pulses {
		measured := w.pulse(float32(found.End - p.Begin(i)))
		even := measured
		if timed && found.Class >= detect.Odd {
			even /= tape.Pulse(found.Home)
		} else if timed {
			even = w.pulse(found.Width)
		}
		sure := min(confidence(found.Margin), p.of.surest())
		if found.Class == detect.Pause {
			sure = doubt.None
		}
		next.Pulses = append(next.Pulses, even)
		next.Measured = append(next.Measured, measured)
		next.Confidence = append(next.Confidence, sure)
	}
	for _, other := range p.Alternatives {
		a := pulse.Alternative{Range: index.Range{From: other.From, To: other.To}, Confidence: confidence(other.Margin)}
		if a.Confidence >= 2*doubt.Shaky || a.To >= len(p.Pulses) {
			continue
		}
		for _, width := range other.Widths {
			a.Pulses = append(a.Pulses, w.pulse(width))
		}
		next.Alternatives = append(next.Alternatives, a)
	}
	// Two candidates may time one edge a little apart.
	late := (w.time(p.Start) - r.End).Pulse()
	next.Measured[0] = max(next.Measured[0]+late, 1)
	r.Append(next)
	r.End = w.time(p.Begin(len(p.Pulses)))
}

// quickReading returns some of the pulses that the quick pass found.
func quickReading(s *decode.Decoded, span tape.Span) reading {
	within := index.Range{From: s.IndexAt(span.Start), To: s.IndexAt(span.End)}
	r := reading{Sequence: s.Slice(within), Span: s.SpanOf(within), polarity: s.Polarity, quick: true}
	r.Halves = nil // Rescue's own pulses, which these are joined to, have none.
	return r
}

// indexAt returns the first pulse that ends after a time, and when it starts.
func (r *reading) indexAt(t tape.Seconds) (i int, start tape.Seconds) {
	for start = r.Start; i < len(r.Measured) && start+r.Measured[i].Seconds() <= t; i++ {
		start += r.Measured[i].Seconds()
	}
	return i, start
}

// between returns the pulses of a reading from one time to another.
func (r *reading) between(start, end tape.Seconds) reading {
	part := *r
	var within index.Range
	within.From, part.Start = r.indexAt(start)
	within.To, part.End = r.indexAt(end)
	part.Sequence = r.Slice(within)
	return part
}

// errorsIn returns the wrong pulses expected in some readings.
func errorsIn(readings []reading) (errors float64) {
	for _, r := range readings {
		errors += doubt.Errors(r.Confidence)
	}
	return errors
}
