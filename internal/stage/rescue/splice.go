package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/tape"
)

// joined splices readings, which are in order, wherever no gap comes between them.
func joined(readings []reading) (wholes []reading) {
	longest := 0 // of those in the last whole
	for _, r := range readings {
		n := len(wholes) - 1
		if len(r.raw) == 0 || n >= 0 && r.end <= wholes[n].end {
			continue
		}
		if n < 0 || r.start-wholes[n].end >= measure.MinGap {
			wholes, n, longest = append(wholes, reading{}), n+1, 0
		}
		wholes[n].append(r)
		if len(r.raw) > longest {
			wholes[n].polarity, longest = r.polarity, len(r.raw)
		}
	}
	return wholes
}

// append splices a reading onto the end of r, or adds it after a hole.
func (r *reading) append(next reading) {
	from, scale, late := 0, tape.Pulse(1), tape.Pulse(0)
	if len(r.raw) == 0 {
		r.start = next.start
	} else if gap := (next.start - r.end).Pulse(); gap > next.raw[0]/2 {
		scale = r.scaleFor(next, len(r.raw), 0)
		r.raw, r.even, r.confidence = append(r.raw, gap), append(r.even, gap*r.evenness(len(r.raw))), append(r.confidence, doubt.None)
	} else {
		keep, skip, agreed := r.seam(next)
		from, scale = skip, r.scaleFor(next, keep, skip)
		late = (next.start + tape.Duration(next.raw[:skip]) - r.end + tape.Duration(r.raw[keep:])).Pulse()
		r.raw, r.even, r.confidence = r.raw[:keep], r.even[:keep], r.confidence[:keep]
		r.rivals = slices.DeleteFunc(r.rivals, func(rival measure.Rival) bool { return rival.To >= keep })
		if !agreed && keep > 0 {
			r.confidence[keep-1] = doubt.None
		}
	}
	shift := len(r.raw) - from
	for _, rival := range next.rivals {
		if rival.From >= from {
			r.rivals = append(r.rivals, measure.Rival{Range: index.Range{From: rival.From + shift, To: rival.To + shift}, Pulses: scaled(nil, rival.Pulses, scale), Confidence: rival.Confidence})
		}
	}
	r.raw, r.confidence = append(r.raw, next.raw[from:]...), append(r.confidence, next.confidence[from:]...)
	r.raw[shift+from] = max(r.raw[shift+from]+late, 1) // so that the pulses after the seam keep their times
	r.even, r.end, r.quick = scaled(r.even, next.even[from:], scale), next.end, next.quick
}

func scaled(dst, pulses []tape.Pulse, scale tape.Pulse) []tape.Pulse {
	for _, p := range pulses {
		dst = append(dst, p*scale)
	}
	return dst
}

// scaleFor returns the factor that makes the even pulses of the next reading go on from those of r, where one is left
// and the other entered. If they have a class in common it is to be the same in both. Otherwise the next keeps its own.
func (r *reading) scaleFor(next reading, keep, skip int) tape.Pulse {
	const sample, sameFormat = 1024, 0.12 // pulses; share of the width
	ours, theirs := commonWidths(r.even[max(0, keep-sample):keep], 1), commonWidths(next.even[skip:min(len(next.even), skip+sample)], 1)
	var sum, pairs tape.Pulse
	for _, a := range ours {
		for _, b := range theirs {
			if math.Abs(float64(a/b-1)) < sameFormat {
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
func (r *reading) evenness(at int) tape.Pulse {
	from, to := max(0, at-seamPulses), min(len(r.raw), at+seamPulses)
	return tape.Pulse((tape.Duration(r.even[from:to]) + 1e-9) / (tape.Duration(r.raw[from:to]) + 1e-9))
}

// seamPulses is how many pulses two readings must agree on where they are spliced.
const seamPulses = 12

// seam returns where to leave r and enter next, which overlap: at the same
// time, where both agree, and so that the least doubt is kept.
func (r *reading) seam(next reading) (keep, skip int, agreed bool) {
	const abutting = 0.2 // of a pulse: where two readings hardly overlap, only their timing can agree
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
		for k, start := max(0, j-1), other-tape.Duration(next.raw[max(0, j-1):j]); k <= j+1 && k < len(next.raw); k, start = k+1, start+next.raw[k].Seconds() {
			apart := math.Abs(float64((at - start).Pulse() / next.raw[k]))
			matches := i >= seamPulses && k >= seamPulses && alike(r.even[i-seamPulses:i], next.even[k-seamPulses:k])
			inRun := matches && alike(r.even[i-seamPulses:i-1], r.even[i-seamPulses+1:i]) // which matches itself a pulse on, so only the time can tell
			if k != j && (!matches || inRun || apart > 1) {
				continue
			}
			same := matches && (!inRun && apart <= 1 || apart <= 0.5) || k < seamPulses && i == len(r.raw) && apart < abutting
			cost := doubts + apart/100
			if !same {
				cost += 2 + 4*apart
			} else if inRun {
				cost += 2 * apart * apart
			}
			if cost < least {
				least, keep, skip, agreed = cost, i, k, same
			}
		}
		if i < len(r.raw) {
			at, doubts = at+r.raw[i].Seconds(), doubts+r.doubt(i)
		}
	}
	return keep, skip, agreed
}

// doubt returns the chance that a pulse is wrong. Next to a rescued reading, the quick pass is trusted less.
func (r *reading) doubt(i int) float64 {
	const distrust = 0.005 // more than a rescued pulse is ever doubted without cause
	if r.quick {
		return distrust + doubt.Errors(r.confidence[i:i+1])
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
