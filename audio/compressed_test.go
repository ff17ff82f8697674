package audio_test

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

const flacBlock = 4096

func encodeFLAC(t testing.TB, samples []int32) []byte {
	var file bytes.Buffer
	enc, err := flac.NewEncoder(&file, &meta.StreamInfo{BlockSizeMin: flacBlock, BlockSizeMax: flacBlock, SampleRate: 44100, NChannels: 1, BitsPerSample: 16, NSamples: uint64(len(samples))})
	for block := range slices.Chunk(samples, flacBlock) {
		if err == nil {
			err = enc.WriteFrame(&frame.Frame{
				Header:    frame.Header{HasFixedBlockSize: true, BlockSize: uint16(len(block)), SampleRate: 44100, BitsPerSample: 16},
				Subframes: []*frame.Subframe{{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, Samples: block, NSamples: len(block)}},
			})
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestFLAC(t *testing.T) {
	var samples []int32
	var want []float32
	for pair := range slices.Chunk(fixture.Bytes(1, 2_500_000), 2) { // three segments, and full of false syncs
		v := int16(pair[0]) | int16(pair[1])<<8
		samples, want = append(samples, int32(v)), append(want, float32(v)/(1<<15))
	}
	file := append([]byte("ID3\x04\x00\x00\x00\x00\x00\x02ab"), encodeFLAC(t, samples)...)
	got, warnings, err := read(t, bytes.NewReader(file))
	if err != nil || warnings != nil || !slices.Equal(got[0], want) {
		t.Fatalf("a whole file reads wrongly: %v, %v", warnings, err)
	}

	file[len(file)/2] ^= 0x55
	got, warnings, err = read(t, bytes.NewReader(file[:len(file)-9000]))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "damaged or cut short") {
		t.Fatalf("a damaged file: %v, %v", warnings, err)
	}
	wrong := 0
	for i, v := range got[0] {
		if v != want[i] {
			wrong++
		}
	}
	if wrong == 0 || wrong > flacBlock || len(got[0]) < len(want)-3*flacBlock {
		t.Errorf("%d of %d samples are wrong; want one frame lost, and the rest in place", wrong, len(got[0]))
	}
}

func mp3File(t testing.TB, name string) []byte {
	file, err := os.ReadFile(fixture.Root("testdata/" + name))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestMP3(t *testing.T) {
	need(t, "ffmpeg")
	for _, name := range []string{"turbo-44k.mp3", "turbo-22k.mp3"} {
		file := bytes.Repeat(mp3File(t, name), 5) // more than one segment
		got, warnings, err := read(t, bytes.NewReader(file))
		want := decodeWith("ffmpeg", "-i", fixture.Save(t, name, file), "-f", "f32le", "-")
		if err != nil || warnings != nil || len(got[0]) != len(want) {
			t.Fatalf("%s: %v, %v; want %d samples", name, warnings, err, len(want))
		}
		var noise, signal float64
		for i, v := range want {
			noise, signal = noise+math.Pow(float64(got[0][i]-v), 2), signal+float64(v*v)
		}
		if noise > signal/1e4 {
			t.Errorf("%s differs from ffmpeg's decoding by %.0f dB", name, 10*math.Log10(noise/signal))
		}
	}
}

func TestDamagedMP3(t *testing.T) {
	for _, name := range []string{"turbo-44k.mp3", "turbo-22k.mp3"} {
		file := mp3File(t, name)
		whole, _, _ := read(t, bytes.NewReader(file))
		copy(file[9000:], fixture.Bytes(2, 1500))
		got, warnings, err := read(t, bytes.NewReader(file[:len(file)-50]))
		if err != nil || len(warnings) != 2 || len(got[0]) < len(whole[0])*9/10 {
			t.Errorf("%s: %v, %v", name, warnings, err)
		}
	}
}
