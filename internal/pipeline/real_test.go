package pipeline_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests have the habits of real loaders, and the wear that was measured on real cassettes.

var realWear = map[string]deck.Wear{
	"none":       {},
	"phase":      {Level: -8, Phase: -100, Treble: 1.5, Flutter: 0.5, Hiss: 0.02},
	"flutter":    {Level: -8, Phase: 70, Treble: 2, Flutter: 2, Hiss: 0.02},
	"slow start": {Level: -8, Invert: true, SlowStart: 25, Treble: 1, Flutter: 0.4, Hiss: 0.01},
	"rumble":     {Level: -14, Rumble: 1, Treble: 2, Flutter: 0.4, Hiss: 0.01},
	"limited":    {Level: 24, Bias: 0.15, Phase: 50, Treble: 2, Hiss: 0.005},
	"bleed":      {Level: -6, Bleed: 0.15, Treble: 2, Flutter: 0.3, Hiss: 0.01},
	"dips":       {Level: -8, Dips: 45, Phase: 60, Treble: 1, Flutter: 0.3, Hiss: 0.005},
	"dull":       {Treble: 6, Speed: 1.03, Hiss: 0.003},
}

// lostQuirks returns the names of the formats whose data is not in a result, pulse for pulse.
func lostQuirks(r *pipeline.Result, quirks []fixture.Quirk) (lost []string) {
	pulses := pulsesOf(r)
	for _, q := range quirks {
		if slices.ContainsFunc(q.Blocks, func(block []tape.Pulse) bool { return !contains(pulses, block) }) {
			lost = append(lost, q.Name)
		}
	}
	return lost
}

func TestHabitsOfRealLoadersSurviveRealWear(t *testing.T) {
	fixture.Slow(t)
	for name, wear := range realWear {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			quirks := fixture.Quirks(1)
			r := convert(t, recording(fixture.QuirkyTape(quirks), wear), usual)
			if lost := lostQuirks(r, quirks); lost != nil || r.Verdict() != judge.Unverified {
				t.Errorf("the tape is %s, and %q are lost", r.Verdict(), lost)
			}
			for _, p := range r.Programs[1:] {
				if p.Format != nil {
					t.Errorf("a phantom %s at %v", p.Format.ID, p.Start)
				}
			}
		})
	}
}

func TestMoreEffortNeverRecoversLess(t *testing.T) {
	fixture.Slow(t)
	t.Parallel()
	quirks := fixture.Quirks(2)
	file := recording(fixture.QuirkyTape(quirks), deck.Wear{Level: -8, Dips: 60, Phase: 80, Treble: 3, Flutter: 0.8, Hiss: 0.02, Seed: 2})
	var counts []int
	var before []string
	for effort := rescue.Off; effort <= rescue.Most; effort++ {
		lost := lostQuirks(convert(t, file, pipeline.Settings{Effort: effort}), quirks)
		if effort > rescue.Off && slices.ContainsFunc(lost, func(name string) bool { return !slices.Contains(before, name) }) {
			t.Errorf("effort %d loses %q, and one less only %q", effort, lost, before)
		}
		before, counts = lost, append(counts, len(lost))
	}
	if counts[rescue.Off] == 0 || counts[rescue.Default] > 0 {
		t.Errorf("by effort, %v are lost", counts)
	}
}

func TestRawWritesEveryCrossingOfALimitedSignal(t *testing.T) {
	pulses := fixture.Foreign(0x22, 0x44, fixture.Bytes(1, 500))
	r := convert(t, recording(fixture.Tape(pulses), realWear["limited"]), asIs)
	if got := len(r.Stretches[0].Pulses); len(r.Stretches) != 1 || math.Abs(float64(got-len(pulses))) > 4 {
		t.Errorf("%d stretches, the first with %d pulses of %d", len(r.Stretches), got, len(pulses))
	}
}

