package reel

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// In an unknown format, only a pilot after it tells a pause between blocks from a dropout.

// Data has runs of like bytes too. So a pilot other than the one before must be long, or follow a tidy pause.
const shortestPilot, longPilot = 56, 200 // pulses

// How many pulses a recorder may spoil as it starts, and as it stops.
const untidyStart, untidyEnd = 32, 6

// excuseStarts takes away the doubt from odd pulses between a pause and a pilot.
// They are where the recorder stopped and started between blocks, and no dropout. So it does
// from damage within a pilot, which no loader counts, if enough of the pilot follows.
func (s *Stretch) excuseStarts(p Part, previous *Part) {
	const longest, tidy, tone = 200, 8, 400 // pulses
	pause := 3 * p.Classes[len(p.Classes)-1].Width
	opening := firstPilot(s.Pulses[p.From:p.To], shortestPilot)
	pilotAt := func(doubted index.Range, at int) bool {
		after := s.Pulses[min(at, len(s.Pulses)):min(at+tone, len(s.Pulses))]
		pilot := after[:min(len(after), shortestPilot)]
		switch {
		case len(pilot) < shortestPilot || patternBreaks(pilot, nil) > 0:
			return false
		case isOneWidth(pilot) && (len(after) < tone || patternBreaks(after, nil) > 0):
			return false
		}
		return samePattern(opening, pilot) || doubted.Len() <= tidy && !endsIn(s.Pulses[p.From:doubted.From], pilot)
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
	for _, r := range s.Doubts(p.Range) {
		leading = leading && patternBreaks(s.Pulses[min(from, r.From):r.From], nil) == 0
		afterPause := r.From < minData/8 || slices.ContainsFunc(s.Pulses[r.From-8:r.To], func(w tape.Pulse) bool { return w > pause })
		switch {
		case leading && r.To+shortestPilot <= p.To && (samePattern(opening, s.Pulses[r.To:]) || r.From <= from && firstPilot(s.Pulses[r.To:p.To], longPilot) != nil):
		case r.Len() < longest && afterPause && pilotSoonAfter(r):
			leading = true
		case r.Len() <= tidy && afterPause && p.To == len(s.Pulses) && p.To-r.To < minData && patternBreaks(s.Pulses[r.To:], nil) <= untidyEnd: // only a hum or a beep follows
		case s.isInTrailer(r, p):
		case r.Len() > tidy && pilotAt(r, r.To) && samePattern(opening, s.Pulses[r.To:]) && !endsIn(s.Pulses[p.From:r.From], opening): // a pause with some noise in it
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

// isInTrailer reports whether some pulses are the very last of a part that ends its stretch, and only go on with a run of one width.
func (s *Stretch) isInTrailer(r index.Range, p Part) bool {
	from, to := r.From-shortestPilot, p.To-untidyEnd
	return p.To == len(s.Pulses) && r.From > to-untidyStart && from >= p.From && from < to && isOneWidth(s.Pulses[from:to])
}

// endsIn reports whether pulses end in a pilot's pattern, but for a few untidy ones.
func endsIn(pulses, pilot []tape.Pulse) bool {
	const untidy = 8 // pulses
	from := len(pulses) - untidy - shortestPilot
	return from >= 0 && samePattern(pilot, pulses[from:])
}

// firstPilot returns a sample of the pilot that some pulses start with, or nil if they have none of a length.
func firstPilot(pulses []tape.Pulse, length int) []tape.Pulse {
	const lookedAt = 400 // pulses
	for at := 0; at < lookedAt && at+length <= len(pulses); at += shortestPilot / 4 {
		if patternBreaks(pulses[at:at+length], nil) == 0 {
			return pulses[at : at+shortestPilot]
		}
	}
	return nil
}

// StartsWithPilot reports whether some pulses do.
func StartsWithPilot(pulses []tape.Pulse) bool { return firstPilot(pulses, longPilot) != nil }

// samePattern reports whether pulses repeat as a sample of a pilot does, from some point in its period.
func samePattern(pilot, pulses []tape.Pulse) bool {
	const longestPeriod = 16
	for turn := 0; pilot != nil && turn < longestPeriod; turn++ {
		if slices.EqualFunc(pilot[turn:], pulses[:len(pilot)-turn], alike) {
			return true
		}
	}
	return false
}

func alike(a, b tape.Pulse) bool { return math.Abs(float64(a/b)-1) < 0.14 }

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
	p, earlier := &s.Parts[first], before.Pulses[ending[last].From:ending[last].To]
	pulses := s.Pulses[p.From:p.To]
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
		p.Status, p.note = worse(p.Status, Unsure), "it starts with no pilot, so the gap before it may be a dropout"
	}
}

func isOneWidth(pulses []tape.Pulse) bool { return slices.Max(pulses) < 1.2*slices.Min(pulses) }

// doubtCutOff doubts a few bytes after a pilot, if the input ends with them. They are more likely the start of a block than all of one.
func (s *Stretch) doubtCutOff(end tape.Seconds) {
	const moment tape.Seconds = 0.02
	p := &s.Parts[len(s.Parts)-1]
	if p.Nature == Foreign && end > 0 && end-s.End < moment && p.Len() <= longestPilot && patternBreaks(s.Pulses[p.From:p.To], nil) <= fillerBreaks {
		p.Status, p.note = worse(p.Status, Unsure), "the input ends just after its pilot"
	}
}
