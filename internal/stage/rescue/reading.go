package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// A reading is an unbroken series of pulses, from either pass.
type reading struct {
	start      tape.Seconds
	end        tape.Seconds
	raw, even  []tape.Pulse
	confidence []doubt.Confidence
	rivals     []measure.Rival
	polarity   edge.Polarity
	quick      bool    // it ends, at least, with pulses from the quick pass
	paused     [2]bool // its model heard a pause before it, and after it
}

// assemble returns the readings that the pieces of a window make.
func (w *window) assemble(pieces []piece) (readings []reading) {
	const trustedClock = 256 // pulses: a search that wins fewer may have the speed or the classes wrong
	var untimed []bool
	longest := 0 // of the pieces in the last reading
	for _, p := range pieces {
		c := p.of
		if !p.joined || readings == nil {
			readings, longest = append(readings, reading{start: w.time(p.Start), end: w.time(p.Start)}), 0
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

// add puts a piece on the end of a reading. Unless it is timed, its even pulses are as they were measured.
func (r *reading) add(w *window, p piece, timed bool) {
	first := len(r.raw)
	for i, pulse := range p.Pulses {
		raw := w.pulse(float32(pulse.End - p.Begin(i)))
		sure := min(confidence(pulse.Margin), p.of.surest())
		even := raw
		if timed && pulse.Class >= detect.Odd {
			even /= tape.Pulse(pulse.Home)
		} else if timed {
			even = w.pulse(pulse.Width)
		}
		if pulse.Class == detect.Pause {
			sure = doubt.None
		}
		r.raw, r.even, r.confidence = append(r.raw, raw), append(r.even, even), append(r.confidence, sure)
	}
	r.raw[first] = max(r.raw[first]+(w.time(p.Start)-r.end).Pulse(), 1) // two candidates may time an edge a little apart
	r.end = w.time(p.Begin(len(p.Pulses)))
	for _, rival := range p.Rivals {
		if sure := confidence(rival.Margin); sure < 2*doubt.Shaky && rival.To < len(p.Pulses) {
			pulses := make([]tape.Pulse, len(rival.Widths))
			for i, width := range rival.Widths {
				pulses[i] = w.pulse(width)
			}
			r.rivals = append(r.rivals, measure.Rival{Range: index.Range{From: rival.From, To: rival.To}.Shifted(first), Pulses: pulses, Confidence: sure})
		}
	}
}

// quickReading returns some of the pulses that the quick pass found.
func quickReading(s *decode.Stretch, span tape.Span) reading {
	r := index.Range{From: s.IndexAt(span.Start), To: s.IndexAt(span.End)}
	return reading{
		start: s.TimeAt(r.From), end: s.TimeAt(r.To), polarity: s.Polarity, quick: true,
		raw: s.Raw[r.From:r.To], even: s.Even[r.From:r.To], confidence: s.Confidence[r.From:r.To],
	}
}

// indexAt returns the first pulse that ends after a time, and when it starts.
func (r *reading) indexAt(t tape.Seconds) (i int, start tape.Seconds) {
	for start = r.start; i < len(r.raw) && start+r.raw[i].Seconds() <= t; i++ {
		start += r.raw[i].Seconds()
	}
	return i, start
}

// between returns the pulses of a reading from one time to another.
func (r *reading) between(start, end tape.Seconds) reading {
	part := *r
	var from, to int
	from, part.start = r.indexAt(start)
	to, part.end = r.indexAt(end)
	part.raw, part.even, part.confidence, part.rivals = r.raw[from:to:to], r.even[from:to:to], r.confidence[from:to:to], nil
	for _, rival := range r.rivals {
		if rival.From >= from && rival.To < to {
			rival.Range = index.Range{From: rival.From - from, To: rival.To - from}
			part.rivals = append(part.rivals, rival)
		}
	}
	return part
}

// errorsIn returns the wrong pulses expected in some readings.
func errorsIn(readings []reading) (errors float64) {
	for _, r := range readings {
		errors += doubt.Errors(r.confidence)
	}
	return errors
}
