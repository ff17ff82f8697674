package pipeline_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests are of the table of outcomes in docs/loaders.md.

// stub returns some code, with a line of BASIC that starts it.
func stub(code string) loader.File {
	const entry = 2080
	f := fixture.BASIC("BASIC", "SYS2080")
	padding := make([]byte, entry-int(f.Load)-len(f.Data))
	f.Data = slices.Concat(f.Data, padding, asm.Assemble(entry, code))
	return f
}

// A judged is a tape, the verdict that it should get, and some words of its first run's outcome.
type judged struct {
	name    string
	pulses  []tape.Pulse
	verdict judge.Verdict
	says    string
}

func requireVerdicts(t *testing.T, cases []judged) {
	t.Helper()
	for _, c := range cases {
		listed := check(t, c.pulses)
		if got := outcome(listed); listed.Verdict() != c.verdict || !strings.Contains(got, c.says) {
			t.Errorf("%s: the tape is %s, and not %s. %s Want %q", c.name, listed.Verdict(), c.verdict, got, c.says)
		}
	}
}

// withData returns a tape of a boot file that should go on to load the game.
func withData(boot loader.File) []tape.Pulse {
	return fixture.Tape(checked.Boot(boot), checked.Blocks(game))
}

func TestExactRunThatBreaksIsDamage(t *testing.T) {
	requireVerdicts(t, []judged{
		{"a jam in the boot", withData(stub("jam")), judge.Damaged, "Does not load: the processor jams at $0820"},
		{"a jam in the program", program("nop; jam"), judge.Damaged, "Does not load: the processor jams at $C001"},
		{"a BRK", withData(stub("brk")), judge.Damaged, "Does not load: it runs into a BRK at $0820"},
		{"a jump to nowhere", program("jmp $5000"), judge.Damaged, "it runs into $5000, where nothing has been loaded"},
		{"a jam at a key", program(awaitKey + "jam"), judge.Damaged, "the processor jams"},
		{"a loader that gives up", program("lda #$83; sta $0302; lda #$a4; sta $0303; lda #$37; sta $01; jmp $a474"), judge.Damaged, "falls back to the READY prompt"},
		{"a hang", withData(stub("sei; loop: nop; jmp loop")), judge.Damaged, "it hangs, with data still to load"},
	})
}

func TestRunThatIsNotExactProvesNothing(t *testing.T) {
	const roms = "lda #$37; sta $01; "
	requireVerdicts(t, []judged{
		{"a routine", program(roms + "jsr $b391; stop: jmp stop"), judge.Unverified, "Could not run: it calls the ROM at $B391"},
		{"a key from the ROM", program(roms + "lda $b123; eor $c000; sta $c000; jam"), judge.Unverified, "Could not run"},
		{"a statement", withData(fixture.BASIC("BASIC", "OPEN1")), judge.Unverified, "line 0 needs more"},
		{"a file that starts nothing", withData(loader.File{Load: 0x1000, Data: []byte{1}}), judge.Unverified, "ends at the READY prompt"},
		{"a BIT that only skips", program(roms + "bit $b123; stop: jmp stop"), judge.Verified, "starts at $C000"},
	})
}

func TestRealROMsAreAdvisedOnlyWhereTheyMayHelp(t *testing.T) {
	for code, want := range map[string]bool{"lda #$37; sta $01; jsr $b391": true, "jam": false} {
		advises := func(h words.Hint) bool { return strings.Contains(h.Command, "--roms") }
		if got := slices.ContainsFunc(words.Hints(check(t, program(code))), advises); got != want {
			t.Errorf("%s: the advice is given: %v", code, got)
		}
	}
}

