// Package judge turns what the stages find into statuses. No status is stored anywhere: a stage
// records a finding, and whoever needs a status asks for it here. This file makes every such decision.
package judge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
)

// Status says how far a block, a program or a title can be trusted.
type Status string

// The statuses, from best to worst.
const (
	None      Status = ""          // of pulses that hold no data, such as a pilot
	Good      Status = "good"      // the checksum holds and the read leaves no real doubt
	Repaired  Status = "repaired"  // as certain, with help from another copy or the check bits
	Unchecked Status = "unchecked" // read clearly, but there is no checksum or the format is not known
	Unsure    Status = "unsure"    // nothing proves it wrong, but there were too many close calls, or it may not load
	Bad       Status = "bad"       // wrong, cut short or missing
)

var ranks = [...]Status{None, Good, Repaired, Unchecked, Unsure, Bad}

// Rank orders statuses, the best lowest.
func (s Status) Rank() int { return slices.Index(ranks[:], s) }

// Intact reports whether no damage is known.
func (s Status) Intact() bool { return s == Good || s == Repaired || s == Unchecked }

// Worse returns the worse of two statuses. A whole is as good as its worst part.
func Worse(a, b Status) Status { return ranks[max(a.Rank(), b.Rank())] }

// The limits of risk, beside doubt.MaxRisk for a checksum that holds.
const (
	mendedRisk      = doubt.MaxRisk / 10 // stricter, as a repair is written with perfect pulses
	uncheckedErrors = 0.05               // wrong pulses expected, at which a block still counts as read clearly
	unknownErrors   = 0.2                // the same, where its pilot cannot be told from its data
	hopelessErrors  = 8                  // the same, at which it is surely wrong
)

// status returns the best status that a finding leaves a block.
func (f Finding) status() Status {
	switch k := f.Kind; {
	case k == ChecksumHolds && f.Risk <= doubt.MaxRisk, k == Outvoted:
		return Good
	case k == Mended && f.Risk <= mendedRisk, k == Borrowed, k == Rebuilt:
		return Repaired
	case k == NoChecksum && f.WrongPulses < uncheckedErrors, k == UnknownFormat && f.WrongPulses < unknownErrors:
		return Unchecked
	case k == Unfinished, k == Unproved:
		return Unchecked
	case k == Mended && f.Risk >= 1, k == UnknownFormat && f.WrongPulses >= hopelessErrors:
		return Bad
	}
	switch f.Kind {
	case ChecksumHolds, Mended, NoChecksum, UnknownFormat,
		Misfit, Overrun, SizeUnproven, Smeared, Mispaired, Backward, NoPilot, CutOff, CopiesDiffer, Misshapen, LoaderAlone, Conflict:
		return Unsure
	}
	return Bad
}

// Status returns the status of a block: the worst that any of its findings leaves it.
func (fs Findings) Status() (s Status) {
	for _, f := range fs.standing() {
		s = Worse(s, f.status())
	}
	return s
}

// Intact reports whether a block has no known damage.
func (fs Findings) Intact() bool { return fs.Status().Intact() }

// standing returns the findings that count. A merged block that some copy has intact is that copy's block, and
// is judged as it was there. Only a fault in its own format outweighs that, or a doubt that a third copy shares.
func (fs Findings) standing() Findings {
	i := slices.IndexFunc(fs, func(f Finding) bool { return f.Kind == InACopy })
	if i < 0 {
		return fs
	}
	own, dissent := fs[:i], fs[i+1:]
	if s := own.Status(); s.Intact() || s == Unsure && len(dissent) == 0 || own.Has(UnknownFormat, Unreadable) {
		own = fs[i].There
	}
	return slices.Concat(own, dissent)
}

// OfHeader returns what a header's status means for its program. If it has no checksum, the data's speaks for both.
func OfHeader(s Status) Status {
	if s == Unchecked {
		return None
	}
	return s
}

// Verdict sums up a tape.
type Verdict string

// The verdicts.
const (
	Verified   Verdict = "verified"
	Unverified Verdict = "unchecked"
	Damaged    Verdict = "damaged"
)

// VerdictOf returns a tape's verdict, given the worst status of its titles, and whether any block or program at all is Unchecked.
func VerdictOf(worst Status, unchecked bool) Verdict {
	switch {
	case worst == Unsure || worst == Bad:
		return Damaged
	case unchecked:
		return Unverified
	}
	return Verified
}
