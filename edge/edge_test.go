package edge_test

import (
	"math"
	"testing"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func find(t *testing.T, sound dsp.Source) []edge.Burst {
	t.Helper()
	bursts, err := edge.Find(dsp.Filter(sound, dsp.Band{}), tape.Span{End: tape.MaxLength}, edge.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return bursts
}

func TestPulsesToAFractionOfASample(t *testing.T) {
	want := fixture.Foreign(0x1A, 0x28, fixture.Bytes(1, 2000)) // several chunks long
	for polarity, wear := range map[edge.Polarity]deck.Wear{edge.Normal: {Level: -40}, edge.Inverted: {Invert: true, Hum: 2}} {
		bursts := find(t, fixture.Sound(fixture.Tape(want), wear))
		if len(bursts) != 1 || bursts[0].Polarity() != polarity {
			t.Fatalf("%v: %d bursts", polarity, len(bursts))
		}
		got, start := bursts[0].Pulses(nil, polarity)
		if extra := len(got) - (len(want) - 1); extra < 0 || extra > 1 || math.Abs(float64(start)-0.55) > 1e-4 {
			t.Fatalf("%v: %d pulses from %v s; want %d from 0.55", polarity, len(got), float64(start), len(want)-1)
		}
		for i := 4; i < len(want)-1; i++ {
			if math.Abs(float64(got[i]-want[i])) > 6 { // a sample lasts 23 µs
				t.Fatalf("%v: pulse %d is %v µs, want %v", polarity, i, got[i], want[i])
			}
		}
	}
}

func TestHissInGapsMakesNoPulses(t *testing.T) {
	block := fixture.Foreign(0x24, 0x42, fixture.Bytes(1, 300))
	for _, hiss := range []float64{0.003, 0.03, 0.2} {
		bursts := find(t, fixture.Sound(fixture.Tape(block, []tape.Pulse{3 * tape.Second}, block), deck.Wear{Hiss: hiss}))
		if len(bursts) != 2 {
			t.Fatalf("hiss %v: %d bursts", hiss, len(bursts))
		}
		for _, b := range bursts {
			if extra := len(b.Halves)/2 - (len(block) - 1); extra < -2 || extra > 10 {
				t.Errorf("hiss %v: %d pulses too many", hiss, extra)
			}
		}
	}
}

func TestLastPulseNeedsNoClosingEdge(t *testing.T) {
	b := edge.Burst{Halves: []tape.Pulse{100, 110, 200}}
	if got, _ := b.Pulses(nil, edge.Normal); len(got) != 2 || got[0] != 210 || got[1] != 400 {
		t.Errorf("got %v", got)
	}
	if got := b.Polarity(); got != edge.Unknown {
		t.Errorf("three half-waves have the polarity %v", got)
	}
}
