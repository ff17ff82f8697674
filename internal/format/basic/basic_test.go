package basic_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/tape"
)

// program links lines, numbered from 10, from an address on.
func program(load uint16, lines ...string) (p []byte) {
	for i, line := range lines {
		p = binary.LittleEndian.AppendUint16(p, load+uint16(len(p)+len(line)+5))
		p = append(append(append(p, byte(10*i+10), 0), line...), 0)
	}
	return append(p, 0, 0)
}

func TestGraphics(t *testing.T) {
	const suits = "\x99\"\xd3\xc1\xd8\xda\""
	if got := basic.List(program(0x0801, suits), 0x0801, tape.C64); !slices.Equal(got, []string{`10 PRINT"♥♠♣♦"`}) {
		t.Errorf("got %q", got)
	}
	if got := basic.List(program(0x0801, "\x9753272,23", suits), 0x0801, tape.C64); len(got) != 2 || got[1] != `20 PRINT"SAXZ"` {
		t.Errorf("with small letters on the screen, got %q", got)
	}
}

func TestStart(t *testing.T) {
	p := program(0x1201, "\x99", "\x8910")
	if load, ok := basic.Start(p); !ok || load != 0x1201 {
		t.Errorf("got $%04X, %v", load, ok)
	}
	p[6]++
	if _, ok := basic.Start(p); ok {
		t.Error("links that disagree give an address")
	}
}
