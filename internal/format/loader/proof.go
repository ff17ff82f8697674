package loader

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// The time since the last record that counted says about where a later one starts, and what its address is. A place is
// proved if what is read there is so unlike chance that it outweighs every place that is as near to the predicted one.

// evidence is the logarithm to base 2 of the odds against chance.
type evidence float64

const (
	proof         evidence = 12 // sixteen times surer than an 8-bit checksum
	checksumWorth evidence = 8
	bankWorth     evidence = 4 // of a flag that is as the one before: it is mostly 0, and so is much data

	witnesses  = 3                   // records that are read at a place
	pageLength = 8 * (pieceSize + 2) // pulses in a record of one page
)

// clues are what the records of a chain offer to prove their place.
type clues struct {
	address   evidence // of one that goes on from the record before
	end       evidence // of a record after which the chain and the signal end
	banked    bool
	checked   bool
	endMarker bool // a head marks the chain's end
	marks     bool // every byte shows that it is in step, so a whole record frames the next

	// sized says that a head states the size. Its checksum then counts without the address, as it
	// does not otherwise: read a bit out of step, every byte is about doubled, and so is their sum.
	sized bool
}

// follows reports whether a record goes on in memory from another.
func (h head) follows(before head) bool { return h.comesAfter(before, 0) }

// comesAfter is like follows, with some records of the same size between the two.
func (h head) comesAfter(before head, between int) bool {
	return h.state == opening && before.state == opening && h.load == before.load+(1+between)*before.size
}

// A landmark is the last record whose framing is certain.
type landmark struct {
	head
	at    int        // the pulse at which it starts, or 0 if that is before a gap
	since float64    // pulses that were written from its start to that one
	width tape.Pulse // the mean of the pulses up to its end
}

// A candidate is a place where a record may start.
type candidate struct {
	head
	at      int
	format  *Format
	skipped int // records between it and the landmark, by the time
	lost    int // bytes between them, if the time bears out their addresses; otherwise 0
	odds    evidence
}

// findRecord returns the first proved place within a range. If the chain may have ended at the landmark,
// only a record with the address that the time predicts shows that it did not.
func (r *reader) findRecord(last landmark, within index.Range, mayHaveEnded bool) (best candidate, ok bool) {
	formats := []*Format{r.format}
	if _, patches := r.format.layout.(visiload); patches && !mayHaveEnded { // the damage may have taken a patch
		formats = append(formats, r.format.otherPatchings()...)
	}
	ahead, past, run := *r, last.since-float64(last.length), 0
	for at := last.at; at < within.To && run <= pageLength && r.budget > 0; at++ {
		if ok && at >= best.at+best.length {
			break
		}
		for i := 0; i < len(formats) && at >= within.From; i++ {
			if !r.hasMarksAt(at, formats[i]) {
				continue
			}
			ahead.at, ahead.format = at, formats[i]
			p := ahead.weigh(last, past)
			if i > 0 && p.odds >= proof {
				p.odds -= evidence(math.Log2(float64(len(formats))))
			}
			if p.odds >= proof && p.odds > best.odds && (!mayHaveEnded || p.comesAfter(last.head, p.skipped)) {
				best, ok = p, true
			}
			r.budget -= 8
		}
		if run++; at < 8 || width.BreakAt(r.pulses, at, 8) == 1 { // no record repeats a byte for so long, but a pilot does
			run = 0
		}
		past += r.standsFor(r.pulses[at], last.width)
	}
	return best, ok
}

// weigh returns the place that starts here, some written pulses past the end of a landmark.
func (r *reader) weigh(last landmark, past float64) candidate {
	p := candidate{head: r.nextHead(), at: r.at, format: r.format}
	if !p.opens() {
		return candidate{}
	}
	p.skipped = max(0, int(past/float64(last.length)+0.5))
	most := r.evidenceFor(p, last, false)
	if most < proof {
		return candidate{}
	}
	asNear := (2*math.Abs(past-float64(p.skipped*last.length)) + 1) * float64(1+p.skipped)
	byChance := evidence(math.Log2(asNear))
	if most-byChance < proof {
		return candidate{}
	}
	p.odds = r.evidenceFor(p, last, true) - byChance
	// A pulse is at most some two and a half times another, so the count of those in a hole is right to within twice.
	gap := p.load - last.load - last.size
	if written := float64(gap * r.format.PilotPeriod()); p.state == opening && gap > 0 && written < 2*past && past < 2*written {
		p.lost, p.skipped = gap, max(1, p.skipped)
	}
	return p
}

// evidenceFor returns what the records at a place show, up to the first that speaks against it.
// Unless it is to read them, it looks only at their heads, and returns the most that they could show.
func (r reader) evidenceFor(p candidate, last landmark, read bool) (sum evidence) {
	c, h, before, between := r.clues(), p.head, last.head, p.skipped
	for i := 0; ; i++ {
		follows := h.comesAfter(before, between)
		switch {
		case h.state == closing && r.endsHere():
			return sum + c.end
		case h.state == patching && !read: // the heads after it may be written otherwise
			return evidence(math.Inf(1))
		case follows && c.banked && h.bank == before.bank:
			sum += c.address + bankWorth
		case follows, h.state == patching:
			sum += c.address
		case i == 1 && h.comesAfter(last.head, p.skipped+1) && p.state == opening && p.size == last.size:
			return 0 // the time is right for this address, so the first is damaged
		case h.state != opening, i > 0 && !c.sized && p.state == opening:
			return sum
		}
		if i == witnesses || r.at+h.length > len(r.pulses)+1 {
			return sum
		}
		if read {
			r.from = r.at
			r.budget -= h.length
			if b, goesOn := r.record(h); !b.Whole() || !goesOn {
				return sum
			}
		} else {
			r.at += h.length
		}
		if c.checked && (follows || c.sized) {
			sum += checksumWorth
		}
		if h.state == opening {
			before, between = h, 0
		}
		h = r.nextHead()
	}
}

// endsHere reports whether no more than a trailer follows: like bytes, up to a pause or for longer than any page.
func (r *reader) endsHere() bool {
	const loose = 8 * 8 // pulses of anything that a trailer may start with
	flaws := 0
	for i := r.at; i < min(len(r.pulses), r.at+2*pageLength) && !r.isHole(r.pulses[i]) && flaws <= repeatFlaws; i++ {
		if i >= r.at+loose+8 {
			flaws += int(width.BreakAt(r.pulses, i, 8))
		}
	}
	return flaws <= repeatFlaws
}