func TestStartsIsOfTheProgramAndNotItsLoader(t *testing.T) {
	const (
		countsFrames   = "lda #$35; sta $01; on: inc $2000; lda $dc01; jmp on"
		unpacksForever = "ldx #$05; copy: lda loop,x; sta $0200,x; dex; bpl copy; jmp $0200; loop: inc $2000; jmp $0200"
	)
	requireVerdicts(t, []judged{
		{"a program that runs", program(countsFrames), judge.Verified, "Loads and starts at $C000."},
		{"an unpacker that never ends", program(unpacksForever), judge.Unverified, "starts nothing but its loader"},
		{"one that hangs", program("lda #$d0; sta $0200; lda #$fe; sta $0201; jmp $0200"), judge.Damaged, "its loader hangs"},
		{"the loader's own loop", program("jmp $0351"), judge.Damaged, "never comes"},
	})
}

// romParts returns a tape whose boot reads a part with the ROM's routines for a header and for data, and then starts it.
func romParts(part loader.File) []tape.Pulse {
	boot := stub(`lda #$00; sta $93; jsr $f841
		lda $033d; sta $c1; lda $033e; sta $c2; lda $033f; sta $ae; lda $0340; sta $af
		jsr $f84a; jmp $c000`)
	return fixture.Tape(fixture.Encode("rom", boot), fixture.Encode("rom", part))
}

func TestBootThatUsesTheROMsBlockRoutines(t *testing.T) {
	whole := romParts(game)
	secondFile := blocksOf(whole)[4].Lead
	requireVerdicts(t, []judged{
		{"whole", whole, judge.Verified, "Loads and starts at $C000."},
		{"without its part", fixture.Tape(whole[:secondFile]), judge.Damaged, "never comes"},
	})
	if titles := check(t, whole).Titles; len(titles) != 1 {
		t.Errorf("it has %d titles", len(titles))
	}
}

func TestBASICThatLoadsItsPartsAndEnds(t *testing.T) {
	intro := fixture.BASIC("INTRO", `IFA=0THENA=1:LOAD"",1,1`, `PRINT"DONE"`)
	part := loader.File{Name: []byte("PART"), Load: 0x5000, Data: fixture.Bytes(1, 40)}
	requireVerdicts(t, []judged{
		{"whole", fixture.Tape(fixture.Encode("rom", intro), fixture.Encode("rom", part)), judge.Verified, "Loads and starts"},
	})
}

func TestBASICWhosePartIsAbsentIsNotVerified(t *testing.T) {
	intro := fixture.Encode("rom", fixture.BASIC("INTRO", "OPEN1", `LOAD"PART"`)) // The stand-in has no OPEN.
	requireVerdicts(t, []judged{
		{"alone", fixture.Tape(intro), judge.Unverified, "Could not run"},
		{"with it", fixture.Tape(intro, fixture.Encode("rom", fixture.BASIC("PART", "PRINT"))), judge.Verified, ""},
	})
}

func TestFileThatALoadPassesOverIsRunByItself(t *testing.T) {
	intro := fixture.Encode("rom", fixture.BASIC("INTRO", `LOAD"MAIN"`))
	broken := fixture.Encode("rom", stub("nop; nop; nop; nop; jam"))
	main := fixture.Encode("rom", fixture.BASIC("MAIN", `PRINT"THE MAIN PART"`))
	var got []judge.Status
	for _, title := range check(t, fixture.Tape(intro, broken, main)).Titles {
		got = append(got, title.Status())
	}
	if !slices.Equal(got, []judge.Status{judge.Good, judge.Bad, judge.Good}) {
		t.Errorf("the titles are %v", got)
	}
}

func TestProgramThatSavesIsNotWaiting(t *testing.T) {
	// Like the ROM, it writes with the motor on, and looks at the chip that hears the tape.
	const saves = "lda #$05; sta $01; write: lda $01; eor #$08; sta $01; lda $dc0d; jmp write"
	requireVerdicts(t, []judged{{"a save", program(saves), judge.Unverified, "Could not run: it saves to the tape"}})
}

