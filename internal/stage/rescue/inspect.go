package rescue

import (
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/tone"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/lsq"
	"github.com/wav2tap/wav2tap/tape"
)

// Untouched returns the main channel as it was recorded, at the working rate.
func (d *Deck) Untouched() dsp.Source { return d.untouched }

// A Closeup is a few milliseconds of a recording, for people to look at.
type Closeup struct {
	tape.Span
	Before, After []float32      // as recorded, and equalised; After is nil if no equaliser could be learned
	Edges         []tape.Seconds // where the pulses that were detected start
}

// Closeup returns a span of a stretch, with an equaliser learned from the pulses around it.
func (d *Deck) Closeup(s *reel.Stretch, span tape.Span) (Closeup, error) {
	const around tape.Seconds = 0.4
	c := Closeup{Span: span}
	w, err := d.load(tape.Span{Start: span.Start - around, End: span.End + around})
	if err != nil {
		return c, err
	}
	from, n := int(w.sample(span.Start)), w.samples(span.Length())
	c.Span = tape.Span{Start: w.time(float64(from)), End: w.time(float64(from + n))}
	before, err := tone.Read(d.untouched, w.first+int64(from), n)
	if c.Before = before[0]; err != nil {
		return c, err
	}
	train := w.trainOf(s)
	for i := range train.Pulses {
		if at := w.time(train.Begin(i)); at >= c.Start && at < c.End {
			c.Edges = append(c.Edges, at)
		}
	}
	if taps, ok := new(reader).equaliser(w, &train, []lsq.Range{extent(&train)}); ok {
		c.After = filter(w.x, taps)[from : from+n]
	}
	return c, nil
}

// trainOf returns the measured pulses of a stretch that lie within the window.
func (w *window) trainOf(s *reel.Stretch) (train detect.Train) {
	at := s.RawStart
	for _, p := range s.Raw {
		start, end := w.sample(at), w.sample(at+p.Seconds())
		at += p.Seconds()
		if start < pad || end >= float64(w.all().To) {
			continue
		}
		if len(train.Pulses) == 0 {
			train.Start = start
		}
		train.Pulses = append(train.Pulses, detect.Pulse{End: end})
	}
	return train
}
