package extract

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"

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

// Held returns the programs that have bytes to extract. The loader of a fast tape is ours, and none of them.
func Held(t *catalog.Tape) (held []*readback.Program) {
	for _, title := range t.Titles {
		for _, p := range title.Programs[slices.Index(title.Programs, title.Main()):] {
			if len(p.Data) > 0 || p.Type == readback.SEQ && p.Intact() {
				held = append(held, p)
			}
		}
	}
	return held
}

// Listable ends the name of a damaged BASIC program with its links mended.
const Listable = "-listable.prg"

// Extras are the files that may go with a program's own.
type Extras struct{ Listings, Headers bool }

// Loose returns a file for each of them, and their extras. Damaged BASIC also gets a file that loads and lists.
func Loose(t *catalog.Tape, extras Extras) (files []Output) {
	var namer Namer
	for one := range slices.Chunk(Held(t), 1) {
		p := one[0]
		name := namer.Name(one, string(p.Type))
		files = append(files, Output{name, one, File(p)})
		add := func(suffix string, content []byte) {
			files = append(files, Output{Name: strings.TrimSuffix(name, "."+string(p.Type)) + suffix, Content: content})
		}
		if lines := p.BASIC(); !p.Intact() && lines.IsWritten() && lines.IsDamaged() {
			add(Listable, container.Bytes(loader.File{Load: fileOf(p).Load, Data: lines.Mended()}))
		}
		if text := Listing(p); extras.Listings && text != "" {
			add(".txt", []byte(text))
		}
		if extras.Headers && p.CodeInHeader() > 0 {
			buffer := loader.Address(rom.BufferOf(p.Machine.Platform))
			add(".header.prg", container.Bytes(loader.File{Load: buffer, Data: p.Copies[0].Best().Payload}))
		}
	}
	return files
}

// Split returns a TAP for each title.
func Split(t *catalog.Tape) (files []Output, err error) {
	var namer Namer
	for i, title := range t.Titles {
		var image bytes.Buffer
		err = cmp.Or(err, t.WritePart(&image, t.Extent(i)))
		files = append(files, Output{namer.Name(title.Programs, "tap"), title.Programs, image.Bytes()})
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
			f.Name = append(slices.Clone(f.Name[:min(len(f.Name), 12)]), ".BAD"...)
		}
		files = append(files, f)
	}
	return files
}

// Listing returns a BASIC program or a SEQ file as text, or "" for any other.
func Listing(p *readback.Program) string {
	if lines := p.Listing(); lines != nil {
		return strings.Join(lines, "\n") + "\n"
	}
	return ""
}

// Index returns the list by which a TAP player finds the titles in an image: a line for each, with the
// offset of its leader in the file and its name. The tape must be what was read from that image.
func Index(t *catalog.Tape, image []byte) (list []byte) {
	const early tape.Seconds = 100e-6 // less than any pulse, and more than rounding
	version, at := image[tapfile.VersionAt], tapfile.HeaderSize
	var cycles int64
	for i, title := range t.Titles {
		first := title.Programs[0]
		for at < len(image) && i > 0 && tape.Seconds(cycles)/tape.Seconds(t.Machine.Clock()) < first.Start-early {
			for range 1 + version/2 { // half-waves stay in their pairs
				n, length := valueAt(image[min(at, len(image)):], version)
				at, cycles = at+n, cycles+length
			}
		}
		list = fmt.Appendf(list, "0x%08X %s\r\n", at, cmp.Or(safe(first.Name), fmt.Sprint("PROGRAM ", i+1)))
	}
	return list
}

// valueAt returns the bytes and the cycles of the value that some of an image starts with.
func valueAt(b []byte, version byte) (n int, cycles int64) {
	switch {
	case len(b) > 0 && b[0] != 0:
		return 1, int64(b[0]) * tapfile.UnitCycles
	case version == 0 || len(b) < 4:
		return 1, tapfile.Version0Zero
	}
	return 4, int64(cmp.Or(binary.LittleEndian.Uint32(b)>>8, tapfile.Version0Zero))
}
