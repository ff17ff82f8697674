// Package diff compares copies of tapes. Nothing else in the project decides that two things are the same.
//
//	copy A ─┐                                               ┌─► compare prints it
//	        ├─► Diff: runs that are equal, ─► Relation ─────┼─► merge and borrow choose from its runs
//	copy B ─┘   unread, absent or different                 └─► archive and the page group by it
//
// Start with relation.go, which says what makes two copies the same tape. This file makes a diff, and group.go sorts a
// whole collection.
package diff

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// A Diff lays two tracks side by side.
type Diff struct {
	A, B *Track
	Runs []Run // They cover both tracks, in order.
}

// Kind says how the two sides of a run compare.
type Kind uint8

// The kinds of run.
const (
	Blank     Kind = iota // Neither side has data. They are pauses, pilots or noise.
	Equal                 // Both sides have the same data, or the same pilot.
	Unread                // One side, or both, could not read what is there.
	Absent                // One side has data, and the other has no room for it.
	Different             // Both sides read something clearly, and it is not the same.
)

// A Run is a piece of each track, from the same place on the tape. Either side may be empty.
type Run struct {
	Kind  Kind
	A, B  Side
	Scale tape.Pulse // The pulses of B, times this, are at the speed of A.

	// ByBytes says that each side is one whole block, and that their bytes were compared instead of their pulses.
	ByBytes bool

	// Changes are the pulses that differ, in a run where the sides are in step.
	Changes []Change

	// Conflict says that the sides have unrelated data, so that nothing in them is in step.
	Conflict bool

	// Turn is set if each track was silent while the other played. Pause is then the silence before this turn.
	Turn  Turn
	Pause tape.Pulse

	// Unsure is set in an equal run that only the time has placed. It is the doubt that the sides are in step.
	Unsure doubt.Confidence
}

// A Change is a pulse of A and a pulse of B that were both read clearly, and have different widths.
type Change struct{ A, B int }

// Turn says which track has the signal in a run.
type Turn uint8

// The turns.
const (
	NoTurn Turn = iota
	TurnOfA
	TurnOfB
)

// Of returns the diff of two tracks.
func Of(a, b *Track) *Diff {
	al := alignment{a: a, b: b}
	al.anchor()                  // Blocks with the same bytes, and long runs of pulses that are rare.
	al.refine(hunk.pairBlocks)   // Blocks that have been edited.
	al.refine(hunk.growEnds)     // The pilots and trailers of all those.
	al.refine(hunk.matchPulses)  // Shorter runs, between the faults in damaged blocks.
	al.dropMatchesThatMaySlide() // A pilot matches at any offset, so only the time can place it.
	al.refine(hunk.matchByTime)  // What lies between a hole in one track and a hole in the other.

	d := &Diff{A: a, B: b}
	for _, h := range al.hunks() {
		d.Runs = append(d.Runs, h.runs()...)
		if h.after != nil {
			d.Runs = append(d.Runs, al.runOf(*h.after, h.scale))
		}
	}
	return d
}

// Reversed returns the diff of B with A.
func (d *Diff) Reversed() *Diff {
	reversed := &Diff{A: d.B, B: d.A, Runs: make([]Run, len(d.Runs))}
	for i, r := range d.Runs {
		reversed.Runs[i] = r.reversed()
	}
	return reversed
}

func (r Run) reversed() Run {
	r.A, r.B = r.B, r.A
	r.Scale = 1 / r.Scale
	changes := r.Changes
	r.Changes = nil
	for _, c := range changes {
		r.Changes = append(r.Changes, Change{A: c.B, B: c.A})
	}
	switch r.Turn {
	case TurnOfA:
		r.Turn = TurnOfB
	case TurnOfB:
		r.Turn = TurnOfA
	}
	return r
}

// HasConflict reports whether the tracks have unrelated intact blocks at the same place. A merge would lose one.
func (d *Diff) HasConflict() bool {
	return slices.ContainsFunc(d.Runs, func(r Run) bool {
		return r.Conflict && r.A.hasIntactBlock() && r.B.hasIntactBlock()
	})
}
