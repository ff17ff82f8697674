// Package container reads and writes the files in which emulators keep programs: T64, P00 and D64.
package container

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
)

// A T64 is a header, an entry for each file, and then the data of each.
const (
	t64Version = 0x0101
	t64Header  = 64 // bytes
	t64Entry   = 32
	t64InUse   = 1
	t64UsedAt  = 36 // where the header counts the entries in use
)

// The types of file, as a disk's directory has them.
const (
	diskSEQ = 0x81
	diskPRG = 0x82
)

const nameSize = 16

var le = binary.LittleEndian

// Contents are what a container holds.
type Contents struct {
	Files []loader.File
	Faults
}

// Faults are what is amiss with a container.
type Faults struct {
	Warnings []string
	Damaged  bool // so that a file is lost, or its bytes may be wrong
}

func (f *Faults) warn(damaged bool, format string, args ...any) {
	f.Warnings, f.Damaged = append(f.Warnings, fmt.Sprintf(format, args...)), f.Damaged || damaged
}

// Read returns what is in a container, or false if the content is none.
func Read(content []byte) (c Contents, is bool, err error) {
	switch d, isDisk := diskOf(content); {
	case bytes.HasPrefix(content, []byte(p00Signature)):
		c.Files, err = readP00(content)
	case bytes.HasPrefix(content, []byte("C64")) && bytes.Contains(bytes.ToLower(content[:min(len(content), 32)]), []byte(" tape")):
		err = c.readT64(content)
	case isDisk:
		c.readD64(d, content[len(d):])
	default:
		return c, false, nil
	}
	if err == nil && len(c.Files) == 0 {
		err = errors.New(strings.Join(append([]string{"it holds no programs"}, c.Warnings...), "; "))
	}
	return c, true, err
}

// PRG returns the program in a PRG file, which is its load address and its data.
func PRG(name, content []byte) (loader.File, error) {
	if len(content) < 3 {
		return loader.File{}, errors.New("a PRG file needs a load address and at least one byte")
	}
	return loader.File{Name: name, Load: loader.Address(le.Uint16(content)), Data: content[2:]}, nil
}

const p00Signature = "C64File\x00"

// readP00 reads a signature, a name and then a PRG file.
func readP00(content []byte) ([]loader.File, error) {
	const header = 26
	if len(content) < header {
		return nil, errors.New("the P00 header is cut short")
	}
	f, err := PRG(trimmed(content[len(p00Signature):][:nameSize]), content[header:])
	return []loader.File{f}, err
}

// readT64 goes, as VICE does, by where the next file starts, since many converters stated a wrong end. Only the last file may have padding after it.
func (c *Contents) readT64(content []byte) error {
	if len(content) < t64Header {
		return errors.New("the T64 file is damaged or cut short")
	}
	var entries [][]byte
	var offsets []int
	n := min(max(1, int(le.Uint16(content[34:]))), (len(content)-t64Header)/t64Entry)
	for entry := range slices.Chunk(content[t64Header:][:n*t64Entry], t64Entry) {
		if entry[0] == t64InUse {
			entries, offsets = append(entries, entry), append(offsets, int(le.Uint32(entry[8:])))
		}
	}
	for i, entry := range entries {
		room := len(content) - offsets[i]
		for _, other := range offsets {
			if other > offsets[i] {
				room = min(room, other-offsets[i])
			}
		}
		load, name := le.Uint16(entry[2:]), trimmed(entry[16:])
		stated, size := int(le.Uint16(entry[4:])-load), room
		isLast := offsets[i]+room == len(content)
		if isLast || slices.Contains(offsets[i+1:], offsets[i]) {
			size = min(room, stated)
		}
		if size < 0 || size == 0 && stated > 0 {
			// An entry beyond the number that the header counts is left over from a deleted file.
			isCounted := i < int(le.Uint16(content[t64UsedAt:]))
			c.warn(isCounted, "%s is left out: the T64 file is damaged or cut short, and has none of its bytes", petscii.Text(name))
			continue
		}
		if size != stated {
			c.warn(false, "%s has %d bytes, and its entry states %d", petscii.Text(name), size, stated)
		}
		c.Files = append(c.Files, loader.File{Name: name, Load: loader.Address(load), Data: content[offsets[i]:][:size], SEQ: entry[1] == diskSEQ && load == 0})
	}
	return nil
}

// T64 returns an archive of files, in the C64S emulator's format.
func T64(title []byte, files []loader.File) ([]byte, error) {
	if len(files) > math.MaxUint16 {
		return nil, errors.New("too many programs for one T64")
	}
	out := le.AppendUint16(padded([]byte("C64S tape image file"), 32, 0), t64Version)
	out = le.AppendUint16(le.AppendUint16(out, uint16(len(files))), uint16(len(files)))
	out = append(append(out, 0, 0), padded(title, 24, ' ')...)
	var data []byte
	for _, f := range files {
		if len(f.Data) > math.MaxUint16 {
			return nil, errors.New("a file is too long for a T64; extract to a folder instead")
		}
		load := uint16(f.Load)
		out = le.AppendUint16(le.AppendUint16(append(out, t64InUse, typeOf(f)), load), load+uint16(len(f.Data)))
		out = le.AppendUint32(append(out, 0, 0), uint32(t64Header+t64Entry*len(files)+len(data)))
		out = append(append(out, 0, 0, 0, 0), padded(f.Name, nameSize, ' ')...)
		data = append(data, f.Data...)
	}
	return append(out, data...), nil
}

func typeOf(f loader.File) byte {
	if f.SEQ {
		return diskSEQ
	}
	return diskPRG
}

// Bytes returns a file as a disk or a PC keeps it: a program after its address, or data alone.
func Bytes(f loader.File) []byte {
	if f.SEQ {
		return f.Data
	}
	return append(le.AppendUint16(nil, uint16(f.Load)), f.Data...)
}

func padded(b []byte, n int, filler byte) []byte {
	return slices.Concat(b, bytes.Repeat([]byte{filler}, n))[:n]
}

func trimmed(name []byte) []byte {
	for len(name) > 0 && bytes.IndexByte([]byte{0, ' ', shiftedSpace}, name[len(name)-1]) >= 0 {
		name = name[:len(name)-1]
	}
	return name
}
