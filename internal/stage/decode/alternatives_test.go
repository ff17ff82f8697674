package decode_test

import (
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

func TestAlternativeIsVouchedForOnlyIfNoOtherErrorCouldCancelIt(t *testing.T) {
	const wrong, slightly = 3000, doubt.Confidence(24)
	for slightDoubts, want := range map[int]judge.Status{0: judge.Good, 20: judge.Unsure} {
		pulses := fixture.Encode("freeload", fixture.File("", 1, 500))
		right := pulses[wrong]
		pulses[wrong] = slices.Min(pulses[wrong:][:64]) + slices.Max(pulses[wrong:][:64]) - right
		confidence := slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))
		confidence[wrong] = 2
		for i := range slightDoubts {
			confidence[wrong+100+10*i] = slightly
		}
		s := pulse.New(0, pulse.Sequence{Pulses: pulses, Confidence: confidence})
		s.Alternatives = []pulse.Alternative{{Range: index.Range{From: wrong, To: wrong + 1}, Pulses: []tape.Pulse{right}, Confidence: 2}}
		p := decode.One(s, decode.Setup{}, loader.Context{}).TryAlternatives(decode.Setup{}, loader.Context{}, 4).Parts[0]
		if p.Block.Check != loader.Passed || p.Status() != want {
			t.Errorf("with %d slight doubts it is %s, want %s", slightDoubts, p.Status(), want)
		}
	}
}
