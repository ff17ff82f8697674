package pipeline_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestRescue(t *testing.T) {
	pulses, _ := mixed(3)
	clicky := edited{fixture.Sound(pulses, deck.Wear{Level: -14, Treble: 1, Hiss: 0.01}), func(v float32, t float64) float32 {
		return v + 0.35*float32(math.Exp(-math.Mod(t*fixture.Rate+0.5, 1201)/2))
	}}
	for name, file := range map[string][]byte{
		"hiss":        recording(pulses, deck.Wear{Level: -12, Hiss: 0.6}),
		"treble loss": recording(pulses, deck.Wear{Treble: 9, Hiss: 0.002}),
		"phase":       recording(pulses, deck.Wear{Level: -8, Phase: 90, Treble: 5, Hiss: 0.05}),
		"wow":         recording(pulses, deck.Wear{Wow: 12, Treble: 3, Hiss: 0.1}),
		"all at once": recording(pulses, deck.Wear{Invert: true, Speed: 1.06, Wow: 3, Treble: 4, Phase: -40, Skew: 80e-6, Hum: 0.3, Hiss: 0.1, Level: -6}),
		"clicks":      fixture.WAV(clicky),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if r, err := tryFile(t, fixture.Save(t, "input", file), quick); err == nil && r.Verdict() != judge.Damaged {
				t.Error("the quick pass reads it, so it tests no rescue")
			}
			requireMixed(t, convert(t, file, usual), 3)
		})
	}
}

func TestHealthyTapeIsNotRescued(t *testing.T) {
	pulses, _ := mixed(1)
	if r := convert(t, recording(pulses, deck.Wear{Wow: 0.5, Hiss: 0.03, Treble: 1}), usual); slices.ContainsFunc(r.Blocks, func(b *readback.Block) bool { return b.Rescued }) {
		t.Error("a block was rescued")
	}
}

// Around the point of failure, checksums pass by chance. No wrong program may be vouched for, and no loss may go unnoticed.
func TestNoLiesPastThePointOfFailure(t *testing.T) {
	fixture.Slow(t)
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			const blocks, size = 8, 120
			var pulses []tape.Pulse
			truth := map[string]bool{}
			for i := range uint64(blocks) {
				truth[string(fixture.Bytes(blocks*seed+i, size))] = true
				pulses = append(pulses, fixture.Encode("microload", fixture.File("", blocks*seed+i, size))...)
			}
			r := convert(t, recording(fixture.Tape(pulses), deck.Wear{Level: -16, Hiss: 0.95 + 0.25*float64(seed), Seed: seed}), usual)
			right := 0
			for _, b := range r.Blocks {
				if truth[string(b.Payload)] {
					right++
				} else if b.Status() == judge.Good || b.Status() == judge.Repaired {
					t.Errorf("the wrong block at %v is called %s", b.Start, b.Status())
				}
			}
			if right < blocks && r.Verdict() != judge.Damaged {
				t.Error("a loss goes unnoticed")
			}
			if seed == 0 && right == 0 || seed == 2 && right == blocks {
				t.Errorf("%d blocks are right, so the point of failure lies outside this wear", right)
			}
		})
	}
}

func TestErrorsThatTheXORCannotSee(t *testing.T) {
	file := fixture.File("", 1, 300)
	file.Data[100], file.Data[200] = 0, 0
	pulses := fixture.Encode("freeload", file)
	const first = 8 * (256 + 5) // the pilot, the sync and the addresses come before the data
	for _, at := range []int{first + 8*100, first + 8*200} {
		pulses[at] = 0x34 * fixture.Unit // just past the middle, so that both read as 1
	}
	for name, input := range map[string][]byte{"image": fixture.TAP(pulses), "recording": recording(pulses, deck.Wear{Hiss: 0.02})} {
		b := convert(t, input, usual).Blocks[0]
		if bytes.Equal(b.Payload, file.Data) {
			continue
		}
		if b.Status() != judge.Unsure && b.Status() != judge.Bad || len(b.Bad) == 0 || b.Bad[0].From > 100 {
			t.Errorf("%s: the block is %s, with bytes %v in doubt", name, b.Status(), b.Bad)
		}
	}
}

