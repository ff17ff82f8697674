package archive

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/tape"
)

// A gap is the time between two programs.
type gap struct {
	tape.Span
	isInOneFormat bool
}

func (g gap) length() tape.Seconds { return g.End - g.Start }

// longSilences returns the gaps in which programs may be missing, in order.
// Tapes have longer gaps between titles than between the parts of one, so each is held only against its own kind.
func longSilences(t *wav2tap.Tape) []Times {
	var between, within []gap
	for i, title := range t.Titles {
		if i > 0 {
			last := t.Titles[i-1]
			between = append(between, gap{tape.Span{Start: last.End, End: title.Start}, last.Loader == title.Loader})
		}
		for k := 1; k < len(title.Programs); k++ {
			last, p := t.Programs[title.Programs[k-1]], t.Programs[title.Programs[k]]
			within = append(within, gap{tape.Span{Start: last.End, End: p.Start}, last.Loader == p.Loader})
		}
	}
	long := slices.Concat(farLonger(between), farLonger(within))
	slices.SortFunc(long, func(a, b Times) int { return cmp.Compare(a[0], b[0]) })
	return long
}

// farLonger returns those of some gaps that are far longer than the median of the others, and lie amid one format.
func farLonger(gaps []gap) (long []Times) {
	const (
		ratio                 = 4 // A person's gaps between saves vary by less.
		shortest tape.Seconds = 5 // more than the median. Hardly any program fits in less, with its leader.
	)
	if len(gaps) < 2 {
		return nil
	}
	slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(a.length(), b.length()) })
	usual := max(0, gaps[(len(gaps)-2)/2].length())
	for _, g := range gaps {
		if g.isInOneFormat && g.length() > max(ratio*usual, usual+shortest) {
			long = append(long, timesOf(g.Span))
		}
	}
	return long
}
