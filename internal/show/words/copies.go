package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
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
	case !c.Sound():
		return string(c.Block.Status())
	case !c.Same || c.Tied:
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
func Origin(g *merge.Group, r merge.Row) string {
	from := slices.Clone(r.Sources)
	for i, name := range from {
		if k := slices.IndexFunc(g.Copies, func(c *merge.Copy) bool { return c.Name == name }); k >= 0 {
			from[i] = Letter(k)
		}
	}
	slices.Sort(from)
	return strings.Join(from, " + ")
}
