package pipeline_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

var checked, game = fixture.Turbo{Checks: true}, fixture.Game(1, 700)

func tapeOf(turbo fixture.Turbo, more ...[]tape.Pulse) []tape.Pulse {
	return fixture.Tape(turbo.Boot(fixture.Autostart), turbo.Blocks(game), slices.Concat(more...))
}

// A draft is measured pulses, and how to restore them.
type draft struct {
	measured []*pulse.Stretch
	opts     restore.Options
}

func listDraft(t testing.TB, d draft, when run.When) *catalog.Tape {
	listed, err := pipeline.List(t.Context(), d.measured, d.opts, when)
	if err != nil {
		t.Fatal(err)
	}
	return listed
}

// check lists pulses as they are.
func check(t testing.TB, pulses []tape.Pulse) *catalog.Tape {
	return listDraft(t, draft{read.FromPulses(pulses), restore.Options{Raw: true, Image: true}}, run.Needed)
}

func outcome(listed *catalog.Tape) string {
	for _, p := range listed.Programs {
		if r := listed.Runs[p]; r != nil {
			return words.Outcome(r)
		}
	}
	return "not run"
}

func requireGame(t *testing.T, listed *catalog.Tape, want judge.Status) {
	t.Helper()
	isGame := func(p *readback.Program) bool {
		return p.Format == loader.Traced && p.Load == game.Load && bytes.Equal(p.Data, game.Data) && p.Status() == want
	}
	if got := outcome(listed); got != "Loads and starts at $C000." || !slices.ContainsFunc(listed.Programs, isGame) {
		for _, b := range listed.Blocks {
			t.Logf("%v %s $%04X %d %s %s", b.Start, b.Loader(), b.Load, len(b.Payload), b.Status(), b.Note())
		}
		t.Errorf("the game is not there and %s: %s", want, got)
	}
}

func TestPolledAndInterruptLoadersWithAndWithoutAChecksum(t *testing.T) {
	for _, turbo := range []fixture.Turbo{{}, {Checks: true}, {Interrupts: true}, {Interrupts: true, Checks: true}} {
		for _, video := range []tape.Video{tape.PAL, tape.NTSC} {
			t.Run(fmt.Sprintf("%+v %d", turbo, video), func(t *testing.T) {
				d := draft{read.FromPulses(tapeOf(turbo)), restore.Options{Raw: true, Setup: decode.Setup{Machine: tape.Machine{Video: video}}}}
				listed, status, verdict := listDraft(t, d, run.Needed), judge.Unchecked, judge.Unverified
				if turbo.Checks {
					status, verdict = judge.Good, judge.Verified
				}
				requireGame(t, listed, status)
				plain := listDraft(t, d, run.Off)
				if listed.Verdict() != verdict || len(listed.Programs) != 2 || listed.Magic() != plain.Magic() || len(plain.Runs) > 0 {
					t.Errorf("the tape is %s, with %d programs and Magic CRC32 %08x", listed.Verdict(), len(listed.Programs), listed.Magic())
				}
			})
		}
	}
}

