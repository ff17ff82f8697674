package pipeline_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests are of titles whose checksums all hold, and which may lack a part.

func TestLoaderLeftWaiting(t *testing.T) {
	const block = 8 * (256 + 24) // pulses
	irq := fixture.Turbo{Interrupts: true, Checks: true}
	blocks := checked.Blocks(game)
	firstTwo := append(slices.Clone(blocks[:284*8+2*block]), tape.Second)
	for name, files := range map[string][][]tape.Pulse{
		"a boot file alone":            {checked.Boot(fixture.Autostart)},
		"one that waits by interrupts": {irq.Boot(fixture.Autostart)},
		"one that a SYS starts":        {checked.Boot(fixture.BASIC("GAME", "SYS849"))},
		"no last block":                {checked.Boot(fixture.Autostart), firstTwo},
		"BASIC that loads the next":    {fixture.Encode("rom", fixture.BASIC("GAME", `LOAD"MAIN"`))},
		"only a format it cannot read": {checked.Boot(fixture.Autostart), fixture.Encode("freeload", game)},
	} {
		for _, next := range [][]tape.Pulse{nil, tapeOf(checked)} { // which it must not take for its own
			listed := check(t, fixture.Tape(slices.Concat(files...), next))
			i := slices.IndexFunc(listed.Blocks, func(b *readback.Block) bool { return b.Missing })
			if listed.Titles[0].Status() != judge.Bad || i < 0 || !strings.Contains(outcome(listed), "after "+listed.Blocks[i].Start.String()+" the loader waits") {
				t.Errorf("%s: the title is %s. %s", name, listed.Titles[0].Status(), outcome(listed))
			} else if last := listed.Titles[len(listed.Titles)-1]; next != nil && last.Status() != judge.Good {
				t.Errorf("%s: the title after it is %s", name, last.Status())
			}
		}
	}
}

// program returns a whole title whose program is some code, and has the loader to call again.
func program(code string) []tape.Pulse {
	f := loader.File{Load: fixture.TurboEntry, Data: append(asm.Assemble(fixture.TurboEntry, code), fixture.Bytes(1, 100)...)}
	return fixture.Tape(checked.Boot(fixture.Autostart), checked.Blocks(f))
}

// awaitKey is code that goes on once the space bar is pressed.
const awaitKey = "lda #$35; sta $01; lda #$7f; sta $dc00; key: lda $dc01; and #$10; bne key; "

func TestAskingForMore(t *testing.T) {
	for code, want := range map[string]string{
		"inc $d020; jmp $0351":          "Does not load",
		awaitKey + "jmp $0351":          "Loads and starts at $C000. It is whole so far",
		awaitKey + "stop: jmp stop":     "Loads and starts at $C000.",
		"lda #$05; sta $01; on: jmp on": "Loads and starts at $C000.", // the motor runs, and nothing listens
	} {
		listed := check(t, program(code))
		if got := outcome(listed); !strings.HasPrefix(got, want) || strings.HasSuffix(want, ".") && got != want || (listed.Verdict() == judge.Damaged) != (want == "Does not load") {
			t.Errorf("%s: it is %s. %s", code, listed.Verdict(), got)
		}
	}
}

func TestLoaderAloneWhereNothingIsRun(t *testing.T) {
	c16 := tape.Machine{Platform: tape.C16}
	polls := loader.File{Load: 0x1001, Data: asm.Assemble(0x1001, "lda #$10; wait: bit $01; beq wait; rts")}
	const hook = 0x302 // BASIC's, on a C16 too
	takesControl := loader.File{Load: hook, Data: append([]byte{4, 3}, polls.Data...)}
	for name, c := range map[string]struct {
		pulses []tape.Pulse
		want   judge.Verdict
	}{
		"a C64's stub":      {checked.Boot(fixture.Autostart), judge.Damaged},
		"a C16's loader":    {fixture.EncodeFor(loader.C16ROM, c16, takesControl), judge.Damaged},
		"a C16's utility":   {fixture.EncodeFor(loader.C16ROM, c16, polls), judge.Verified},
		"a C16's program":   {fixture.EncodeFor(loader.C16ROM, c16, short), judge.Verified},
		"too little of one": {records(loader.File{Load: 0x314, Data: make([]byte, 300)}, loader.File{Data: []byte{0x16, 3, 1, 2}}), judge.Damaged},
	} {
		if r := convert(t, fixture.TAP(fixture.Tape(c.pulses)), quick); r.Verdict() != c.want {
			t.Errorf("%s is %s", name, r.Verdict())
		}
	}
}

