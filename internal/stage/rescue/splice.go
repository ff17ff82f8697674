package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// joined splices readings, which are in order, wherever no gap comes between them.
func joined(readings []reading) (wholes []reading) {
	longest := 0 // of those in the last whole
	for _, r := range readings {
		n := len(wholes) - 1
		if len(r.Measured) == 0 || n >= 0 && r.End <= wholes[n].End {
			continue
		}
		if n < 0 || r.Start-wholes[n].End >= pulse.MinGap {
			wholes, n, longest = append(wholes, reading{}), n+1, 0
		}
		wholes[n].append(r)
		if len(r.Measured) > longest {
			wholes[n].polarity, longest = r.polarity, len(r.Measured)
		}
	}
	return wholes
}

// append splices a reading onto the end of r, or adds it after a hole.
func (r *reading) append(next reading) {
	gap := (next.Start - r.End).Pulse()
	switch {
	case r.Len() == 0:
		r.Start = next.Start
		r.Append(next.Sequence)
	case gap > next.Measured[0]/2:
		scale := r.scaleFor(next, r.Len(), 0)
		hole := pulse.Hole(gap * r.evenness(r.Len()))
		hole.Measured = []tape.Pulse{gap}
		r.Append(hole)
		r.Append(rescaled(next.Sequence, scale))
	default:
		r.overlap(next)
	}
	r.End = next.End
	r.quick = next.quick
}

// overlap goes over to the next reading at a seam, in the time that the two share.
func (r *reading) overlap(next reading) {
	keep, skip, agreed := r.seam(next)
	scale := r.scaleFor(next, keep, skip)
	late := (next.Start + tape.Duration(next.Measured[:skip]) - r.End + tape.Duration(r.Measured[keep:])).Pulse()
	r.Truncate(keep)
	if !agreed && keep > 0 {
		r.Confidence[keep-1] = doubt.None
	}
	r.Append(rescaled(next.Slice(index.Range{From: skip, To: next.Len()}), scale))
	r.Measured[keep] = max(r.Measured[keep]+late, 1) // The pulses after the seam keep their times.
}

// rescaled returns a sequence whose pulses and alternatives are longer by a factor. What was measured stays.
func rescaled(s pulse.Sequence, factor tape.Pulse) pulse.Sequence {
	s.Pulses = pulse.Scaled(s.Pulses, factor)
	s.Alternatives = slices.Clone(s.Alternatives)
	for i, a := range s.Alternatives {
		s.Alternatives[i].Pulses = pulse.Scaled(a.Pulses, factor)
	}
	return s
}

// scaleFor returns the factor that makes the even pulses of the next reading go on from those of r, where one is left
// and the other entered. If they have a class in common it is to be the same in both. Otherwise the next keeps its own.
func (r *reading) scaleFor(next reading, keep, skip int) tape.Pulse {
	const sample = 1024 // pulses
	ours, theirs := commonWidths(r.Pulses[max(0, keep-sample):keep], 1), commonWidths(next.Pulses[skip:min(len(next.Pulses), skip+sample)], 1)
	var sum, pairs tape.Pulse
	for _, a := range ours {
		for _, b := range theirs {
			if width.Same(a, b) {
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
	from, to := max(0, at-seamPulses), min(len(r.Measured), at+seamPulses)
	return tape.Pulse((tape.Duration(r.Pulses[from:to]) + 1e-9) / (tape.Duration(r.Measured[from:to]) + 1e-9))
}

// seamPulses is how many pulses two readings must agree on where they are spliced.
const seamPulses = 12

// seam returns where to leave r and enter next, which overlap: at the same
// time, where both agree, and so that the least doubt is kept.
func (r *reading) seam(next reading) (keep, skip int, agreed bool) {
	const abutting = 0.2 // of a pulse: where two readings hardly overlap, only their timing can agree
	i, at := len(r.Measured), r.End
	for i > 0 && at > next.Start {
		i--
		at -= r.Measured[i].Seconds()
	}
	keep = len(r.Measured)
	j, other := 0, next.Start
	least, doubts := math.Inf(1), 0.0
	for ; i <= len(r.Measured); i++ {
		for j+1 < len(next.Measured) && other+next.Measured[j].Seconds()/2 < at {
			other, doubts = other+next.Measured[j].Seconds(), doubts-next.doubt(j)
			j++
		}
		for k, start := max(0, j-1), other-tape.Duration(next.Measured[max(0, j-1):j]); k <= j+1 && k < len(next.Measured); k, start = k+1, start+next.Measured[k].Seconds() {
			apart := math.Abs(float64((at - start).Pulse() / next.Measured[k]))
			matches := i >= seamPulses && k >= seamPulses && alike(r.Pulses[i-seamPulses:i], next.Pulses[k-seamPulses:k])
			inRun := matches && alike(r.Pulses[i-seamPulses:i-1], r.Pulses[i-seamPulses+1:i]) // which matches itself a pulse on, so only the time can tell
			if k != j && (!matches || inRun || apart > 1) {
				continue
			}
			same := matches && (!inRun && apart <= 1 || apart <= 0.5) || k < seamPulses && i == len(r.Measured) && apart < abutting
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
		if i < len(r.Measured) {
			at, doubts = at+r.Measured[i].Seconds(), doubts+r.doubt(i)
		}
	}
	return keep, skip, agreed
}

// doubt returns the chance that a pulse is wrong. Next to a rescued reading, the quick pass is trusted less.
func (r *reading) doubt(i int) float64 {
	const distrust = 0.005 // more than a rescued pulse is ever doubted without cause
	if r.quick {
		return distrust + doubt.Errors(r.Confidence[i:i+1])
	}
	return doubt.Errors(r.Confidence[i : i+1])
}

// alike reports whether two readings have the same pulses, though their speeds may differ a little.
func alike(a, b []tape.Pulse) bool {
	scale := tape.Pulse(tape.Duration(a) / tape.Duration(b))
	isSame := func(p, q tape.Pulse) bool { return width.Same(p, q*scale) }
	return scale > 0.75 && scale < 1.33 && slices.EqualFunc(a, b, isSame)
}
