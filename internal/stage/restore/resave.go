package restore

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// A record is a ROM block whose bytes are known, with the parts of the tape that have it.
// Package rom says what its form must be. This file finds its pieces, and writes them anew.
type record struct {
	*Tape
	rom.Context
	found   []*Part  // Its copies and fragments, in order.
	copies  [2]*Part // One that is missing, or is past mending, is nil.
	source  *Part    // The one of those that its bytes are taken from.
	surplus bool     // One of its copies is there twice.
}

// resave writes every flawed record anew, as its machine saves it. In a raw tape it notes the flaw.
func (t *Tape) resave() {
	known := slices.DeleteFunc(slices.Clone(t.Copies), func(parts []*Part) bool { return parts[0].Nature != decode.Known })
	isROM := make([]bool, len(known)+2)
	for i, parts := range known {
		isROM[i+1] = parts[0].isROM()
	}
	strays := t.findStrays()
	var previous *rom.Copy
	for i, parts := range known {
		if !isROM[i+1] || !parts[0].isROM() { // A block that is past mending may have been written over.
			continue
		}
		if strays[parts[0]] {
			keepUnheard(parts)
		}
		r := newRecord(t, parts)
		r.Previous = previous
		switch {
		case strays[parts[0]]:
			r.Role = rom.Stray
		case !isROM[i] && !isROM[i+2]:
			r.Role = rom.Alone
		}
		if r.Role != rom.Stray {
			previous = r.Block
		}
		if r.source == nil {
			continue
		}
		if flaw := r.saved().Flaw(); t.Raw {
			parts[0].Flaw = flaw
		} else if flaw != rom.NoFlaw {
			t.Copies[slices.IndexFunc(t.Copies, func(own []*Part) bool { return own[0] == parts[0] })] = r.write()
		}
	}
	for i := range t.Copies {
		t.Copies[i] = slices.DeleteFunc(t.Copies[i], func(p *Part) bool { return p.Status() == judge.None })
	}
	t.Copies = slices.DeleteFunc(t.Copies, func(parts []*Part) bool { return len(parts) == 0 })
}

// findStrays returns the first part of each stray record.
func (t *Tape) findStrays() map[*Part]bool {
	var records []rom.Record
	var firsts []*Part
	for _, parts := range t.Copies {
		if parts[0].isDebris() {
			continue
		}
		var own rom.Record
		if parts[0].isROM() {
			own = newRecord(t, parts).summary()
		}
		records = append(records, own)
		firsts = append(firsts, parts[0])
	}
	strays := map[*Part]bool{}
	for i, isStray := range rom.Strays(records) {
		strays[firsts[i]] = isStray
	}
	return strays
}

func (r *record) summary() rom.Record {
	best := cmp.Or(r.source, r.found[0])
	s := rom.Record{Block: r.Block, Status: best.Status()}
	if best.Repair.Holds() {
		s.Status = best.Repair.Status()
	}
	s.HasFirst = slices.ContainsFunc(r.found, func(p *Part) bool { return p.Block.ROM.Number == 1 })
	return s
}

// keepUnheard drops any repair that would give a stray the countdown of a first copy, for which the ROM listens.
func keepUnheard(stray []*Part) {
	for _, p := range stray {
		p.Stray = true
		if p.Block.ROM.Number == 0 && p.Repair.Holds() && p.Repair.Number == 1 {
			p.Repair = nil
		}
	}
}

func newRecord(t *Tape, found []*Part) *record {
	r := &record{Tape: t, found: found}
	r.Block = found[0].Block.ROM
	for _, p := range found {
		number := p.Block.ROM.Number
		if p.Repair.Holds() {
			number = p.Repair.Number
		} else if !p.Intact() {
			continue
		}
		if earlier := r.copies[number-1]; earlier != nil && earlier.Intact() && p.Intact() {
			r.surplus = true
			continue
		}
		r.copies[number-1] = p
		if number == 1 && r.copies[1] != nil { // That second copy comes too soon.
			r.copies[1] = nil
			r.surplus = true
		}
	}
	for _, p := range r.copies {
		if p != nil && p.Intact() {
			r.source = p
			r.Block = p.Block.ROM
		} else if p != nil && r.source == nil {
			r.source = p
			r.Block = p.Repair.Applied(p.Block.ROM)
		}
	}
	return r
}

