package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// In an unknown format, only a pilot after it tells a pause between blocks from a dropout.

// Data has runs of like bytes too. So a pilot other than the one before must be long, or follow a tidy pause.
const shortestPilot, longPilot = 56, 200 // pulses

// How many pulses a recorder may spoil as it starts, and as it stops.
const (
	untidyStart = 32
	UntidyEnd   = 6
)

// excuseStarts takes away the doubt from odd pulses between a pause and a pilot.
// They are where the recorder stopped and started between blocks, and no dropout. So it does
// from damage within a pilot, which no loader counts, if enough of the pilot follows.
func (s *Stretch) excuseStarts(p Part, previous *Part) {
	const longest, tidy, tone = 200, 8, 400 // pulses
	pause := 3 * p.Classes[len(p.Classes)-1].Width
	opening := firstPilot(s.Even[p.From:p.To], shortestPilot)
	pilotAt := func(doubted index.Range, at int) bool {
		after := s.Even[min(at, len(s.Even)):min(at+tone, len(s.Even))]
		pilot := after[:min(len(after), shortestPilot)]
		switch {
		case len(pilot) < shortestPilot || patternBreaks(pilot, nil) > 0:
			return false
		case isOneWidth(pilot) && (len(after) < tone || patternBreaks(after, nil) > 0):
			return false
		}
		return samePattern(opening, pilot) || doubted.Len() <= tidy && !endsIn(s.Even[p.From:doubted.From], pilot)
	}
	pilotSoonAfter := func(doubted index.Range) bool { // the motor may need time to settle, and the more so the worse it began
		for late := 0; late <= shortestPilot || late < longest && doubted.Len() > tidy; late += shortestPilot {
			if pilotAt(doubted, doubted.To+late) {
				return true
			}
		}
		return false
	}
	leading, from := previous == nil || previous.Nature != Foreign && previous.Nature != Unreadable, p.From+untidyStart
	for _, r := range doubt.PlacesIn(s.Confidence, p.Range) {
		leading = leading && patternBreaks(s.Even[min(from, r.From):r.From], nil) == 0
		afterPause := r.From < MinData/8 || slices.ContainsFunc(s.Even[r.From-8:r.To], func(w tape.Pulse) bool { return w > pause })
		switch {
		case r.From > p.From+longPilot && endsIn(s.Even[p.From:r.From], opening) && !s.pilotLasts(r.To): // too little of the pilot is left
			leading = false
			continue
		case leading && r.To+shortestPilot <= p.To && (samePattern(opening, s.Even[r.To:]) || r.From <= from && firstPilot(s.Even[r.To:p.To], longPilot) != nil):
		case r.Len() < longest && afterPause && pilotSoonAfter(r):
			leading = true
		case r.Len() <= tidy && afterPause && p.To == len(s.Even) && p.To-r.To < MinData && patternBreaks(s.Even[r.To:], nil) <= UntidyEnd: // only a hum or a beep follows
		case s.isInTrailer(r, p):
		case r.Len() > tidy && pilotAt(r, r.To) && samePattern(opening, s.Even[r.To:]) && !endsIn(s.Even[p.From:r.From], opening): // a pause with some noise in it
			leading = true
		default:
			leading = false
			continue
		}
		for from = r.From; from < r.To; from++ {
			s.Confidence[from] = max(s.Confidence[from], 2*doubt.Shaky)
		}
	}
}

// pilotLasts reports whether the pulses from an index on repeat for as long as loaders commonly want of a pilot.
func (s *Stretch) pilotLasts(from int) bool {
	const wanted = 16 * 8 // pulses
	return patternBreaks(s.Even[from:min(len(s.Even), from+wanted)], nil) == 0
}

// isInTrailer reports whether some pulses are the very last of a part that ends its stretch, and only go on with a run of one width.
func (s *Stretch) isInTrailer(r index.Range, p Part) bool {
	from, to := r.From-shortestPilot, p.To-UntidyEnd
	return p.To == len(s.Even) && r.From > to-untidyStart && from >= p.From && from < to && isOneWidth(s.Even[from:to])
}

// doubtResumption doubts data in an unknown format that starts with no pilot, soon
// after more of the same. No loader could pick it up there, so the gap is a long dropout.
func (s *Stretch) doubtResumption(before *Stretch) {
	const soon tape.Seconds = 5
	first := slices.IndexFunc(s.Parts, func(p Part) bool { return p.Nature != Noise })
	ending := before.Parts[max(0, len(before.Parts)-2):]
	last := slices.IndexFunc(ending, func(p Part) bool { return p.Nature == Foreign })
	if first < 0 || last < 0 || s.Parts[first].Nature != Foreign || s.Start-before.End > soon {
		return
	}
	p, earlier := &s.Parts[first], before.Even[ending[last].From:ending[last].To]
	pulses := s.Even[p.From:p.To]
	pilot := firstPilot(pulses, longPilot)
	if pilot == nil {
		pilot = firstPilot(pulses[:min(len(pulses), untidyStart+2*shortestPilot)], shortestPilot)
		if pilot != nil && isOneWidth(pilot) { // a few zeros
			pilot = nil
		}
	}
	resumes := pilot == nil
	if !resumes && slices.EqualFunc(p.Classes, ending[last].Classes, func(a, b calib.Class) bool { return alike(a.Width, b.Width) }) {
		resumes = !samePattern(firstPilot(earlier, shortestPilot), pilot) && endsIn(earlier, pilot)
	}
	if resumes {
		p.Record(judge.NoPilot)
	}
}

// doubtCutOff doubts a few bytes after a pilot, if the input ends with them. They are more likely the start of a block than all of one.
func (s *Stretch) doubtCutOff(end tape.Seconds) {
	const moment tape.Seconds = 0.02
	p := &s.Parts[len(s.Parts)-1]
	if p.Nature == Foreign && end > 0 && end-s.End < moment && p.Len() <= longestPilot && KeepsPattern(s.Even[p.From:p.To]) {
		p.Record(judge.CutOff)
	}
}
