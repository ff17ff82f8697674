package merge

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// Where two copies differ, either one could not be read, or both were and they clash. Only a clash can be another version.

// A difference is what two flat tapes have between two matches.
type difference struct {
	x, y  side
	scale tape.Pulse // from the pulses of y to those of x
}

// differencesOf returns those that some matches leave. A short match is taken into one, as it may be out of step.
func differencesOf(a, b *flat, matches []match) (all []difference) {
	scale := tape.Pulse(1)
	matches = slices.DeleteFunc(slices.Clone(matches), func(m match) bool { return m.length < convincing })
	differences(a, b, matches, func(x, y side, m match) {
		if m.length >= shortMatch {
			scale = tape.Pulse(side{a, m.inA()}.duration() / side{b, m.inB()}.duration())
		}
		if x.Len()+y.Len() > 0 {
			all = append(all, difference{x, y, scale})
		}
	})
	return all
}

func (d difference) swapped() difference { return difference{d.y, d.x, 1 / d.scale} }

// at returns the index of a side's i-th pulse from its start, or for a direction of −1 from its end.
func (s side) at(i, direction int) int {
	if direction > 0 {
		return s.From + i
	}
	return s.To - 1 - i
}

// dataRun counts the pulses from one end of a side that are data.
func (s side) dataRun(direction int) (n int) {
	parts := s.partsIn(s.Range)
	for i := range parts {
		p := parts[side{Range: index.Range{To: len(parts)}}.at(i, direction)]
		if !p.worth.isData() {
			break
		}
		n += p.Overlap(s.Range).Len()
	}
	return n
}

func (s side) doubts() (n int) {
	for i := s.From; i < s.To; i++ {
		if !s.isClear(i) {
			n++
		}
	}
	return n
}

// isInside reports whether both sides are data and nothing else.
func (d difference) isInside() bool {
	return d.x.dataRun(+1) == d.x.Len() && d.y.dataRun(+1) == d.y.Len() && d.blocks()[0] != nil && d.blocks()[1] != nil
}

// blocks returns those in which the sides start. Either may be nil.
func (d difference) blocks() [2]*readback.Block {
	blockOf := func(s side) *readback.Block { return s.partAt(min(s.From, len(s.pulses)-1)).block }
	return [2]*readback.Block{blockOf(d.x), blockOf(d.y)}
}

// isSlip reports whether the sides, which are inside blocks, have more or fewer pulses than other bytes would account for.
func (d difference) isSlip() bool {
	const slack tape.Pulse = 100 // less than any half bit
	x, y := d.blocks()[0], d.blocks()[1]
	switch {
	case x.Found != nil && y.Found != nil && x.Kind == y.Kind && x.Size != y.Size && x.Sound() && y.Sound():
		return false
	case x.Format != nil && x.Format.VariesInPulses():
		lag := d.x.duration().Pulse() - d.scale*d.y.duration().Pulse()
		return max(lag, -lag) > slack+d.x.duration().Pulse()/50
	}
	return d.x.Len() != d.y.Len() && (x.Found == nil || y.Found == nil || x.Size == y.Size || (d.x.Len()-d.y.Len())%4 != 0)
}

// firm counts the pulses at the start and at the end of x that are data which was read clearly, and in step with y.
// They number more than y has only if they are all of x.
func (d difference) firm() (head, tail int) {
	const widest = 24 // pulses beside a hole, which may be wrong and yet look clear
	margin := widest
	if d.isInside() {
		doubts := d.x.doubts()
		if doubts == 0 && !d.isSlip() {
			return d.x.Len(), 0
		} else if doubts == 0 {
			return 0, 0
		} else if d.x.Len() == d.y.Len() {
			margin = min(widest, 2*doubts)
		}
	}
	clearRun := func(direction int) int {
		own, other := d.x.dataRun(direction), d.y.dataRun(direction)
		for i := range other {
			if i >= own || !d.x.isClear(d.x.at(i, direction)) {
				return max(0, i-margin)
			}
		}
		return other
	}
	head = clearRun(+1)
	return head, min(clearRun(-1), min(d.x.Len(), d.y.Len())-head)
}

// unread returns the pulses of x that y has not read clearly.
func (d difference) unread() index.Range {
	head, tail := d.swapped().firm()
	if head == d.y.Len() && d.isInside() && !d.isSlip() {
		return index.Range{}
	}
	return index.Range{From: d.x.From + head, To: d.x.To - tail}
}

// A clash is a pulse of x, and one of y, that were both read clearly and are of different classes.
type clash struct{ a, b int }

func (d difference) clashes() (all []clash) {
	xHead, xTail := d.firm()
	yHead, yTail := d.swapped().firm()
	inside := d.isInside()
	if inside && xHead == d.x.Len() && yHead == d.y.Len() && xHead != yHead && !d.isSlip() { // one has more bytes, or other ones in more pulses
		for i := range max(1, xHead) {
			all = append(all, clash{min(d.x.From+i, len(d.x.pulses)-1), d.y.From})
		}
		return all
	}
	for _, end := range []struct{ direction, n int }{{+1, min(xHead, yHead)}, {-1, min(xTail, yTail)}} {
		for i := range end.n {
			c := clash{d.x.at(i, end.direction), d.y.at(i, end.direction)}
			x, y := d.x.partAt(c.a).block, d.y.partAt(c.b).block
			p, q, reference := d.x.pulses[c.a], d.y.pulses[c.b]*d.scale, x
			if !x.Sound() && y.Sound() {
				p, q, reference = p/d.scale, q/d.scale, y
			}
			known := x.Format != nil && y.Format != nil // no two copies agree on the untidy ends of any other block
			if reference.ClassOf(p) != reference.ClassOf(q) && !alike(p, q) && (inside || known) {
				all = append(all, c)
			}
		}
	}
	slices.SortFunc(all, func(p, q clash) int { return p.a - q.a })
	return slices.DeleteFunc(all, func(c clash) bool { return sameBytes(d.x.partAt(c.a).block, d.y.partAt(c.b).block) })
}

// sameBytes reports whether two blocks are sound, and say the same.
func sameBytes(a, b *readback.Block) bool {
	switch {
	case a == nil || b == nil || a.Format == nil || b.Format == nil || !a.Sound() || !b.Sound():
		return false
	case a.Format.IsTurboTape() && a.Kind == loader.Header: // its padding means nothing
		return bytes.Equal(a.Name, b.Name) && a.Load == b.Load && a.Size == b.Size
	}
	return bytes.Equal(a.Payload, b.Payload) && (a.Format != b.Format || a.Format.IsROM() || !a.Placed || !b.Placed || a.Load == b.Load)
}
