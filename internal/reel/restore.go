package reel

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// restore turns the even pulses into the tape as it was mastered.
func (s *Stretch) restore(m tape.Machine, version int) {
	halves := map[int][]tape.Pulse{} // by part
	for i := range s.Parts {
		p := &s.Parts[i]
		if version == 2 && s.Firsts != nil && p.Nature != Known {
			halves[i] = s.restoreHalves(p)
		}
		s.restorePart(p, m)
	}
	for i := len(s.Parts) - 1; i >= 0; i-- { // from the end, as each may move those after it
		if p := &s.Parts[i]; p.repair != nil && p.repair.status != Bad {
			s.rewrite(i, m)
		} else if p.Nature == Noise && (i == 0 || i == len(s.Parts)-1) && s.isStray(i) {
			s.replace(i, p.Range, nil)
			delete(halves, i)
		}
	}
	for i, p := range s.Parts {
		if version == 2 && halves[i] == nil {
			halves[i] = equalHalves(s.Pulses[p.From:p.To], m.Unit())
		}
		s.halves = append(s.halves, halves[i]...)
	}
}

// isStray reports whether the noise at one end of a stretch can be dropped. A
// few odd pulses straight after data may close it, or be a marker, so they stay.
func (s *Stretch) isStray(i int) bool {
	const marker = 8 // pulses
	return len(s.Parts) == 1 || s.Parts[i].Len() > marker
}

func (s *Stretch) restorePart(p *Part, m tape.Machine) {
	pulses := s.Pulses[p.From:p.To]
	b := p.Block
	if p.widths == nil {
		calib.Restore(pulses, p.Classes, p.factor)
		return
	}
	if b == nil || !b.Whole() {
		p.snap(pulses, false)
	} else {
		p.snap(s.Pulses[p.From:b.From], false)
		p.snap(s.Pulses[b.To:p.To], false)
		if b.ROM != nil && b.Len() == loader.ROMPulses(b.Payload) {
			b.Format.AppendROM(s.Pulses[b.From:b.From], b.ROM.Copy, b.Payload, m.Unit())
		} else if b.ROM != nil {
			p.repair = &repair{copy: b.ROM.Copy, payload: b.Payload, status: p.Status}
		} else {
			p.snap(s.Pulses[b.From:b.To], true)
		}
	}
	if b == nil {
		if len(p.widths) == 1 && p.Len() > minData && patternBreaks(pulses, nil) > fillerBreaks { // a worn leader
			for i := range pulses {
				if pulses[i] < 3*p.widths[0] {
					pulses[i] = p.widths[0]
				}
			}
		}
		return
	}
	for _, fix := range b.Fixes {
		s.Pulses[fix.At] = p.widths[fix.Class]
	}
	for i, period := b.From-1, b.Format.PilotPeriod(); i >= p.From; i-- { // a pilot repeats, so its shaky pulses are known
		if s.Confidence[i] < doubt.Shaky && i+2*period < b.From && max(s.Pulses[i], s.Pulses[i+period]) < 2*p.widths[len(p.widths)-1] {
			s.Pulses[i] = s.Pulses[i+period]
		}
	}
}

// snap sets pulses to the true widths of their classes. Those that fit none only
// have their speed corrected, unless all is set: then the reader's choice stands.
func (p *Part) snap(pulses []tape.Pulse, all bool) {
	const step, reach = 2, 0.22 // µs; share of the width
	var table [2048]tape.Pulse
	for i, c := range p.Classes {
		from, to := c.Width*(1-reach), c.Width*(1+reach)
		if all {
			from, to = 0, c.Width*2
		}
		if i > 0 {
			border := (c.Width + p.Classes[i-1].Width) / 2
			if from = max(from, border); all {
				from = (p.Block.Widths[i] + p.Block.Widths[i-1]) / 2
			}
		}
		for k := int(from/step + 0.5); k < min(int(to/step), len(table)-1); k++ {
			table[k] = p.widths[i]
		}
	}
	for i, v := range pulses {
		if pulses[i] = table[min(uint(int(v*(1./step))), uint(len(table)-1))]; pulses[i] == 0 {
			pulses[i] = v * tape.Pulse(p.factor)
		}
	}
}

