package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestDubAndErasedTapeOfOthers(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{"dub-third-generation.flac": "59f3c47e, 0 remnants", "poorly-erased.flac": "27c94a98, 2 remnants"} {
		r, err := tryFile(t, fixture.Sample(t, "../cases/copies/"+name), usual)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%08x, %d remnants", r.Magic(), len(r.LeftOut)); got != want || r.Verdict() == judge.Damaged || len(r.Programs) != 1 {
			t.Errorf("%s is %s, with %d programs: %s", name, r.Verdict(), len(r.Programs), got)
		}
	}
}

func TestRemnantOfAnErasedRecordingIsNamedAndIsNoDamage(t *testing.T) {
	t.Parallel()
	file := fixture.File("NEW", 1, 60)
	old := fixture.Encode("rom", fixture.File("OLD", 2, 1200))
	sound := fixture.Sound(fixture.Tape(fixture.Encode("rom", file)), deck.Wear{Level: -6, Treble: 1, Hiss: 0.01})
	under, _ := tone.Read(fixture.Sound(old[len(old)-45000:], deck.Wear{Level: -20, Treble: 1}), 0, int(sound.Frames()))
	r := convert(t, fixture.WAV(edited{sound, func(v float32, t float64) float32 {
		return v + under[0][min(int(t*fixture.Rate+0.5), len(under[0])-1)]
	}}), usual)
	if r.Verdict() != judge.Verified || len(r.Programs) != 1 || !holds(r, file.Data) || len(r.LeftOut) == 0 {
		t.Errorf("the tape is %s, with %d programs, and %v is left out", r.Verdict(), len(r.Programs), r.LeftOut)
	}
}

// After a click, all that follows is far fainter. So it is after a long pulse, on a dull tape whose level swings.
func TestFaintDataIsNoRemnant(t *testing.T) {
	t.Parallel()
	file := fixture.File("", 1, 700)
	clear(file.Data[200:400])
	sound := fixture.Sound(fixture.Tape(fixture.Encode("freeload", file)), deck.Wear{Level: -10, Treble: 6, Hiss: 0.01})
	r := convert(t, fixture.WAV(edited{sound, func(v float32, t float64) float32 {
		return v*float32(0.65+0.35*math.Sin(4*t)) + 0.3*float32(math.Exp(-math.Mod(t*fixture.Rate+0.5, 20011)/2))
	}}), usual)
	if !holds(r, file.Data) || len(r.LeftOut) > 0 {
		t.Errorf("the tape is %s, and %v is left out", r.Verdict(), r.LeftOut)
	}
}

// No linear deck makes a dull wave that is clipped, and no one set of classes has both a header's widths and its page's.
func TestClippedTapeOfTwoFormatsIsReadAsItsCrossingsHaveIt(t *testing.T) {
	t.Parallel()
	pulses := []tape.Pulse{tape.Second / 2}
	var pages [][]tape.Pulse
	for seed := range uint64(4) {
		page := []tape.Pulse{1280, 640, 320, 2120}
		for _, b := range fixture.Bytes(seed, 700) {
			page = append(page, 390+340*tape.Pulse(b&3))
		}
		pages, pulses = append(pages, page), slices.Concat(pulses, slices.Repeat([]tape.Pulse{320}, 200), page, []tape.Pulse{390})
	}
	read := pulsesOf(convert(t, recording(append(pulses, tape.Second/2), deck.Wear{Level: 12, Treble: 4, Bias: 0.03, Wow: 0.5, Hiss: 0.003}), usual))
	for i, page := range pages {
		if !contains(read, page[4:]) {
			t.Errorf("page %d is lost", i)
		}
	}
}
