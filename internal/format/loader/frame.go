package loader

import (
	"iter"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// In a chain with one lead, only the end of a record shows where the next starts. Damage may gain or lose
// pulses, and what is read after it is then no record, whatever its checksum says. So the reading goes on
// only from a record whose framing is proved: see proof.go.

// A chain is a layout of records with no lead between them.
type chain interface {
	layout
	// head reads the fields before a record's data.
	head(r *reader) head
	// record reads the rest of a record. It reports false if the chain waits for a new lead after it.
	record(r *reader, h head) (b Block, goesOn bool)
	clues() clues
}

// A head is what the first fields of a record say.
type head struct {
	state       headState
	load, size  int
	bank        byte
	fields      int  // pulses before the data
	length      int  // pulses in the whole record
	distinctive bool // it is one of a few that the loader knows
}

type headState uint8

const (
	noHead  headState = iota // these pulses cannot be one
	opening                  // a record follows
	closing                  // the chain ends
)

// nextHead returns the head that starts here, without moving on.
func (r *reader) nextHead() head {
	from := r.at
	h := r.format.layout.(chain).head(r)
	if h.fields = r.at - from; r.cut() || h.state == opening && r.hasHole(index.Range{From: from, To: r.at}) {
		h.state = noHead
	}
	r.at = from
	return h
}

// records yields the records of a chain, from one that is known to start here.
func (r *reader) records() iter.Seq[Block] {
	return func(yield func(Block) bool) {
		start, framed := r.at, 0 // records that start up to that pulse need no more proof
		for h := r.nextHead(); h.state == opening; h = r.nextHead() {
			last := landmark{head: h, at: r.at}
			b, goesOn := r.record(h)
			blocks := []Block{b}
			if next := r.nextHead(); goesOn && (r.at > framed || next.state != opening) && !(b.Whole() && next.follows(h)) {
				last.width = r.meanWidth(index.Range{From: start, To: b.To})
				blocks, framed = r.goOn(b, last, next)
				goesOn = framed > 0
			}
			for _, b := range blocks {
				if !yield(b) {
					return
				}
			}
			if !goesOn {
				return
			}
		}
	}
}

// record reads the record that starts here. One with a hole fails even if it has no checksum,
// and then it needs its last pulse too, as nothing else shows that bit.
func (r *reader) record(h head) (b Block, goesOn bool) {
	b, goesOn = r.format.layout.(chain).record(r, h)
	if b.Check == NoCheck && (r.hasHole(b.Range) || b.body+b.Size*(8+b.marks) > b.To) {
		b.Check = Failed
	}
	return b, goesOn
}

// goOn moves to the next record that counts, after a block that is damaged or that the next head does not follow. It returns
// that block with any that is lost after it, and the pulse up to which records are framed, or 0 if there are no more.
func (r *reader) goOn(b Block, last landmark, next head) (blocks []Block, framed int) {
	const nearby = 8 * pageLength // pulses: a jump in the addresses is as a rule no damage, so it is not worth a long search
	marked := r.format.layout.(chain).clues().marked
	holed := r.hasHole(index.Range{From: b.To - 1, To: b.To + next.fields - 1})
	closed := b.Whole() && next.state == closing && !(marked && holed)
	if closed && marked && r.endsHere() {
		return []Block{b}, 0
	}
	within := index.Range{From: b.body, To: len(r.pulses)}
	if b.Whole() && b.Check == Passed {
		within.From = b.To
	}
	if b.Whole() && next.state != noHead && !holed {
		within.To = min(within.To, b.To+nearby)
	}
	found, ok := r.findRecord(last, within, closed)
	switch {
	case ok && (found.at == r.at || !r.hasHole(b.Range) && r.leadsTo(found.at)):
		return []Block{b}, found.at
	case ok:
		return r.skipTo(found, b, last), found.at
	case b.Whole() && next.state == opening && !holed:
		return []Block{b}, r.at
	}
	b.Unended = b.Whole() && marked && !closed
	if !closed || !marked {
		b.broken = r.brokenAfter(last)
	}
	return []Block{b}, 0
}

// leadsTo reports whether records lead from here to exactly some pulse, with no hole. Both ends then frame them.
func (r *reader) leadsTo(at int) bool {
	ahead := *r
	for ahead.at < at {
		h := ahead.nextHead()
		if h.state != opening {
			return false
		}
		b, goesOn := ahead.record(h)
		if r.hasHole(b.Range) {
			return false
		}
		if !goesOn {
			return b.Whole()
		}
	}
	return ahead.at == at
}

// skipTo moves to a record that was found after a block, and returns the blocks that cover the pulses up to it.
func (r *reader) skipTo(found candidate, b Block, last landmark) []Block {
	// With no checksum, a block may be what slipped, unless a hole after it is to blame.
	spared := b.Whole() && found.skipped > 0 && found.at > b.To && (b.Check == Passed || r.hasHole(index.Range{From: b.To, To: found.at}))
	r.at = found.at
	if spared {
		return []Block{b, r.lostBlock(found, last)}
	}
	r.lead, r.from = b.Lead, b.From
	b.Check, b.Bad, b.framed = Failed, nil, !b.backward
	if !b.backward {
		b.Payload = b.Payload[:min(len(b.Payload), (found.at-b.body)/(8+b.marks))]
		b.Size, b.checkCost = b.Size+found.lost, last.length-last.size*(8+b.marks)
	}
	b.Skips = found.skipped > 0 && (found.lost == 0 || b.backward)
	return []Block{r.finish(b)}
}

// lostBlock returns a block for the pulses before a record that was found, which hold the remains of those after a landmark.
func (r *reader) lostBlock(found candidate, last landmark) Block {
	marks := r.format.marks
	cost := last.length - last.size*(8+marks)
	return r.finish(Block{
		Kind: Data, Load: Address(last.load + last.size), Size: found.lost, Check: Failed, Chained: true,
		body: r.from, marks: marks, checkCost: cost, closing: cost - last.fields, framed: found.lost > 0 && found.load > last.load,
	})
}

// A brokenChain is one whose signal stopped before its end was seen. The gap may be a long hole.
type brokenChain struct {
	format *Format
	widths []tape.Pulse
	last   landmark     // as it lies before the gap
	stops  tape.Seconds // when the gap starts
}

func (r *reader) brokenAfter(last landmark) *brokenChain {
	for _, p := range r.pulses[last.at:] {
		last.since += r.standsFor(p, last.width)
	}
	last.at = 0
	return &brokenChain{r.format, r.widths, last, r.Span.End}
}

// resume returns the rest of a chain that broke off at a gap, if it goes on before some pulse.
func (s *scan) resume(c *brokenChain, before int) []Block {
	widths := c.widths
	if s.Fixed && !s.OwnWidths {
		widths = c.format.Nominal(s.Unit)
	}
	r := s.newReader(c.format, widths, 0)
	if r == nil || s.Span.Start < c.stops {
		return nil
	}
	last := c.last
	last.since += float64((s.Span.Start - c.stops).Pulse() / last.width)
	found, ok := r.findRecord(last, index.Range{To: before}, false)
	if !ok {
		return nil
	}
	var blocks []Block
	if r.at = found.at; found.at > 0 {
		blocks = append(blocks, r.lostBlock(found, last))
	}
	blocks = slices.AppendSeq(blocks, r.records())
	blocks[0].Skips = blocks[0].Skips || found.at == 0 && found.skipped > 0
	for i := range blocks {
		blocks[i].Tries = 1
	}
	return blocks
}

// isHole reports whether a pulse is so long that it must have swallowed others.
func (r *reader) isHole(p tape.Pulse) bool { return p > 2*r.widths[len(r.widths)-1] }

func (r *reader) hasHole(pulses index.Range) bool {
	pulses = pulses.Overlap(index.Range{To: len(r.pulses)})
	return pulses.Len() > 0 && slices.ContainsFunc(r.pulses[pulses.From:pulses.To], r.isHole)
}

// standsFor returns how many pulses were written where one is read: for a hole, as many of a mean width as fill its time.
func (r *reader) standsFor(p, mean tape.Pulse) float64 {
	if r.isHole(p) {
		return float64(p / mean)
	}
	return 1
}

// meanWidth returns that of the last few pages of some pulses, without their holes.
func (r *reader) meanWidth(pulses index.Range) tape.Pulse {
	const sample = 4 * pageLength
	return mean(slices.DeleteFunc(slices.Clone(r.pulses[max(pulses.From, pulses.To-sample):pulses.To]), r.isHole))
}
