package rescue

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// recordingOf returns some pulses as a deck plays them, and when the tape ends.
func recordingOf(pulses []tape.Pulse, wear deck.Wear) (*Recording, tape.Span) {
	sound := fixture.Sound(pulses, wear)
	span := tape.Span{End: tape.Seconds(sound.Frames()) / fixture.Rate}
	return NewRecording(sound, fixture.Rate, dsp.Mix{}, span, Options{Effort: Default}), span
}

func TestRescueNeedsNothingFromTheQuickPassButADoubt(t *testing.T) {
	file := fixture.File("", 1, 300)
	rec, span := recordingOf(fixture.Tape(fixture.Encode("freeload", file)), deck.Wear{Level: -10, Treble: 4, Phase: 60, Hiss: 0.2})
	var garbage []tape.Pulse
	for _, b := range fixture.Bytes(1, int(span.Length().Pulse()/600)) {
		garbage = append(garbage, 200+3*tape.Pulse(b))
	}
	quick := decode.One(pulse.New(0, pulse.Sequence{Pulses: garbage}), decode.Setup{}, loader.Context{})
	before := slices.Clone(quick.Parts)
	offers, err := rec.Rescue(t.Context(), []*decode.Decoded{quick}, func(float64) {})
	if err != nil {
		t.Fatal(err)
	}
	measured, _, err := offers[0].Stretches(nil)
	holds := func(s *decode.Decoded) bool {
		return s.Rescued && slices.ContainsFunc(s.Parts, func(p decode.Part) bool { return p.Status() == judge.Good && bytes.Equal(p.Block.Payload, file.Data) })
	}
	if err != nil || !slices.ContainsFunc(decode.InTurn(measured, decode.Setup{}, loader.Context{}, 0), holds) || !reflect.DeepEqual(quick.Parts, before) {
		t.Error("the program is lost, or the quick pass's stretch has changed")
	}
}

func TestHealthyTapeIsNotPlanned(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("freeload", fixture.File("", 1, 300)))
	rec, _ := recordingOf(pulses, deck.Wear{})
	quick, _, _ := decode.All(t.Context(), read.FromPulses(pulses), decode.Setup{})
	if jobs, err := rec.plan(quick); len(jobs) > 0 || err != nil {
		t.Errorf("%d jobs, and error %v", len(jobs), err)
	}
}

func readingOf(start tape.Seconds, pulses []tape.Pulse) reading {
	pulses = slices.Clone(pulses)
	return reading{
		Span:     tape.Span{Start: start, End: start + tape.Duration(pulses)},
		Sequence: pulse.Sequence{Pulses: slices.Clone(pulses), Measured: pulses, Confidence: slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses))},
	}
}

func TestReadingsAreSplicedWithNoPulseGainedOrLost(t *testing.T) {
	pulses := fixture.Foreign(0x20, 0x38, fixture.Bytes(1, 200))[:2400]
	from := func(i, to int) reading { return readingOf(tape.Duration(pulses[:i]), pulses[i:to]) }
	if s := joined([]reading{from(0, 1500), from(1400, 2400)}); len(s) != 1 || !slices.Equal(s[0].Measured, pulses) || slices.Min(s[0].Confidence) != doubt.Certain {
		t.Error("readings that overlap are not joined whole")
	}
	if s := joined([]reading{from(0, 1400), from(1500, 2400)}); len(s) != 1 || len(s[0].Measured) != 2301 || s[0].Confidence[1400] != doubt.None {
		t.Error("a hole between readings is not one pulse, in doubt")
	}
}

func TestLostBlockIsCutOutOfTheReadings(t *testing.T) {
	rest := without([]reading{readingOf(0, slices.Repeat([]tape.Pulse{1000}, 3000))}, []tape.Span{{Start: 1.0005, End: 2.0005}})
	if len(rest) != 2 || len(rest[0].Measured) != 1000 || len(rest[1].Measured) != 1000 || math.Abs(float64(rest[1].Start-2)) > 1e-3 {
		t.Errorf("%d readings are left", len(rest))
	}
}

// Once the pulses are known, a click is taken out. A pulse that the path has wrong is no click, and must stay.
func TestDeclickLeavesAMisreadPulse(t *testing.T) {
	const size, click, marker = 16384, 5000, 900 // samples; a sample; a pulse
	var truth, path detect.Path
	truth.Start, path.Start = pad, pad
	for i, b := range fixture.Bytes(1, 1000) {
		width := float64(10 + 8*(b&1))
		if i == marker {
			width = 30
			path.Pulses = append(path.Pulses, detect.Pulse{End: truth.Begin(i) + 10}, detect.Pulse{End: truth.Begin(i) + 20})
		}
		truth.Pulses = append(truth.Pulses, detect.Pulse{End: truth.Begin(i) + width})
		path.Pulses = append(path.Pulses, truth.Pulses[i])
	}
	x, ideal := make([]float32, size), make([]float32, size)
	truth.Render(x)
	path.Render(ideal)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range x {
		x[i] += 0.02 * float32(random.NormFloat64())
	}
	clean := slices.Clone(x)
	x[click] += 2
	fit, _ := explain(x, ideal, 8, []index.Range{{From: 6000, To: 11000}}, 0)
	declickKnown(x, ideal, fit, false)
	vec.AddScaled(x, clean, -1)
	if left := vec.Peak(x); left > 0.2 {
		t.Errorf("a sample is out by %.2f", left)
	}
}
