package reel

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// minData is the fewest pulses that can be a block: a short pilot and a few bytes.
	minData = 400

	// longestPilot, in pulses, is the most that a pattern repeats without being the content itself.
	longestPilot = 16384

	// longestThump is how long a deck may crackle as it starts or stops, without that counting as damage.
	longestThump tape.Seconds = 0.5

	// Filler may break its pattern syncBreaks times. Beside a known block it may do so fillerBreaks times, for a few trigger bytes.
	syncBreaks, fillerBreaks = 10, 96
)

// addLeftover divides pulses that no known block claims into parts.
func (s *Stretch) addLeftover(r index.Range, beforeBlock bool) {
	// A new part starts at each long section. Short ones, and noise, go with the part before.
	from, sectionEnd := r.From, r.From
	for _, sec := range s.sections {
		start, end := max(sec.From, r.From), min(sec.To, r.To)
		if end-start < minData {
			continue
		}
		if start-sectionEnd >= minData || sectionEnd == r.From {
			s.addPart(index.Range{From: from, To: sectionEnd}, false)
			from = sectionEnd
		}
		s.addPart(index.Range{From: from, To: start}, false)
		from, sectionEnd = start, end
	}
	if sectionEnd > from && (r.To-sectionEnd >= minData || !beforeBlock && !s.holdsData(sectionEnd, r.To)) {
		s.addPart(index.Range{From: from, To: sectionEnd}, false)
		from = sectionEnd
	}
	s.addPart(index.Range{From: from, To: r.To}, beforeBlock)
}

// holdsData reports whether a section reaches into a range.
func (s *Stretch) holdsData(from, to int) bool {
	for _, sec := range s.sections {
		if sec.To > from && sec.From < to {
			return true
		}
	}
	return false
}

func (s *Stretch) addPart(r index.Range, beforeBlock bool) {
	if r.Len() <= 0 {
		return
	}
	pulses, confidence := s.Pulses[r.From:r.To], s.Confidence[r.From:r.To]
	p := Part{Range: r, Classes: calib.Classes(pulses)}
	fitting := 0
	for _, c := range p.Classes {
		fitting += c.Count
	}
	var previous *Part
	if n := len(s.Parts); n > 0 {
		previous = &s.Parts[n-1]
	}
	p.weighed = s.Rescued
	if !p.weighed {
		p.grade(confidence, pulses)
	}
	besideBlock := beforeBlock || previous != nil && previous.Nature == Known
	switch classed := fitting*10 >= r.Len()*8; {
	case !classed && r.Len() < minData:
		p.Nature, p.Classes = Noise, nil
	case !classed:
		p.Nature, p.Classes = Unreadable, nil
	case s.isFiller(p, beforeBlock, besideBlock):
		p.Nature, p.odd = Filler, false
	default:
		p.Nature = Foreign
	}
	if p.Nature == Foreign {
		s.excuseStarts(p, previous)
		p.Status = s.judgeForeign(p, previous)
		if p.smeared() && len(p.Classes) > 2 && s.Polarity != edge.Unknown {
			p.Status = Unsure // in a recording, the wider classes may be short pulses run together
		}
		if isMispaired(pulses, p.Classes) {
			p.Status, p.note = worse(p.Status, Unsure), "they look like a format of two widths, read with the wrong polarity"
		}
	}
	switch {
	case previous == nil:
	case previous.Nature == Known && previous.Status == Bad && p.Nature == Foreign && r.Len() < previous.Len()/4:
		previous.To = r.To // the rest of a block that has slipped
		return
	case previous.Nature == Unreadable && (p.Nature == Unreadable || p.Nature == Noise):
		p.From, p.Nature, s.Parts = previous.From, Unreadable, s.Parts[:len(s.Parts)-1]
	}
	if p.Nature == Unreadable && s.SpanOf(p.Range).Length() > longestThump {
		p.Status = Bad
	}
	s.Parts = append(s.Parts, p)
}

// isFiller reports whether a part that has classes holds no data.
func (s *Stretch) isFiller(p Part, beforeBlock, besideBlock bool) bool {
	if len(p.Classes) > 1 && p.Len() > longestPilot && !beforeBlock {
		return false
	}
	from, to := p.From+min(untidyStart, p.Len()/4), p.To-min(untidyEnd, p.Len()/4)
	breaks, allowed := patternBreaks(s.Pulses[from:to], nil), syncBreaks
	if besideBlock {
		allowed = fillerBreaks
	}
	mostly := breaks*8 < p.Len()
	switch {
	case breaks <= allowed, len(p.Classes) == 1 && (beforeBlock || mostly):
		return true
	case mostly && p.To < len(s.Pulses): // in a worn pilot, what breaks the pattern is damage and not data
		return patternBreaks(s.Pulses[from:to], s.Confidence[from:to]) <= allowed && (beforeBlock || p.Len() > minData)
	}
	return false
}

