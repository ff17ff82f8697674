package catalog

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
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

// A Likeness is how a title stands to an earlier one.
type Likeness struct {
	To           *Title
	Lines, Bytes int // that differ: the first for BASIC. Both are 0 for the same program
}

// LikenessOf returns the earlier title that is most like one, if any is the same or a near copy. Only single files that are sound are compared.
func (t *Tape) LikenessOf(title *Title) (best Likeness, ok bool) {
	p := title.Main()
	if !title.IsOneFile() || !p.Intact() || len(p.Data) == 0 {
		return best, false
	}
	lines := p.BASIC(t.Machine)
	for _, earlier := range t.Titles[:slices.Index(t.Titles, title)] {
		q := earlier.Main()
		l, near := likeness(p, q, lines, t.Machine)
		if l.To = earlier; near && earlier.IsOneFile() && q.Intact() && (!ok || l.Lines+l.Bytes < best.Lines+best.Bytes) {
			best, ok = l, true
		}
		if ok && best.Lines+best.Bytes == 0 {
			break
		}
	}
	return best, ok
}

// likeness holds a program, which has some lines, against another.
func likeness(p, q *readback.Program, lines basic.Program, m tape.Machine) (l Likeness, near bool) {
	most := len(p.Data) / 10 // bytes that may differ
	if q.Type != p.Type || bytes.Equal(p.Data, q.Data) {
		return l, q.Type == p.Type
	}
	if len(lines.Lines) > 1 && lines.IsWritten() {
		if l.Lines = basic.Changes(lines, q.BASIC(m)); l.Lines > 0 {
			return l, 2*l.Lines <= len(lines.Lines)
		}
		most = len(p.Data) // only the numbers of its lines differ
	} else if len(p.Data) != len(q.Data) {
		return l, false
	}
	l.Bytes = max(len(p.Data)-len(q.Data), len(q.Data)-len(p.Data))
	for i := 0; i < min(len(p.Data), len(q.Data)) && l.Bytes <= most; i++ {
		if p.Data[i] != q.Data[i] {
			l.Bytes++
		}
	}
	return l, l.Bytes <= most
}

// isPlainBASIC reports whether the title is sound, is written in BASIC, and has no part that only a loader of its own could read.
func (t *Title) isPlainBASIC(m tape.Machine) bool {
	return t.Status().Sound() && t.Main().BASIC(m).IsWritten() &&
		!slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return p != t.Main() && !p.HasHeader() })
}
