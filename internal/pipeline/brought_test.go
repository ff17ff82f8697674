package pipeline_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// These tests are of what people do to a tape on its way to a file.

var (
	short    = fixture.File("SHORT", 7, 90)
	lightUse = deck.Wear{Hiss: 0.01, Speed: 0.98}
)

// A take is a recording that can be cut and spliced.
type take []float32

func takeOf(pulses []tape.Pulse) take {
	sound := fixture.Sound(pulses, lightUse)
	x := make(take, sound.Frames())
	sound.ReadAt([][]float32{x}, 0)
	return x
}

func (x take) Rate() tape.Hertz { return fixture.Rate }
func (x take) Channels() int    { return 1 }
func (x take) Frames() int64    { return int64(len(x)) }

func (x take) ReadAt(dst [][]float32, frame int64) error {
	copy(dst[0], x[frame:])
	return nil
}

// frameOf returns where a pulse of a tape lies in its take.
func frameOf(pulses []tape.Pulse, i int) int {
	return int(float64(tape.Duration(pulses[:i])+0.05) / lightUse.Speed * fixture.Rate)
}

func blocksOf(pulses []tape.Pulse) []loader.Block {
	return loader.Scanner{Unit: fixture.Unit}.Scan(pulses, loader.Context{})
}

func requireOnly(t *testing.T, r *result, f loader.File) {
	t.Helper()
	if len(r.Programs) != 1 || r.Verdict() == judge.Damaged || !holds(r, f.Data) || !bytes.Equal(r.Programs[0].Name, f.Name) {
		t.Fatalf("%d programs, %s; the first is %q, %s: %s", len(r.Programs), r.Verdict(), r.Programs[0].Name, r.Programs[0].Status(), r.Programs[0].Note())
	}
}

func TestPauseInACopy(t *testing.T) {
	t.Parallel()
	pulses := fixture.Tape(fixture.Encode("rom", short))
	x := takeOf(pulses)
	for i, seconds := range []float64{0.3, 1, 4, 12} {
		b := blocksOf(pulses)[i]
		at := frameOf(pulses, (b.From+b.To)/2)
		r := convert(t, fixture.WAV(slices.Concat(x[:at], make(take, int(seconds*fixture.Rate)), x[at:])), usual)
		requireOnly(t, r, short)
		requireOnly(t, convert(t, written(r), asIs), short)
	}
}

func TestWrongWayAndWrongSpeed(t *testing.T) {
	t.Parallel()
	pulses := fixture.Tape(fixture.Encode("rom", short))
	x := takeOf(pulses)
	slices.Reverse(x)
	r := convert(t, fixture.WAV(x), usual)
	requireOnly(t, r, short)
	if len(r.Warnings()) != 1 || !strings.Contains(r.Warnings()[0], "backward") {
		t.Errorf("played backward, it warns of %q", r.Warnings())
	}
	for _, speed := range []float64{0.5, 1.9} {
		r := convert(t, recording(pulses, deck.Wear{Speed: speed, Hiss: 0.01}), usual)
		requireOnly(t, r, short)
		if math.Abs(r.MeanSpeed()/speed-1) > 0.02 {
			t.Errorf("a speed of %v is found as %.2f", speed, r.MeanSpeed())
		}
	}
}

func TestJoin(t *testing.T) {
	t.Parallel()
	file := fixture.File("CUT", 3, 900)
	pulses := fixture.Tape(fixture.Encode("turbotape", file))
	x, at := takeOf(pulses), frameOf(pulses, len(pulses)-4000)
	var parts []string
	for _, part := range []take{x[:at], x[at : at+9], x[at+9:]} {
		parts = append(parts, fixture.Save(t, "part.wav", fixture.WAV(part)))
	}
	whole, err := input.OpenJoined(t.Context(), input.OnDisk().Files(parts, ""))
	if err != nil {
		t.Fatal(err)
	}
	defer whole.Close()
	r, err := pipeline.Convert(t.Context(), whole, usual)
	if err != nil || !bytes.Equal(written(r), written(convert(t, fixture.WAV(x), usual))) {
		t.Fatalf("the parts give another TAP than the whole: %v", err)
	}
	requireOnly(t, r, file)
}

// tune returns plucked notes with overtones.
func tune(seconds int) take {
	const notesASecond = 3
	x := make(take, seconds*fixture.Rate)
	notes := fixture.Bytes(9, notesASecond*seconds)
	for i := range x {
		beat, within := math.Modf(float64(i) / fixture.Rate * notesASecond)
		pitch := 196 * math.Exp2(float64(notes[int(beat)]%24)/12)
		for k := 1.0; k <= 5; k++ {
			x[i] += float32(0.3 / k * math.Exp(-2*k*within) * math.Sin(2*math.Pi*k*pitch*within/notesASecond))
		}
	}
	return x
}

