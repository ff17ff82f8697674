package run_test

import (
	"bytes"
	"context"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

var (
	turbo = fixture.Turbo{Checks: true}
	game  = fixture.Game(1, 700)
	usual = run.Options{When: run.Needed, Progress: func(float64) {}}
)

// listed takes an image through the stages before this one. It returns its decoded stretches too.
func listed(t *testing.T, files ...[]tape.Pulse) (*readback.Tape, []*decode.Decoded) {
	t.Helper()
	pulses := fixture.Tape(files...)
	decoded, setup, err := decode.All(t.Context(), read.FromPulses(pulses), decode.Setup{})
	if err != nil {
		t.Fatal(err)
	}
	opts := restore.Options{Setup: setup, Version: 1, Raw: true, Image: true}
	return readback.New(restore.New(decoded, tape.Span{End: tape.Duration(pulses)}, opts)), decoded
}

func onlyLoad(t *testing.T, listed *readback.Tape) *run.Load {
	t.Helper()
	loads := run.All(t.Context(), listed, usual, nil)
	if len(loads) != 1 {
		t.Fatalf("there are %d loads", len(loads))
	}
	return loads[0]
}

func TestARunGivesTheBlocksOfAnUnknownFormat(t *testing.T) {
	whole, _ := listed(t, turbo.Boot(fixture.Autostart), turbo.Blocks(game))
	report := onlyLoad(t, whole).Report()
	if report.Outcome != run.Starts || report.Start != fixture.TurboEntry || report.Screen == nil {
		t.Fatalf("it %s at $%04X: %s", report.Outcome, report.Start, report.Why)
	}
	var data []byte
	for _, b := range report.Added {
		if int(b.Load) != int(game.Load)+len(data) || b.Status() != judge.Good {
			t.Errorf("the block at $%04X is %s", b.Load, b.Status())
		}
		data = append(data, b.Payload...)
	}
	if !bytes.Equal(data, game.Data) {
		t.Errorf("the blocks have %d bytes, which are not the game's", len(data))
	}
	for _, b := range whole.Blocks {
		if isUnknown := b.Format == nil; report.Replaces(b) != isUnknown {
			t.Errorf("the %s block at %v is replaced, or should be", b.Loader(), b.Start)
		}
	}
}

func TestAnAlternativeIsTriedOnTheLoadersOwnChecksum(t *testing.T) {
	const wrong = 8*(300+5+100) + 3 // It lies in the hundredth byte of the first block.
	const zero, one = fixture.TurboZero, fixture.TurboOne

	blocks := turbo.Blocks(game)
	right := blocks[wrong]
	blocks[wrong] = (zero+one)*fixture.Unit - right
	damaged, decoded := listed(t, turbo.Boot(fixture.Autostart), blocks)
	load := onlyLoad(t, damaged)
	rejected := load.FirstRejection()
	if load.Failure != run.Rejects || rejected == nil {
		t.Fatalf("it %s: %s", load.Outcome, load.Why)
	}
	s := &decoded[len(decoded)-1].Stretch
	if within := rejected.In(s); rejected.StretchStart != s.Start || within.From > wrong || within.To <= wrong {
		t.Fatalf("the rejected block is said to be %v, in the stretch at %v", within, rejected.StretchStart)
	}
	instead := func(at int, width tape.Pulse) []pulse.Alternative {
		return []pulse.Alternative{{Range: index.Range{From: at, To: at + 1}, Pulses: []tape.Pulse{width}}}
	}
	if !rejected.PassesWith(s, instead(wrong, right)) {
		t.Error("it fails with the right pulse")
	}
	if rejected.PassesWith(s, instead(wrong+1, (zero+one)*fixture.Unit-blocks[wrong+1])) {
		t.Error("it passes with a second wrong pulse")
	}
}

func TestALoaderThatIsLeftWaitingLacksABlock(t *testing.T) {
	const firstBlock = 8 * (300 + 5 + 256 + 3) // pulses

	cut, _ := listed(t, turbo.Boot(fixture.Autostart), append(turbo.Blocks(game)[:firstBlock], tape.Second))
	report := onlyLoad(t, cut).Report()
	last := report.Added[len(report.Added)-1]
	if report.Failure != run.Waits || !last.Missing || last.Load != game.Load+256 {
		t.Errorf("it %s, and the last block is at $%04X: %s", report.Outcome, last.Load, report.Why)
	}
}

func TestOnlyProgramsThatMayLoadMoreNeedARun(t *testing.T) {
	plain := fixture.Encode("rom", fixture.BASIC("PLAIN", `PRINT"HI"`))
	side, _ := listed(t, plain, turbo.Boot(fixture.Autostart), turbo.Blocks(game))
	for when, want := range map[run.When][]int{run.Off: nil, run.Needed: {1}, run.Always: {0, 1}} {
		if got := run.Boots(side, when); !slices.Equal(got, want) {
			t.Errorf("choice %d runs the programs %v, and should run %v", when, got, want)
		}
	}
}

func TestAnEarlierLoadStandsOnlyIfItsPulsesDo(t *testing.T) {
	first, _ := listed(t, turbo.Boot(fixture.Autostart), turbo.Blocks(game))
	other, _ := listed(t, turbo.Boot(fixture.Autostart), turbo.Blocks(fixture.Game(2, 700)))
	earlier := []*run.Load{onlyLoad(t, first)}
	if again := run.All(t.Context(), first, usual, earlier); again[0] != earlier[0] {
		t.Error("the same pulses are run again")
	}
	if again := run.All(t.Context(), other, usual, earlier); again[0] == earlier[0] {
		t.Error("other pulses are not run")
	}
}

func TestARunStopsOnceItsContextEnds(t *testing.T) {
	whole, _ := listed(t, turbo.Boot(fixture.Autostart), turbo.Blocks(game))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, load := range run.All(ctx, whole, usual, nil) {
		if load.Outcome == run.Starts {
			t.Error("it has run to its end")
		}
	}
}