func (r *record) pulsesOf(p *Part) []tape.Pulse {
	return r.Stretches[p.Stretch].Pulses[p.Block.From:p.Block.To]
}

// saved returns the record's pulses, for its form to be tested.
func (r *record) saved() rom.Saved {
	s := rom.Saved{Context: r.Context, Pieces: len(r.found), Repeated: r.surplus}
	for i, p := range r.copies {
		if p != nil {
			s.Copies[i] = &rom.Written{Copy: p.Block.ROM, Pulses: r.pulsesOf(p), Form: r.formOf(p), NeedsRepair: p.Repair.Holds()}
		}
	}
	first, second := r.copies[0], r.copies[1]
	if first != nil {
		_, s.Leader, s.SinceData = r.leader()
	}
	if first != nil && second != nil {
		s.Between = r.between(first.blockEnd(), second.blockStart())
		s.After = r.Stretches[second.Stretch].Pulses[second.Block.To:]
	}
	return s
}

func (r *record) formOf(p *Part) rom.Form {
	return rom.FormOf(r.pulsesOf(p), p.Machine, r.Machine.Unit())
}

// write writes every piece of the record anew, and returns the parts that are left of it.
func (r *record) write() []*Part {
	for i, p := range r.copies {
		if p != nil {
			r.writeCopy(i)
		} else if r.Needs(i + 1) {
			r.addCopy(i)
		}
	}
	first, last, form := r.copies[0], r.copies[1], r.formOf(r.source)
	closing := form.Closing()
	if last != nil {
		end := r.end()
		if end.stretch == last.Stretch {
			end.pulse = max(end.pulse, last.Block.To+form.LeftOfClosing(r.Stretches[last.Stretch].Pulses[last.Block.To:]))
		}
		r.rewrite(last, last.blockEnd(), end, closing)
	}
	if first != nil && last != nil {
		r.rewrite(first, first.blockEnd(), last.blockStart(), closing)
	}
	if first != nil && r.Role != rom.Stray {
		from, leader, _ := r.leader()
		r.rewrite(first, from, first.blockStart(), form.Leader(tape.Duration(leader)))
	}
	if first == nil || last == nil {
		return r.found
	}
	return r.copies[:]
}

// writeCopy writes the i-th copy anew, in place of its pulses.
func (r *record) writeCopy(i int) {
	p, from := r.copies[i], r.copies[i].Block.From
	pulses := r.source.Block.ROM.Timing.Append(nil, i+1, r.Block.Payload, r.Machine.Unit())
	r.rewrite(p, p.blockStart(), p.blockEnd(), pulses)
	p.Block.Range = index.Range{From: from, To: from + len(pulses)}
}

// addCopy writes the i-th copy next to the other.
func (r *record) addCopy(i int) {
	other, s, found := r.source, r.Stretches[r.source.Stretch], r.source.Findings
	if other.Repair.Holds() {
		found = other.Repair.Findings
	}
	p := new(*other)
	p.Block = new(*other.Block)
	p.Block.SetROM(r.Block)
	p.Repair = rom.Rebuilt(i+1, r.Block, found)
	at := other.Block.From
	if i == 0 {
		p.To, other.From = at, at
	} else {
		at = other.Block.To
		p.From, other.To = at, at
	}
	p.Block.Range = index.Range{From: at, To: at}
	s.Parts, r.copies[i] = slices.Insert(s.Parts, slices.Index(s.Parts, other)+i, p), p
	r.writeCopy(i)
}

// length returns how long a copy takes.
func (r *record) length() tape.Seconds { return tape.Duration(r.pulsesOf(r.source)) }

func (r *record) spanOf(p *Part) tape.Span { return r.Stretches[p.Stretch].SpanOf(p.Range) }

// isDebris reports whether a part may be what damage has left of a record, and nothing that stands by itself.
func (p *Part) isDebris() bool {
	return p.Nature != decode.Known && (!p.Intact() || p.Len() < decode.MinData)
}

