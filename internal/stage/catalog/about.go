package catalog

import (
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// Main returns the program that the title's owner would call it: the first, unless that is our own fast loader.
func (t *Title) Main() *readback.Program {
	if len(t.Programs) > 1 && t.Programs[1].Format == loader.Fast {
		return t.Programs[1]
	}
	return t.Programs[0]
}

// IsOneFile reports whether the title has nothing after its main program, but perhaps the mark of a tape's end.
func (t *Title) IsOneFile() bool {
	last := len(t.Programs) - 1
	if last > 0 && t.Programs[last].Type == readback.EndMarker {
		last--
	}
	return t.Programs[last] == t.Main()
}

// BareSaves returns the titles that are Turbo Tape saves, with no program before them on the tape that could load them.
func (t *Tape) BareSaves() (bare []*Title) {
	for _, title := range t.Titles {
		first := title.Programs[0]
		if first.Format != nil && first.Format.IsTurboTape() {
			bare = append(bare, title)
		} else if title.IsOneFile() && isTapeUtility(first) {
			break
		}
	}
	return bare
}

// isTapeUtility reports whether a program that is a title by itself has code to read a tape.
func isTapeUtility(p *readback.Program) bool {
	return isROMFile(p) && p.HasHeader() && p.Intact() && rom.Listens(p.ROMHeader(), p.Data, p.Machine.Platform)
}
