package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// Letter returns the label of the i-th of several copies.
func Letter(i int) string {
	const letters = 26
	if i < letters {
		return string(rune('A' + i))
	}
	return Letter(i/letters-1) + Letter(i%letters)
}

// Cell returns a word for what a copy has of a block, for a grid.
func Cell(c merge.Cell) string {
	switch {
	case c.Block == nil:
		return "missing"
	case !c.Block.Intact():
		return string(c.Block.Status())
	case !c.IsWhole():
		return "partial"
	case c.Differs() || c.Tied:
		return "DIFFERS"
	}
	return "ok"
}

// RestsOn says in a few words what the block rests on.
func RestsOn(r merge.Row) string {
	agree, _ := r.Votes()
	switch support := r.Support(); {
	case support == merge.Confirmed:
		return fmt.Sprintf("%d copies", agree)
	case support == merge.Single && r.Status() == judge.Unchecked:
		return "one read, no checksum"
	case support == merge.Single:
		return "one checksum"
	case support == merge.Mended:
		return "the copies merged"
	case support == merge.Conflict:
		return "CONFLICT"
	}
	return "nothing"
}

// Origin says where a row's block came from, with a letter for each copy.
func Origin(g *merge.Table, r merge.Row) string {
	from := Names(r.Sources)
	for i, name := range from {
		if k := slices.IndexFunc(g.Copies, func(c *diff.Copy) bool { return c.Name == name }); k >= 0 {
			from[i] = Letter(k)
		}
	}
	slices.Sort(from)
	return strings.Join(from, " + ")
}

// A Backing is what some time of a tape rests on.
type Backing struct {
	tape.Span
	Support merge.Support
}

// Agreement says what some rows rest on, such as "2 copies agree" or "0:56-1:37 rests on one copy".
func Agreement(rows []merge.Row) string {
	var backings []Backing
	for _, r := range rows {
		backings = append(backings, Backing{r.Span, r.Support()})
	}
	return Backed(merge.Agreeing(rows), backings)
}

// Backed is Agreement for the times of a tape in order, on all of which some number of copies agree.
func Backed(agree int, backings []Backing) string {
	if agree > 1 {
		return fmt.Sprintf("%d copies agree", agree)
	}
	spans := BySupport(backings)
	var parts []string
	for _, say := range backingWords {
		at := spans[say.support]
		switch {
		case at == nil:
		case len(spans) == 1:
			return say.whole
		case len(at) == 1:
			parts = append(parts, fmt.Sprintf(say.one, Spans(at)))
		default:
			parts = append(parts, fmt.Sprintf(say.several, Spans(at)))
		}
	}
	return strings.Join(parts, "; ")
}

// BySupport returns the times that rest on each kind of support. It joins those that follow each other.
func BySupport(backings []Backing) map[merge.Support][]tape.Span {
	spans := map[merge.Support][]tape.Span{}
	for i, b := range backings {
		if own := spans[b.Support]; i > 0 && backings[i-1].Support == b.Support {
			own[len(own)-1].End = b.End
		} else {
			spans[b.Support] = append(own, b.Span)
		}
	}
	return spans
}

// backingWords say what one time of a tape rests on, or several, or the whole of it. The worst come first.
var backingWords = []struct {
	support             merge.Support
	one, several, whole string
}{
	{merge.Conflict, "the copies differ at %s", "the copies differ at %s", "the copies differ"},
	{merge.Lost, "%s is damaged in every copy", "%s are damaged in every copy", "damaged in every copy"},
	{merge.Mended, "%s is whole only when merged", "%s are whole only when merged", "whole only when merged"},
	{merge.Single, "%s rests on one copy", "%s rest on one copy", "it rests on one copy"},
}

// Spans lists the first few of some times, to the second.
func Spans(spans []tape.Span) string {
	return some(spans, func(s tape.Span) string {
		return strings.Join(slices.Compact([]string{Clock(s.Start), Clock(s.End + 0.5)}), "-")
	}, "more place")
}

// Clock gives a time in minutes and whole seconds.
func Clock(t tape.Seconds) string { return fmt.Sprintf("%d:%02d", int(t)/60, int(t)%60) }

// IsProved reports whether a tape that lacks some checksums is merged from copies that agree there.
// The table may be nil.
func IsProved(g *merge.Table) bool {
	return g != nil && g.Verdict() == judge.Unverified && merge.Agreeing(uncheckedIn(g)) > 1
}

func uncheckedIn(g *merge.Table) []merge.Row {
	return slices.DeleteFunc(slices.Clone(g.Rows), func(r merge.Row) bool { return r.Status() != judge.Unchecked })
}

// Proof says whether the copies of a merged tape agree, which is all that can prove a format with no checksum.
func Proof(g *merge.Table) string {
	unchecked := uncheckedIn(g)
	isAnotherRead := func(c *diff.Copy) bool { return c != g.Copies[0] && !c.IsSameRead(g.Copies[0]) }
	switch n := merge.Agreeing(g.Rows); {
	case len(g.Copies) < 2:
		return ""
	case n > 1 && len(unchecked) > 0:
		return fmt.Sprintf("%d copies agree on every block. That is the only proof there is for the %s with no checksum.", n, Count(len(unchecked), "block"))
	case n > 1:
		return fmt.Sprintf("%d copies agree on every block.", n)
	case !slices.ContainsFunc(g.Copies, isAnotherRead):
		return "The copies are all of the same read, so they confirm nothing."
	case len(unchecked) > 0 && merge.Agreeing(unchecked) > 1:
		return "The copies agree on every block that has no checksum, which is the only proof there is for those. " + Sentence(Agreement(g.Rows))
	}
	return Sentence(Agreement(g.Rows))
}

var tests = map[merge.Test]string{
	merge.Holds:   "Your copy's own checksum holds with them.",
	merge.Fails:   "It is still damaged: your copy has other damage too, or its version differs in those bytes.",
	merge.Lent:    "The checksum is among what was lost, so nothing shows that they are the bytes of your version.",
	merge.NoCheck: "It has no checksum, so nothing shows that they are the bytes of your version.",
}

// Loans says what was borrowed for each title, and what the owner's checksum makes of that.
// The table has the owner's copy, and then the lender's.
func Loans(g *merge.Table) (texts []string) {
	lender := g.Copies[1].Name
	if g.Loan(g.Programs).Borrowed == nil {
		texts = append(texts, "No byte was borrowed from "+lender+".")
	}
	for _, title := range g.Titles {
		l := g.Loan(title.Programs)
		name := Title(title)
		if title.Name == "" {
			name = fmt.Sprint("the title at ", title.Programs[0].Start)
		}
		if l.Borrowed != nil {
			texts = append(texts, fmt.Sprintf("For %s, borrowed %v from %s. %s", name, l.Borrowed, lender, tests[l.Test]))
		}
		if unlike := l.Lender.Unlike(); unlike != "" {
			texts = append(texts, fmt.Sprintf("In %s, %s %s. Your own bytes are kept there.", name, lender, unlike))
		}
	}
	return texts
}
