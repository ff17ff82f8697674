package catalog

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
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

// isPlainBASIC reports whether the title is sound, is written in BASIC, and has no part that only a loader of its own could read.
func (t *Title) isPlainBASIC() bool {
	return t.Status().Sound() && t.Main().BASIC().IsWritten() &&
		!slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return p != t.Main() && !p.HasHeader() })
}
