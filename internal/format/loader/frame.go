package loader

import (
	"iter"
	"math"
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
	state      headState
	load, size int
	bank       byte
	fields     int // pulses before the data
	length     int // pulses in the whole record
}

type headState uint8

const (
	noHead   headState = iota // these pulses cannot be one
	opening                   // data follows
	patching                  // a patch follows, which has no place in the order of the data
	closing                   // the chain ends
)

// opens reports whether a record follows.
func (h head) opens() bool { return h.state == opening || h.state == patching }

func (r *reader) clues() clues { return r.format.layout.(chain).clues() }

// nextHead returns the head that starts here, without moving on.
func (r *reader) nextHead() head {
	from := r.at
	h := r.format.layout.(chain).head(r)
	if h.fields = r.at - from; r.cut() && r.clues().endMarker || h.opens() && r.hasHole(index.Range{From: from, To: r.at}) {
		h.state = noHead
	}
	r.at = from
	return h
}

// records yields the records of a chain, from one that is known to start here.
func (r *reader) records() iter.Seq[Block] {
	return func(yield func(Block) bool) {
		var last landmark
		start, framed := r.at, 0 // records that start up to that pulse need no more proof
		for h := r.nextHead(); h.opens(); h = r.nextHead() {
			if h.state == opening || last.state != opening {
				last = landmark{head: h, at: r.at}
			}
			b, goesOn := r.record(h)
			blocks, next := []Block{b}, r.nextHead()
			inOrder := b.Whole() && (next.follows(h) || next.opens() && r.clues().marks)
			if goesOn && !inOrder && (r.at > framed || !next.opens()) {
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
		b.Check = Holed
	}
	return b, goesOn
}

// nearby is how many pulses are searched after a jump in the addresses, which as a rule is no damage.
const nearby = 8 * pageLength

// goOn moves to the next record that counts, after a block that is damaged or that the next head does not follow. It returns
// that block with any that is lost after it, and the pulse up to which records are framed, or 0 if there are no more.
func (r *reader) goOn(b Block, last landmark, next head) (blocks []Block, framed int) {
	marked := r.clues().endMarker
	holed := r.hasHole(index.Range{From: b.To - 1, To: b.To + next.fields - 1})
	closed := b.Whole() && next.state == closing && !holed
	if closed && marked && r.endsHere() {
		return []Block{b}, 0
	}
	within := index.Range{From: b.body, To: len(r.pulses)}
	if b.Whole() && b.Check == Passed {
		within.From = b.To
	}
	jumps := b.Whole() && next.opens() && !holed
	if jumps {
		if at, ok := r.provedAhead(last); ok {
			return []Block{b}, at
		}
	}
	if jumps || closed {
		within.To = min(within.To, b.To+nearby)
	}
	found, ok := r.findRecord(last, within, closed)
	switch {
	case ok && (found.at == r.at && found.format == r.format || !r.hasHole(b.Range) && r.leadsTo(found.at)):
		return []Block{b}, found.at
	case ok:
		blocks = r.skipTo(found, b, last)
		r.format = found.format
		return blocks, found.at
	case jumps && (b.Check == Passed || r.comesToOrder()):
		return []Block{b}, r.at
	case jumps:
		b.Check = Holed
	}
	if b.Whole() && marked && !closed {
		b.Ending = Unended
	}
	if !closed || !marked {
		b.broken = r.brokenAfter(last)
	}
	return []Block{b}, 0
}

// provedAhead follows the records from here, however scattered their addresses are, to the first that proves its place.
// A slip would have put that one out of step, so there is none before it.
func (r *reader) provedAhead(last landmark) (at int, ok bool) {
	ahead := *r
	for tried := 1; r.budget > 0; tried++ {
		if ahead.weigh(last, 0).odds >= proof+evidence(math.Log2(float64(tried))) {
			return ahead.at, true
		}
		h := ahead.nextHead()
		if !h.opens() {
			break
		}
		if h.state == opening {
			last.head = h
		}
		r.budget -= h.length
		if b, goesOn := ahead.record(h); !b.Whole() || !goesOn {
			break
		}
	}
	return 0, false
}

// leadsTo reports whether records lead from here to exactly some pulse, with no hole. Both ends then frame them.
func (r *reader) leadsTo(at int) bool {
	ahead := *r
	for ahead.at < at {
		h := ahead.nextHead()
		if !h.opens() {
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

// comesToOrder reports whether the records from here soon follow each other, or end the chain. After a slip, data is read as heads, and they do neither.
func (r *reader) comesToOrder() bool {
	ahead := *r
	ahead.at += r.nextHead().fields
	if ahead.endsHere() { // it is the end marker of a look-alike
		return true
	}
	ahead = *r
	for h := ahead.nextHead(); h.opens() && ahead.at < r.at+nearby; {
		ahead.at += h.length
		next := ahead.nextHead()
		if next.follows(h) && next.bank == h.bank || next.state == closing && ahead.endsHere() {
			return true
		}
		h = next
	}
	return false
}

// skipTo moves to a record that was found after a block, and returns the blocks that cover the pulses up to it.
func (r *reader) skipTo(found candidate, b Block, last landmark) []Block {
	r.at = found.at
	// With no checksum, a block may be what slipped, unless a hole after it is to blame.
	if b.Whole() && found.at > b.To && (b.Check == Passed || r.clues().marks || r.hasHole(index.Range{From: b.To, To: found.at})) {
		return []Block{b, r.lostBlock(found, last)}
	}
	r.lead, r.from = b.Lead, b.From
	b.Check = Holed
	b.Bad = nil
	if !b.backward {
		b.Payload = b.Payload[:min(len(b.Payload), (found.at-b.body)/(8+b.marks))]
	}
	b.framed = !b.backward && b.Kind == Data && found.state == opening && found.load == last.load+last.size+found.lost
	if b.framed {
		b.Size, b.checkCost = b.Size+found.lost, last.length-last.size*(8+b.marks)
	}
	return []Block{r.finish(b)}
}

// lostBlock returns a block for the pulses before a record that was found, which hold the remains of those after a landmark.
func (r *reader) lostBlock(found candidate, last landmark) Block {
	b := Block{Kind: Data, Load: Address(last.load + last.size), Size: found.lost, Check: Holed, Link: Chained, body: r.from}
	if !last.opens() {
		b.Load = Address(found.load)
	}
	if _, paged := r.format.layout.(pages); paged && found.lost > 0 {
		b.framed, b.checkCost = true, pageLength-8*pieceSize
		b.closing = b.checkCost - last.fields
	}
	return r.finish(b)
}

// chain reads the records after a lead. If a hole takes the first head, they start at one that proves itself.
func (r *reader) chain() []Block {
	var blocks []Block
	if h := r.nextHead(); r.hasHole(index.Range{From: r.at, To: r.at + h.fields}) {
		lead := landmark{head: head{length: pageLength}, at: r.at, width: mean(r.widths)}
		found, ok := r.findRecord(lead, index.Range{From: r.at, To: len(r.pulses)}, false)
		if !ok {
			return nil
		}
		r.at, found.lost = found.at, 0
		blocks, r.format = append(blocks, r.lostBlock(found, lead)), found.format
	}
	return slices.AppendSeq(blocks, r.records())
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
	r.format = found.format
	blocks = slices.AppendSeq(blocks, r.records())
	if found.at == 0 && found.skipped > 0 {
		blocks[0].Link = Skipping
	}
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