func TestMusicAroundAProgram(t *testing.T) {
	t.Parallel()
	r := convert(t, fixture.WAV(slices.Concat(tune(6), takeOf(fixture.Tape(fixture.Encode("rom", short))), tune(5))), usual)
	requireOnly(t, r, short)
	if len(r.SpeechOrMusic) != 2 || r.SpeechOrMusic[0].Length() < 4 {
		t.Errorf("speech or music is heard at %v", r.SpeechOrMusic)
	}
}

func TestLostSamplesAreNamed(t *testing.T) {
	t.Parallel()
	pulses := fixture.Tape(fixture.Encode("turbotape", fixture.File("TORN", 3, 1500)))
	x := takeOf(pulses)
	for at := len(x) - fixture.Rate; at > 0; at -= fixture.Rate / 3 {
		x = slices.Delete(x, at, at+512)
	}
	r := convert(t, fixture.WAV(x), usual)
	if cause := r.Blocks[1].Cause.Name; r.Verdict() != judge.Damaged || !strings.Contains(cause, "lost samples") {
		t.Errorf("the tape is %s, by %q", r.Verdict(), cause)
	}
}

// A turbo's lead can lie in any tape, if it is read backward at another speed.
func TestChanceLeadIsNoTransfer(t *testing.T) {
	t.Parallel()
	lead := fixture.Encode("accolade", fixture.File("LEAD", 1, 600))
	lead = lead[:blocksOf(lead)[0].From+2000]
	slices.Reverse(lead)
	foreign := fixture.Foreign(0x23, 0x3B, fixture.Bytes(1, 400))
	if r := convert(t, fixture.WAV(takeOf(fixture.Tape(foreign, lead))), usual); !contains(pulsesOf(r), foreign[64:len(foreign)-4]) {
		t.Errorf("the tape is read another way: %q", r.Warnings())
	}
}

func TestLowSampleRateIsNamed(t *testing.T) {
	t.Parallel()
	sound := deck.Play(deck.Tape{Pulses: fixture.Tape(fixture.Encode("turbotape", fixture.File("FAST", 3, 200)))}, 8000, deck.Wear{})
	r, err := tryFile(t, fixture.Save(t, "low.wav", fixture.WAV(sound)), usual)
	said := fmt.Sprint(err)
	if err == nil {
		said = fmt.Sprint(r.Warnings())
	}
	if !strings.Contains(said, "8000 Hz, is too low") {
		t.Errorf("it says %s", said)
	}
}

func TestAnotherMachinesTape(t *testing.T) {
	t.Parallel()
	kansas := fixture.Tape(fixture.Foreign(417/fixture.Unit, 833/fixture.Unit, fixture.Bytes(1, 400)))
	for want, pulses := range map[string][]tape.Pulse{"Kansas City tones": kansas, "a Commodore's": fixture.Foreign(0x23, 0x3B, fixture.Bytes(1, 400))} {
		r := convert(t, fixture.WAV(takeOf(pulses)), usual)
		if r.Verdict() != judge.Unverified || len(r.Warnings()) != 1 || !strings.HasSuffix(r.Warnings()[0], want) {
			t.Errorf("%s, with the warnings %q; want %q", r.Verdict(), r.Warnings(), want)
		}
	}
}

func TestLossInTheRecorderIsNotBlamedOnTheTape(t *testing.T) {
	t.Parallel()
	pulses := fixture.Tape(fixture.Encode("turbotape", fixture.File("TORN", 3, 1500)))
	const size = fixture.Rate / 20
	when := tape.Duration(pulses) - 3
	at := int(when * fixture.Rate)
	zeroed := takeOf(pulses)
	clear(zeroed[at : at+size])
	spliced := slices.Delete(takeOf(pulses), at, at+size)
	rom := fixture.Tape(fixture.Encode("rom", fixture.File("TORN", 3, 600)))
	inPieces := takeOf(rom)
	for _, beforeEnd := range []int{4, 10} { // The same bytes of both copies, each of which goes on after its hole.
		clear(inPieces[len(inPieces)-beforeEnd*fixture.Rate:][:fixture.Rate])
	}
	for name, c := range map[string]struct {
		samples dsp.Source
		lost    []tape.Span
	}{
		"in pieces":                {inPieces, nil},
		"filled with zeros":        {zeroed, nil},
		"reported by the recorder": {spliced, []tape.Span{{Start: when - 0.1, End: when + 0.15}}},
	} {
		wav := fixture.WAV(c.samples)
		in, err := input.Read(t.Context(), name, bytes.NewReader(wav), int64(len(wav)))
		if err != nil {
			t.Fatal(err)
		}
		in.Lost = c.lost
		r, err := pipeline.Convert(t.Context(), in, usual)
		if err != nil {
			t.Fatal(err)
		}
		steps := strings.Join(words.Next(r.Tape, nil, words.Hint.String), " ")
		if !strings.Contains(steps, judge.LostSamples.Advice) || strings.Contains(steps, "Clean the head") {
			t.Errorf("%s: it says %q", name, steps)
		}
	}
}