func TestHalfWaveCodeKeepsItsOwnWaves(t *testing.T) {
	halves := []tape.Pulse{tape.Second / 2}
	for _, b := range fixture.Bytes(1, 6000) {
		halves = append(halves, 320*tape.Pulse(1+b&1))
	}
	sound := deck.Play(deck.Tape{Pulses: halves, Halves: true}, fixture.Rate, deck.Wear{Level: -6, Treble: 2, Phase: 30, Flutter: 0.3, Hiss: 0.01})
	pulses := pulsesOf(convert(t, fixture.WAV(sound), usual))
	if shortest := slices.Min(pulses[4 : len(pulses)-4]); shortest < 580 || math.Abs(float64(len(pulses)-len(halves)/2)) > 4 {
		t.Errorf("%d waves of %d, the shortest of %.0f µs", len(pulses), len(halves)/2, shortest)
	}
}

func TestLookAlikeIsToldByItsNeighboursSpeed(t *testing.T) {
	// A third too fast, the first has the widths of the second.
	for id, speed := range map[string]float64{"terminator2": 1.25, "oceannew1": 0.78} {
		pulses := fixture.Tape(fixture.Encode("rom", fixture.File("BOOT", 1, 20)), fixture.Encode(id, fixture.File("", 1, 300)))
		if p := convert(t, recording(pulses, deck.Wear{Speed: speed, Hiss: 0.01}), usual).Programs[1]; p.Loader() != id || p.Status() != judge.Good {
			t.Errorf("%s is taken for %s, and is %s", id, p.Loader(), p.Status())
		}
	}
}

func TestOnlyTheBytesOfAHoleAreLost(t *testing.T) {
	file := fixture.File("HOLE", 1, 2048)
	file.Data = fixture.Code(1, len(file.Data))
	for _, id := range []string{"turbotape", "chr-t2", "oceannew4", "microload", "accolade", "novaload", "novaload-special", "ocean-f2"} {
		for _, length := range []int{3, 45, 200} {
			pulses := fixture.Encode(id, file)
			at := len(pulses) - 8*1500
			pulses = slices.Replace(pulses, at, at+length, tape.Duration(pulses[at:at+length]).Pulse())
			p := convert(t, fixture.TAP(fixture.Tape(pulses)), usual).Programs[0]
			doubted, most := 0, length/8+3
			if len(p.Blocks) > 2 {
				most = 256 // a page
			}
			data := slices.Clone(p.Data)
			if r := p.Bad[0]; length == 200 && len(p.Blocks) <= 2 && slices.Max(data[r.From+2:r.To-2]) != 0 {
				t.Errorf("%s: the missing bytes are % x", id, data[r.From:r.To])
			}
			for _, r := range p.Bad {
				doubted += copy(data[r.From:r.To], file.Data[min(r.From, len(file.Data)):])
			}
			if p.Status() != judge.Bad || !bytes.Equal(data, file.Data) || doubted > most {
				t.Errorf("%s, less %d pulses: %d bytes are %s, with %v in doubt", id, length, len(data), p.Status(), p.Bad)
			}
		}
	}
}

// A hole at one place in both copies leaves no overlap by which to place what follows it.
func TestROMBytesAfterALongHoleKeepTheirPlace(t *testing.T) {
	file := fixture.File("HOLE", 1, 900)
	for i := range file.Data {
		file.Data[i] = byte(1 + i%40 + i%7) // it matches itself in many places
	}
	for _, hole := range []index.Range{{From: 0, To: 60}, {From: 200, To: 225}, {From: 200, To: 245}, {From: 300, To: 500}} {
		pulses := fixture.Encode("rom", file)
		for _, b := range slices.Backward(loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})[2:]) {
			from, to := b.To-(901-hole.From)*rom.BytePulses, b.To-(901-hole.To)*rom.BytePulses
			pulses = slices.Replace(pulses, from, to, tape.Duration(pulses[from:to]).Pulse())
		}
		want := slices.Clone(file.Data)
		clear(want[hole.From:hole.To])
		all := convert(t, fixture.TAP(fixture.Tape(pulses)), usual).Programs
		if p := all[0]; len(all) != 1 || p.Status() != judge.Bad || !bytes.Equal(p.Data, want) || !slices.Equal(p.Bad, []index.Range{hole}) {
			t.Errorf("a hole at %v gives %d programs, the first of %d bytes with %v in doubt", hole, len(all), len(p.Data), p.Bad)
		}
	}
}

