package restore_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// dumped returns pulses as a slow deck with some jitter gives them.
func dumped(pulses []tape.Pulse) (dump []tape.Pulse) {
	for i, b := range fixture.Bytes(1, len(pulses)) {
		dump = append(dump, pulses[i]*(1.06+0.02*tape.Pulse(int8(b))/128))
	}
	return dump
}

func decoded(t *testing.T, pulses []tape.Pulse) []*decode.Decoded {
	stretches, _, err := decode.All(t.Context(), read.FromPulses(pulses), decode.Setup{})
	if err != nil {
		t.Fatal(err)
	}
	return stretches
}

func sameUnits(a, b []tape.Pulse) bool {
	return slices.EqualFunc(a, b, func(p, q tape.Pulse) bool { return max(p-q, q-p) < fixture.Unit/2 })
}

func TestUnknownFormatTakesTheSpeedOfTheBlockBefore(t *testing.T) {
	master := fixture.Tape(fixture.Encode("freeload", fixture.File("", 1, 300)), fixture.Foreign(0x21, 0x39, fixture.Bytes(2, 300)))
	restored := restore.New(decoded(t, dumped(master)), tape.Span{End: tape.Duration(dumped(master))}, restore.Options{Version: 1})
	for i, want := range read.FromPulses(master) {
		if s := restored.Stretches[i]; !sameUnits(s.Pulses, want.Measured) || math.Abs(s.Parts[0].Speed*1.06-1) > 0.005 {
			t.Errorf("stretch %d is not as mastered, at speed %.3f", i, s.Parts[0].Speed)
		}
	}
	if gap := restored.Gap(0); math.Abs(float64(gap/master[0])-1) > 0.03 {
		t.Errorf("the first gap is %v", gap.Seconds())
	}
}

func TestRepairLeavesWhatWasIdentifiedAsItWas(t *testing.T) {
	master := fixture.Tape(fixture.Encode("rom", fixture.File("NAME", 1, 50)))
	dump := slices.Replace(dumped(master), 4000, 4030, tape.Duration(dumped(master)[4000:4030]).Pulse())
	stretches := decoded(t, dump)
	restored := restore.New(stretches, tape.Span{End: tape.Duration(dump)}, restore.Options{Version: 1})
	if !sameUnits(restored.Stretches[0].Pulses, read.FromPulses(master)[0].Measured) || len(restored.Copies) != 2 || !restored.Copies[0][0].Repair.Holds() {
		t.Error("the header is not mended from its other copy")
	}
	if !reflect.DeepEqual(stretches, decoded(t, dump)) {
		t.Error("restoring has changed its input")
	}
}

func TestRawAndOutline(t *testing.T) {
	dump := dumped(fixture.Tape(fixture.Encode("freeload", fixture.File("", 1, 300))))
	stretches := decoded(t, dump)
	raw := restore.New(stretches, tape.Span{End: tape.Duration(dump)}, restore.Options{Version: 1, Raw: true})
	outline := raw.Outline(func(*restore.Restored) bool { return false })
	if !sameUnits(raw.Stretches[0].Pulses, stretches[0].Measured) || outline.Stretches[0].Pulses != nil || outline.Recognised() != 1 {
		t.Error("the raw pulses are not as measured, or the outline has them")
	}
}
