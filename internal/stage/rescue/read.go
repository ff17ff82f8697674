package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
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
	shortGain  float32 // the level of its shortest pulses, over that of its longest
	quick      bool    // it ends, at least, with pulses from the quick pass
	paused     [2]bool // its model heard a pause before it, and after it
}

func (a attempt) read(w *window) read {
	t := a.path.Part(a.path.IndexAt(float64(a.shown.From)), a.path.IndexAt(float64(a.shown.To)), 0)
	perSample := tape.Second / tape.Pulse(w.rate)
	r := read{start: w.time(t.Start), end: w.time(t.Begin(len(t.Pulses))), errors: a.errors, polarity: a.channel.polarity, paused: a.paused}
	r.shortGain = a.channel.gainAt(a.widths[0]) / a.channel.gainAt(a.widths[len(a.widths)-1])
	for i, p := range t.Pulses {
		raw, even, c := tape.Pulse(p.End-t.Begin(i))*perSample, tape.Pulse(p.Width)*perSample, confidence(p.Margin)
		if p.Class >= detect.Odd {
			even = raw / tape.Pulse(p.Home)
		}
		if end := int(p.End); end < a.region.From || end > a.region.To { // at a seam, the read whose model holds is the better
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
			r.rivals = append(r.rivals, reel.Rival{Range: index.Range{From: rival.From, To: rival.To}, Pulses: pulses, Confidence: c})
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

// quickRead returns some of the pulses that the quick pass found.
func quickRead(s *reel.Stretch, span tape.Span) read {
	r := index.Range{From: s.IndexAt(span.Start), To: s.IndexAt(span.End)}
	return read{
		start: s.TimeAt(r.From), end: s.TimeAt(r.To), polarity: s.Polarity, quick: true,
		raw: s.Raw[r.From:r.To], even: s.Pulses[r.From:r.To], confidence: s.Confidence[r.From:r.To],
	}
}

// indexAt returns the first pulse that ends after a time, and when it starts.
func (r *read) indexAt(t tape.Seconds) (i int, start tape.Seconds) {
	for start = r.start; i < len(r.raw) && start+r.raw[i].Seconds() <= t; i++ {
		start += r.raw[i].Seconds()
	}
	return i, start
}

// between returns the pulses of a read from one time to another.
func (r *read) between(start, end tape.Seconds) read {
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
		whole.append(r)
		if len(r.raw) > longest {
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
		scale = r.scaleFor(next, len(r.raw), 0)
		r.raw, r.even, r.confidence = append(r.raw, gap), append(r.even, gap*r.evenness(len(r.raw))), append(r.confidence, doubt.None)
	} else {
		keep, skip, agreed := r.seam(next)
		from, scale = skip, r.scaleFor(next, keep, skip)
		r.raw, r.even, r.confidence = r.raw[:keep], r.even[:keep], r.confidence[:keep]
		r.rivals = slices.DeleteFunc(r.rivals, func(rival reel.Rival) bool { return rival.To >= keep })
		if !agreed && keep > 0 {
			r.confidence[keep-1] = doubt.None
		}
	}
	shift := len(r.raw) - from
	for _, rival := range next.rivals {
		if rival.From >= from {
			r.rivals = append(r.rivals, reel.Rival{Range: index.Range{From: rival.From + shift, To: rival.To + shift}, Pulses: scaled(nil, rival.Pulses, scale), Confidence: rival.Confidence})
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

// scaleFor returns the factor that makes the even pulses of the next read go on from those of r, where one is left
// and the other entered. If they have a class in common it is to be the same in both. Otherwise the next keeps its own.
func (r *read) scaleFor(next read, keep, skip int) tape.Pulse {
	const sample, sameFormat = 1024, 0.12 // pulses; share of the width
	ours, theirs := commonWidths(r.even[max(0, keep-sample):keep], 1), commonWidths(next.even[skip:min(len(next.even), skip+sample)], 1)
	lately := tape.Pulse((tape.Duration(r.even[max(0, keep-sample):keep]) + 1e-9) / (tape.Duration(r.raw[max(0, keep-sample):keep]) + 1e-9))
	expected := tape.Pulse(1)
	if math.Abs(float64(lately-1)) < 0.25 && skip < len(next.raw) { // a drift, and not a motor starting
		to := min(len(next.raw), skip+sample)
		expected = lately * tape.Pulse(tape.Duration(next.raw[skip:to])/tape.Duration(next.even[skip:to]))
	}
	var sum, pairs tape.Pulse
	for _, a := range ours {
		for _, b := range theirs {
			if math.Abs(float64(a/(b*expected)-1)) < sameFormat {
				sum, pairs = sum+a/b, pairs+1
			}
		}
	}
	if pairs == 0 || int(pairs) < min(len(ours), len(theirs)) {
		return 1
	}
	return sum / pairs
}

// evenness returns the ratio of even to measured pulses near an index.
func (r *read) evenness(at int) tape.Pulse {
	from, to := max(0, at-seamPulses), min(len(r.raw), at+seamPulses)
	return tape.Pulse((tape.Duration(r.even[from:to]) + 1e-9) / (tape.Duration(r.raw[from:to]) + 1e-9))
}

// seamPulses is how many pulses two reads must agree on where they are spliced.
const seamPulses = 12

// seam returns where to leave r and enter next, which overlap: at the same
// time, where both agree, and so that the least doubt is kept.
func (r *read) seam(next read) (keep, skip int, agreed bool) {
	const abutting = 0.2 // of a pulse: where two reads hardly overlap, only their timing can agree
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
		same := i >= seamPulses && j >= seamPulses && apart <= 0.5 && alike(r.even[i-seamPulses:i], next.even[j-seamPulses:j])
		same = same || j < seamPulses && i == len(r.raw) && apart < abutting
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
