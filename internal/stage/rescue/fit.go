package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/lsq"
	"github.com/wav2tap/wav2tap/tape"
)

// SNR returns the power of the signal over what some measured pulses leave unexplained, as it usually is within a span.
func (rec *Recording) SNR(measured pulse.Timeline, span tape.Span) (float64, error) {
	const piece = 2048 // samples: too few for a misreading elsewhere to count
	w, err := rec.load(span)
	if err != nil {
		return 0, err
	}
	path := w.pathOf(measured)
	ideal, all := new(reader).render(w, &path), extent(&path)
	half := w.samples(deckReach)
	var snrs []float64
	for from := all.From; from+piece <= all.To; from += piece {
		fit, ok := lsq.Solve(w.mixed, []lsq.Input{{X: ideal, From: -half, To: half + 1, Ridge: idealRidge}}, []index.Range{{From: from, To: from + piece}})
		if ok {
			snrs = append(snrs, fit.Residual[0]/fit.Residual[1]-1)
		}
	}
	if len(snrs) == 0 {
		return math.NaN(), nil
	}
	slices.Sort(snrs)
	return snrs[len(snrs)/2], nil
}

// Equalised returns n samples from a frame on, through an equaliser that is learned from the measured pulses around them. They are nil if none can be.
func (rec *Recording) Equalised(measured pulse.Timeline, frame int64, n int) ([]float32, error) {
	const around tape.Seconds = 0.4
	rate := tape.Seconds(rec.rate())
	w, err := rec.load(tape.Span{Start: tape.Seconds(frame)/rate - around, End: tape.Seconds(frame+int64(n))/rate + around})
	if err != nil {
		return nil, err
	}
	path := w.pathOf(measured)
	taps, ok := new(reader).equaliser(w, &path, []index.Range{extent(&path)})
	if !ok {
		return nil, nil
	}
	return filter(w.x, taps)[frame-w.first:][:n], nil
}

// pathOf returns those of some measured pulses that lie within the window.
func (w *window) pathOf(measured pulse.Timeline) (path detect.Path) {
	at := measured.Start
	for _, p := range measured.Lengths() {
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