// grade rates the pulses of a part in no known format. A lone pulse far from every class may be that format's
// marker or sync, and a rare class may be too. They raise no doubt, but are worth a look at the waveform.
func (p *Part) grade(confidence []doubt.Confidence, pulses []tape.Pulse) {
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
			graded[i] = p.rateOdd(i, confidence[i] == doubt.Certain && (followsPilot(pulses[:i]) || recurs(pulses, i)), graded)
		}
		last = i
	}
	for _, c := range p.Classes {
		for i := 0; i < len(pulses) && c.Count*rare < len(pulses); i++ {
			if alike(pulses[i], c.Width) {
				graded[i] = min(graded[i], p.rateOdd(i, confidence[i] == doubt.Certain, graded))
			}
		}
	}
	for i, c := range graded {
		confidence[i] = min(confidence[i], c)
	}
}

// recurs reports whether another pulse has the width of the i-th. Three that a dropout runs together may have equal halves, but seldom twice.
func recurs(pulses []tape.Pulse, i int) bool {
	same := func(p tape.Pulse) bool { return math.Abs(float64(p/pulses[i])-1) < 0.05 }
	return slices.ContainsFunc(pulses[:i], same) || slices.ContainsFunc(pulses[i+1:], same)
}

// rateOdd returns the confidence in a pulse that is in no common class. It is a likely marker if its halves are equal, as a
// missed crossing makes a pulse lopsided. It is plainly one if the classes are narrow too, and no dropout smears its neighbours.
func (p *Part) rateOdd(i int, likely bool, graded []doubt.Confidence) doubt.Confidence {
	const reach, crisp = 3, 3 * doubt.Shaky // pulses
	around := slices.Concat(graded[max(0, i-reach):i], graded[i+1:min(len(graded), i+1+reach)])
	if likely && !p.isBroad() && slices.Min(append(around, doubt.Certain)) >= crisp {
		p.markers = append(p.markers, p.From+i)
		return 2 * doubt.Shaky
	}
	p.odd = p.odd || i < p.Len()-untidyEnd
	return doubt.Shaky
}

// followsPilot reports whether the pulse after these would end a pilot, or start the part that one leads to.
func followsPilot(pulses []tape.Pulse) bool {
	const near = 2 // pulses
	return len(pulses) <= near || len(pulses) >= longPilot && patternBreaks(pulses[len(pulses)-longPilot:], nil) <= near
}

// isMispaired reports whether pulses look like two classes timed from the wrong edges. Each
// is then the mean of two true ones: there is a third class midway, and the outer two never meet.
func isMispaired(pulses []tape.Pulse, classes []calib.Class) bool {
	if len(classes) != 3 || math.Abs(float64((classes[0].Width+classes[2].Width)/classes[1].Width)-2) > 0.1 {
		return false
	}
	leaps := 0
	for i := 1; i < len(pulses); i++ {
		if math.Abs(float64(pulses[i]-pulses[i-1])) > 0.8*float64(classes[2].Width-classes[0].Width) {
			leaps++
		}
	}
	return leaps*50 < min(classes[0].Count, classes[2].Count) && patternBreaks(pulses, nil) > fillerBreaks
}

// patternBreaks counts the pulses that differ from the one a period before, for the period that fits best in the middle.
// Given their confidences, it counts only those with nothing shaky nearby.
func patternBreaks(pulses []tape.Pulse, confidence []doubt.Confidence) int {
	const (
		tolerance         = 0.14
		shortest, longest = 8, 16 // a period divides one of these
		sample            = 96
	)
	count := func(pulses []tape.Pulse, confidence []doubt.Confidence, period, enough int) (n int) {
		for i := period; i < len(pulses) && n <= enough; i++ {
			if a, b := pulses[i], pulses[i-period]; math.Abs(float64(a-b)) > float64(tolerance/2*(a+b)) &&
				(confidence == nil || slices.Min(confidence[max(0, i-sample):min(len(pulses), i+sample)]) >= doubt.Shaky) {
				n++
			}
		}
		return n
	}
	middle := pulses[max(0, len(pulses)/2-sample/2):min(len(pulses), len(pulses)/2+sample/2)]
	best, fewest := shortest, count(middle, nil, shortest, sample)
	fewest = max(fewest-sample/8, min(fewest, 1)) // another period must fit far better, or exactly
	for period := shortest + 1; period <= longest; period++ {
		if n := count(middle, nil, period, sample); n < fewest {
			best, fewest = period, n
		}
	}
	return count(pulses, confidence, best, max(fillerBreaks, len(pulses)/8))
}
