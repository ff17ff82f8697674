package report

import (
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestSpectrumShowsAToneAtItsLevelAndFindsHum(t *testing.T) {
	const pitch = 2000
	sound := fixture.Sound(slices.Repeat([]tape.Pulse{tape.Second / pitch}, 3*pitch), deck.Wear{Hum: 0.1, Hiss: 0.001})
	s, err := spectrumOf(sound)
	if err != nil {
		t.Fatal(err)
	}
	top := slices.Index(s.Decibels, slices.Max(s.Decibels))
	want := 20 * math.Log10(0.6*4/math.Pi) // the fundamental of the deck's square wave
	if math.Abs(s.Hertz[top]/pitch-1) > 0.03 || math.Abs(s.Decibels[top]-want) > 1.5 || !slices.Contains(s.Hum, 50) {
		t.Errorf("the top is %v dB at %v Hz, with hum at %v", s.Decibels[top], s.Hertz[top], s.Hum)
	}
}
