package extract

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"

	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// An Output is one file to write, and the programs that it holds.
type Output struct {
	Name     string
	Programs []*readback.Program
	Content  []byte
}

// Held returns the programs of some titles that have bytes to extract. The loader of a fast tape is ours, and none of them.
func Held(titles ...*catalog.Title) (held []*readback.Program) {
	for _, title := range titles {
		for _, p := range title.Programs[slices.Index(title.Programs, title.Main()):] {
			if len(p.Data) > 0 || p.Type == readback.SEQ && p.Intact() {
				held = append(held, p)
			}
		}
	}
	return held
}

// FromFile returns a file for some machine as a program, so that it can be saved as those of a tape are.
func FromFile(f loader.File, m tape.Machine) *readback.Program {
	whole := readback.Copies{{Findings: judge.Findings{{Kind: judge.NoChecksum}}}}
	whole[0].Kind = loader.Data
	p := &readback.Program{Type: readback.PRG, Machine: m, Format: loader.ROM, Blocks: whole, Copies: []readback.Copies{whole}}
	p.Name, p.Load, p.Data = f.Name, f.Load, f.Data
	p.Placed = !f.SEQ
	if f.SEQ {
		p.Type = readback.SEQ
	}
	return p
}

// Listable ends the name of a damaged BASIC program with its links mended.
const Listable = "-listable.prg"

// Extras are the files that may go with a program's own.
type Extras struct{ Listings, Headers bool }

// Loose returns a file for each of some programs, and their extras.
// Damaged BASIC also gets a file that loads and lists, and a document always gets its text.
func Loose(programs []*readback.Program, extras Extras) (files []Output) {
	var namer Namer
	for one := range slices.Chunk(programs, 1) {
		p := one[0]
		name := namer.Name(one, string(p.Type))
		files = append(files, Output{name, one, File(p)})
		stem := strings.TrimSuffix(name, "."+string(p.Type))
		add := func(suffix string, content []byte) {
			files = append(files, Output{Name: namer.unique(stem, suffix), Content: content})
		}
		if f, isMended := listable(p); isMended {
			add(Listable, container.Bytes(f))
		}
		if text := Listing(p); text != "" && (extras.Listings || p.IsDocument()) {
			add(".txt", []byte(text))
		}
		if extras.Headers && p.CodeInHeader() > 0 {
			buffer := loader.Address(rom.BufferOf(p.Machine.Platform))
			add(".header.prg", container.Bytes(loader.File{Load: buffer, Data: p.Copies[0].Best().Payload}))
		}
	}
	return files
}

// listable returns the version of a damaged BASIC program that loads and lists. It is false for any other program.
func listable(p *readback.Program) (f loader.File, isMended bool) {
	lines := basicOf(p)
	if p.Intact() || !lines.IsWritten() || !lines.IsDamaged() {
		return f, false
	}
	f = fileOf(p)
	f.Data = lines.Mended()
	return f, true
}

// basicOf returns the lines of a program, at the address that its file has.
func basicOf(p *readback.Program) basic.Program {
	placed := *p
	placed.Load = fileOf(p).Load
	return placed.BASIC()
}

// Split returns a TAP for each of some titles, which are given by their indexes.
func Split(t *catalog.Tape, titles []int) (files []Output, err error) {
	var namer Namer
	for _, i := range titles {
		var image bytes.Buffer
		err = cmp.Or(err, t.WritePart(&image, t.Extent(i)))
		programs := t.Titles[i].Programs
		files = append(files, Output{namer.Name(programs, "tap"), programs, image.Bytes()})
	}
	return files, err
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
		if !p.Intact() {
			f.Name = withEnding(f.Name, ".BAD")
		}
		files = append(files, f)
	}
	return files
}

// Listables returns the versions of some damaged programs that load and list, as files for a container.
func Listables(programs []*readback.Program) (files []loader.File) {
	for _, p := range programs {
		if f, isMended := listable(p); isMended {
			f.Name = withEnding(f.Name, ".LIST")
			files = append(files, f)
		}
	}
	return files
}

// withEnding returns a name for a container, cut short to leave room for an ending.
func withEnding(name []byte, ending string) []byte {
	const longest = 16
	return append(slices.Clone(name[:min(len(name), longest-len(ending))]), ending...)
}

// Listing returns a BASIC program, a SEQ file or a document as text, or "" for any other file.
func Listing(p *readback.Program) string {
	if lines := p.Text(); lines != nil {
		return strings.Join(lines, "\n") + "\n"
	}
	text := basicOf(p).Text(!p.Intact())
	if size := p.StatedSize(); text != "" && !p.Intact() && size > 0 {
		text += basic.SizeNote(size)
	}
	return text
}
