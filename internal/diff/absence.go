package diff

import "github.com/wav2tap/wav2tap/internal/base/index"

// These look at what one copy has, and the other has no room for.

// An absence is some data of A for which B has no room.
type absence struct {
	first, next *Program // The first that it has, and the first after it. There is no next at the end of the tape.
	isAtStart   bool
	isCut       bool // It starts or stops within a program.
}

func (d *Diff) absences() []absence {
	var all []absence
	for _, r := range d.Runs {
		if !r.isAbsentInB() {
			continue
		}
		before := r.A.Slice(0, r.A.From)
		after := r.A.Slice(r.A.To, len(r.A.Pulses))
		a := absence{first: r.A.firstProgram(), next: after.firstProgram(), isAtStart: before.firstProgram() == nil}
		a.isCut = before.hasDataOf(a.first) || r.A.hasDataOf(a.next)
		all = append(all, a)
	}
	return all
}

func (s Side) hasDataOf(program *Program) bool {
	for p := range s.Pieces() {
		if p.IsData() && p.Program == program && p.Content().Len() > shortMatch {
			return true
		}
	}
	return false
}

// firstProgram returns the first that the side has data of, other than scraps, or nil if it has none.
func (s Side) firstProgram() *Program {
	for p := range s.Pieces() {
		if p.IsData() && !p.Block.Scrap {
			return p.Program
		}
	}
	return nil
}

// isAbsentInB reports whether side A has data for which B has no room.
func (r Run) isAbsentInB() bool {
	if r.Turn != NoTurn {
		return r.Kind == Absent && r.Turn == TurnOfA
	}
	return r.Kind == Absent && r.A.dataBeyondScraps() > r.B.dataBeyondScraps()
}

// hasMovedTitle reports whether much of what B has no room for is among what A has no room for: most of some title,
// or most of all that. Less may be only a loader that comes before every game.
func (t *tally) hasMovedTitle() bool {
	if !t.a.hasAbsent || !t.b.hasAbsent {
		return false
	}
	isIn := func(ranges []index.Range, at index.Range) bool { return len(at.Without(ranges)) == 0 }
	onlyInB := KeySet{}
	t.B.eachKey(func(key Key, at index.Range) {
		if isIn(t.b.absent, at) {
			onlyInB[key] = true
		}
	})
	onlyInA := KeySet{}
	moved := KeySet{}
	lead := map[*Title]int{} // of the keys that have moved, over those that have not
	t.A.eachKey(func(key Key, at index.Range) {
		title := t.A.PartAt(at.From).Program.title
		isAbsent := isIn(t.a.absent, at)
		if isAbsent {
			onlyInA[key] = true
		}
		if isAbsent && onlyInB[key] {
			moved[key] = true
			lead[title]++
		} else {
			lead[title]--
		}
	})
	for _, n := range lead {
		if n > 0 {
			return true
		}
	}
	return 2*len(moved) > min(len(onlyInA), len(onlyInB))
}