// Random bytes do not show their framing, so those after a hole must stay in doubt unless they are right.
func TestBytesOutOfStepAreNeverCalledRight(t *testing.T) {
	for seed := range uint64(100) {
		file := fixture.File("", seed, 600)
		pulses := fixture.Encode("freeload", file)
		end := len(pulses) - 1
		pulses = slices.Insert(pulses, end, slices.Repeat(pulses[end-1:end], int(seed%20))...)
		pulses = slices.Replace(pulses, 4000, 4060, tape.Duration(pulses[4000:4060]).Pulse())
		p := convert(t, fixture.TAP(fixture.Tape(pulses)), usual).Programs[0]
		for _, r := range p.Bad {
			copy(p.Data[r.From:r.To], file.Data[r.From:])
		}
		if !bytes.Equal(p.Data, file.Data) {
			t.Errorf("seed %d: read as %s, bytes outside %v are wrong", seed, p.Loader(), p.Bad)
		}
	}
}

func TestOtherSideIsLeftOutAndMentioned(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("accolade", fixture.File("A", 1, 200)), []tape.Pulse{3 * tape.Second}, fixture.Encode("accolade", fixture.File("B", 2, 2000)))
	r := convert(t, recording(pulses, deck.Wear{Bleed: 0.15, Treble: 4, Hiss: 0.02}), usual)
	if r.Verdict() != judge.Verified || !slices.ContainsFunc(r.LeftOut, func(s tape.Span) bool { return s.Start > r.Programs[0].End-0.1 && s.Length() > 3 }) {
		t.Errorf("the tape is %s, and %v is left out", r.Verdict(), r.LeftOut)
	}
}

func TestCauseIsRightOrLeftOut(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("accolade", fixture.File("A", 1, 100)))
	for _, b := range fixture.Bytes(2, 2500) { // a clear signal whose pulses have no classes
		pulses = append(pulses, 250+2*tape.Pulse(b))
	}
	r := convert(t, recording(pulses, deck.Wear{Level: -6, Hiss: 0.01}), usual)
	if b := r.Blocks[len(r.Blocks)-1]; b.Intact() || b.Cause != (judge.Cause{}) {
		t.Errorf("the block is %s, for %q", b.Status(), b.Cause.Name)
	}
}

// anyImage draws a tape of known and unknown formats, as a real Datasette might have dumped it.
func anyImage(t *rapid.T) []byte {
	seed := rapid.Uint64Range(0, 1000).Draw(t, "seed")
	pulses := fixture.Tape()
	for i := range rapid.IntRange(1, 4).Draw(t, "files") {
		quirks := fixture.Quirks(seed + uint64(i))
		k := rapid.IntRange(-len(quirks), len(loader.Formats)-1).Draw(t, "format")
		if k < 0 {
			pulses = append(pulses, quirks[-k-1].Pulses...)
		} else {
			pulses = append(pulses, fixture.Encode(loader.Formats[k].ID, fixture.File(fmt.Sprint("FILE ", i), seed+uint64(i), 300))...)
		}
	}
	speed, jitter := rapid.Float32Range(0.95, 1.05).Draw(t, "speed"), rapid.Float32Range(0, 0.025).Draw(t, "jitter")
	for i, b := range fixture.Bytes(seed, len(pulses)) {
		pulses[i] *= tape.Pulse(1/speed + jitter*float32(int8(b))/128)
	}
	return fixture.TAP(pulses)
}

func TestConvertingAgainChangesNothing(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		first := convert(t, anyImage(rt), usual)
		image := written(first)
		checking := usual
		checking.Raw = true
		checked := convert(t, image, checking)
		if first.Verdict() == judge.Damaged || checked.Verdict() != first.Verdict() || checked.Magic() != first.Magic() {
			rt.Errorf("converting says %s, %08x, and checking says %s, %08x", first.Verdict(), first.Magic(), checked.Verdict(), checked.Magic())
		}
		if !bytes.Equal(written(convert(t, image, usual)), image) {
			rt.Error("converting the output changes it")
		}
	})
}
