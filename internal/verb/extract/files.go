package extract

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/stage/catalog"
)

// Holds reports whether a program has bytes to extract.
func Holds(p *catalog.Program) bool {
	return p.Type == catalog.PRG && len(p.Data) > 0 || p.Type == catalog.SEQ && (len(p.Data) > 0 || p.Status.Sound())
}

// File returns a PRG file, which is the load address and the data, or a SEQ file, which is the data alone.
// A program whose address is not known gets $0801, where the C64's BASIC starts.
func File(p *catalog.Program) []byte {
	if p.Type == catalog.SEQ {
		return p.Data
	}
	return append(binary.LittleEndian.AppendUint16(nil, loadAddress(p)), p.Data...)
}

func loadAddress(p *catalog.Program) uint16 {
	if p.Placed {
		return uint16(p.Load)
	}
	return 0x0801
}

// T64 returns an archive of programs in the C64S emulator's format: a header of
// 64 bytes, an entry of 32 for each file, and then the data of each.
func T64(title []byte, programs []*catalog.Program) ([]byte, error) {
	const (
		version    = 0x0101
		headerSize = 64
		entrySize  = 32
		normalFile = 1
		diskSEQ    = 0x81
		diskPRG    = 0x82
	)
	if len(programs) > math.MaxUint16 {
		return nil, errors.New("too many programs for one T64")
	}
	le := binary.LittleEndian
	padded := func(b []byte, n int, filler byte) []byte {
		return slices.Concat(b, bytes.Repeat([]byte{filler}, n))[:n]
	}
	out := le.AppendUint16(padded([]byte("C64S tape image file"), 32, 0), version)
	out = le.AppendUint16(le.AppendUint16(out, uint16(len(programs))), uint16(len(programs)))
	out = append(append(out, 0, 0), padded(title, 24, ' ')...)
	var data []byte
	for _, p := range programs {
		load, kind, name := loadAddress(p), byte(diskPRG), p.Name
		if p.Type == catalog.SEQ {
			load, kind = 0, diskSEQ
		}
		if len(p.Data) > math.MaxUint16 {
			return nil, errors.New("a file is too long for a T64; extract to a folder instead")
		}
		if !p.Status.Sound() {
			name = append(slices.Clone(name[:min(len(name), 12)]), ".BAD"...)
		}
		out = le.AppendUint16(le.AppendUint16(append(out, normalFile, kind), load), load+uint16(len(p.Data)))
		out = le.AppendUint32(append(out, 0, 0), uint32(headerSize+entrySize*len(programs)+len(data)))
		out = append(append(out, 0, 0, 0, 0), padded(name, 16, ' ')...)
		data = append(data, p.Data...)
	}
	return append(out, data...), nil
}
