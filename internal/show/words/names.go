package words

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// Title returns a title's name, or says in brackets what it is.
func Title(t *catalog.Title) string {
	name := cmp.Or(t.Name(), Name(t.Programs[0]))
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
	if p.Type != readback.PRG || !p.Placed {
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
	case b.Copy > 0:
		return fmt.Sprintf("%s, copy %d", b.Kind, b.Copy)
	case b.Format != nil && b.Format.IsROM():
		return string(b.Kind) + ", fragment"
	}
	return string(b.Kind)
}
