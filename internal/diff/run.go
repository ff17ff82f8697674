package diff

import (
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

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

// UnreadInB returns the pulses of side A in whose place side B has nothing that it read clearly.
func (r Run) UnreadInB() index.Range {
	isRead := r.Kind == Equal || r.ByBytes || r.Kind == Different && r.B.isClear()
	if isRead {
		return index.Range{}
	}
	if r.reversed().IsSlip() || r.Turn != NoTurn {
		return r.A.Range
	}
	head, tail := r.B.ClearEnds()
	if head == r.B.Len() && r.Kind != Absent && r.A.Len() <= head {
		return index.Range{}
	}
	from := min(r.A.From+head, r.A.To)
	return index.Range{From: from, To: max(from, r.A.To-tail)}
}

// firstParts returns the parts in which the sides of a run first differ, or else in which their data starts.
func (r Run) firstParts() (x, y Part) {
	if len(r.Changes) > 0 {
		return r.A.PartAt(r.Changes[0].A), r.B.PartAt(r.Changes[0].B)
	}
	return r.A.firstDataPart(), r.B.firstDataPart()
}

func (s Side) firstDataPart() Part {
	parts := s.Touched()
	return parts[max(0, slices.IndexFunc(parts, Part.IsData))]
}

// runAt returns the run that has a pulse of A.
func (d *Diff) runAt(pulse int) Run {
	return d.Runs[sort.Search(len(d.Runs), func(i int) bool { return d.Runs[i].A.To > pulse })]
}
