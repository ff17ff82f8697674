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
	for _, earlier := range t.Titles {
		q := earlier.Main()
		if earlier == title {
			break
		} else if !earlier.IsOneFile() || !q.Intact() || q.Type != p.Type {
			continue
		}
		l, near := Likeness{To: earlier}, bytes.Equal(p.Data, q.Data)
		if other := q.BASIC(t.Machine); !near && lines.IsWritten() && other.IsWritten() {
			l.Lines = basic.Changes(lines, other)
			near = 2*l.Lines <= len(lines.Lines) && len(lines.Lines) > 1
		}
		if l.Lines == 0 && (near || len(p.Data) == len(q.Data)) {
			l.Bytes = differing(p.Data, q.Data)
			near = near || 10*l.Bytes <= len(p.Data)
		}
		if near && (!ok || l.Lines+l.Bytes < best.Lines+best.Bytes) {
			best, ok = l, true
		}
	}
	return best, ok
}

func differing(a, b []byte) (n int) {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			n++
		}
	}
	return n + max(len(a)-len(b), len(b)-len(a))
}

// isPlainBASIC reports whether the title is sound, is written in BASIC, and has no part that only a loader of its own could read.
func (t *Title) isPlainBASIC(m tape.Machine) bool {
	return t.Status().Sound() && t.Main().BASIC(m).IsWritten() &&
		!slices.ContainsFunc(t.Programs, func(p *readback.Program) bool { return p != t.Main() && !p.HasHeader() })
}
