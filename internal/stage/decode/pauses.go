package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

// In an unknown format, only a pilot after it tells a pause between blocks from a dropout.

// How many pulses a recorder may spoil as it starts, and as it stops.
const (
	untidyStart = 32
	UntidyEnd   = 6
)

// excuseStarts takes away the doubt from odd pulses between a pause and a pilot.
// They are where the recorder stopped and started between blocks, and no dropout. So it does
// from damage within a pilot, which no loader counts, if enough of the pilot follows.
func (s *Decoded) excuseStarts(p Part, previous *Part) {
	const longest, tidy, tone = 200, 8, 400 // pulses
	pause := 3 * p.Classes[len(p.Classes)-1].Width
	opening := pilot.First(s.Pulses[p.From:p.To], pilot.Shortest)
	pilotAt := func(doubted index.Range, at int) bool {
		after := s.Pulses[min(at, len(s.Pulses)):min(at+tone, len(s.Pulses))]
		sample := after[:min(len(after), pilot.Shortest)]
		switch {
		case len(sample) < pilot.Shortest || pilot.PatternBreaks(sample) > 0:
			return false
		case pilot.IsOneWidth(sample) && (len(after) < tone || pilot.PatternBreaks(after) > 0):
			return false
		}
		return pilot.Same(opening, sample) || doubted.Len() <= tidy && !pilot.EndsIn(s.Pulses[p.From:doubted.From], sample)
	}
	pilotSoonAfter := func(doubted index.Range) bool { // the motor may need time to settle, and the more so the worse it began
		for late := 0; late <= pilot.Shortest || late < longest && doubted.Len() > tidy; late += pilot.Shortest {
			if pilotAt(doubted, doubted.To+late) {
				return true
			}
		}
		return false
	}
	leading, from := previous == nil || previous.Nature != Foreign && previous.Nature != Unreadable, p.From+untidyStart
	for _, r := range doubt.PlacesIn(s.Confidence, p.Range) {
		leading = leading && pilot.PatternBreaks(s.Pulses[min(from, r.From):r.From]) == 0
		afterPause := r.From < MinData/8 || slices.ContainsFunc(s.Pulses[r.From-8:r.To], func(w tape.Pulse) bool { return w > pause })
		switch {
		case r.From > p.From+pilot.Long && pilot.EndsIn(s.Pulses[p.From:r.From], opening) && !s.pilotLasts(r.To): // too little of the pilot is left
			leading = false
			continue
		case leading && r.To+pilot.Shortest <= p.To && (pilot.Same(opening, s.Pulses[r.To:]) || r.From <= from && pilot.First(s.Pulses[r.To:p.To], pilot.Long) != nil):
		case r.Len() < longest && afterPause && pilotSoonAfter(r):
			leading = true
		case r.Len() <= tidy && afterPause && p.To == len(s.Pulses) && p.To-r.To < MinData && pilot.PatternBreaks(s.Pulses[r.To:]) <= UntidyEnd: // only a hum or a beep follows
		case s.isInTrailer(r, p):
		case r.Len() > tidy && pilotAt(r, r.To) && pilot.Same(opening, s.Pulses[r.To:]) && !pilot.EndsIn(s.Pulses[p.From:r.From], opening): // a pause with some noise in it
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
func (s *Decoded) pilotLasts(from int) bool {
	const wanted = 16 * 8 // pulses
	return pilot.PatternBreaks(s.Pulses[from:min(len(s.Pulses), from+wanted)]) == 0
}

// isInTrailer reports whether some pulses are the very last of a part that ends its stretch,
// and only go on with a run of one width, or are what a recorder makes of a long one as it stops.
func (s *Decoded) isInTrailer(r index.Range, p Part) bool {
	from, to := r.From-pilot.Shortest, p.To-UntidyEnd
	if p.To != len(s.Pulses) || from < p.From || from >= to {
		return false
	}
	return r.From > to-untidyStart && pilot.IsOneWidth(s.Pulses[from:to]) ||
		r.From > to-2*untidyStart && r.From-MinData > p.From && pilot.IsOneWidth(s.Pulses[r.From-MinData:r.From-UntidyEnd])
}

// doubtResumption doubts data in an unknown format that starts with no pilot, soon
// after more of the same. No loader could pick it up there, so the gap is a long dropout.
func (s *Decoded) doubtResumption(before *Decoded) {
	const soon tape.Seconds = 5
	first := slices.IndexFunc(s.Parts, func(p Part) bool { return p.Nature != Noise })
	ending := before.Parts[max(0, len(before.Parts)-2):]
	last := slices.IndexFunc(ending, func(p Part) bool { return p.Nature == Foreign })
	if first < 0 || last < 0 || s.Parts[first].Nature != Foreign || s.Start-before.End > soon {
		return
	}
	p, earlier := &s.Parts[first], before.Pulses[ending[last].From:ending[last].To]
	pulses := s.Pulses[p.From:p.To]
	sample := pilot.First(pulses, pilot.Long)
	if sample == nil {
		sample = pilot.First(pulses[:min(len(pulses), untidyStart+2*pilot.Shortest)], pilot.Shortest)
		if sample != nil && pilot.IsOneWidth(sample) { // a few zeros
			sample = nil
		}
	}
	resumes := sample == nil
	if !resumes && slices.EqualFunc(p.Classes, ending[last].Classes, func(a, b calib.Class) bool { return width.Same(a.Width, b.Width) }) {
		resumes = !pilot.Same(pilot.First(earlier, pilot.Shortest), sample) && pilot.EndsIn(earlier, sample)
	}
	if resumes {
		p.Record(judge.NoPilot)
	}
}

// doubtCutOff doubts a few bytes after a pilot, if the input ends with them. They are more likely the start of a block than all of one.
func (s *Decoded) doubtCutOff(end tape.Seconds) {
	const moment tape.Seconds = 0.02
	p := &s.Parts[len(s.Parts)-1]
	if p.Nature == Foreign && end > 0 && end-s.End < moment && p.Len() <= longestPilot && pilot.KeepsPattern(s.Pulses[p.From:p.To]) {
		p.Record(judge.CutOff)
	}
}
