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
	// Short BASIC programs have many words in common, so whole blocks are compared if they can be.
	eachKey := (*Track).eachKey
	if t.A.hasOnlyBlocksIn(t.a.absent) && t.B.hasOnlyBlocksIn(t.b.absent) {
		eachKey = (*Track).eachBlockKey
	}
	isIn := func(ranges []index.Range, at index.Range) bool { return len(at.Without(ranges)) == 0 }
	onlyInB := keyLengths{}
	eachKey(t.B, func(key Key, at index.Range) {
		if isIn(t.b.absent, at) {
			onlyInB[key] = at.Len()
		}
	})
	onlyInA := keyLengths{}
	moved := keyLengths{}
	lead := map[*Title]int{} // of the pulses that have moved, over those that have not
	eachKey(t.A, func(key Key, at index.Range) {
		title := t.A.PartAt(at.From).Program.title
		isAbsent := isIn(t.a.absent, at)
		if isAbsent {
			onlyInA[key] = at.Len()
		}
		if isAbsent && onlyInB[key] > 0 {
			moved[key] = at.Len()
			lead[title] += at.Len()
		} else {
			lead[title] -= at.Len()
		}
	})
	for _, n := range lead {
		if n > 0 {
			return true
		}
	}
	return 2*moved.sum() > min(onlyInA.sum(), onlyInB.sum())
}

// keyLengths has the number of pulses that each of some keys stands for.
type keyLengths map[Key]int

func (lengths keyLengths) sum() int {
	total := 0
	for _, n := range lengths {
		total += n
	}
	return total
}

// hasOnlyBlocksIn reports whether all the data in some ranges is whole blocks in formats of the table.
func (t *Track) hasOnlyBlocksIn(ranges []index.Range) bool {
	for _, r := range ranges {
		for p := range (Side{t, r}).Pieces() {
			if p.IsData() && (!p.hasKey() || p.Block.IsTraced()) {
				return false
			}
		}
	}
	return true
}
