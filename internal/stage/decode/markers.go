package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/tape"
)

// rate sets the confidence in the pulses of a part in no known format. A lone pulse far from every class may be that format's
// marker or sync, and a rare class may be too. They raise no doubt, but are worth a look at the waveform.
func (p *Part) rate(confidence []doubt.Confidence, pulses []tape.Pulse) {
	const (
		alone = 32  // pulses
		rare  = 100 // a class that has one pulse in so many, or fewer
	)
	graded := slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))
	grade(graded, pulses, p.Classes)
	last := -alone
	for i, c := range graded {
		if c >= doubt.Shaky || len(p.Classes) == 0 {
			continue
		}
		lone := i-last >= alone && (i+1 == len(graded) || graded[i+1] >= doubt.Shaky)
		if lone && !width.IsPause(pulses[i]) && (pulses[i] > p.Classes[len(p.Classes)-1].Width || followsPilot(pulses[:i])) {
			graded[i] = p.rateOdd(i, confidence, isCrisp(graded, i))
			p.odd = p.odd || !followsPilot(pulses[:i]) && i < p.Len()-UntidyEnd && p.mayBeSeveral(pulses[i])
		}
		last = i
	}
	for _, c := range p.Classes {
		var members []int
		for i := 0; i < len(pulses) && c.Count*rare < len(pulses); i++ {
			if pilot.Fits(pulses[i], c) {
				members = append(members, i)
			}
		}
		blurred := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return isCrisp(graded, i) })
		isMarker := len(blurred)*10 < len(members) && !p.mayBeSeveral(c.Width) // so that the rest vouch for those few
		for _, i := range members {
			graded[i] = min(graded[i], p.rateOdd(i, confidence, isMarker || isCrisp(graded, i)))
		}
	}
	for i, c := range graded {
		confidence[i] = min(confidence[i], c)
	}
}

// rateOdd returns the confidence in a pulse that is in no common class. Among narrow classes it looks like a marker if its
// halves are equal, as a missed crossing makes a pulse lopsided, and its neighbours are crisp, as a dropout smears them.
func (p *Part) rateOdd(i int, prior []doubt.Confidence, crisp bool) doubt.Confidence {
	if prior[i] == doubt.Certain && !p.isBroad() && crisp {
		return 2 * doubt.Shaky
	}
	p.odd = p.odd || i < p.Len()-UntidyEnd
	return doubt.Shaky
}

// isCrisp reports whether the neighbours of a pulse are well within their classes.
func isCrisp(graded []doubt.Confidence, i int) bool {
	const reach = 3 // pulses
	around := slices.Concat(graded[max(0, i-reach):i], graded[i+1:min(len(graded), i+1+reach)])
	return slices.Min(append(around, doubt.Certain)) >= 3*doubt.Shaky
}

// mayBeSeveral reports whether a width could be three or more pulses that a dropout has run together. Two would have unequal halves.
func (p *Part) mayBeSeveral(w tape.Pulse) bool { return w > 2.85*p.Classes[0].Width }

// followsPilot reports whether the pulse after these would end a pilot, or start the part that one leads to.
func followsPilot(pulses []tape.Pulse) bool {
	const near = 2 // pulses
	return len(pulses) <= near || len(pulses) >= pilot.Long && pilot.PatternBreaks(pulses[len(pulses)-pilot.Long:]) <= near
}
