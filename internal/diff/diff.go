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
)

// A Diff lays two tracks side by side.
type Diff struct {
	A, B *Track
	Runs []Run // They cover both tracks, in order.
}

// Of returns the diff of two tracks.
func Of(a, b *Track) *Diff {
	al := alignment{a: a, b: b}
	al.anchor()                  // Blocks with the same bytes, and long runs of pulses that are rare.
	al.drop(untimelyMatches)     // Those may pair one program with another that is like it.
	al.refine(hunk.pairBlocks)   // Blocks that have been edited.
	al.refine(hunk.growEnds)     // The pilots and trailers of all those.
	al.refine(hunk.matchPulses)  // Shorter runs, between the faults in damaged blocks.
	al.dropMatchesThatMaySlide() // A pilot matches at any offset, so only the time can place it.
	al.drop(matchesOutOfStep)    // A row of a picture may have matched the next row.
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

// HasConflict reports whether the tracks have unrelated intact blocks at the same place. A merge would lose one.
func (d *Diff) HasConflict() bool {
	return slices.ContainsFunc(d.Runs, func(r Run) bool {
		return r.Conflict && r.A.hasIntactBlock() && r.B.hasIntactBlock()
	})
}
