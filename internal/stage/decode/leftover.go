package decode

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// MinData is the fewest pulses that can be a block: a short pilot and a few bytes.
	MinData = 400

	// longestPilot, in pulses, is the most that a pattern repeats without being the content itself.
	longestPilot = 16384

	// longestThump is how long a deck may crackle as it starts or stops, without that counting as damage.
	longestThump tape.Seconds = 0.5

	// longestGap is about the most that lies between the blocks of a program. No program is as short.
	longestGap tape.Seconds = 1

	// wornBreaks is the most that a few dropouts break a pilot's pattern. More could be a whole program, read badly.
	wornBreaks = 400

	// Filler may break its pattern syncBreaks times, unless it is beside a known block.
	syncBreaks = 10
)

// addLeftover divides pulses that no known block claims into parts.
func (s *Decoded) addLeftover(r index.Range, beforeBlock bool) {
	// A new part starts at each long section. Short ones, and noise, go with the part before.
	from, sectionEnd := r.From, r.From
	for _, sec := range s.Sections {
		start, end := max(sec.From, r.From), min(sec.To, r.To)
		if end-start < MinData {
			continue
		}
		if start-sectionEnd >= MinData || sectionEnd == r.From {
			s.addPart(index.Range{From: from, To: sectionEnd}, false)
			from = sectionEnd
		}
		s.addPart(index.Range{From: from, To: start}, false)
		from, sectionEnd = start, end
	}
	if sectionEnd > from && (r.To-sectionEnd >= MinData || !beforeBlock && !s.holdsData(sectionEnd, r.To)) {
		s.addPart(index.Range{From: from, To: sectionEnd}, false)
		from = sectionEnd
	}
	s.addPart(index.Range{From: from, To: r.To}, beforeBlock)
}

// holdsData reports whether a section reaches into a range.
func (s *Decoded) holdsData(from, to int) bool {
	return slices.ContainsFunc(s.Sections, func(sec calib.Section) bool { return sec.To > from && sec.From < to })
}

func (s *Decoded) addPart(r index.Range, beforeBlock bool) {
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
		p.rate(confidence, pulses)
	}
	besideBlock := beforeBlock || previous != nil && previous.Nature == Known
	wear := s.wearIn(r, p.Classes)
	switch classed := fitting*10 >= r.Len()*8; {
	case !classed && r.Len() < MinData:
		p.Nature, p.Classes = Noise, nil
	case !classed:
		p.Nature, p.Classes = Unreadable, nil
	case s.isFiller(p, beforeBlock, besideBlock):
		p.Nature, p.odd = Filler, false
		p.Wear = wear
	case s.isWornFiller(p, wear, beforeBlock, besideBlock):
		p.Nature, p.odd = Filler, false
		p.Wear, p.Classes = wear, wear.Classes
	default:
		p.Nature = Foreign
	}
	if p.Nature == Foreign {
		s.excuseStarts(p, previous)
		p.Add(s.examineForeign(p, previous))
		if p.smeared() && len(p.Classes) > 2 && s.Polarity != edge.Unknown {
			p.Record(judge.Smeared)
		}
		if isMispaired(pulses, p.Classes) {
			p.Record(judge.Mispaired)
		}
		if len(p.Classes) > 2 && s.Lasts(r) > longestGap && isBackward(pulses) {
			p.Record(judge.Backward)
		}
	}
	switch {
	case previous == nil:
	case previous.Nature == Known && previous.Status() == judge.Bad && p.Nature == Foreign && r.Len() < previous.Len()/4:
		previous.To = r.To // the rest of a block that has slipped
		return
	case previous.Nature == Unreadable && (p.Nature == Unreadable || p.Nature == Noise):
		p.From, p.Nature, s.Parts = previous.From, Unreadable, s.Parts[:len(s.Parts)-1]
	}
	if p.Nature == Unreadable && s.Lasts(p.Range) > longestThump {
		p.Record(judge.Unreadable)
	}
	s.Parts = append(s.Parts, p)
}

// doubtFalseTone takes a tone that is too low for any pilot, and leads to no data, for a signal that cannot be read. So
// sounds a turbo's pilot that has lost its treble, with one wave for each byte. Its data may be too faint to hear at all.
func (s *Decoded) doubtFalseTone() {
	const shortestByte tape.Pulse = 1300
	for i := len(s.Parts) - 1; i >= 0 && s.Parts[i].Nature != Known && s.Parts[i].Nature != Foreign; i-- {
		if p := &s.Parts[i]; p.Nature == Filler && p.Len() >= MinData && p.Classes[len(p.Classes)-1].Width > shortestByte {
			p.Nature, p.Classes = Unreadable, nil
			p.Record(judge.Unreadable)
		}
	}
}

// isFiller reports whether a part that has classes holds no data.
func (s *Decoded) isFiller(p Part, beforeBlock, besideBlock bool) bool {
	if len(p.Classes) > 1 && !beforeBlock && s.mayBeContent(p.Range) {
		return false
	}
	from, to := p.From+min(untidyStart, p.Len()/4), p.To-min(UntidyEnd, p.Len()/4)
	breaks, allowed := pilot.PatternBreaks(s.Pulses[from:to]), allowedBreaks(besideBlock)
	mostly := breaks*8 < p.Len()
	switch {
	case breaks <= allowed, len(p.Classes) == 1 && (beforeBlock || mostly):
		return true
	case mostly && breaks <= wornBreaks && p.To < len(s.Pulses): // in a worn pilot, what breaks the pattern is damage and not data
		return pilot.ClearBreaks(s.Pulses[from:to], s.Confidence[from:to]) <= allowed && (beforeBlock || p.Len() > MinData)
	}
	return false
}

// mayBeContent reports whether a pattern of several widths is too long for a pilot, or may be only what a reader made of data.
func (s *Decoded) mayBeContent(r index.Range) bool {
	const misread = 30 // pulses for each wrong one
	unclear := s.Lasts(r) > longestThump && doubt.Errors(s.Confidence[r.From:r.To])*misread > float64(r.Len())
	return r.Len() > longestPilot || unclear
}

// allowedBreaks returns how many pulses may plainly break the pattern of filler.
func allowedBreaks(besideBlock bool) int {
	if besideBlock {
		return pilot.TriggerBreaks
	}
	return syncBreaks
}

// isMispaired reports whether pulses look like two classes timed from the wrong edges. Each
// is then the mean of two true ones: there is a third class midway, and the outer two never meet.
func isMispaired(pulses []tape.Pulse, classes []calib.Class) bool {
	const (
		offCentre = 0.1 // of the middle class's width
		leap      = 0.8 // of the way from one outer class to the other
		rare      = 50  // pulses of an outer class for each leap
	)
	if len(classes) != 3 || math.Abs(float64((classes[0].Width+classes[2].Width)/classes[1].Width)-2) > offCentre {
		return false
	}
	leaps := 0
	for i := 1; i < len(pulses); i++ {
		if math.Abs(float64(pulses[i]-pulses[i-1])) > leap*float64(classes[2].Width-classes[0].Width) {
			leaps++
		}
	}
	return leaps*rare < min(classes[0].Count, classes[2].Count) && !pilot.KeepsPattern(pulses)
}
