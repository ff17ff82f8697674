package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// A read is an unbroken series of pulses, from either pass.
type read struct {
	start      tape.Seconds
	end        tape.Seconds
	raw, even  []tape.Pulse
	confidence []doubt.Confidence
	rivals     []reel.Rival
	errors     float64 // wrong pulses expected, away from its ends
	polarity   edge.Polarity
	quick      bool // it ends, at least, with pulses from the quick pass
}

func (a attempt) read(w *window) read {
	t := &a.train
	from, to := 0, len(t.Pulses)
	for from < to && t.Pulses[from].End < float64(a.region.From) {
		from++
	}
	for to > from && t.Begin(to-1) > float64(a.region.To) {
		to--
	}
	perSample := tape.Second / tape.Pulse(w.rate)
	r := read{start: w.time(t.Begin(from)), end: w.time(t.Begin(to)), errors: a.errors, polarity: a.channel.polarity}
	for i, p := range t.Pulses[from:to] {
		r.raw = append(r.raw, tape.Pulse(p.End-t.Begin(from+i))*perSample)
		r.even = append(r.even, tape.Pulse(a.widths[p.Class])*perSample)
		r.confidence = append(r.confidence, confidence(p.Margin))
	}
	for _, rival := range t.Rivals {
		if c := confidence(rival.Margin); c < 2*doubt.Shaky && rival.From >= from && rival.To < to {
			pulses := make([]tape.Pulse, len(rival.Classes))
			for i, class := range rival.Classes {
				pulses[i] = tape.Pulse(a.widths[class]) * perSample
			}
			r.rivals = append(r.rivals, reel.Rival{Range: loader.Range{From: rival.From - from, To: rival.To - from}, Pulses: pulses, Confidence: c})
		}
	}
	return r
}

// quickRead returns some of the pulses that the quick pass found.
func quickRead(s *reel.Stretch, r loader.Range) read {
	return read{
		start: s.TimeAt(r.From), end: s.TimeAt(r.To), polarity: s.Polarity, quick: true,
		raw: s.Raw[r.From:r.To], even: s.Pulses[r.From:r.To], confidence: s.Confidence[r.From:r.To],
	}
}

// stretches joins reads, which are in order, into stretches.
func stretches(reads []read) []*reel.Stretch {
	var list []*reel.Stretch
	var whole read
	longest := 0
	flush := func() {
		if len(whole.raw) > 0 {
			s := reel.NewEvenStretch(whole.start, whole.raw, whole.even, whole.confidence)
			s.Polarity, s.Rescued, s.Rivals = whole.polarity, true, whole.rivals
			list = append(list, s)
		}
		whole, longest = read{}, 0
	}
	for _, r := range reads {
		if len(r.raw) == 0 || len(whole.raw) > 0 && r.end <= whole.end {
			continue
		}
		if r.start-whole.end >= reel.MinGap {
			flush()
		}
		if whole.append(r); len(r.raw) > longest {
			whole.polarity, longest = r.polarity, len(r.raw)
		}
	}
	flush()
	return list
}

// append splices a read onto the end of r, or adds it after a hole.
func (r *read) append(next read) {
	from, scale := 0, tape.Pulse(1)
	if len(r.raw) == 0 {
		r.start = next.start
	} else if gap := (next.start - r.end).Pulse(); gap > next.raw[0]/2 {
		scale = r.evenness(len(r.raw)) / next.evenness(0)
		r.raw, r.even, r.confidence = append(r.raw, gap), append(r.even, gap*r.evenness(len(r.raw))), append(r.confidence, doubt.None)
	} else {
		keep, skip, agreed := r.seam(next)
		from, scale = skip, r.evenness(keep)/next.evenness(skip)
		if agreed {
			scale = tape.Pulse(tape.Duration(r.even[keep-seamPulses:keep]) / tape.Duration(next.even[skip-seamPulses:skip]))
		}
		r.raw, r.even, r.confidence = r.raw[:keep], r.even[:keep], r.confidence[:keep]
		r.rivals = slices.DeleteFunc(r.rivals, func(rival reel.Rival) bool { return rival.To >= keep })
		if !agreed && keep > 0 {
			r.confidence[keep-1] = doubt.None
		}
	}
	shift := len(r.raw) - from
	for _, rival := range next.rivals {
		if rival.From >= from {
			r.rivals = append(r.rivals, reel.Rival{Range: loader.Range{From: rival.From + shift, To: rival.To + shift}, Pulses: scaled(nil, rival.Pulses, scale), Confidence: rival.Confidence})
		}
	}
	r.raw, r.confidence = append(r.raw, next.raw[from:]...), append(r.confidence, next.confidence[from:]...)
	r.even, r.end, r.quick = scaled(r.even, next.even[from:], scale), next.end, next.quick
}

func scaled(dst, pulses []tape.Pulse, scale tape.Pulse) []tape.Pulse {
	for _, p := range pulses {
		dst = append(dst, p*scale)
	}
	return dst
}

// evenness returns the ratio of even to measured pulses near an index.
func (r *read) evenness(at int) tape.Pulse {
	from, to := max(0, at-seamPulses), min(len(r.raw), at+seamPulses)
	return tape.Pulse((tape.Duration(r.even[from:to]) + 1e-9) / (tape.Duration(r.raw[from:to]) + 1e-9))
}

// seamPulses is how many pulses two reads must agree on where they are spliced.
const seamPulses = 24

// seam returns where to leave r and enter next, which overlap: at the same
// time, where both agree, and so that the least doubt is kept.
func (r *read) seam(next read) (keep, skip int, agreed bool) {
	i, at := len(r.raw), r.end
	for i > 0 && at > next.start {
		i--
		at -= r.raw[i].Seconds()
	}
	keep = len(r.raw)
	j, other := 0, next.start
	least, doubts := math.Inf(1), 0.0
	for ; i <= len(r.raw); i++ {
		for j+1 < len(next.raw) && other+next.raw[j].Seconds()/2 < at {
			other, doubts = other+next.raw[j].Seconds(), doubts-next.doubt(j)
			j++
		}
		apart := math.Abs(float64((at - other).Pulse() / next.raw[j]))
		same := i >= seamPulses && j >= seamPulses && apart < 0.4 && alike(r.even[i-seamPulses:i], next.even[j-seamPulses:j])
		cost := doubts + apart/100
		if !same {
			cost += 2 + 4*apart
		}
		if cost < least {
			least, keep, skip, agreed = cost, i, j, same
		}
		if i < len(r.raw) {
			at, doubts = at+r.raw[i].Seconds(), doubts+r.doubt(i)
		}
	}
	return keep, skip, agreed
}

// doubt returns the chance that a pulse is wrong. Next to a rescued read, the quick pass is trusted less.
func (r *read) doubt(i int) float64 {
	if r.quick {
		return 0.005 + doubt.Errors(r.confidence[i:i+1])
	}
	return doubt.Errors(r.confidence[i : i+1])
}

func alike(a, b []tape.Pulse) bool {
	scale := tape.Pulse(tape.Duration(a) / tape.Duration(b))
	for i := range a {
		if math.Abs(float64(a[i]/(b[i]*scale))-1) > 0.13 {
			return false
		}
	}
	return scale > 0.75 && scale < 1.33
}
