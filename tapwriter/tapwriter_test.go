package tapwriter_test

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"

	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
	"github.com/wav2tap/wav2tap/tapwriter"
)

func Example() {
	var image bytes.Buffer
	w, _ := tapwriter.New(&image, tape.Machine{}, 1)
	w.Add(390, 536, tape.Second)
	w.Close()
	fmt.Printf("%s % x\n", image.Bytes()[:12], image.Bytes()[12:])
	// Output: C64-TAPE-RAW 01 00 00 00 06 00 00 00 30 42 00 a0 08 0f
}

func write(m tape.Machine, version int, pulses ...tape.Pulse) []byte {
	var image bytes.Buffer
	w, _ := tapwriter.New(&image, m, version)
	w.Add(pulses...)
	w.Close()
	return image.Bytes()
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, version := rapid.SampledFrom(tape.Machines()).Draw(t, "machine"), rapid.IntRange(0, 2).Draw(t, "version")
		var pulses []tape.Pulse
		for _, units := range rapid.SliceOf(rapid.IntRange(1, 255)).Draw(t, "units") {
			pulses = append(pulses, tape.Pulse(units)*m.Unit())
		}
		pause := tape.Pulse(rapid.Float32Range(0.1e6, 300e6).Draw(t, "pause"))
		img, err := tapreader.Read(bytes.NewReader(write(m, version, append(pulses, pause)...)))
		if err != nil || img.Machine != m || img.Version != version || len(img.Faults) > 0 || len(img.Pulses) != len(pulses)+1 {
			t.Fatalf("read back %+v, %v", img, err)
		}
		for i, p := range pulses {
			if img.Pulses[i] != p {
				t.Fatalf("pulse %d is %v, want %v", i, img.Pulses[i], p)
			}
		}
		if got := img.Pulses[len(pulses)]; math.Abs(float64(got-pause)) > 12000+float64(pause)/500 {
			t.Fatalf("the pause is %v, want %v", got, pause)
		}
	})
}

func TestNoValueIsZero(t *testing.T) {
	m := tape.Machine{}
	longest := tape.Seconds((1<<24 - 1) / m.Clock()).Pulse()
	img, err := tapreader.Read(bytes.NewReader(write(m, 1, 0, 0.1, 2*longest, 400, longest+1)))
	if err != nil || len(img.Faults) > 0 || len(img.Pulses) != 5 || img.Pulses[0] != m.Unit() {
		t.Errorf("read back %+v, %v", img, err)
	}
}

func TestC16Signature(t *testing.T) {
	if got := write(tape.Machine{Platform: tape.C16, Video: tape.NTSC}, 2)[:15]; string(got) != "C16-TAPE-RAW\x02\x02\x01" {
		t.Errorf("header %q", got)
	}
}
