package pipeline_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/c64/asm"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests spoil a game of three parts in each of the ways in which real games were spoilt to compare with VICE.

// threeParts returns the pulses of each part of a game. The first two load the next, and every page of the last is needed.
func threeParts(turbo fixture.Turbo) [3][]tape.Pulse {
	const page = 256
	pages := func(code ...string) []tape.Pulse {
		f := loader.File{Load: fixture.TurboEntry}
		for i, source := range code {
			f.Data = append(f.Data, asm.Assemble(uint16(fixture.TurboEntry+i*page), source)...)
			f.Data = append(f.Data, fixture.Bytes(uint64(i), (i+1)*page-len(f.Data))...)
		}
		return turbo.Blocks(f)
	}
	return [3][]tape.Pulse{
		pages("lda #$01; sta $02; jmp $0351"),
		pages("dec $02; bne wrong; lda #$07; sta $02; jmp $0351; wrong: jam"),
		pages("lda $02; cmp #$07; bne wrong; jmp $c100; wrong: jam", "jmp $c200", "jmp $c300", "stop: jmp stop"),
	}
}

func TestSpoiltGameIsDamaged(t *testing.T) {
	for _, turbo := range []fixture.Turbo{{Checks: true}, {Checks: true, Interrupts: true}} {
		boot, parts := turbo.Boot(fixture.Autostart), threeParts(turbo)
		a, b, c := parts[0], parts[1], parts[2]
		if whole := check(t, fixture.Tape(boot, a, b, c)); whole.Verdict() != judge.Verified {
			t.Fatalf("%+v: the whole game is %s. %s", turbo, whole.Verdict(), outcome(whole))
		}

		// The last part's pages start after its long pilot.
		const pageLength = 8 * (256 + 24) // pulses
		second, third, fourth := len(c)-1-3*pageLength, len(c)-1-2*pageLength, len(c)-1-pageLength
		for fault, pulses := range map[string][]tape.Pulse{
			"its first part removed":    fixture.Tape(boot, b, c),
			"its second part removed":   fixture.Tape(boot, a, c),
			"its last part removed":     fixture.Tape(boot, a, b),
			"a part doubled":            fixture.Tape(boot, a, b, b, c),
			"two parts swapped":         fixture.Tape(boot, b, a, c),
			"a page removed":            fixture.Tape(boot, a, b, c[:second], c[third:]),
			"a page silent":             fixture.Tape(boot, a, b, c[:second], []tape.Pulse{tape.Second}, c[third:]),
			"its last pages swapped":    fixture.Tape(boot, a, b, c[:third], c[fourth:len(c)-1], c[third:fourth]),
			"data doubled amid a page":  fixture.Tape(boot, a, b, c[:second+900], c[second+500:]),
			"a pulse dropped":           fixture.Tape(boot, a, b, slices.Delete(slices.Clone(c), third+900, third+901)),
			"a byte dropped":            fixture.Tape(boot, a, b, slices.Delete(slices.Clone(c), third+900, third+908)),
			"a cut in the last page":    fixture.Tape(boot, a, b, c[:fourth+900]),
			"its last pulses cut":       fixture.Tape(boot, a, b, c[:len(c)-1-3*8]),
			"a cut across two parts":    fixture.Tape(boot, a, b[:len(b)-900], c[second:]),
			"a cut across the boot end": fixture.Tape(boot[:len(boot)-900], a[len(a)-900:], b, c),
		} {
			if listed := check(t, pulses); listed.Verdict() != judge.Damaged {
				t.Errorf("%+v, with %s: it is %s. %s", turbo, fault, listed.Verdict(), outcome(listed))
			}
		}
	}
}

func opened(t *testing.T, image []byte) *input.File {
	t.Helper()
	in, err := input.Read(t.Context(), "a copy", bytes.NewReader(image), int64(len(image)))
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func TestMergeBringsNoDoubledPartIntoAWholeGame(t *testing.T) {
	boot, parts := checked.Boot(fixture.Autostart), threeParts(checked)
	a, b, c := parts[0], parts[1], parts[2]
	whole := opened(t, fixture.TAP(fixture.Tape(boot, a, b, c)))
	doubled := opened(t, fixture.TAP(fixture.Tape(boot, a, b, b, c)))
	if _, err := pipeline.Merge(t.Context(), []*input.File{whole, doubled}, usual); !errors.Is(err, pipeline.ErrDifferentTapes) {
		t.Errorf("with a part doubled: %v", err)
	}
	cut := opened(t, fixture.TAP(fixture.Tape(boot, a, b)))
	if r, err := pipeline.Merge(t.Context(), []*input.File{cut, whole}, usual); err != nil || r.Verdict() != judge.Verified {
		t.Errorf("with a part absent, the merge is not whole: %v", err)
	}
}
