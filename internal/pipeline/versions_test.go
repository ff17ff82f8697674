package pipeline_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestReleasedImagesStillRead(t *testing.T) {
	for version := range 3 {
		f, err := os.Open(fixture.Root(fmt.Sprintf("testdata/released/version-%d.tap.gz", version)))
		if err != nil {
			t.Fatal(err)
		}
		defer f.Close()
		unpacked, _ := gzip.NewReader(f)
		image, _ := io.ReadAll(unpacked)
		for _, s := range []pipeline.Settings{asIs, usual} {
			if r := convert(t, image, s); r.Verdict() != judge.Verified || r.Magic() != 0xe745bd74 || r.Input.Image.Version != version {
				t.Errorf("version %d is %s, with the Magic CRC32 %08x", version, r.Verdict(), r.Magic())
			}
		}
	}
}

// asVICE returns the whole waves that VICE makes of an image, in cycles. It adds the values
// of version 2 in twos from the first, and gives a zero of version 0 a fixed length.
func asVICE(image []byte) (waves []int) {
	const header, versionAt, version0Zero = 20, 12, 2500
	for at, n := header, 0; at < len(image); at, n = at+1, n+1 {
		cycles := 8 * int(image[at])
		if cycles == 0 && image[versionAt] == 0 {
			cycles = version0Zero
		} else if cycles == 0 {
			cycles, at = int(binary.LittleEndian.Uint32(image[at:])>>8), at+3
		}
		if image[versionAt] == 2 && n%2 == 1 {
			waves[len(waves)-1] += cycles
		} else {
			waves = append(waves, cycles)
		}
	}
	return waves
}

func TestVICEPairsVersion2(t *testing.T) {
	m := tape.Machine{Platform: tape.C16}
	first := written(convert(t, recording(fixture.Tape(fixture.EncodeFor(loader.C16ROM, m, short)), deck.Wear{Invert: true}), usual))
	for name, image := range map[string][]byte{"converted": first, "repaired": written(convert(t, first, usual))} {
		var pulses []tape.Pulse
		for _, cycles := range asVICE(image) {
			pulses = append(pulses, tape.Pulse(cycles)*m.Unit()/8)
		}
		blocks := loader.Scanner{Unit: m.Unit()}.Scan(pulses, loader.Context{})
		if image[12] != 2 || len(blocks) != 4 || !bytes.Equal(blocks[2].Payload, short.Data) {
			t.Errorf("%s: VICE finds %d blocks in version %d", name, len(blocks), image[12])
		}
	}
}

func TestVICEPlaysVersion0Pauses(t *testing.T) {
	file := fixture.Encode("turbotape", short)
	pulses := slices.Concat(file, []tape.Pulse{5 * tape.Second}, file)
	cycles := 0
	for _, wave := range asVICE(written(convert(t, fixture.TAP(pulses), pipeline.Settings{Version: new(0)}))) {
		cycles += wave
	}
	if got, want := float64(cycles)/float64(tape.Machine{}.Clock()), float64(tape.Duration(pulses)); math.Abs(got-want) > 0.05 {
		t.Errorf("it plays for %.2f s, and not %.2f", got, want)
	}
}
