package decode_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/tape"
)

func partsOf(t *testing.T, pulses []tape.Pulse) (parts []decode.Part) {
	stretches, _, err := decode.All(t.Context(), read.FromPulses(pulses), decode.Setup{})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range stretches {
		at := 0
		for _, p := range s.Parts {
			if p.From != at {
				t.Errorf("a part starts at %d, after one that ends at %d", p.From, at)
			}
			at, parts = p.To, append(parts, p)
		}
		if at != len(s.Pulses) {
			t.Errorf("the parts cover %d pulses of %d", at, len(s.Pulses))
		}
	}
	return parts
}

func TestNatures(t *testing.T) {
	var shapeless []tape.Pulse
	for _, b := range fixture.Bytes(1, 3000) {
		shapeless = append(shapeless, 150+4*tape.Pulse(b)+tape.Pulse(len(shapeless)%90))
	}
	foreign := fixture.Foreign(0x20, 0x38, fixture.Bytes(1, 300))
	for name, c := range map[string]struct {
		pulses []tape.Pulse
		nature decode.Nature
		status judge.Status
	}{
		"a turbo":           {fixture.Encode("freeload", fixture.File("", 1, 300)), decode.Known, judge.Good},
		"an unknown format": {foreign, decode.Foreign, judge.Unchecked},
		"one with a hole":   {slices.Replace(slices.Clone(foreign), 2000, 2030, 30*400), decode.Foreign, judge.Unsure},
		"a tone":            {slices.Repeat([]tape.Pulse{390}, 3000), decode.Filler, ""},
		"no classes":        {shapeless, decode.Unreadable, judge.Bad},
	} {
		if p := slices.MaxFunc(partsOf(t, c.pulses), func(a, b decode.Part) int { return a.Len() - b.Len() }); p.Nature != c.nature || p.Status() != c.status {
			t.Errorf("%s is of nature %d, and %q", name, p.Nature, p.Status())
		}
	}
}

// A dropout can run three pulses together into one with equal halves. Only the waveform tells that from a marker.
func TestLoneOddPulseIsWorthALook(t *testing.T) {
	pulses := fixture.Foreign(0x20, 0x38, fixture.Bytes(1, 3000))
	pulses[5000], pulses[15000] = 0x78*fixture.Unit, 0x78*fixture.Unit
	if p := partsOf(t, pulses)[0]; !p.InDoubt() || p.Status() != judge.Unchecked {
		t.Errorf("it is %s, and in doubt is %v", p.Status(), p.InDoubt())
	}
}

func TestLoneToneAtATurbosByteRateIsUnreadable(t *testing.T) {
	pulses := slices.Repeat([]tape.Pulse{1800}, 1000)
	for _, b := range fixture.Bytes(1, 500) {
		pulses = append(pulses, 200+4*tape.Pulse(b)+tape.Pulse(len(pulses)%90))
	}
	for _, n := range []int{1000, len(pulses)} {
		if p := partsOf(t, pulses[:n])[0]; p.Status() != judge.Bad {
			t.Errorf("in %d pulses it is %q", n, p.Status())
		}
	}
}

func TestLoudOtherSideIsReported(t *testing.T) {
	pulses := fixture.Encode("rom", fixture.File("", 1, 10))[3000:7000]
	slices.Reverse(pulses)
	if p := partsOf(t, pulses)[0]; p.Status() != judge.Unsure || !strings.Contains(p.Note(), "backward") {
		t.Errorf("it is %q: %s", p.Status(), p.Note())
	}
}

func TestHoleInAPilotMattersOnlyNearItsEnd(t *testing.T) {
	const pilot = 800 // pulses
	for left, want := range map[int]judge.Status{400: judge.Unchecked, 80: judge.Unsure} {
		pulses := slices.Replace(fixture.Foreign(0x20, 0x38, fixture.Bytes(1, 300)), pilot-left-13, pilot-left, 4000)
		if p := partsOf(t, pulses)[0]; p.Status() != want {
			t.Errorf("with %d pulses of it left, the block is %s", left, p.Status())
		}
	}
}

func TestTogetherChangesNoStretch(t *testing.T) {
	data := fixture.Foreign(0x20, 0x38, fixture.Bytes(1, 600))
	var alone []*decode.Decoded
	for _, m := range read.FromPulses(slices.Insert(data, 3000, tape.Second)) {
		alone = append(alone, decode.One(m, decode.Setup{}, loader.Context{}))
	}
	together, _ := decode.Together(alone, decode.Setup{})
	if before, after := alone[1].Parts[0].Status(), together[1].Parts[0].Status(); before != judge.Unchecked || after != judge.Unsure {
		t.Errorf("data that resumes with no pilot is %s alone, and %s after its start", before, after)
	}
}

// A program that reads badly must not pass for the worn pilot of the block that runs on from it.
func TestShakyDataIsNoWornPilot(t *testing.T) {
	lost := fixture.Foreign(0x26, 0x36, slices.Concat(bytes.Repeat([]byte{0x1D}, 1500), fixture.Bytes(1, 300)))
	pulses := slices.Concat(lost[:len(lost)-1], fixture.Encode("terminator2", fixture.File("", 1, 100)))
	prior := slices.Repeat([]doubt.Confidence{doubt.Certain}, len(pulses)-1)
	for i := 0; i < len(lost); i += 100 {
		prior[i] = doubt.Shaky / 2
	}
	if p := decode.One(pulse.New(0, pulse.Sequence{Pulses: pulses[:len(prior)], Confidence: prior}), decode.Setup{}, loader.Context{}).Parts[0]; p.Status() == judge.None || p.Intact() {
		t.Errorf("it is of nature %d, and %q", p.Nature, p.Status())
	}
}
