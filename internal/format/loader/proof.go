package loader

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/base/index"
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
	address evidence // of one that goes on from the record before
	end     evidence // of a record after which the chain and the signal end
	banked  bool
	checked bool
	marked  bool // a head marks the chain's end

	// sized says that a head states the size. Its checksum then counts without the address, as it
	// does not otherwise: read a bit out of step, every byte is about doubled, and so is their sum.
	sized bool
}

// follows reports whether a record goes on in memory from another, upward or in a chain that states sizes downward.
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
	skipped int // records between it and the landmark, by the time
	lost    int // bytes between them, if the time bears out their addresses; otherwise 0
	odds    evidence
}

// findRecord returns the first proved place within a range. If the chain may have ended at the landmark,
// only a record with the address that the time predicts shows that it did not.
func (r *reader) findRecord(last landmark, within index.Range, mayHaveEnded bool) (best candidate, ok bool) {
	ahead, past, run := *r, last.since-float64(last.length), 0
	for at := last.at; at < within.To && run <= pageLength && r.budget > 0; at++ {
		if ok && at >= best.at+best.length {
			break
		}
		ahead.at = at
		if at >= within.From {
			p := ahead.weigh(last, past)
			if p.odds >= proof && p.odds > best.odds && (!mayHaveEnded || p.comesAfter(last.head, p.skipped)) {
				best, ok = p, true
			}
		}
		if run++; at < 8 || differ(r.pulses[at], r.pulses[at-8]) == 1 { // no record repeats a byte for so long, but a pilot does
			run = 0
		}
		past += r.standsFor(r.pulses[at], last.width)
		r.budget -= 8
	}
	return best, ok
}

// weigh returns the place that starts here, some written pulses past the end of a landmark.
func (r *reader) weigh(last landmark, past float64) candidate {
	p := candidate{head: r.nextHead(), at: r.at}
	if p.state != opening {
		return candidate{}
	}
	p.skipped = max(0, int(past/float64(last.length)+0.5))
	// Checksums are slow to read, so they are first taken to hold.
	if r.evidenceFor(p, last, false) < proof {
		return candidate{}
	}
	asNear := (2*math.Abs(past-float64(p.skipped*last.length)) + 1) * float64(1+p.skipped)
	rivals := evidence(math.Log2(asNear))
	if r.evidenceFor(p, last, false)-rivals < proof {
		return candidate{}
	}
	p.odds = r.evidenceFor(p, last, true) - rivals
	// A pulse is at most some two and a half times another, so the count of those in a hole is right to within twice.
	gap := p.load - last.load - last.size
	if written := float64(gap * r.format.PilotPeriod()); gap > 0 && written < 2*past && past < 2*written {
		p.lost, p.skipped = gap, max(1, p.skipped)
	} else if gap == 0 {
		p.skipped = 0
	}
	return p
}

// evidenceFor returns what the records at a place show, up to the first that speaks against it.
func (r *reader) evidenceFor(p candidate, last landmark, check bool) (sum evidence) {
	defer func(at int) { r.at = at }(r.at)
	c, h, before := r.format.layout.(chain).clues(), p.head, last.head
	follows := h.comesAfter(before, p.skipped)
	for i := range witnesses + 1 {
		switch {
		case h.state == closing && r.endsHere():
			return sum + c.end
		case h.distinctive:
			return sum + 2*c.address
		case follows && c.banked && h.bank == before.bank:
			sum += c.address + bankWorth
		case follows:
			sum += c.address
		case h.state != opening, i > 0 && !c.sized:
			return sum
		}
		next := r.at + h.length
		if i == witnesses || next > len(r.pulses)+1 || check && !r.holds(h) {
			return sum
		}
		if c.checked && (follows || c.sized) {
			sum += checksumWorth
		}
		r.at = next
		before, h = h, r.nextHead()
		follows = h.follows(before)
	}
	return sum
}

// holds reports whether nothing speaks against the record that starts here.
func (r *reader) holds(h head) bool {
	ahead := *r
	ahead.from = r.at
	r.budget -= h.length
	b, _ := ahead.record(h)
	return b.Whole()
}

// endsHere reports whether no more than a trailer follows: like bytes, up to a pause or for longer than any page.
func (r *reader) endsHere() bool {
	const loose = 8 * 8 // pulses of anything that a trailer may start with
	after := r.signalAfter(r.at, 2*pageLength)
	return repeats(after[min(loose, len(after)):])
}
