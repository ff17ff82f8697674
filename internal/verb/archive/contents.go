package archive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// contentsOf describes a converted or merged tape. For a damaged block, blame returns the input to record again,
// and what that has there if it is not the block itself.
func contentsOf(t *catalog.Tape, blame func(*readback.Block) (Hash, *diff.Block)) Contents {
	c := Contents{Verdict: t.Verdict(), Machine: t.Machine.String(), Titles: []Title{}}
	for _, title := range t.Titles {
		label := words.Title(title)
		c.Titles = append(c.Titles, Title{title.Name, label, title.Loader(), title.Size, title.Status()})
		if title.Status().Intact() {
			continue
		}
		b := firstFault(title)
		at := b.Start
		if len(b.Spots) > 0 {
			at = b.Spots[0].Start
		}
		cause := b.Cause
		source, own := blame(b)
		if own != nil {
			at = own.FailsAt
			cause = own.Cause
		}
		c.Again = append(c.Again, Damage{label, source, toMillisecond(at), cause.Name, cause.Advice})
	}
	return c
}

// firstFault returns the first damaged block of a title that shows where it goes wrong, or else the first at all.
func firstFault(t *catalog.Title) *readback.Block {
	var faults []*readback.Block
	for _, p := range t.Programs {
		for _, b := range p.Blocks {
			if !p.Status().Intact() && !b.Intact() {
				faults = append(faults, b)
			}
		}
	}
	if len(faults) == 0 {
		return t.Programs[0].Blocks[0]
	}
	return faults[max(0, slices.IndexFunc(faults, func(b *readback.Block) bool { return b.Spots != nil }))]
}

// Where says where a title goes wrong, such as "box/side-b.wav, dropout at 2:40".
func (t *Tape) Where(d Damage) string {
	if len(strings.Fields(d.Cause)) > 2 {
		return fmt.Sprintf("%s, at %s: %s", t.SourceName(d.Source), words.Clock(d.At), d.Cause)
	}
	return fmt.Sprintf("%s, %s at %s", t.SourceName(d.Source), cmp.Or(d.Cause, "damaged"), words.Clock(d.At))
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
	if t.VersionOf != "" {
		notes = append(notes, strings.TrimSuffix("another version, which "+t.Unlike, ", which "))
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