func TestEachWayOfTakingControl(t *testing.T) {
	code := fixture.Autostart.Data
	jump := asm.Assemble(0, "jmp $0351")
	byKernal := loader.File{Load: 0x2C0, Data: append(make([]byte, 0x302-0x2C0), 0xC0, 0x02)}
	copy(byKernal.Data, asm.Assemble(0x2C0, `jsr $ff84; jsr $e544; lda #$41; jsr $ffd2; lda #$01; tax; tay; jsr $ffba
		lda #$00; jsr $ffbd; jsr $ffd5; jmp $5000`))
	for name, files := range map[string][]loader.File{
		"BASIC's hook":        {fixture.Autostart},
		"the output's hook":   {{Load: 0x326, Data: code}},
		"the STOP key's hook": {{Load: 0x328, Data: code}},
		"the saved interrupt": {{Load: 0x29F, Data: code}},
		"the usual interrupt": {{Load: 0x302, Data: slices.Concat(code, make([]byte, 16), []byte{0x31, 0xEA})}},
		"the stack":           {{Load: 0x1F8, Data: append(bytes.Repeat([]byte{2}, 0x203-0x1F8), jump...)}},
		"SYS":                 {fixture.BASIC("BASIC", `PRINT"HELLO";1+2:POKE53280,0:SYS3*256+81`)},
		"DATA":                {fixture.BASIC("BASIC", "FORI=0TO2:READA:POKE20480+I,A:NEXT", "SYS20480", "DATA76,81", "DATA3")},
		"a LOAD from BASIC":   {fixture.BASIC("BASIC", `IFA=0THENA=1:LOAD"",1,1`, "SYS20480"), {Load: 0x5000, Data: jump}},
		"a LOAD from code":    {byKernal, {Load: 0x5000, Data: jump}},
	} {
		t.Run(name, func(t *testing.T) {
			pulses := fixture.Tape()
			for _, f := range files {
				pulses = append(pulses, checked.Boot(f)...)
			}
			requireGame(t, check(t, append(pulses, checked.Blocks(game)...)), judge.Good)
		})
	}
}

// dataPulse returns the index of one of the game's pulses, counting back from the end of its last block.
func dataPulse(pulses []tape.Pulse, back int) int { return len(pulses) - 1 - 3*8 - 1 - back }

func flip(pulses []tape.Pulse, at int) {
	pulses[at] = (fixture.TurboZero+fixture.TurboOne)*fixture.Unit - pulses[at]
}

func TestOneChangedPulseIsRejectedInItsPlace(t *testing.T) {
	const block, last = 8 * (256 + 24), 8 * (700 - 512) // pulses
	for _, turbo := range []fixture.Turbo{checked, {Interrupts: true, Checks: true}} {
		for back, load := range map[int]loader.Address{0: 0xC200, last - 1: 0xC200, block + 5: 0xC100, 2*block + 3: 0xC000, 2*block + last - 1: 0xC000} {
			pulses := tapeOf(turbo)
			flip(pulses, dataPulse(pulses, back))
			listed := check(t, pulses)
			i := slices.IndexFunc(listed.Blocks, func(b *readback.Block) bool { return b.Status() == judge.Bad })
			if i < 0 || listed.Blocks[i].Load != load || !strings.HasPrefix(outcome(listed), "Does not load: the loader rejects") {
				t.Errorf("%+v, %d pulses back: the tape is %s. %s", turbo, back, listed.Verdict(), outcome(listed))
			}
		}
	}
}

func TestTapeThatEndsTooSoonDoesNotLoad(t *testing.T) {
	pulses := tapeOf(fixture.Turbo{})
	if listed := check(t, pulses[:len(pulses)-1000]); listed.Verdict() != judge.Damaged || !strings.Contains(outcome(listed), "never comes") {
		t.Errorf("the tape is %s. %s", listed.Verdict(), outcome(listed))
	}
}

func TestUserPressesAKey(t *testing.T) {
	f := stub("key: jsr $ffe4; beq key; jmp $0351")
	requireGame(t, check(t, fixture.Tape(checked.Boot(f), checked.Blocks(game))), judge.Good)
}

func TestTroubleThatTheLoaderIgnoresIsNoDamage(t *testing.T) {
	var noise []tape.Pulse
	for _, b := range fixture.Bytes(1, 3000) {
		noise = append(noise, 500+2*tape.Pulse(b)+tape.Pulse(len(noise)%90))
	}
	d := draft{read.FromPulses(fixture.Tape(checked.Boot(fixture.Autostart), noise, fixture.Tape(checked.Blocks(game)))), restore.Options{Raw: true}}
	if before, after := listDraft(t, d, run.Off).Verdict(), listDraft(t, d, run.Needed).Verdict(); before != judge.Damaged || after != judge.Verified {
		t.Errorf("it is %s by its pulses, and %s when run", before, after)
	}
}