func TestSaveThatLostItsHeaderIsATitleOfItsOwn(t *testing.T) {
	utility := fixture.Encode("rom", fixture.File("TURBO", 1, 100))
	saved := fixture.Encode("turbotape", fixture.File("MINE", 2, 300))
	data := saved[blocksOf(saved)[1].Lead:]
	if titles := check(t, fixture.Tape(utility, data)).Titles; len(titles) != 2 || titles[0].Status() != judge.Good {
		t.Errorf("there are %d titles, and the first is %s", len(titles), titles[0].Status())
	}
}

func TestBASICAndItsPartsAreOneTitleOnAVIC20(t *testing.T) {
	vic20 := tape.Machine{Platform: tape.VIC20}
	intro := fixture.BASIC("INTRO", `LOAD"CODE",1,1`)
	inBuffer := loader.File{Name: []byte("CODE"), Load: 0x340, Data: fixture.Bytes(1, 40)}
	pulses := fixture.Tape(fixture.EncodeFor(loader.ROM, vic20, intro), fixture.EncodeFor(loader.ROM, vic20, inBuffer))
	settings := usual
	settings.Machine = &vic20
	if r := convert(t, fixture.TAP(pulses), settings); len(r.Titles) != 1 || r.Verdict() != judge.Verified {
		t.Errorf("it is %s, with %d titles", r.Verdict(), len(r.Titles))
	}
}

func TestUtilityBeforeItsSavesIsNoDamage(t *testing.T) {
	// It could read a tape, but all that it does when it is run is to return.
	utility := fixture.Encode("rom", stub("rts; wait: lda $dc0d; and #$10; beq wait; lda $dd0d; rts"))
	saved := fixture.Encode("turbotape", fixture.BASIC("MINE", "PRINT"))
	for name, pulses := range map[string][]tape.Pulse{"alone": fixture.Tape(utility), "with a save": fixture.Tape(utility, saved)} {
		listed := check(t, pulses)
		for _, title := range listed.Titles {
			if title.Status() != judge.Good {
				t.Errorf("%s, %s is %s. %s", name, title.Name, title.Status(), outcome(listed))
			}
		}
	}
}

func TestProgramThatNeedsAnotherIsNotDamagedBySavesAfterIt(t *testing.T) {
	needy := fixture.Encode("rom", fixture.BASIC("MINE", "SYS49152"))
	saved := fixture.Encode("turbotape", fixture.File("NEXT", 1, 2000))
	requireVerdicts(t, []judged{
		{"alone", fixture.Tape(needy), judge.Unverified, "it may need something else loaded first"},
		{"a hook into it", withData(loader.File{Load: 0x302, Data: []byte{0x00, 0xC0}}), judge.Unverified, "it may need something else loaded first"},
		{"before a save", fixture.Tape(needy, saved), judge.Unverified, "it may need something else loaded first"},
	})
}

func runAlways(t *testing.T, pulses []tape.Pulse) *catalog.Tape {
	return listDraft(t, draft{read.FromPulses(pulses), restore.Options{Raw: true, Image: true}}, run.Always)
}

func TestTurboTapeSaveHasAScreen(t *testing.T) {
	const red = 2
	listed := runAlways(t, fixture.Tape(fixture.Encode("turbotape", stub("lda #$02; sta $d020; stop: jmp stop"))))
	r := listed.Runs[listed.Programs[0]]
	if r == nil || r.Outcome != run.Starts || r.Screen.ColorIndexAt(0, 0) != red {
		t.Errorf("it has no picture of its red border: %s", outcome(listed))
	}
}

func TestSaveThatCrashesAloneIsNotDamaged(t *testing.T) {
	listed := runAlways(t, fixture.Tape(fixture.Encode("turbotape", stub("jmp $c000"))))
	if listed.Verdict() == judge.Damaged || !strings.Contains(outcome(listed), "it may need Turbo Tape") {
		t.Errorf("it is %s. %s", listed.Verdict(), outcome(listed))
	}
}
