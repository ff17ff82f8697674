package rescue

import (
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/detect"
	"github.com/wav2tap/wav2tap/internal/lsq"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/internal/tone"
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
	sample := func(t tape.Seconds) float64 { return float64(t)*w.rate - float64(w.first) }
	from, n := int(sample(span.Start)), w.samples(span.Length())
	c.Span = tape.Span{Start: w.time(float64(from)), End: w.time(float64(from + n))}
	before, err := tone.Read(d.untouched, w.first+int64(from), n)
	if c.Before = before[0]; err != nil {
		return c, err
	}
	var train detect.Train
	at := s.RawStart
	for _, p := range s.Raw {
		if at >= c.Start && at < c.End {
			c.Edges = append(c.Edges, at)
		}
		start, end := sample(at), sample(at+p.Seconds())
		if at += p.Seconds(); start >= pad && end < float64(w.all().To) {
			if len(train.Pulses) == 0 {
				train.Start = start
			}
			train.Pulses = append(train.Pulses, detect.Pulse{End: end})
		}
	}
	if taps, ok := new(reader).equaliser(w, &train, []lsq.Range{extent(&train)}); ok {
		c.After = filter(w.x, taps)[from : from+n]
	}
	return c, nil
}
