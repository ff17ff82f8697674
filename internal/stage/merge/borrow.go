package merge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// Borrow returns track A, the owner's, with its holes filled from track B, the lender's.
// It keeps what the owner read clearly, but for a slip in a damaged block. It changes the size of no program, and adds no title.
func Borrow(d *diff.Diff) *diff.Track {
	b := borrower{merger: merger{Track: diff.NewTrack(len(d.A.Pulses)), independent: true}}
	b.shared = map[*diff.Title]bool{}
	b.edited = map[*diff.Program]bool{}
	for _, r := range d.Runs {
		if r.Kind == diff.Different {
			b.edited[r.A.PartAt(r.A.From).Program] = true
		}
		for p := range r.B.Pieces() {
			if r.Kind == diff.Equal && p.IsData() || r.ByBytes {
				b.shared[p.Program.Title()] = true
			}
		}
	}
	// An unrelated program may match here and there, as all BASIC does, but it has nothing to lend.
	replaced := d.Replaced()
	isReplaced := func(p diff.Part) bool { return slices.Contains(replaced, p.Program) }
	lender := atSpeedOfA(d)
	for _, r := range d.Runs {
		r.B.Track = lender
		switch {
		case r.ByBytes || !isInDoubt(r.A) || slices.ContainsFunc(r.A.Touched(), isReplaced):
			b.Append(r.A)
		case r.Kind == diff.Equal:
			b.confirm(r)
		default:
			b.fill(r)
		}
	}
	return b.Track
}

type borrower struct {
	merger
	shared map[*diff.Title]bool   // The lender's titles that the owner has too.
	edited map[*diff.Program]bool // The owner's programs of which the lender has another version.
}

// isInDoubt reports whether a side is in or beside a damaged title.
func isInDoubt(s diff.Side) bool {
	return slices.ContainsFunc(s.Widened(1).Touched(), func(p diff.Part) bool {
		return p.Program != nil && !p.Program.Title().Intact
	})
}

// confirm appends pulses that the lender agrees with. In a damaged block they take its widths, which may be truer.
func (b borrower) confirm(r diff.Run) {
	start := len(b.Pulses) - r.A.From
	toLender := r.B.From - r.A.From
	b.Append(r.A)
	for p := range r.A.Pieces() {
		for i := p.From; i < p.To; i++ {
			b.Confidence[start+i] = r.A.Confidence[i].Plus(r.B.Confidence[i+toLender])
			if p.Role == diff.Damaged || p.Role == diff.Empty {
				b.SetWidth(start+i, r.B.Pulses[i+toLender])
			}
		}
	}
	last := len(b.Confidence) - 1
	if r.Unsure > 0 {
		b.Confidence[last] = min(b.Confidence[last], doubt.Certain-r.Unsure)
	}
}

// fill appends the owner's side of a run, with the lender's in place of what is in doubt.
func (b borrower) fill(r diff.Run) {
	own, lender := r.A, r.B
	if b.hasSlipped(r) {
		b.settle(own, lender)
		return
	}
	clear, _ := own.ClearRuns()
	head, tail := own.ClearEnds()
	if clear == own.Len() || head+tail > lender.Len() || r.Turn == diff.TurnOfA {
		b.Append(own)
		return
	}
	// The clear ends stay, and the lender's pulses beside them are passed over.
	hole := own.Slice(own.From+head, own.To-tail)
	loan := lender.Slice(lender.From+head, lender.To-tail)
	b.Append(own.Slice(own.From, hole.From))
	if b.fits(hole, loan) {
		b.settle(hole, loan)
	} else {
		b.fillEnds(hole, loan)
	}
	b.Append(own.Slice(hole.To, own.To))
}

// hasSlipped reports whether the owner has gained or lost a few pulses without noticing. That cannot be told from
// other bytes if the lender is another version.
func (b borrower) hasSlipped(r diff.Run) bool {
	if !r.IsSlip() || !r.A.Has(diff.Damaged) || b.edited[r.A.PartAt(r.A.From).Program] {
		return false
	}
	return hasSameSize(r.A, r.B, r.A.From, r.B.From)
}

// fits reports whether a loan can take the place of a whole hole.
func (b borrower) fits(hole, loan diff.Side) bool {
	if hole.HasLegibleData() || b.ownPart(loan, +1).Len() < loan.Len() {
		return false
	}
	if hole.From == 0 || hole.To == len(hole.Pulses) || loan.From == 0 || loan.To == len(loan.Pulses) {
		return false // One of them ends here, so the other may go on for any time.
	}
	return diff.SameTime(hole, loan) || hasSameSize(hole, loan, hole.From-1, loan.From-1)
}