func TestLaterLevelsAreReadOnlyInTheLoadersFormat(t *testing.T) {
	level := loader.File{Load: 0x4000, Data: fixture.Bytes(2, 600)}
	listed := check(t, tapeOf(checked, fixture.Foreign(fixture.TurboZero, fixture.TurboOne, fixture.Bytes(3, 900)), checked.Blocks(level)))
	requireGame(t, listed, judge.Good)
	if p := listed.Programs; len(p) != 4 || p[2].Format != nil || p[2].Status() != judge.Unchecked || !bytes.Equal(p[3].Data, level.Data) || p[3].Status() != judge.Good {
		t.Errorf("%d programs, the last %s at $%04X", len(p), p[len(p)-1].Status(), p[len(p)-1].Load)
	}
}

func TestEachProgramOnASideIsRun(t *testing.T) {
	listed := check(t, tapeOf(checked, fixture.Encode("rom", fixture.File("PLAIN", 1, 20)), tapeOf(fixture.Turbo{Interrupts: true})))
	var runs []bool
	for _, p := range listed.Programs {
		runs = append(runs, listed.Runs[p] != nil && listed.Runs[p].Outcome == run.Starts)
	}
	if !slices.Equal(runs, []bool{true, false, false, true, false}) {
		t.Errorf("the programs that start are %v", runs)
	}
	const red = 2
	if screen := listed.Runs[listed.Programs[0]].Screen; screen.ColorIndexAt(0, 0) != red || len(slices.Compact(slices.Clone(screen.Pix))) < 2000 {
		t.Error("the picture is not of the game")
	}
}

func TestLoadersChecksumChoosesAnAlternative(t *testing.T) {
	pulses := tapeOf(checked)
	at := dataPulse(pulses, 100)
	right := pulses[at]
	flip(pulses, at)
	measured := read.FromPulses(pulses)
	last := measured[len(measured)-1]
	at -= len(pulses) - 1 - len(last.Measured)
	last.Confidence = slices.Repeat([]doubt.Confidence{doubt.Certain}, len(last.Measured))
	last.Confidence[at] = 2
	last.Alternatives = []pulse.Alternative{{Range: index.Range{From: at, To: at + 1}, Pulses: []tape.Pulse{right}, Confidence: 2}}
	requireGame(t, listDraft(t, draft{measured, restore.Options{}}, run.Needed), judge.Repaired)
}

func TestWidthsGoToTheMiddleOfThoseThatLoad(t *testing.T) {
	for _, slower := range []tape.Pulse{1.48, 1.65} { // the first just loads, and the second does not
		blocks := checked.Blocks(game)
		for i := range blocks {
			blocks[i] *= slower
		}
		listed := listDraft(t, draft{read.FromPulses(fixture.Tape(checked.Boot(fixture.Autostart), blocks)), restore.Options{}}, run.Needed)
		requireGame(t, listed, judge.Good)
		if short := slices.Min(listed.Stretches[2].Pulses) / fixture.Unit; short > 1.3*fixture.TurboZero {
			t.Errorf("%v times too long, the short pulse is written as %.0f", slower, short)
		}
	}
}

// Here the loader's threshold lies within what looks like the scatter of one class.
func TestCleaningThatStopsALoadIsUndone(t *testing.T) {
	blocks := checked.Blocks(game)
	for i, b := range fixture.Bytes(1, len(blocks)-1) {
		if blocks[i] < 0x30*fixture.Unit {
			blocks[i] = tape.Pulse(0x32-b%4) * fixture.Unit
		} else if i%2 == 0 {
			blocks[i] = 0x37 * fixture.Unit
		}
	}
	pulses := fixture.Tape(checked.Boot(fixture.Autostart), blocks)
	d := draft{read.FromPulses(pulses), restore.Options{Image: true}}
	if cleaned, _ := listDraft(t, d, run.Off).Joined(); strings.HasPrefix(outcome(check(t, cleaned.Pulses)), "Loads") {
		t.Error("it loads when cleaned, so this tests nothing")
	}
	requireGame(t, listDraft(t, d, run.Needed), judge.Good)
}