// rewrite writes the ROM block of the i-th part afresh.
func (s *Stretch) rewrite(i int, m tape.Machine) {
	const trailer = 24 // short pulses
	p := &s.Parts[i]
	b := p.Block
	pulses := b.Format.AppendROM(nil, p.repair.copy, p.repair.payload, m.Unit())
	length := len(pulses)
	if b.ROM.Open && p.repair.source != "" {
		pulses = append(append(pulses, p.widths[2]), slices.Repeat(p.widths[:1], trailer)...)
	} else if p.To > b.To {
		pulses = append(pulses, p.widths[2])
	}
	s.replace(i, loader.Range{From: b.From, To: p.To}, pulses)
	b.To = b.From + length
}

// replace puts other pulses in place of a range at the end of the i-th part.
func (s *Stretch) replace(i int, r loader.Range, pulses []tape.Pulse) {
	shift := len(pulses) - r.Len()
	span := s.SpanOf(r)
	times := make([]tape.Seconds, (len(s.Pulses)+shift+timeStep-1)/timeStep)
	for k := range times {
		switch at := k * timeStep; {
		case at < r.From:
			times[k] = s.times[k]
		case at < r.To+shift:
			times[k] = span.Start + span.Length()*tape.Seconds(at-r.From)/tape.Seconds(len(pulses))
		default:
			times[k] = s.TimeAt(at - shift)
		}
	}
	if len(pulses) == 0 && r.To == len(s.Pulses) {
		s.End = span.Start
	} else if len(pulses) == 0 && r.From == 0 {
		s.Start = span.End
	}
	s.times = times
	s.Pulses = slices.Replace(s.Pulses, r.From, r.To, pulses...)
	s.Confidence = slices.Replace(s.Confidence, r.From, r.To, slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))...)
	s.Parts[i].To += shift
	for k := i + 1; k < len(s.Parts); k++ {
		p := &s.Parts[k]
		if p.From, p.To = p.From+shift, p.To+shift; p.Block != nil {
			p.Block.Shift(shift)
		}
	}
	for k := range s.Marks {
		if m := &s.Marks[k]; m.From >= r.To {
			m.From, m.To = m.From+shift, m.To+shift
		}
	}
}

// restoreHalves returns a part's half-waves, each at the width of its own class.
func (s *Stretch) restoreHalves(p *Part) []tape.Pulse {
	firsts, raw := s.Firsts[p.From:p.To], s.Raw[p.From:p.To]
	var duty, n tape.Pulse // by how much the deck lengthens every first half
	for i, first := range firsts {
		if d := first - raw[i]/2; math.Abs(float64(d)) < 200 {
			duty, n = duty+d, n+1
		}
	}
	duty /= max(n, 1)
	halves := make([]tape.Pulse, 0, 2*len(raw))
	for i, first := range firsts {
		even := s.Pulses[p.From+i]
		first = min(max(0.1, (first-duty)/raw[i]), 0.9) * even
		halves = append(halves, first, even-first)
	}
	calib.Restore(halves, calib.Classes(halves), p.factor)
	return halves
}

// equalHalves splits each pulse so that its halves, once rounded, still add up to it.
func equalHalves(pulses []tape.Pulse, unit tape.Pulse) []tape.Pulse {
	halves := make([]tape.Pulse, 0, 2*len(pulses))
	for _, p := range pulses {
		first := tape.Pulse(int(p/unit+0.5)/2) * unit
		halves = append(halves, first, p-first)
	}
	return halves
}

// keepRaw makes the measured pulses the ones to write.
func (s *Stretch) keepRaw(m tape.Machine, version int) {
	copy(s.Pulses, s.Raw)
	if version != 2 {
		return
	}
	s.halves = equalHalves(s.Raw, m.Unit())
	for i, first := range s.Firsts {
		s.halves[2*i], s.halves[2*i+1] = first, s.Raw[i]-first
	}
}

// round rounds the pulses as the TAP will.
func (s *Stretch) round(unit tape.Pulse) {
	perUnit := 1 / unit
	for i, p := range s.Pulses {
		if units := p*perUnit + 0.5; units < 256 {
			s.Pulses[i] = tape.Pulse(max(1, int(units))) * unit
		}
	}
}
