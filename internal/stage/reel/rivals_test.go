package reel_test

import (
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/tape"
)

func TestRivalIsVouchedForOnlyIfNoOtherErrorCouldCancelIt(t *testing.T) {
	const wrong, slightly = 3000, doubt.Confidence(24)
	for slightDoubts, want := range map[int]reel.Status{0: reel.Good, 20: reel.Unsure} {
		pulses := fixture.Encode("freeload", fixture.File("", 1, 500))
		right := pulses[wrong]
		pulses[wrong] = slices.Min(pulses[wrong:][:64]) + slices.Max(pulses[wrong:][:64]) - right
		confidence := slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))
		confidence[wrong] = 2
		for i := range slightDoubts {
			confidence[wrong+100+10*i] = slightly
		}
		s := reel.NewStretch(0, pulses, confidence)
		s.Rivals = []reel.Rival{{Range: index.Range{From: wrong, To: wrong + 1}, Pulses: []tape.Pulse{right}, Confidence: 2}}
		setup := reel.Identify([]*reel.Stretch{s}, reel.Setup{})
		p := s.TryRivals(setup, loader.Context{}, 4).Parts[0]
		if p.Block.Check != loader.Passed || p.Status != want {
			t.Errorf("with %d slight doubts it is %s, want %s", slightDoubts, p.Status, want)
		}
	}
}
