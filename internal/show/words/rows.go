package words

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/petscii"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A Level says what a row of a listing is about.
type Level string

// The levels.
const (
	TitleRow  Level = "title"
	PartRow   Level = "part"
	BlockRow  Level = "block"
	RemarkRow Level = "remark" // it has only a Name, which is a sentence or two about the row before
)

// A Row is a line in the listing of a tape.
type Row struct {
	tape.Span
	Level        Level
	Name, Loader string
	Parts, Size  int // 0 for none to show
	Status       judge.Status
	Rescued      bool
	Detail       bool // it is shown only on request
}

// State returns the row's status, and whether it took rescue.
func (r Row) State() string {
	if r.Rescued && r.Status.Intact() {
		return string(r.Status) + ", rescued"
	}
	return string(r.Status)
}

// RowOf returns a title's own row.
func RowOf(t *catalog.Title) Row {
	return Row{
		Span: t.Span, Level: TitleRow, Name: Title(t), Loader: t.Loader(), Parts: len(t.Programs), Size: t.Size,
		Status: t.Status(), Rescued: slices.ContainsFunc(t.Programs, isRescued),
	}
}

// Rows lists a title, its parts and their blocks. The parts and blocks are details, unless they are damaged or mended.
func Rows(of *catalog.Tape, t *catalog.Title) []Row {
	rows := []Row{RowOf(t)}
	if about := About(of, t); about != "" {
		rows = append(rows, Row{Level: RemarkRow, Name: about})
	}
	for _, p := range t.Programs {
		if r := of.ShownRun(p); r != nil {
			rows = append(rows, Row{Level: RemarkRow, Name: Outcome(r)})
		}
	}
	only := len(t.Programs) == 1
	for _, p := range t.Programs {
		healthy := p.Status().Intact() && !slices.ContainsFunc(p.Blocks, func(b *readback.Block) bool { return b.Status() == judge.Repaired || b.Note() != "" })
		rows = append(rows, Row{
			Span: p.Span, Level: PartRow, Name: partName(p), Loader: p.Loader(), Size: len(p.Data),
			Status: p.Status(), Rescued: isRescued(p), Detail: healthy || only,
		})
		if len(p.Blocks) > 1 {
			rows = append(rows, BlockRows(p)...)
		}
		for _, remark := range Remarks(p, of.Machine) {
			rows = append(rows, Row{Level: RemarkRow, Name: remark, Detail: healthy && !only})
		}
	}
	return rows
}

func isRescued(p *readback.Program) bool {
	return slices.ContainsFunc(p.Blocks, func(b *readback.Block) bool { return b.Rescued })
}

// BlockRows lists a program's blocks. In a long chain, those of one status share a row.
func BlockRows(p *readback.Program) (rows []Row) {
	const few = 6
	blocks := slices.DeleteFunc(slices.Clone(p.Blocks), func(b *readback.Block) bool { return b.Kind == loader.Patch && b.Intact() })
	for len(blocks) > 0 {
		b, n := blocks[0], 1
		row := Row{Span: b.Span, Level: BlockRow, Name: BlockName(b), Size: len(b.Payload), Status: b.Status(), Detail: b.Intact()}
		for ; len(p.Blocks) > few && n < len(blocks) && blocks[n].Status() == row.Status && blocks[n].Kind == b.Kind; n++ {
			row.End, row.Size, row.Name = blocks[n].End, row.Size+len(blocks[n].Payload), fmt.Sprintf("%d %s blocks", n+1, b.Kind)
		}
		rows, blocks = append(rows, row), blocks[n:]
	}
	return rows
}

// Title returns a title's name, or says in brackets what it is.
func Title(t *catalog.Title) string {
	name := cmp.Or(t.Name, Name(t.Programs[0]))
	if t.Programs[0].Type == readback.SEQ {
		name += " (SEQ file)"
	}
	return name
}

// Name returns a program's name, or says in brackets what it is.
func Name(p *readback.Program) string {
	switch {
	case p.Type == readback.NotKnown && len(p.Blocks[0].Classes) == 0:
		return "(unreadable)"
	case p.Type == readback.NotKnown:
		return "(unknown format)"
	case p.Type == readback.EndMarker:
		return "(end of tape)"
	}
	return cmp.Or(petscii.Plain(p.Name), "(no name)")
}

// partName returns the first and last address that a program loads to, and any name that it has.
func partName(p *readback.Program) string {
	if p.Blocks[0].Has(judge.NeverComes) {
		return "(missing part)"
	} else if p.Type != readback.PRG || !p.Placed {
		return Name(p)
	}
	addresses := fmt.Sprintf("$%04X", p.Load)
	if len(p.Data) > 0 {
		addresses += fmt.Sprintf("-$%04X", p.Load+loader.Address(len(p.Data)-1))
	}
	return strings.TrimSpace(addresses + " " + petscii.Plain(p.Name))
}

// BlockName returns a block's part in its program, such as "header, copy 2".
func BlockName(b *readback.Block) string {
	switch {
	case b.Missing:
		return string(b.Kind) + ", missing"
	case b.CopyNumber() > 0:
		return fmt.Sprintf("%s, copy %d", b.Kind, b.CopyNumber())
	case b.Format != nil && b.Format.IsROM():
		return string(b.Kind) + ", fragment"
	}
	return string(b.Kind)
}
