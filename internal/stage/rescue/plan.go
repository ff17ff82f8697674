package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	windowLength  tape.Seconds = 7.5  // a deck stays the same for this long, and the samples fit in a few megabytes
	windowOverlap tape.Seconds = 0.12 // leaves room for a seam
)

// plan returns the windows that cover what is in doubt, each within one unbroken signal if it can.
func (rec *Recording) plan(stretches []*decode.Decoded) ([]*job, error) {
	var jobs []*job
	for _, span := range doubtful(stretches, rec.Span) {
		signals, err := rec.signals(span, stretches)
		if err != nil {
			return nil, err
		}
		for _, s := range signals {
			jobs = append(jobs, windows(s)...)
		}
	}
	return jobs, nil
}

// doubtful returns the spans, from one intact block to the next, that hold something in
// doubt. They take in the gaps too, as the quick pass may have missed part of a faint signal.
func doubtful(stretches []*decode.Decoded, whole tape.Span) []tape.Span {
	const (
		reach     tape.Seconds = 3 // beyond the last doubtful pulse
		keepApart tape.Seconds = 2 // a shorter intact block is read again with its neighbours
	)
	var spans []tape.Span
	from, open := whole.Start, false
	for _, s := range stretches {
		for _, p := range s.Parts {
			span := s.SpanOf(p.Range)
			switch n := len(spans) - 1; {
			case p.InDoubt() && open && span.Start-reach < spans[n].End:
				spans[n].End = min(whole.End, span.End+reach)
			case p.InDoubt():
				spans, open = append(spans, tape.Span{Start: max(from, span.Start-reach), End: min(whole.End, span.End+reach)}), true
			case p.Status() != judge.None && (s.Settled() || p.Nature == decode.Known && span.Length() > keepApart):
				// Where the block is one with what is in doubt, the two readings must overlap.
				from = span.End - windowOverlap
				if s.Settled() {
					from, span.Start = s.End+pulse.MinGap/4, s.Start-pulse.MinGap/4-windowOverlap
				}
				if open {
					spans[n].End, open = min(spans[n].End, span.Start+windowOverlap), false
				}
			}
		}
	}
	return spans
}

// signals returns the parts of a span that have a signal, each with some of the gap on both sides.
func (rec *Recording) signals(span tape.Span, quick []*decode.Decoded) ([]tape.Span, error) {
	const (
		frame  tape.Seconds = 0.05
		margin tape.Seconds = 1 // treble loss can make a pilot pass for a gap
		batch               = 64
	)
	tonal := make([]bool, max(0, int(span.Length()/frame)))
	size := int(float64(frame) * rec.rate())
	at := func(i int) tape.Seconds { return span.Start + frame*tape.Seconds(i) }
	err := par.Try((len(tonal)+batch-1)/batch, func(b int) error {
		frames := tonal[b*batch : min(len(tonal), (b+1)*batch)]
		x, err := tone.Read(dsp.Filter(rec.Mixed, dsp.Band{Low: rec.Low}), int64(float64(at(b*batch))*rec.rate()), len(frames)*size)
		for i := range frames {
			middle := at(b*batch+i) + frame/2
			frames[i] = len(overlapping(quick, tape.Span{Start: middle, End: middle})) > 0 || tone.Tonality(x[0][i*size:][:size], rec.Mixed.Rate()) > minTonality
		}
		return err
	})
	var signals []tape.Span
	for i := range tonal {
		if !tonal[i] || !slices.Contains(tonal[i+1:min(len(tonal), i+3)], true) && !slices.Contains(tonal[max(0, i-2):i], true) {
			continue
		}
		if n := len(signals) - 1; n >= 0 && at(i)-signals[n].End < pulse.MinGap-frame/2 {
			signals[n].End = at(i + 1)
		} else {
			signals = append(signals, tape.Span{Start: at(i), End: at(i + 1)})
		}
	}
	widened := make([]tape.Span, len(signals))
	for i, s := range signals {
		widened[i] = tape.Span{Start: max(span.Start, s.Start-margin), End: min(span.End, s.End+margin)}
		if i > 0 {
			widened[i].Start = max(widened[i].Start, signals[i-1].End+frame)
		}
		if i+1 < len(signals) {
			widened[i].End = min(widened[i].End, signals[i+1].Start-frame)
		}
	}
	return widened, err
}

func windows(span tape.Span) (jobs []*job) {
	n := tape.Seconds(math.Ceil(float64(span.Length() / windowLength)))
	for k := tape.Seconds(0); k < n; k++ {
		from, to := span.Start+span.Length()*k/n, span.Start+span.Length()*(k+1)/n
		jobs = append(jobs, &job{Span: tape.Span{Start: from, End: min(span.End, to+windowOverlap)}})
	}
	return jobs
}
