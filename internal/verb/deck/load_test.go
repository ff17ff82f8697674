package deck_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestRelocatableOnlyWhereBASICStarts(t *testing.T) {
	for _, c := range []struct {
		page     byte
		platform tape.Platform
		c128     bool
		want     bool
	}{
		{0x08, tape.C64, false, true}, {0x10, tape.C64, false, false}, {0x1C, tape.C64, false, false}, {0x04, tape.C64, false, false},
		{0x1C, tape.C64, true, true}, {0x12, tape.VIC20, false, true}, {0x08, tape.VIC20, false, false}, {0x10, tape.C16, false, true},
	} {
		m := tape.Machine{Platform: c.platform}
		master, err := deck.Load(bytes.NewReader([]byte{1, c.page, 0, 0}), deck.Mastering{Machine: &m, C128: c.c128, Program: true, Loader: "rom"})
		if err != nil {
			t.Fatal(err)
		}
		header := loader.Scanner{Unit: m.Unit()}.Scan(master.Pulses, loader.Context{})[0]
		if got := header.ROM.Type() == rom.Relocatable; got != c.want {
			t.Errorf("%+v: relocatable is %v", c, got)
		}
	}
}

func TestBASICThatTwoMachinesShare(t *testing.T) {
	for _, c := range []struct {
		page byte
		line string
		want []tape.Platform
	}{
		{0x10, "POKE36879,8", []tape.Platform{tape.VIC20}},
		{0x10, "PRINT", []tape.Platform{tape.VIC20, tape.C16}},
		{0x04, "PRINT", []tape.Platform{tape.VIC20, tape.PET}},
	} {
		file := slices.Concat([]byte{1, c.page}, fixture.BASIC("", c.line).Data)
		file[3] = c.page
		master, err := deck.Load(bytes.NewReader(file), deck.Mastering{Program: true, Loader: "rom"})
		if err != nil {
			t.Fatal(err)
		}
		if got := master.Evidence.Platforms(); !slices.Equal(got, c.want) || !master.Files[0].Relocatable {
			t.Errorf("%+v is for %v, and relocatable is %v", c, got, master.Files[0].Relocatable)
		}
	}
}