func TestCloseCallsThatNoChecksumCovers(t *testing.T) {
	file := fixture.File("", 1, 300)
	for id, at := range map[string]int{
		"microload": 8 * (256 + 10),    // the lowest bit of the address
		"freeload":  8*(256+1+2) + 7,   // the lowest bit of the end
		"turbotape": 8*(500+9+1+2) + 7, // the same, in the header
	} {
		pulses := fixture.Encode(id, file)
		end := len(pulses) - 1
		short, long := slices.Min(pulses), slices.Max(pulses[:end])
		pulses = slices.Insert(pulses, end, slices.Repeat([]tape.Pulse{short}, 64)...) // a trailer of zeros
		pulses[at] = short + 0.56*(long-short)
		blocks := convert(t, fixture.TAP(pulses), usual).Blocks
		if b := blocks[len(blocks)-1]; b.Status() != judge.Unsure || b.Load == file.Load && b.Size == len(file.Data) {
			t.Errorf("%s: %d bytes at $%04X are %s", id, b.Size, b.Load, b.Status())
		}
	}
}

// In Pavloda two short pulses are as long as one of the pilot's, so sparse data keeps the pilot's beat.
func TestSparseDataIsNoPilot(t *testing.T) {
	file := fixture.File("", 1, 200)
	clear(file.Data[:150])
	file.Data[40], file.Data[90] = 1, 0x10
	for seed := range uint64(3) {
		if r := convert(t, recording(fixture.Tape(fixture.Encode("pavloda", file)), deck.Wear{Level: -10, Treble: 3, Hiss: 0.2, Seed: seed}), usual); !holds(r, file.Data) {
			t.Errorf("seed %d: the program is lost, and the tape is %s", seed, r.Verdict())
		}
	}
}

func TestDamageIsPlacedAndExplained(t *testing.T) {
	fixture.Slow(t)
	pulses := fixture.Tape(fixture.Encode("chr-t2", fixture.File("", 1, 1500)))
	hole := edited{fixture.Sound(pulses, deck.Wear{Hiss: 0.02}), func(v float32, t float64) float32 {
		if t > 4 && t < 4.04 {
			return 0
		}
		return v
	}}
	b := convert(t, fixture.WAV(hole), usual).Blocks[0]
	if b.Status() != judge.Bad || b.Cause.Name != "dropout" || len(b.Spots) == 0 || math.Abs(float64(b.Spots[0].Start)-4) > 0.02 || b.Bad[0].From < 500 {
		t.Errorf("%s, for %q, at %v and bytes %v", b.Status(), b.Cause.Name, b.Spots, b.Bad)
	}
	if !bytes.Equal(b.Payload[:b.Bad[0].From], fixture.Bytes(1, b.Bad[0].From)) {
		t.Error("bytes before the bad range are wrong")
	}
	for want, wear := range map[string]deck.Wear{"treble loss": {Treble: 11, Hiss: 0.04}, "hiss": {Level: -20, Hiss: 1.5}} {
		if b := convert(t, recording(fixture.Tape(fixture.Encode("rom", fixture.File("", 1, 9)), pulses), wear), usual).Blocks; b[len(b)-1].Cause.Name != want {
			t.Errorf("%s is taken for %q in a %s block", want, b[len(b)-1].Cause.Name, b[len(b)-1].Status())
		}
	}
}

// Only a clear signal shows that the fault was saved on the tape. With any other, a second recording is worth making.
func TestFaultOnTheMasterNeedsAClearSignal(t *testing.T) {
	pulses := fixture.Encode("terminator2", fixture.File("", 1, 600))
	at := len(pulses) - 1000
	pulses[at] = slices.Min(pulses[at:at+100]) + slices.Max(pulses[at:at+100]) - pulses[at]
	for want, wear := range map[string]deck.Wear{"a fault in what was saved": {Hiss: 0.02}, "hiss": {Level: -16, Hiss: 0.9}} {
		if b := convert(t, recording(fixture.Tape(pulses), wear), usual).Blocks[0]; b.Status() != judge.Bad || !strings.HasPrefix(b.Cause.Name, want) {
			t.Errorf("%s is taken for %q in a %s block", want, b.Cause.Name, b.Status())
		}
	}
}
