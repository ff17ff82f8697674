package extract

import (
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// Holds reports whether a program has bytes to extract.
func Holds(p *readback.Program) bool {
	return p.Type == readback.PRG && len(p.Data) > 0 || p.Type == readback.SEQ && (len(p.Data) > 0 || p.Sound())
}

// File returns a PRG file, which is the load address and the data, or a SEQ file, which is the data alone.
func File(p *readback.Program) []byte { return container.Bytes(fileOf(p)) }

// fileOf returns a program as a file. One whose address is not known gets $0801, where the C64's BASIC starts.
func fileOf(p *readback.Program) loader.File {
	f := loader.File{Name: p.Name, Load: p.Load, Data: p.Data, SEQ: p.Type == readback.SEQ}
	if f.SEQ {
		f.Load = 0
	} else if !p.Placed {
		f.Load = 0x0801
	}
	return f
}

// Archived returns programs as files for a container. The name of a damaged one says so.
func Archived(programs []*readback.Program) (files []loader.File) {
	for _, p := range programs {
		f := fileOf(p)
		if !p.Sound() {
			f.Name = append(slices.Clone(f.Name[:min(len(f.Name), 12)]), ".BAD"...)
		}
		files = append(files, f)
	}
	return files
}

// Listing returns a BASIC program as text, or "" for any other.
func Listing(p *readback.Program, m tape.Machine) string {
	if lines := p.Listing(m); lines != nil {
		return strings.Join(lines, "\n") + "\n"
	}
	return ""
}
