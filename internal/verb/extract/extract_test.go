package extract_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

func named(name string, found judge.Kind) []*readback.Program {
	return []*readback.Program{{Type: readback.PRG, Format: loader.ROM, Name: []byte(name), Load: 0x0801, Placed: true, Data: []byte{1, 2, 3}, Copies: []readback.Copies{{{Findings: judge.Findings{{Kind: found}}}}}}}
}

func TestNames(t *testing.T) {
	var namer extract.Namer
	for _, c := range [][2]string{
		{"GAME", "GAME.prg"}, {"game", "game-2.prg"}, {"GAME-2", "GAME-2-2.prg"}, {"../../ETC", "_.._ETC.prg"}, {"CON", "_CON.prg"},
		{"NUL.TXT", "_NUL.TXT.prg"}, {"\x93\x05A*B?", "A_B_.prg"}, {"", "rom-0801.prg"}, {"..", "rom-0801-2.prg"}, {"-RF", "RF.prg"},
	} {
		if got := namer.Name(named(c[0], judge.ChecksumHolds), "prg"); got != c[1] {
			t.Errorf("%q becomes %q, want %q", c[0], got, c[1])
		}
	}
	if got := namer.Name(named("GAME", judge.Conflict), "prg"); got != "GAME.damaged.prg" {
		t.Errorf("a damaged program becomes %q", got)
	}
}

func TestAnyNameStaysInItsFolder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := new(extract.Namer).Name(named(string(rapid.SliceOf(rapid.Byte()).Draw(t, "name")), judge.ChecksumHolds), "prg")
		if !filepath.IsLocal(name) || strings.ContainsAny(name, `/\:*?"<>|`) || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' }) || name[0] == '.' {
			t.Fatalf("%q", name)
		}
	})
}

func TestT64(t *testing.T) {
	archive, err := container.T64([]byte("SIDE A"), extract.Archived(append(named("ONE", judge.ChecksumHolds), named("TWO", judge.ChecksumFails)...)))
	want := "C64S tape image file" + strings.Repeat("\x00", 12) + "\x01\x01\x02\x00\x02\x00\x00\x00SIDE A                  " +
		"\x01\x82\x01\x08\x04\x08\x00\x00\x80\x00\x00\x00\x00\x00\x00\x00ONE             " +
		"\x01\x82\x01\x08\x04\x08\x00\x00\x83\x00\x00\x00\x00\x00\x00\x00TWO.BAD         " + "\x01\x02\x03\x01\x02\x03"
	if err != nil || !bytes.Equal(archive, []byte(want)) {
		t.Errorf("got %q, %v", archive, err)
	}
}
