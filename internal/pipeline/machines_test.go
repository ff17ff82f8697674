package pipeline_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestC16TurbosKeepTheirMachineAndWidths(t *testing.T) {
	c16 := tape.Machine{Platform: tape.C16}
	file := fixture.File("GAME", 1, 600)
	for id, own := range map[string][2]tape.Pulse{"novaload": {0x25, 0x44}, "turbotape": {0x19, 0x27}} {
		turbo := fixture.Encode(id, file)
		shortest := slices.Min(turbo)
		for i, p := range turbo[:len(turbo)-1] {
			turbo[i] = own[min(1, int(p-shortest))] * c16.Unit()
		}
		pulses := fixture.Tape(fixture.EncodeFor(loader.C16ROM, c16, fixture.File("BOOT", 2, 40)), turbo)
		r := convert(t, recording(pulses, deck.Wear{Speed: 1.04, Hiss: 0.01}), usual)
		for _, r := range append([]*result{r}, convert(t, written(r), asIs)) {
			b := r.Blocks[len(r.Blocks)-1]
			if r.Machine != c16 || b.Loader() != id || b.Status() != judge.Good || !bytes.Equal(b.Payload, file.Data) {
				t.Fatalf("%s: %s, %s, for %v", id, b.Loader(), b.Status(), r.Machine)
			}
			got := r.StretchOf(b).Pulses[b.From:b.To]
			if slices.Min(got) != own[0]*c16.Unit() || slices.Max(got) != own[1]*c16.Unit() {
				t.Errorf("%s: widths %v to %v", id, slices.Min(got)/c16.Unit(), slices.Max(got)/c16.Unit())
			}
		}
	}
}

func TestShortCountdownsAndSingleCopies(t *testing.T) {
	file := fixture.File("LEAN", 1, 100)
	blocks := loader.Scanner{Unit: fixture.Unit}.Scan(fixture.Encode("rom", file), loader.Context{})
	widths := loader.ROM.Nominal(fixture.Unit)
	for _, countdown := range []int{1, 2, 9} {
		for _, copies := range []int{1, 2} {
			var pulses []tape.Pulse
			for _, b := range blocks {
				if b.ROM.Number <= copies {
					whole := rom.C64.Append(nil, b.ROM.Number, b.Payload, fixture.Unit)
					leader := slices.Repeat(widths[:1], []int{1: 3000, 2: 79}[b.ROM.Number])
					pulses = slices.Concat(pulses, leader, whole[(9-countdown)*rom.BytePulses:], widths[2:])
				}
			}
			pulses = fixture.Tape(pulses, slices.Repeat(widths[:1], 79), []tape.Pulse{tape.Second})
			for name, input := range map[string][]byte{"image": fixture.TAP(pulses), "recording": recording(pulses, deck.Wear{Hiss: 0.03})} {
				r := convert(t, input, usual)
				if checked := convert(t, written(r), asIs); r.Verdict() != judge.Verified || checked.Verdict() != judge.Verified || !holds(checked, file.Data) {
					t.Errorf("%s, countdown of %d, %d copies: %s, and then %s", name, countdown, copies, r.Verdict(), checked.Verdict())
				}
			}
		}
	}
}
