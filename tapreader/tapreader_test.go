package tapreader_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

const header = "C64-TAPE-RAW\x01\x00\x00\x00\x06\x00\x00\x00"

func ExampleRead() {
	img, _ := tapreader.Read(strings.NewReader(header + "\x30\x42\x00\xa0\x08\x0f"))
	fmt.Printf("%v %.0f\n", img.Machine, img.Pulses)
	// Output: c64-pal [390 536 1000000]
}

func TestFaults(t *testing.T) {
	for image, want := range map[string]string{
		header + "\x30":                                "states 6 bytes of pulses, and the file holds 1",
		header + "\x30\x30\x30\x30\x00\x01":            "ends inside a pause",
		header + "\x30\x30\x00\x00\x00\x00":            "1 pauses have a length of 0",
		"C64-TAPE-RAW\x01\x09\x07\x00\x00\x00\x00\x00": "read as c64-pal",
		"C16-TAPE-RAW\x02\x00\x00\x00\x00\x00\x00\x00": "read as c16-pal",
	} {
		img, err := tapreader.Read(iotest.OneByteReader(strings.NewReader(image)))
		if err != nil || len(img.Faults) != 1 || !strings.Contains(img.Faults[0], want) {
			t.Errorf("%q: got %+v, %v; want the fault %q", image, img, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	if _, err := tapreader.Read(strings.NewReader("RIFF")); !errors.Is(err, tapreader.ErrNotTAP) {
		t.Errorf("a WAV: %v", err)
	}
	if _, err := tapreader.Read(strings.NewReader("C64-TAPE-RAW\x03" + header[13:])); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("version 3: %v", err)
	}
	if _, err := tapreader.Read(strings.NewReader(header + strings.Repeat("\x00\xff\xff\xff", 10000))); err == nil || !strings.Contains(err.Error(), "24 hours") {
		t.Errorf("endless pauses: %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for cut := range 26 {
		f.Add([]byte((header + "\x30\x42\x00\xa0\x08\x0f")[:cut]))
	}
	f.Fuzz(func(t *testing.T, image []byte) {
		img, err := tapreader.Read(bytes.NewReader(image))
		if err != nil {
			return
		}
		for _, p := range img.Pulses {
			if !(p > 0 && p.Seconds() <= tape.MaxLength+1) {
				t.Fatalf("a pulse of %v", p)
			}
		}
	})
}

func TestDC2N(t *testing.T) {
	const values = "\x01\x03\xff\xff\xff\xff\x02\x00\x00\x02"
	for header, version := range map[string]int{"\x00\x01\x00": 1, "\x01\x21\x00": 2} {
		img, err := tapreader.Read(strings.NewReader("DC2N-TAP-RAW" + header + "\x10\x80\x84\x1e\x00" + values))
		if err != nil || img.Version != version || img.Machine.Platform != tape.VIC20 || !slices.Equal(img.Pulses, []tape.Pulse{384.5, 65536, 256}) {
			t.Errorf("%+v, %v", img, err)
		}
	}
}

func TestPauseOfNoLength(t *testing.T) {
	img, err := tapreader.Read(strings.NewReader("C64-TAPE-RAW\x01\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00"))
	if err != nil || math.Round(float64(8*img.Pulses[0]/img.Machine.Unit())) != 2500 {
		t.Errorf("%+v, %v", img, err)
	}
}
