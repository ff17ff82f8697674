// Package judge has the words for how far a block, a program or a tape can be trusted.
package judge

import "slices"

// Status says how far a block or a program can be trusted.
type Status string

// The statuses, from best to worst.
const (
	Good      Status = "good"      // the checksum holds and the read leaves no real doubt
	Repaired  Status = "repaired"  // as certain, with help from another copy or the check bits
	Unchecked Status = "unchecked" // read clearly, but there is no checksum or the format is not known
	Unsure    Status = "unsure"    // nothing proves it wrong, but there were too many close calls
	Bad       Status = "bad"       // wrong, cut short or missing
)

// Rank orders statuses, the best lowest.
func (s Status) Rank() int { return slices.Index([]Status{Good, Repaired, Unchecked, Unsure, Bad}, s) }

// Sound reports whether no damage is known.
func (s Status) Sound() bool { return s == Good || s == Repaired || s == Unchecked }

// Worse returns the worse of two statuses.
func Worse(a, b Status) Status {
	if b.Rank() > a.Rank() {
		return b
	}
	return a
}

// Verdict sums up a tape.
type Verdict string

// The verdicts.
const (
	Verified   Verdict = "verified"
	Unverified Verdict = "unchecked"
	Damaged    Verdict = "damaged"
)

// CheckBits names the source of pulses or bytes that a checksum settled.
const CheckBits = "the check bits"
