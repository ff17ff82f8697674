package catalog

import (
	"cmp"
	"image"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// Outcome says how a program's run on the model ended.
type Outcome string

// The outcomes.
const (
	Starts Outcome = "starts"
	Fails  Outcome = "fails"         // its loader rejects the tape, or waits in vain
	NotRun Outcome = "could not run" // which says nothing of the tape
)

// A Run is what came of loading a program on the model.
type Run struct {
	Outcome Outcome
	Start   loader.Address // where it starts, if it does
	Why     string         // otherwise, in words
	Screen  *image.Paletted
}

// BlockAt returns a block in no known format, for some pulses of a stretch. Nothing has been found of it yet.
func (t *Tape) BlockAt(stretch int, pulses index.Range) *Block {
	s := t.Stretches[stretch]
	p := s.Parts[min(len(s.Parts)-1, sort.Search(len(s.Parts), func(i int) bool { return s.Parts[i].To > (pulses.From+pulses.To)/2 }))]
	b := &Block{Kind: loader.Unknown, Pulses: pulses, leadIn: s.TimeAt(pulses.From)}
	b.place(s, p)
	return b
}

// SpotsOf returns where a block's pulses are shaky.
func (t *Tape) SpotsOf(b *Block) []tape.Span { return spotsOf(t.StretchOf(b), b.Pulses) }

// MissingAfter returns a block that should have followed another.
func MissingAfter(b *Block) *Block {
	return &Block{
		Span: tape.Span{Start: b.End, End: b.End}, Format: b.Format, Kind: loader.Data, Missing: true,
		Load: b.Load + loader.Address(len(b.Payload)), Placed: b.Placed, leadIn: b.End,
	}
}

// Revised returns the tape with some blocks added, some in no known format dropped, and the runs of some programs.
// Added blocks that go on from each other in memory make one program.
func (t *Tape) Revised(added, dropped []*Block, runs map[*Program]*Run) *Tape {
	var programs []*Program
	for _, p := range t.Programs {
		if !slices.Contains(dropped, p.Blocks[0]) {
			own := *p
			own.Run = runs[p]
			programs = append(programs, &own)
		}
	}
	open := map[loader.Address]*Program{} // by the address that would go on from each
	for _, b := range added {
		p := open[b.Load]
		if p == nil || b.Format == nil || b.Start-p.End > sameFile {
			p = &Program{Span: b.Span, Type: NotKnown, Format: b.Format, Load: b.Load, Placed: b.Placed}
			programs = append(programs, p)
		}
		if b.Format != nil {
			delete(open, b.Load)
			p.Type, open[b.Load+loader.Address(len(b.Payload))] = PRG, p
		}
		p.include([]*Block{b})
		for _, r := range b.Bad {
			p.Bad = r.Shifted(len(p.Data)).AddTo(p.Bad)
		}
		p.Data = append(p.Data, b.Payload...)
	}
	slices.SortStableFunc(programs, func(a, b *Program) int { return cmp.Compare(a.Start, b.Start) })
	return listed(t.Tape, t.Omissions, programs)
}

// sameFile is the longest time between two blocks of one file.
const sameFile tape.Seconds = 10
