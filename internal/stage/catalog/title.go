package catalog

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A Title is what a person loads with one LOAD: a game with all its parts, or one BASIC program.
type Title struct {
	tape.Span
	Name     string // the first that any part has, as a person would write it. It may be ""
	Size     int    // the bytes in all its parts
	Programs []*readback.Program
	Indexes  []int // of those, among the tape's

	traced  tape.Seconds // up to which a run was seen to load
	started bool         // that run came to the program
	ran     bool         // a run has shown whether it wants more than it has
	hasCode bool         // it may hold a loader, and so read blocks that have no header
	unasked int          // its parts, after the first, that no LOAD in its BASIC names
	asks    []string     // the names in its BASIC's LOADs that no file has answered yet; "" takes any
}

// Titles divides programs among their titles. A run gives a title's extent, and the headers do where there is none.
func Titles(programs []*readback.Program, runs Runs) (titles []*Title) {
	for i, p := range programs {
		if len(titles) == 0 || !titles[len(titles)-1].loads(p) {
			titles = append(titles, &Title{Span: p.Span})
		}
		titles[len(titles)-1].add(p, i, runs[p])
	}
	return titles
}

func (t *Title) add(p *readback.Program, index int, r *run.Result) {
	if i := t.asking(p); i >= 0 {
		t.asks = slices.Delete(t.asks, i, i+1)
	} else if len(t.Programs) > 0 && p.Type != readback.EndMarker {
		t.unasked++
	}
	t.Programs, t.Indexes = append(t.Programs, p), append(t.Indexes, index)
	t.Name, t.Size, t.End = cmp.Or(t.Name, petscii.Plain(p.Name)), t.Size+len(p.Data), max(t.End, p.End)
	if r != nil {
		t.traced, t.started = max(t.traced, r.Loaded.End), r.Outcome == run.Starts
		t.ran = r.Outcome != run.NotRun
	}
	if isROMFile(p) {
		names, hasCode := basic.Loads(p.Data)
		t.asks, t.hasCode = append(t.asks, names...), t.hasCode || hasCode || p.Boots()
	}
}

// loads reports whether a program is a further part of the title.
func (t *Title) loads(p *readback.Program) bool {
	first, last := t.Programs[0], t.Programs[len(t.Programs)-1]
	sameName := petscii.Plain(p.Name) == "" || bytes.Equal(p.Name, first.Name)
	switch {
	case p.Start < max(t.End, t.traced), p.Type == readback.EndMarker, p.Blocks[0].Has(judge.NeverComes), t.asking(p) >= 0:
		return true
	case p.HasHeader() && (t.started || p.Type != readback.PRG):
		return false
	case p.HasHeader() && p.Format.IsROM() && t.mayHideLoadOf(p):
		return true
	case p.HasHeader() && p.Format.IsROM():
		return last.Boots() && last.ROMHeader().IsStub() && !p.Boots()
	case p.HasHeader():
		return last.Boots() || t.hasCode && sameName && !p.Blocks[0].Missing
	case t.hasCode:
		return true
	case p.Format == nil: // with no pause before it, it is what is left of the last
		return last.Format == nil || p.Start < t.End+pulse.MinGap
	}
	return !first.HasHeader() && p.Loader() == first.Loader() && sameName // their loader is not on this side
}

// mayHideLoadOf reports whether a file that RUN could not start follows a program whose LOADs cannot be read, as it is packed
// or in machine code. On a C64 a run shows what such a program loads. No model does so for the other machines.
func (t *Title) mayHideLoadOf(p *readback.Program) bool {
	first := t.Programs[0]
	if first.Machine.Platform == tape.C64 || !isROMFile(first) || !basic.GoesOn(first.Data) {
		return false
	}
	return t.hasCode && p.BASIC().Lines == nil && !p.Boots()
}

// asking returns the index of the LOAD that would find a program, or −1.
func (t *Title) asking(p *readback.Program) int {
	return slices.IndexFunc(t.asks, func(name string) bool {
		return isROMFile(p) && p.HasHeader() && strings.HasPrefix(petscii.Text(p.Name), name)
	})
}

func isROMFile(p *readback.Program) bool { return p.Type == readback.PRG && p.Format.IsROM() }

// Loader returns the loader of the largest part that is not in the ROM's format, if there is one.
func (t *Title) Loader() string {
	weight := func(p *readback.Program) int {
		if p.Format != nil && p.Format.IsROM() {
			return -1
		}
		return len(p.Data)
	}
	return slices.MaxFunc(t.Programs, func(a, b *readback.Program) int { return weight(a) - weight(b) }).Loader()
}

// Status returns that of its worst part.
func (t *Title) Status() judge.Status { return worst(t.Programs) }
