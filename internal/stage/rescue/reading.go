package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/calib"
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
	errors     float64 // wrong pulses expected, away from its ends
	polarity   edge.Polarity
	shortGain  float32 // the level of its shortest pulses, over that of its longest
	quick      bool    // it ends, at least, with pulses from the quick pass
	paused     [2]bool // its model heard a pause before it, and after it
}

func (a attempt) reading(w *window) reading {
	t := a.path.Part(a.path.IndexAt(float64(a.shown.From)), a.path.IndexAt(float64(a.shown.To)), 0)
	perSample := tape.Second / tape.Pulse(w.rate)
	r := reading{start: w.time(t.Start), end: w.time(t.Begin(len(t.Pulses))), errors: a.errors, polarity: a.channel.polarity, paused: a.paused}
	r.shortGain = a.channel.gainAt(a.widths[0]) / a.channel.gainAt(a.widths[len(a.widths)-1])
	for i, p := range t.Pulses {
		raw, even, c := tape.Pulse(p.End-t.Begin(i))*perSample, tape.Pulse(p.Width)*perSample, confidence(p.Margin)
		if p.Class >= detect.Odd {
			even = raw / tape.Pulse(p.Home)
		}
		if end := int(p.End); end < a.region.From || end > a.region.To { // at a seam, the reading whose model holds is the better
			c = min(c, doubt.Shaky+4)
		}
		if p.Class == detect.Pause {
			c = doubt.None
		}
		r.raw, r.even, r.confidence = append(r.raw, raw), append(r.even, even), append(r.confidence, c)
	}
	if a.measured && len(r.raw) > 0 {
		r.even = steadied(r.raw)
	}
	for _, rival := range t.Rivals {
		if c := confidence(rival.Margin); c < 2*doubt.Shaky && rival.To < len(t.Pulses) {
			pulses := make([]tape.Pulse, len(rival.Widths))
			for i, width := range rival.Widths {
				pulses[i] = tape.Pulse(width) * perSample
			}
			r.rivals = append(r.rivals, measure.Rival{Range: index.Range{From: rival.From, To: rival.To}, Pulses: pulses, Confidence: c})
		}
	}
	return r
}

// steadied returns measured pulses with the slow changes of speed taken out. Pulses that
// keep so poorly to their classes would lead a quicker loop astray, and be moved to the wrong ones.
func steadied(raw []tape.Pulse) []tape.Pulse {
	const group, reach = 32, 6 // pulses; groups on each side
	even := make([]tape.Pulse, len(raw))
	calib.Flatten(even, raw)
	var scales []tape.Pulse
	for i := 0; i < len(raw); i += group {
		scales = append(scales, even[i]/raw[i])
	}
	usual := slices.Sorted(slices.Values(scales))[len(scales)/2]
	for k := range scales {
		near := slices.Sorted(slices.Values(scales[max(0, k-reach):min(len(scales), k+reach+1)]))
		for i := k * group; i < min(len(raw), (k+1)*group); i++ {
			even[i] = raw[i] * near[len(near)/2] / usual
		}
	}
	return even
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
