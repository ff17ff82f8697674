package catalog_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

func TestTitles(t *testing.T) {
	type tapes = [][]tape.Pulse
	basic := func(name string, lines ...string) []tape.Pulse {
		return fixture.Encode("rom", fixture.BASIC(name, lines...))
	}
	file := func(id, name string) []tape.Pulse { return fixture.Encode(id, fixture.File(name, 1, 300)) }
	unknown := fixture.Foreign(0x21, 0x3F, fixture.Bytes(1, 300))
	stub := fixture.Encode("rom", loader.File{Name: []byte("STUB"), Load: 0x2C0, Data: fixture.Bytes(1, 0x44)})
	whole := fixture.Encode("rom", loader.File{Name: []byte("WHOLE"), Load: 0x326, Data: fixture.Bytes(1, 0x200)})
	for want, files := range map[string]tapes{
		"A:1 B:1":          {basic("A", "PRINT"), basic("B", "PRINT")},
		"INTRO:3 NEXT:1":   {basic("INTRO", `LOAD"MA",1`), basic("MAIN", "LOAD"), basic("LAST", "PRINT"), basic("NEXT", "PRINT")},
		"TWO:3":            {basic("TWO", `IFA=0THENA=1:LOAD"X",1,1`, "IFA=1THENA=2:LOADN$"), file("rom", "X"), file("rom", "Y")},
		"DISK:1 B:1":       {basic("DISK", `LOAD"B",8`), basic("B", "PRINT")},
		"ELSE:1 B:1":       {basic("ELSE", `LOAD"C"`), basic("B", "PRINT")},
		"WORDS:1 B:1":      {basic("WORDS", `PRINT"LOAD":REM LOAD`, "DATA LOAD"), basic("B", "PRINT")},
		"SYS:4 B:1":        {basic("SYS", "SYS2080"), file("accolade", "PART"), file("freeload", ""), unknown, basic("B", "PRINT")},
		"PLAIN:1 :1 :1":    {basic("PLAIN", "PRINT"), file("freeload", ""), unknown},
		"STUB:2 B:1":       {stub, file("rom", "GAME"), basic("B", "PRINT")},
		"STUB:1 STUB:1":    {stub, stub},
		"WHOLE:1 B:1":      {whole, basic("B", "PRINT")},
		"STUB:2 OTHER:1":   {stub, file("turbotape", "GAME"), file("turbotape", "OTHER")},
		"TOOL:1 ONE:1 B:1": {basic("TOOL", "SYS2080"), file("turbotape", "ONE"), file("turbotape", "B")},
		":2 ONE:1 TWO:1":   {file("freeload", ""), file("freeload", ""), file("accolade", "ONE"), file("accolade", "TWO")},
		"IK+ 2:1":          {basic("\x05\x93IK+    \x1F\xA62", "PRINT")},
	} {
		if got := titlesOf(t, run.Off, files...); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// No header shows that this program loads the next file, but a run does.
func TestRunGivesTheExtent(t *testing.T) {
	turbo, first := fixture.Turbo{Checks: true}, fixture.BASIC("FIRST", "SYS2080")
	code := asm.Assemble(2080, "lda #$01; tax; tay; jsr $ffba; lda #$00; jsr $ffbd; jsr $ffd5; jmp $5000")
	first.Data = slices.Concat(first.Data, make([]byte, 2080-0x801-len(first.Data)), code)
	second := loader.File{Name: []byte("SECOND"), Load: 0x5000, Data: asm.Assemble(0, "jmp $0351")}
	files := [][]tape.Pulse{turbo.Boot(first), turbo.Boot(second), turbo.Blocks(fixture.Game(1, 300))}
	if off, on := titlesOf(t, run.Off, files...), titlesOf(t, run.Needed, files...); off != "FIRST:1 SECOND:2" || on != "FIRST:3" {
		t.Errorf("the titles are %q by their headers, and %q when run", off, on)
	}
}

// titlesOf returns each title's name and number of parts.
func titlesOf(t *testing.T, when run.When, files ...[]tape.Pulse) string {
	r := digitized.Bytes(t, fixture.TAP(fixture.Tape(files...)), pipeline.Settings{Emulate: when})
	var titles []string
	for _, title := range r.Titles {
		titles = append(titles, fmt.Sprintf("%s:%d", title.Name, len(title.Programs)))
		for k, i := range title.Indexes {
			if r.Programs[i] != title.Programs[k] {
				t.Errorf("%s has the wrong index for part %d", title.Name, k)
			}
		}
	}
	return strings.Join(titles, " ")
}
