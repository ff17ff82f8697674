package archive

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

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
