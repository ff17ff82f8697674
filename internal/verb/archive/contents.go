package archive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// contentsOf describes a converted or merged tape. For the index of a damaged block, blame returns
// the input to record again, and what that has there if it is not the block itself.
func contentsOf(t *wav2tap.Tape, blame func(block int) (Hash, *diff.Block)) Contents {
	c := Contents{Verdict: t.Verdict, Machine: t.Machine.String(), Titles: []Title{}}
	for _, title := range t.Titles {
		c.Titles = append(c.Titles, Title{title.Name, title.Label, title.Loader, title.Size, title.Status})
		if title.Status.IsIntact() {
			continue
		}
		i := firstFault(t, title)
		b := t.Blocks[i]
		source, own := blame(i)
		damage := Damage{Title: title.Label, Source: source, At: b.Start, Cause: b.Cause, Advice: b.Advice}
		if own != nil {
			damage.At = own.FailsAt
			damage.Cause = own.Cause.Name
			damage.Advice = own.Cause.Advice
		} else if len(b.BadTimes) > 0 {
			damage.At = b.BadTimes[0].Start
		}
		damage.At = toMillisecond(damage.At)
		c.Again = append(c.Again, damage)
	}
	return c
}

// firstFault returns the index of a title's first damaged block that shows where it goes wrong.
// Failing that it returns its first damaged block, or else its first of all.
func firstFault(t *wav2tap.Tape, title wav2tap.Title) int {
	isDamaged := func(b wav2tap.Block) bool {
		isOwn := slices.Contains(title.Programs, b.Program)
		return isOwn && !b.Status.IsIntact() && !t.Programs[b.Program].Status.IsIntact()
	}
	showsWhere := func(b wav2tap.Block) bool { return isDamaged(b) && len(b.BadTimes) > 0 }
	if i := slices.IndexFunc(t.Blocks, showsWhere); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(t.Blocks, isDamaged); i >= 0 {
		return i
	}
	return slices.IndexFunc(t.Blocks, func(b wav2tap.Block) bool { return b.Program == title.Programs[0] })
}

// Where says where a title goes wrong, such as "box/side-b.wav, at 2:40: dropout".
func (t *Tape) Where(d Damage) string {
	return fmt.Sprintf("%s, at %s: %s", t.SourceName(d.Source), words.Clock(d.At), cmp.Or(d.Cause, "damaged"))
}

// reads counts the separate reads among some sources.
func reads(sources []*Source) int {
	var separate []*Source
	for _, s := range sources {
		if !slices.ContainsFunc(separate, s.isSameRead) {
			separate = append(separate, s)
		}
	}
	return len(separate)
}

func (s *Source) isSameRead(other *Source) bool {
	return s.hash() == other.hash() || s.Read.Is(other.Read)
}

// backings returns what each time of an undamaged tape rests on, and the number of reads that bear out all of it.
func (t *Tape) backings() (all []words.Backing, agree int) {
	const sliver tape.Seconds = 0.2 // by which two listings of one TAP may differ

	agree = reads(t.Sources)
	cuts := []tape.Seconds{t.Data[0], t.Data[1]}
	for _, s := range t.Sources {
		for _, lack := range s.Lacks {
			cuts = append(cuts, lack[0], lack[1])
			agree = min(agree, t.readsOf(tape.Span{Start: lack[0], End: lack[1]}))
		}
	}
	slices.Sort(cuts)
	cuts = slices.CompactFunc(cuts, func(a, b tape.Seconds) bool { return max(a-b, b-a) < sliver })
	supports := []merge.Support{merge.Mended, merge.Single, merge.Confirmed}
	for i := 1; i < len(cuts); i++ {
		span := tape.Span{Start: cuts[i-1], End: cuts[i]}
		n := t.readsOf(span)
		agree = min(agree, n)
		all = append(all, words.Backing{Span: span, Support: supports[min(n, 2)]})
	}
	return all, agree
}

// readsOf counts the separate reads that bear out some time of the tape.
func (t *Tape) readsOf(span tape.Span) int {
	return reads(slices.DeleteFunc(slices.Clone(t.Sources), func(s *Source) bool { return s.lacks(span) }))
}

func (s *Source) lacks(span tape.Span) bool {
	return slices.ContainsFunc(s.Lacks, func(t Times) bool { return t.holds(span) })
}

// sumUp sets what is said of a tape.
func (t *Tape) sumUp() {
	backings, agree := t.backings()
	t.Agree, t.Summary = agree, string(t.Verdict)
	var notes []string
	if t.VersionOf != "" && t.Unlike != "" {
		notes = append(notes, "another version, which "+t.Unlike)
	} else if t.VersionOf != "" {
		notes = append(notes, "another version")
	}
	switch copies := reads(t.Sources); {
	case t.IsDamaged():
		t.Agree = 0
		if len(t.Titles) > 1 {
			t.Summary += fmt.Sprintf(" in %d of %d titles", len(t.Again), len(t.Titles))
		}
		if copies > 1 {
			t.Summary += fmt.Sprintf(", with %d copies merged", copies)
		}
	case agree > 1:
		t.Summary += ", " + words.Backed(agree, backings)
	case copies > 1:
		notes = append(notes, words.Backed(agree, backings))
	case copies == 1 && t.VersionOf == "":
		t.Summary += ", one copy"
	}
	if t.MayBe != "" {
		notes = append(notes, "it may be a copy of "+t.MayBe)
	}
	if t.Listed {
		notes = append(notes, "a known dump")
	}
	t.Summary = strings.Join(append([]string{t.Summary}, notes...), "; ")
}
