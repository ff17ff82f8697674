package rom

import (
	"fmt"

	"github.com/wav2tap/wav2tap/tape"
)

// LongestLeader is more than any machine saves, even on a slow deck.
const LongestLeader tape.Seconds = 14

// A Flaw is a reason why a machine may not load a block, though its bytes are safe.
type Flaw uint8

// The flaws.
const (
	NoFlaw Flaw = iota
	NoFirstCopy
	NoSecondCopy
	FaultyFirstCopy
	FaultySecondCopy
	FaultyCopy // One of them does not read back.
	WrongWidths
	RepeatedCopy
	FaultyGap
	NoEndMarker
	ShortLeader
	FaultyLeader
)

var flawWords = [...]string{
	NoFirstCopy:      "its %s has no whole copy 1",
	NoSecondCopy:     "its %s has no whole copy 2",
	FaultyFirstCopy:  "copy 1 of its %s is faulty",
	FaultySecondCopy: "copy 2 of its %s is faulty",
	FaultyCopy:       "a copy of its %s is faulty",
	WrongWidths:      "the pulses of its %s are too far from the machine's widths",
	RepeatedCopy:     "a copy of its %s is repeated",
	FaultyGap:        "the gap between the copies of its %s is faulty",
	NoEndMarker:      "nothing marks the end of its %s",
	ShortLeader:      "the leader of its %s is too short",
	FaultyLeader:     "the leader of its %s is faulty",
}

// Words says what the flaw is, for a block that is called "header" or "data".
func (f Flaw) Words(block string) string { return fmt.Sprintf(flawWords[f], block) }

// A Role says what a block is to the files of its tape.
type Role uint8

// The roles.
const (
	InFile Role = iota
	Alone       // No other block lies next to it, so it is no whole file.
	Stray       // It belongs to no file, and would get in the way of a later one if the ROM heard it.
)

// A Context is a block among its neighbours.
type Context struct {
	Block    *Copy
	Previous *Copy // The last block before it that is no stray, or nil if there is none.
	Role     Role
}

// Needs reports whether the first or the second copy must be there. A program may take control before its second,
// and what is no whole file cannot load in any form.
func (c Context) Needs(number int) bool {
	if c.Role != InFile {
		return false
	}
	return number == 1 || !cutsIn(c.Block, c.Previous)
}

// A Saved is all that a tape has for one block: a leader, two copies, and a closing after each.
type Saved struct {
	Context
	Copies   [2]*Written // One that is missing, or is past mending, is nil.
	Pieces   int         // The number of copies and fragments that were found.
	Repeated bool        // One of the copies is there twice.

	Leader    []tape.Pulse
	SinceData tape.Seconds // How long the tape plays between the last data and the first copy.
	Between   []tape.Pulse // What lies between the copies.
	After     []tape.Pulse // What follows the second.
}

// A Written is a copy as a tape has it.
type Written struct {
	*Copy
	Pulses      []tape.Pulse
	Form        Form
	NeedsRepair bool
}

// Flaw returns the first way in which the block differs from what the machine saves.
func (s Saved) Flaw() Flaw {
	if flaw := s.flawInCopy(1, NoFirstCopy, FaultyFirstCopy); flaw != NoFlaw {
		return flaw
	}
	if flaw := s.flawInCopy(2, NoSecondCopy, FaultySecondCopy); flaw != NoFlaw {
		return flaw
	}
	if s.Copies[0] == nil {
		return NoFlaw
	}
	form := s.Copies[0].Form
	hasSecond := s.Copies[1] != nil
	switch {
	case hasSecond && s.Repeated:
		return RepeatedCopy
	case s.Pieces > 2, hasSecond && !form.isGap(s.Between):
		return FaultyGap
	case hasSecond && s.Needs(2) && !form.closes(s.After):
		return NoEndMarker
	}
	return s.flawInLeader(form)
}

func (s Saved) flawInCopy(number int, missing, faulty Flaw) Flaw {
	c := s.Copies[number-1]
	switch {
	case c == nil && s.Needs(number):
		return missing
	case c == nil:
		return NoFlaw
	case c.NeedsRepair || !c.countsDown():
		return faulty
	case !c.Form.suitsMachine():
		return WrongWidths
	}
	return NoFlaw
}

func (s Saved) flawInLeader(form Form) Flaw {
	motorStarts := startsMotor(s.Block, s.Previous)
	switch {
	case s.Role == Stray, !motorStarts && form.isGap(s.Leader):
		return NoFlaw
	case motorStarts && !form.isAwake(s.SinceData):
		return ShortLeader
	case !form.isLeader(s.Leader):
		return FaultyLeader
	}
	return NoFlaw
}

// countsDown reports whether a copy that passes its checks has a flawless countdown. Mastered tapes may shorten it.
func (c *Written) countsDown() bool {
	const fewest = 2 * BytePulses

	ideal := c.Timing.Append(nil, c.Number, nil, 1)[:CountdownPulses]
	n := len(c.Pulses) - BytePulses*(len(c.Payload)+1)
	for back := 2; back <= min(n, len(ideal)); back += 2 {
		isOne := c.Pulses[n-back] > c.Pulses[n-back+1]
		shouldBeOne := ideal[len(ideal)-back] > ideal[len(ideal)-back+1]
		if isOne != shouldBeOne {
			return false
		}
	}
	return n >= fewest && n%BytePulses == 0
}