// fillEnds lends the end of the program before a pause, and the start of the one after it. What lies between stays.
func (b borrower) fillEnds(hole, loan diff.Side) {
	pauses, paused := hole.Pauses()
	if !paused {
		b.Append(hole)
		return
	}
	front := hole.Slice(hole.From, pauses.From)
	back := hole.Slice(pauses.To, hole.To)
	end := withoutLastPause(b.ownPart(loan, +1))
	start := withoutFirstPause(b.ownPart(loan, -1))
	// If the owner has blocks of its own between them, the lender's further blocks may be others in their place.
	if lenderPauses, paused := loan.Pauses(); paused && hole.HasLegibleData() {
		end.To = min(end.To, lenderPauses.From)
		start.From = max(start.From, lenderPauses.To)
	}
	hasBefore := hole.From > 0 && loan.From > 0
	if hasBefore && end.Data() > front.Data() && mayExtend(front, loan, hole.From-1, loan.From-1) {
		front = end
		start.From = max(start.From, end.To)
	}
	hasAfter := hole.To < len(hole.Pulses) && loan.To < len(loan.Pulses)
	if hasAfter && start.Len() > 0 && start.Data() > back.Data() && mayExtend(back, loan, hole.To, loan.To) {
		back = start
	}
	b.Append(front)
	b.Append(pauses)
	b.Append(back)
}

// mayExtend reports whether a damaged title may take more at one end, given a pulse of each copy there.
func mayExtend(end, loan diff.Side, own, lender int) bool {
	p := end.PartAt(own).Program
	return p != nil && !p.Title().Intact && !end.HasLegibleData() && hasSameSize(end, loan, own, lender)
}

// hasSameSize reports whether the programs at a pulse of each side are the same size, as far as their headers say.
func hasSameSize(x, y diff.Side, inX, inY int) bool {
	p := x.PartAt(inX).Program
	q := y.PartAt(inY).Program
	return p != nil && q != nil && (p.Size == q.Size || p.Size == 0 || q.Size == 0)
}

// ownPart returns as much of a loan, from its start (+1) or from its end (−1), as has no data of other titles.
func (b borrower) ownPart(loan diff.Side, direction int) diff.Side {
	isForeign := func(p diff.Part) bool { return p.Program != nil && !b.shared[p.Program.Title()] }
	part := loan
	for p := range loan.Pieces() {
		if !isForeign(p) {
			continue
		}
		if direction > 0 {
			return loan.Slice(loan.From, p.From)
		}
		part.From = p.To
	}
	return part
}

func withoutLastPause(s diff.Side) diff.Side {
	for s.Len() > 0 && width.IsPause(s.Pulses[s.To-1]) {
		s.To--
	}
	return s
}

func withoutFirstPause(s diff.Side) diff.Side {
	for s.Len() > 0 && width.IsPause(s.Pulses[s.From]) {
		s.From++
	}
	return s
}

// A Test is what came of the owner's checksums, once some bytes were borrowed.
type Test string

// The outcomes.
const (
	Holds   Test = "holds"
	Fails   Test = "fails"
	Lent    Test = "borrowed" // A checksum was lost too, and is the lender's.
	NoCheck Test = "none"
)

// A Loan is what a tape has taken from a lender.
type Loan struct {
	Borrowed Places
	Test     Test     // It is "" if nothing is borrowed.
	Lender   Contrast // How the lender differs from the tape as it now is.
}

// Loan returns that for some programs, in a table whose copies are an owner's and a lender's.
func (t *Table) Loan(programs []*readback.Program) Loan {
	programs = slices.DeleteFunc(slices.Clone(programs), t.isUnlent)
	own := t.Contrast(0, programs)
	lender := t.Contrast(1, programs)
	l := Loan{Borrowed: own.Unread.Without(lender.Unread), Lender: lender}
	switch {
	case l.Borrowed == nil:
	case slices.ContainsFunc(l.Borrowed, func(p Place) bool { return !p.Block.Intact() }):
		l.Test = Fails
	case own.LostEnd:
		l.Test = Lent
	case slices.ContainsFunc(l.Borrowed, func(p Place) bool { return !p.Block.HasChecksum() }):
		l.Test = NoCheck
	default:
		l.Test = Holds
	}
	return l
}

func (t *Table) isUnlent(p *readback.Program) bool {
	for _, unlent := range t.Unlent {
		isOfBoth := func(r Row) bool {
			return slices.Contains(unlent.Blocks, r.Cells[0].Block) && slices.Contains(p.Blocks, r.Block)
		}
		if slices.ContainsFunc(t.Rows, isOfBoth) {
			return true
		}
	}
	return false
}

// IsMendedByOwnChecksum reports whether some program has borrowed, and every checksum over what was borrowed holds
// and is the owner's. The owner is the table's first copy.
func (t *Table) IsMendedByOwnChecksum() bool {
	isMended := false
	for _, p := range t.Programs {
		own := t.Contrast(0, []*readback.Program{p})
		if own.Unread == nil {
			continue
		}
		isUnchecked := func(place Place) bool { return place.Block.Kind != loader.Header && !place.Block.HasChecksum() }
		if !p.Intact() || own.LostEnd || slices.ContainsFunc(own.Unread, isUnchecked) {
			return false
		}
		isMended = true
	}
	return isMended
}
