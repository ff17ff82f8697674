package reel

import (
	"maps"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// restore turns the even pulses into the tape as it was mastered.
func (s *Stretch) restore(opts Options) {
	m, version := opts.Machine, opts.Version
	halves := map[int][]tape.Pulse{} // by part
	for i := range s.Parts {
		p := &s.Parts[i]
		asItIs := opts.Image && s.standsAsItIs(p, m.Unit())
		if version == 2 && s.Firsts != nil && asItIs {
			halves[i] = s.measuredHalves(p.Range)
		} else if version == 2 && s.Firsts != nil && p.Nature != Known {
			halves[i] = s.restoreHalves(p)
		}
		switch {
		case asItIs:
			copy(s.Pulses[p.From:p.To], s.Raw[p.From:])
		case p.widths == nil:
			s.tidy(p)
		default:
			s.restorePart(p, m)
		}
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
	for i := 0; i < len(s.halves); i += 2 {
		if p := s.halves[i] + s.halves[i+1]; p > 2*minPause { // its halves mean nothing, and a reader does not keep them
			s.halves[i], s.halves[i+1] = p/2, p/2
		}
	}
}

// isStray reports whether the noise at one end of a stretch can be dropped. A
// few odd pulses straight after data may close it, or be a marker, so they stay.
func (s *Stretch) isStray(i int) bool {
	const marker = 8 // pulses
	return len(s.Parts) == 1 || s.Parts[i].Len() > marker
}

// standsAsItIs reports whether a part of an image is to be left alone: it is in
// doubt, so that cleaning would hide the doubt, or some tool has cleaned it already.
func (s *Stretch) standsAsItIs(p *Part, unit tape.Pulse) bool {
	switch {
	case p.repair != nil && p.repair.status != Bad:
		return false
	case p.Status != "" && !p.Status.Sound():
		return true
	case p.widths == nil:
		return p.Classes == nil || isExact(s.Raw[p.From:p.To], len(p.Classes))
	}
	strays := func(r index.Range) (n int) {
		for _, w := range s.Raw[r.From:r.To] {
			if !slices.ContainsFunc(p.widths, func(own tape.Pulse) bool { return max(w-own, own-w) < unit/2 }) {
				n++
			}
		}
		return n
	}
	if b := p.Block; b != nil {
		return len(b.Fixes) == 0 && strays(b.Range) == 0 && strays(p.Range)*10 < p.Len()
	}
	return strays(p.Range)*10 < p.Len()
}

// isExact reports whether nearly all pulses have one of so many widths exactly.
func isExact(pulses []tape.Pulse, widths int) bool {
	const sample = 1024
	counts, all := map[tape.Pulse]int{}, 0
	for i := 0; i < len(pulses); i += 1 + len(pulses)/sample {
		counts[pulses[i]]++
		all++
	}
	commonest := slices.Sorted(maps.Values(counts))
	for _, n := range commonest[max(0, len(commonest)-widths):] {
		all -= n
	}
	return all*10 < min(len(pulses), sample)
}

// tidy restores a part that has no true widths. A pulse goes to its class's width only if the
// class's own scatter explains the difference; any other may be a marker or a sync, and only has its speed corrected.
func (s *Stretch) tidy(p *Part) {
	const scatter, least, most = 4.5, 0.05, 0.2 // standard deviations; shares of the width
	var table snapTable
	for i, c := range p.Classes {
		reach := min(max(scatter*c.Spread, least*c.Width), most*c.Width)
		from := c.Width - reach
		if i > 0 {
			from = max(from, (c.Width+p.Classes[i-1].Width)/2)
		}
		table.set(from, c.Width+reach, c.Width*tape.Pulse(p.factor))
	}
	table.apply(s.Pulses[p.From:p.To], p.factor)
}

// A snapTable gives the width that a pulse is to have, or 0, by its own width.
type snapTable [2048]tape.Pulse

const snapStep = 2 // µs

func (t *snapTable) set(from, to, width tape.Pulse) {
	for k := int(from/snapStep + 0.5); k < min(int(to/snapStep), len(t)-1); k++ {
		t[k] = width
	}
}

// apply sets pulses to their widths, and multiplies those that have none by a factor.
func (t *snapTable) apply(pulses []tape.Pulse, factor float64) {
	for i, v := range pulses {
		pulses[i] = t[min(uint(int(v*(1./snapStep))), uint(len(t)-1))]
		if pulses[i] == 0 {
			pulses[i] = v * tape.Pulse(factor)
		}
	}
}

// restorePart restores a part whose true widths are known.
func (s *Stretch) restorePart(p *Part, m tape.Machine) {
	pulses := s.Pulses[p.From:p.To]
	b := p.Block
	if b == nil || !b.Whole() {
		p.snap(pulses, false)
	} else {
		p.snap(s.Pulses[p.From:b.From], false)
		for i := p.From; i < b.From && b.ROM != nil; i++ { // a leader has one width, however the motor started
			if s.Pulses[i] < 2*p.widths[0] {
				s.Pulses[i] = p.widths[0]
			}
		}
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
	const reach = 0.22 // of the width
	var table snapTable
	for i, c := range p.Classes {
		from, to := c.Width*(1-reach), c.Width*(1+reach)
		if all {
			from, to = 0, c.Width*2
		}
		if i > 0 {
			border := (c.Width + p.Classes[i-1].Width) / 2
			from = max(from, border)
			if all {
				from = (p.Block.Widths[i] + p.Block.Widths[i-1]) / 2
			}
		}
		table.set(from, to, p.widths[i])
	}
	table.apply(pulses, p.factor)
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
	s.replace(i, index.Range{From: b.From, To: p.To}, pulses)
	b.To = b.From + length
}

// replace puts other pulses in place of a range at the end of the i-th part.
func (s *Stretch) replace(i int, r index.Range, pulses []tape.Pulse) {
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
		p.From, p.To = p.From+shift, p.To+shift
		if p.Block != nil {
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
	if version == 2 && s.Firsts != nil {
		s.halves = s.measuredHalves(index.Range{To: len(s.Raw)})
	} else if version == 2 {
		s.halves = equalHalves(s.Raw, m.Unit())
	}
}

func (s *Stretch) measuredHalves(r index.Range) []tape.Pulse {
	halves := make([]tape.Pulse, 0, 2*r.Len())
	for i := r.From; i < r.To; i++ {
		halves = append(halves, s.Firsts[i], s.Raw[i]-s.Firsts[i])
	}
	return halves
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