// timeSlack is how far from its due time a part may lie, and still be a copy's remains.
const timeSlack tape.Seconds = 0.3

// isPastMending reports whether a part is a ROM block past mending. A hole may make one of a piece of any copy.
func (p *Part) isPastMending() bool { return p.isROM() && !p.Intact() && !p.Repair.Holds() }

// isRemnantOfFirst reports whether a part is past mending, and lies in the time that the first copy should have taken.
func (r *record) isRemnantOfFirst(p *Part) bool {
	last := r.copies[1]
	if last == nil || !r.copies[0].Repair.Mends() || !p.isPastMending() {
		return false
	}
	due := r.Stretches[last.Stretch].TimeAt(last.Block.From) - r.length()/tape.Seconds(last.Speed)
	return r.Stretches[p.Stretch].TimeAt(p.Block.From) > due-timeSlack
}

// end returns where the remains of the second copy end. If that was damaged, they are whatever lies in the time that it should have taken.
func (r *record) end() place {
	last, final := r.copies[1], r.found[len(r.found)-1]
	end, until := last.end(), r.Stretches[last.Stretch].TimeAt(last.Block.From)+r.length()/tape.Seconds(last.Speed)+timeSlack
	ahead := final != last && final != r.copies[0] && (final.Stretch > last.Stretch || final.Stretch == last.Stretch && final.From >= last.To)
	for p := range r.beside(last, +1) {
		if !ahead && !(last.Repair.Mends() && (p.isDebris() || p.isPastMending()) && r.spanOf(p).End < until) {
			break
		} else if p.Nature != decode.Filler {
			end = p.end()
		}
		ahead = ahead && p != final
	}
	return end
}

// wornLeader returns the parts that lie in a header's leader, if the start of that shows it to be all there.
func (r *record) wornLeader() []*Part {
	if !r.Block.IsHeader() {
		return nil
	}
	first := r.copies[0]
	var parts []*Part
	for p := range r.beside(first, -1) {
		if !p.isDebris() || r.spanOf(first).Start-r.spanOf(p).Start > rom.LongestLeader {
			break
		}
		parts = append(parts, p)
		if r.formOf(first).IsWholeLeader(r.between(p.start(), first.blockStart())) {
			return parts
		}
	}
	return nil
}

// leader returns where the leader starts, its pulses, and how long the tape plays between the last data and the first copy.
func (r *record) leader() (start place, pulses []tape.Pulse, since tape.Seconds) {
	const (
		flaw tape.Seconds = 2 // a fault in a leader, which is too short to be a lost header

		romTrailer = 256 // pulses
	)
	first := r.copies[0]
	var spare tape.Seconds // that the copy's own remains may take
	if first.Repair.Mends() {
		spare = r.length()
	}
	announced := r.Previous.IsHeader() && r.Previous.Size() == len(r.Block.Payload) // so that nothing else belongs there
	from, remains, earliest := first.start(), first.blockStart(), r.spanOf(first).End-r.length()-spare-rom.LongestLeader
	worn := r.wornLeader()
	trailer, since := 0, r.Gap(0).Seconds()
	for p := range r.beside(first, -1) {
		span := r.spanOf(p)
		isLeaders := p.isDebris() && (p.Status() == judge.None || span.Length() < flaw+spare) && span.End > earliest
		isLeaders = isLeaders || slices.Contains(worn, p)
		if slices.Contains(r.found, p) || r.isRemnantOfFirst(p) || announced && p.Nature != decode.Known && p.Status() != judge.None {
			remains = p.start()
		} else if !isLeaders && (p.Nature == decode.Known || !announced) {
			from, since, trailer = p.end(), 0, math.MaxInt
			if p.isROM() {
				from, trailer = p.blockEnd(), romTrailer
			}
			break
		}
		from = p.start()
	}
	before := r.between(from, first.blockStart())
	tone := r.formOf(first).LeaderIn(before, trailer)
	if remains != first.blockStart() {
		tone = min(tone, len(r.between(from, remains)))
	}
	return r.after(from, tone), before[tone:], since + tape.Duration(before)
}