func TestBlockOfManySumsThatStopsIsCut(t *testing.T) {
	pulses := fixture.Encode("novaload", fixture.File("NOVA", 1, 2000))
	if r := convert(t, fixture.TAP(fixture.Tape(pulses[:len(pulses)-6000], []tape.Pulse{tape.Second})), asIs); r.Verdict() != judge.Damaged || r.Programs[0].Loader() != "novaload" {
		t.Errorf("it is %s, in the format %s", r.Verdict(), r.Programs[0].Loader())
	}
}

func TestChanceBlockAmidOtherDataIsNotNamed(t *testing.T) {
	page := fixture.Encode("audiogenic", fixture.File("", 1, 256))
	page = page[:slices.IndexFunc(page, func(p tape.Pulse) bool { return p > 3000 })]
	around := fixture.Foreign(0x1A, 0x36, fixture.Bytes(2, 600))
	if r := convert(t, fixture.TAP(fixture.Tape(around[:len(around)-1], page[:8*(8+1+1+256+1)], around[800:])), asIs); r.Magic() != 0 {
		t.Errorf("a block is named %s", r.Titles[0].Loader())
	}
}

func TestLoaderOutranksTheTable(t *testing.T) {
	own := fixture.Game(1, 2000)
	for _, at := range []int{280, 1050} { // twice, so that each bears out the other: a Rasterload block of four bytes
		copy(own.Data[at:], slices.Concat(bytes.Repeat([]byte{0x80}, 40), []byte{0xFF, 0, 0x20, 3, 0x20, 1, 2, 4, 8, 15}, make([]byte, 60)))
	}
	pulses := fixture.Tape(checked.Boot(fixture.Autostart), checked.Blocks(own))
	if plain := convert(t, fixture.TAP(pulses), asIs); !slices.ContainsFunc(plain.Programs, func(p *readback.Program) bool { return p.Loader() == "rasterload" }) {
		t.Fatal("the table is not misled")
	}
	if listed := check(t, pulses); len(listed.Programs) != 2 || !bytes.Equal(listed.Programs[1].Data, own.Data) {
		t.Errorf("the tape is %s, with %d programs. %s", listed.Verdict(), len(listed.Programs), outcome(listed))
	}
}

func TestWidePulsesDoNotOutweighTheLoadersChecksum(t *testing.T) {
	pulses := tapeOf(checked)
	for n, back := 0, 0; n < 3; back += 37 {
		if at := dataPulse(pulses, back); pulses[at] > 0x40*fixture.Unit {
			pulses[at], n = 1.3*pulses[at], n+1
		}
	}
	requireGame(t, check(t, pulses), judge.Good)
}

func TestFingerprint(t *testing.T) {
	data := fixture.Bytes(3, 500)
	of := func(pulses []tape.Pulse, wear *deck.Wear) (all []string) {
		input := fixture.TAP(pulses)
		if wear != nil {
			input = recording(pulses, *wear)
		}
		r := convert(t, input, usual)
		all = append(all, r.Fingerprint(nil))
		for _, title := range r.Titles {
			all = append(all, r.Fingerprint(title))
		}
		return all
	}
	side := func(game loader.File, data []byte) []tape.Pulse {
		return fixture.Tape(checked.Boot(fixture.Autostart), checked.Blocks(game), fixture.Encode("turbotape", short), fixture.Foreign(0x21, 0x3F, data))
	}
	whole := of(side(game, data), nil)
	if stored := "117a7be079b4feb9dab5068e216924a3f62401c916c496b5178986e5208a666f"; whole[0] != stored {
		t.Errorf("the fingerprint has changed to %s, and users have stored it", whole[0])
	}
	other := side(game, data)
	other = slices.Delete(other, len(other)-8*560, len(other)-8*540) // a shorter pilot
	if got := of(other, &deck.Wear{Speed: 1.04, Invert: true, Wow: 1, Hiss: 0.02}); !slices.Equal(got, whole) {
		t.Errorf("a recording has %v, and its master %v", got, whole)
	}
	changed := bytes.Clone(data)
	changed[490] ^= 1
	if got := of(side(game, changed), nil); got[0] == whole[0] || got[1] != whole[1] {
		t.Error("a bit of an unknown format does not count, or counts for another title")
	}
	if got := of(side(fixture.Game(2, 700), data), nil); got[0] == whole[0] || got[1] == whole[1] {
		t.Error("traced data does not count")
	}
}