// The boot file is fast, so the turbo is slowed too. That takes a pulse that was saved wide across the loader's threshold.
func TestLoadersChecksumSettlesAPulseBetweenClasses(t *testing.T) {
	const fast, wide = 0.97, 52 // a ratio; TAP units
	boot, blocks := checked.Boot(fixture.Autostart), checked.Blocks(game)
	for i := range boot {
		boot[i] *= fast
	}
	at := dataPulse(blocks, 100)
	at += slices.Index(blocks[at:], fixture.TurboZero*fixture.Unit)
	blocks[at] = wide * fixture.Unit
	d := draft{read.FromPulses(fixture.Tape(boot, blocks)), restore.Options{}}
	if cleaned, _ := listDraft(t, d, run.Off).Joined(); strings.HasPrefix(outcome(check(t, cleaned.Pulses)), "Loads") {
		t.Error("it loads when cleaned, so this tests nothing")
	}
	requireGame(t, listDraft(t, d, run.Needed), judge.Repaired)
}

func TestOnlyAlwaysRunsWhatCanLoadNoMore(t *testing.T) {
	d := draft{read.FromPulses(fixture.Tape(fixture.Encode("rom", fixture.BASIC("BASIC", "PRINT")))), restore.Options{}}
	if needed, always := listDraft(t, d, run.Needed), listDraft(t, d, run.Always); len(needed.Runs) != 0 || always.Runs[always.Programs[0]].Outcome != run.Starts {
		t.Errorf("%s; %s", outcome(needed), outcome(always))
	}
}

// FuzzLoader runs any code as the start of a loader, and with any pulses changed.
func FuzzLoader(f *testing.F) {
	f.Add([]byte{0xEA}, uint16(0x801), []byte{0})
	f.Add(fixture.Autostart.Data, uint16(0x302), []byte{9, 200, 31})
	f.Add(fixture.BASIC("BASIC", "FORI=1TO9:NEXT:SYS849").Data, uint16(0x801), []byte{})
	f.Add(append([]byte{4, 3}, asm.Assemble(0x304, "jsr $ff81; lda #$81; sta $dd0d; sta $dd0e; inc $01; jsr $a533; jmp $a7ae")...), uint16(0x302), []byte{1})
	f.Fuzz(func(t *testing.T, code []byte, load uint16, changes []byte) {
		if len(code) == 0 || len(code) > 600 || int(load)+len(code) > 0xFFFF {
			return
		}
		blocks := checked.Blocks(game)
		at := 0
		for _, c := range changes {
			at = (at*7 + int(c)*31) % (len(blocks) - 1)
			blocks[at] = (0x10 + tape.Pulse(c)) * fixture.Unit
		}
		d := draft{read.FromPulses(fixture.Tape(checked.Boot(loader.File{Load: loader.Address(load), Data: code}), blocks)), restore.Options{}}
		listed := listDraft(t, d, run.Always)
		for _, b := range listed.Blocks {
			if b.Format == loader.Traced && !b.Missing && (b.Len() < 0 || b.To > len(listed.StretchOf(b).Pulses)) {
				t.Errorf("a block lies at %v", b.Range)
			}
		}
	})
}

func TestSlightDoubtsCountOnlyInARecording(t *testing.T) {
	measured := read.FromPulses(tapeOf(checked))
	last := measured[len(measured)-1]
	last.Confidence = slices.Repeat([]doubt.Confidence{doubt.Shaky + 2, doubt.Shaky + 3}, (len(last.Measured)+1)/2)[:len(last.Measured)]
	for image, want := range map[bool]judge.Status{true: judge.Good, false: judge.Unsure} {
		requireGame(t, listDraft(t, draft{measured, restore.Options{Raw: true, Image: image}}, run.Needed), want)
	}
}
