package decode

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/tape"
)

// rate sets the confidence in the pulses of a part in no known format. A lone pulse far from every class may be that format's
// marker or sync, and a rare class may be too. They raise no doubt, but are worth a look at the waveform.
func (p *Part) rate(confidence []doubt.Confidence, pulses []tape.Pulse) {
	const (
		alone         = 32   // pulses
		longestMarker = 2400 // µs: anything longer is a hole or a pause
		rare          = 100  // a class that has one pulse in so many, or fewer
	)
	graded := slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))
	doubt.Grade(graded, pulses, p.Classes)
	last := -alone
	for i, c := range graded {
		if c >= doubt.Shaky || len(p.Classes) == 0 {
			continue
		}
		lone := i-last >= alone && (i+1 == len(graded) || graded[i+1] >= doubt.Shaky)
		if lone && pulses[i] < longestMarker && (pulses[i] > p.Classes[len(p.Classes)-1].Width || followsPilot(pulses[:i])) {
			graded[i] = p.rateOdd(i, confidence, graded)
			p.odd = p.odd || !followsPilot(pulses[:i]) && i < p.Len()-UntidyEnd // it may be three that a dropout has run together
		}
		last = i
	}
	for _, c := range p.Classes {
		for i := 0; i < len(pulses) && c.Count*rare < len(pulses); i++ {
			if pilot.Alike(pulses[i], c.Width) {
				graded[i] = min(graded[i], p.rateOdd(i, confidence, graded))
			}
		}
	}
	for i, c := range graded {
		confidence[i] = min(confidence[i], c)
	}
}

// rateOdd returns the confidence in a pulse that is in no common class. Among narrow classes it looks like a marker if its
// halves are equal, as a missed crossing makes a pulse lopsided, and its neighbours are crisp, as a dropout smears them.
func (p *Part) rateOdd(i int, prior, graded []doubt.Confidence) doubt.Confidence {
	const reach, crisp = 3, 3 * doubt.Shaky // pulses
	around := slices.Concat(graded[max(0, i-reach):i], graded[i+1:min(len(graded), i+1+reach)])
	if prior[i] == doubt.Certain && !p.isBroad() && slices.Min(append(around, doubt.Certain)) >= crisp {
		p.markers = append(p.markers, p.From+i)
		return 2 * doubt.Shaky
	}
	p.odd = p.odd || i < p.Len()-UntidyEnd
	return doubt.Shaky
}

// followsPilot reports whether the pulse after these would end a pilot, or start the part that one leads to.
func followsPilot(pulses []tape.Pulse) bool {
	const near = 2 // pulses
	return len(pulses) <= near || len(pulses) >= pilot.Long && pilot.PatternBreaks(pulses[len(pulses)-pilot.Long:], nil) <= near
}

// Markers returns when the pulses play that are in no common class, and look like markers.
func (s *Stretch) Markers() (spans []tape.Span) {
	for _, p := range s.Parts {
		for _, i := range slices.Sorted(slices.Values(p.markers)) {
			spans = append(spans, s.SpanOf(index.Range{From: i, To: i + 1}))
		}
	}
	return spans
}
