// Package index has ranges of indexes: of samples, pulses or bytes.
package index

import (
	"slices"
	"sort"
)

// A Range is the indexes from From up to To.
type Range struct{ From, To int }

// Len returns To − From.
func (r Range) Len() int { return r.To - r.From }

// Shifted returns the range moved up by some indexes.
func (r Range) Shifted(by int) Range { return Range{r.From + by, r.To + by} }

// Overlap returns the indexes that two ranges share, which may be none.
func (r Range) Overlap(other Range) Range {
	from := max(r.From, other.From)
	return Range{from, max(from, min(r.To, other.To))}
}

// Without returns what is left of r outside some other ranges, which are in order.
func (r Range) Without(others []Range) (rest []Range) {
	for _, o := range others[sort.Search(len(others), func(i int) bool { return others[i].To > r.From }):] {
		if o.From >= r.To {
			break
		}
		if o.From > r.From {
			rest = append(rest, Range{r.From, o.From})
		}
		r.From = o.To
	}
	if r.Len() > 0 {
		rest = append(rest, r)
	}
	return rest
}

// AddTo appends r to a sorted list, joining it to the last range if they touch.
func (r Range) AddTo(list []Range) []Range {
	if n := len(list); n > 0 && r.From <= list[n-1].To {
		list[n-1].To = max(list[n-1].To, r.To)
		return list
	}
	return append(list, r)
}

// Union returns ranges in order, with those that touch joined.
func Union(ranges []Range) (list []Range) {
	for _, r := range slices.SortedFunc(slices.Values(ranges), func(a, b Range) int { return a.From - b.From }) {
		list = r.AddTo(list)
	}
	return list
}
