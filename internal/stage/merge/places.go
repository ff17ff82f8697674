package merge

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Place is some bytes of a merged block. In an unknown format, or after a hole, it has only a time.
type Place struct {
	Block *readback.Block
	Bytes index.Range
	tape.Span
}

// Addresses returns the first and the last that the bytes load to, if that is known.
func (p Place) Addresses() (first, last loader.Address, ok bool) {
	first = p.Block.Load + loader.Address(p.Bytes.From)
	last = first + loader.Address(p.Bytes.Len()-1)
	return first, last, p.Bytes.Len() > 0 && p.Block.IsPlaced() && p.Block.Kind != loader.Header
}

func (p Place) String() string {
	from, to := p.Start.String(), p.End.String()
	first, last, placed := p.Addresses()
	switch {
	case placed:
		from, to = fmt.Sprintf("$%04X", first), fmt.Sprintf("$%04X", last)
	case p.Bytes.Len() == 1:
		return fmt.Sprintf("byte %d of the %s at %v", p.Bytes.From, p.Block.Kind, p.Block.Start)
	case p.Bytes.Len() > 1:
		return fmt.Sprintf("bytes %d-%d of the %s at %v", p.Bytes.From, p.Bytes.To-1, p.Block.Kind, p.Block.Start)
	}
	return strings.Join(slices.Compact([]string{from, to}), "-")
}

// Places are in the order of the tape's blocks.
type Places []Place

// Size says how much they come to, such as "4 bytes".
func (ps Places) Size() string {
	if slices.ContainsFunc(ps, func(p Place) bool { return p.Bytes.Len() == 0 }) {
		return count(len(ps), "place")
	}
	return count(ps.Bytes(), "byte")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Bytes counts those in known formats.
func (ps Places) Bytes() (n int) {
	for _, p := range ps {
		n += p.Bytes.Len()
	}
	return n
}

// String gives their size, and lists the first few.
func (ps Places) String() string {
	const few = 8
	var list []string
	for _, p := range ps[:min(len(ps), few)] {
		list = append(list, p.String())
	}
	if list = slices.Compact(list); len(ps) > few {
		list = append(list, fmt.Sprintf("and %d more", len(ps)-few))
	}
	return fmt.Sprintf("%s (%s)", ps.Size(), strings.Join(list, ", "))
}

// Without returns what is left of the places outside some others.
func (ps Places) Without(others Places) (rest Places) {
	for _, p := range ps {
		var taken []index.Range
		covered := false
		for _, o := range others {
			if o.Block == p.Block {
				taken = append(taken, o.Bytes)
				covered = covered || o.Start <= p.Start && o.End >= p.End
			}
		}
		if p.Bytes.Len() == 0 && !covered {
			rest = append(rest, p)
		}
		for _, r := range p.Bytes.Without(taken) {
			rest = append(rest, Place{p.Block, r, p.Span})
		}
	}
	return rest
}
