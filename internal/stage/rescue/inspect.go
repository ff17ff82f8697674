package rescue

import (
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// Untouched returns the main channel as it was recorded, at the working rate.
func (rec *Recording) Untouched() dsp.Source { return rec.untouched }

// A Closeup is a few milliseconds of a recording, for people to look at.
type Closeup struct {
	tape.Span
	Before, After []float32      // as recorded, and equalised; After is nil if no equaliser could be learned
	Edges         []tape.Seconds // where the pulses that were detected start
}

// Closeup returns a span of a stretch, with an equaliser learned from the pulses around it.
func (rec *Recording) Closeup(s *restore.Stretch, span tape.Span) (Closeup, error) {
	const around tape.Seconds = 0.4
	c := Closeup{Span: span}
	w, err := rec.load(tape.Span{Start: span.Start - around, End: span.End + around})
	if err != nil {
		return c, err
	}
	from, n := int(w.sample(span.Start)), w.samples(span.Length())
	c.Span = tape.Span{Start: w.time(float64(from)), End: w.time(float64(from + n))}
	before, err := tone.Read(rec.untouched, w.first+int64(from), n)
	c.Before = before[0]
	if err != nil {
		return c, err
	}
	path := w.pathOf(s)
	for i := range path.Pulses {
		if at := w.time(path.Begin(i)); at >= c.Start && at < c.End {
			c.Edges = append(c.Edges, at)
		}
	}
	if taps, ok := new(reader).equaliser(w, &path, []index.Range{extent(&path)}); ok {
		c.After = filter(w.x, taps)[from : from+n]
	}
	return c, nil
}

// pathOf returns the measured pulses of a stretch that lie within the window.
func (w *window) pathOf(s *restore.Stretch) (path detect.Path) {
	at := s.Measured.Start
	for _, p := range s.Measured.Lengths() {
		start, end := w.sample(at), w.sample(at+p.Seconds())
		at += p.Seconds()
		if start < pad || end >= float64(w.all().To) {
			continue
		}
		if len(path.Pulses) == 0 {
			path.Start = start
		}
		path.Pulses = append(path.Pulses, detect.Pulse{End: end})
	}
	return path
}
