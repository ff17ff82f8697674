package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// These tests use other people's tapes, with the Magic CRC32 that TAPClean 0.39 gives each.

func TestMagicOfRealTapes(t *testing.T) {
	list, err := os.ReadFile(fixture.Sample(t, "magic.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(list)), "\n")[1:] {
		name, want, _ := strings.Cut(line, "\t")
		r, err := tryFile(t, fixture.Sample(t, name), usual)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%08x", convert(t, written(r), asIs).Magic()); got != want || fmt.Sprintf("%08x", r.Magic()) != want {
			t.Errorf("%s: Magic CRC32 %s, want %s", name, got, want)
		}
	}
}

func TestHyperdrive(t *testing.T) {
	r, err := tryFile(t, fixture.Sample(t, "images/hyperdrive.tap"), usual)
	if err != nil {
		t.Fatal(err)
	}
	if p := r.Programs[0]; p.Status() != judge.Repaired || p.CRC() != 0xe5b4f450 || r.Verdict() != judge.Verified || convert(t, written(r), asIs).Verdict() != judge.Verified {
		t.Errorf("%s is %s with the CRC %08x, and the tape is %s", p.Name, p.Status(), p.CRC(), r.Verdict())
	}
}

func TestRealRecordingsDulledAndNoisy(t *testing.T) {
	fixture.Slow(t)
	for name, want := range map[string][]uint32{"c64file.wav": {0xd89ac66d}, "twoc64files.wav": {0xd89ac66d, 0x807e48cb}} {
		rec, err := audio.Open(fixture.Sample(t, "recordings/"+name))
		if err != nil {
			t.Fatal(err)
		}
		defer rec.Close()
		channels, _ := tone.Read(rec, 0, int(rec.Frames()))
		x := channels[0]
		for range 2 { // two poles at 1 kHz
			for i := 1; i < len(x); i++ {
				x[i] += (x[i-1] - x[i]) * float32(math.Exp(-2*math.Pi*1000/fixture.Rate))
			}
		}
		noise, random := math.Sqrt(vec.Dot(x, x)/float64(len(x))/2), rand.New(rand.NewPCG(1, 1))
		r := convert(t, fixture.WAV(edited{rec, func(_ float32, t float64) float32 {
			return x[int(t*fixture.Rate+0.5)] + float32(noise*random.NormFloat64())
		}}), usual)
		for _, crc := range want {
			if !slices.ContainsFunc(r.Programs, func(p *readback.Program) bool { return p.CRC() == crc && p.Intact() }) {
				t.Errorf("%s: the program %08x is lost", name, crc)
			}
		}
	}
}
