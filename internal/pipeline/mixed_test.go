package pipeline_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// savedOn returns a BASIC program as a machine saves it, with the times that it has on that machine's clock.
func savedOn(p tape.Platform) []tape.Pulse {
	starts := map[tape.Platform]loader.Address{tape.C64: 0x0801, tape.VIC20: 0x1001, tape.C16: 0x1001, tape.PET: 0x0400}
	return fixture.EncodeFor(loader.ROMOf(p), tape.Machine{Platform: p}, basicAt(starts[p], "\x99"))
}

// requireMachines requires a tape to be verified, and its programs to be for some machines.
func requireMachines(t *testing.T, r *result, want []tape.Platform) {
	t.Helper()
	var got []tape.Platform
	for _, p := range r.Programs {
		got = append(got, p.Machine.Platform)
	}
	if r.Verdict() != judge.Verified || !slices.Equal(got, want) {
		t.Fatalf("the tape is %s, with programs for %v and not %v", r.Verdict(), got, want)
	}
}

func TestEachProgramHasItsOwnMachine(t *testing.T) {
	for name, side := range map[string][]tape.Platform{
		"VIC-20, C64":      {tape.VIC20, tape.C64},
		"C64, C16":         {tape.C64, tape.C16},
		"C16, PET, VIC-20": {tape.C16, tape.PET, tape.VIC20},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pulses := fixture.Tape()
			for _, p := range side {
				pulses = append(pulses, savedOn(p)...)
			}
			requireMachines(t, convert(t, fixture.TAP(pulses), asIs), side)

			r := convert(t, recording(pulses, deck.Wear{Speed: 1.03, Hiss: 0.01}), usual)
			requireMachines(t, r, side)
			for i, p := range r.Programs {
				b := p.Blocks[0]
				got := slices.Min(r.StretchOf(b).Pulses[b.From:b.To])
				if want := loader.ROMOf(side[i]).Nominal(r.Machine.Unit())[0]; got != want {
					t.Errorf("program %d has a short pulse of %v, and not %v", i, got, want)
				}
			}
			requireMachines(t, convert(t, written(r), asIs), side)
			if !bytes.Equal(written(convert(t, written(r), usual)), written(r)) {
				t.Error("converting again changes it")
			}
		})
	}
}

func TestC64MaySaveFromAnotherMachinesAddress(t *testing.T) {
	pulses := fixture.Tape(savedOn(tape.C64), fixture.Encode("rom", basicAt(0x1201, "\x99")))
	requireMachines(t, convert(t, fixture.TAP(pulses), usual), []tape.Platform{tape.C64, tape.C64})
}

// Tools write a C64's pulses for any machine. Such a game must not be run on the model of a C64.
func TestVIC20GameWithAC64sPulses(t *testing.T) {
	const sys = "\x9E7000"
	game, part := fixture.Encode("rom", basicAt(0x1001, sys)), fixture.Encode("rom", fixture.File("PART", 1, 60))
	r := convert(t, fixture.TAP(fixture.Tape(game, part, savedOn(tape.C64))), usual)
	requireMachines(t, r, []tape.Platform{tape.VIC20, tape.VIC20, tape.C64})
	if len(r.Titles) != 2 {
		t.Errorf("it has %d titles", len(r.Titles))
	}
}

func TestTurboKeepsTheWidthsOfItsOwnMachine(t *testing.T) {
	own := [2]tape.Pulse{0x25 * fixture.Unit, 0x44 * fixture.Unit}
	turbo := fixture.Encode("novaload", fixture.File("GAME", 1, 600))
	shortest := slices.Min(turbo)
	for i, p := range turbo[:len(turbo)-1] {
		turbo[i] = own[min(1, int(p-shortest))]
	}
	boot := fixture.EncodeFor(loader.C16ROM, tape.Machine{}, fixture.File("BOOT", 2, 40))
	r := convert(t, recording(fixture.Tape(savedOn(tape.C64), boot, turbo), deck.Wear{Hiss: 0.01}), quick)
	requireMachines(t, r, []tape.Platform{tape.C64, tape.C16, tape.C16})
	b := r.Blocks[len(r.Blocks)-1]
	got := r.StretchOf(b).Pulses[b.From:b.To]
	if slices.Min(got) != own[0] || slices.Max(got) != own[1] {
		t.Errorf("its widths are %v to %v", slices.Min(got)/fixture.Unit, slices.Max(got)/fixture.Unit)
	}
}
