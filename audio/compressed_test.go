package audio_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hajimehoshi/go-mp3"
	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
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
	for pair := range slices.Chunk(fixture.Bytes(1, 2_500_000), 2) { // several segments, and full of false syncs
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
	files := map[string][]byte{"turbo-44k.mp3": mp3File(t, "turbo-44k.mp3"), "turbo-22k.mp3": mp3File(t, "turbo-22k.mp3")}
	sound := fixture.Save(t, "stereo.wav", fixture.WAV(fixture.Sound(fixture.Foreign(0x20, 0x30, fixture.Bytes(1, 200)), deck.Wear{Level: -6, Stereo: true, Hiss: 0.01, Dropouts: 600})))
	for _, flags := range []string{"-ar 48000 -b:a 320k", "-ar 32000 -q:a 5", "-ar 44100 -joint_stereo 0", "-ar 22050 -b:a 64k", "-ar 16000 -b:a 32k"} {
		files[flags], _ = exec.Command("ffmpeg", slices.Concat([]string{"-i", sound}, strings.Fields(flags+" -ac 2 -write_xing 0 -f mp3 -"))...).Output()
	}
	for name, file := range files {
		got, warnings, err := read(t, bytes.NewReader(file))
		want := decodeWith("ffmpeg", "-i", fixture.Save(t, "sound.mp3", file), "-f", "f32le", "-")
		if err != nil || warnings != nil || !matches(got, want, 1e-4) {
			t.Errorf("%s differs from ffmpeg's decoding: %v, %v", name, warnings, err)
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

func TestFLACAsItsReferenceEncoderWritesIt(t *testing.T) {
	need(t, "flac")
	need(t, "sox")
	stereo := fixture.Save(t, "stereo.wav", fixture.WAV(fixture.Sound(fixture.Foreign(0x20, 0x30, fixture.Bytes(1, 20)), deck.Wear{Stereo: true, Skew: 40e-6, Hiss: 0.003})))
	for _, c := range []struct{ sox, flac string }{
		{"-b 16", "-0"}, {"-b 16", "-5"}, {"-b 24", "-8"}, {"-b 8 -D", "-2 -b 192"}, {"-b 24 -r 37123", "--lax -l 32 -b 1000 -r 3"},
		{"-b 16 -c 3", "-5"}, {"-b 32", "--lax -5"}, {"-b 16 -c 1 -D", "-l 0 -b 16"},
	} {
		wav := filepath.Join(t.TempDir(), "sound.wav")
		exec.Command("sox", slices.Concat([]string{"-R", stereo}, strings.Fields(c.sox), []string{wav})...).Run()
		file, _ := exec.Command("flac", append(strings.Fields(c.flac), "--channel-map=none", "-c", wav)...).Output()
		plain, _ := os.ReadFile(wav)
		want, _, _ := read(t, bytes.NewReader(plain))
		if got, warnings, err := read(t, bytes.NewReader(file)); err != nil || warnings != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%v: %v, %v", c, warnings, err)
		}
	}
}

func TestFLACCutFromALongerFile(t *testing.T) {
	samples := make([]int32, 10*flacBlock)
	for i := range samples {
		samples[i] = int32(i / 2)
	}
	const metadata = 42 // bytes
	whole, start := encodeFLAC(t, samples), encodeFLAC(t, samples[:7*flacBlock])
	got, warnings, err := read(t, bytes.NewReader(slices.Concat(whole[:metadata], whole[len(start):])))
	if err != nil || warnings != nil || len(got[0]) != 3*flacBlock || got[0][0]*(1<<15) != 7*flacBlock/2 {
		t.Errorf("%v, %v", warnings, err)
	}
}

// Our decoder is held to a library's, and gives the same bits wherever it starts.
func TestMP3InPieces(t *testing.T) {
	file := mp3File(t, "turbo-44k.mp3")
	rec, _ := audio.New(bytes.NewReader(file), int64(len(file)))
	whole, _ := tone.Read(rec, 0, int(rec.Frames()))
	library, _ := mp3.NewDecoder(bytes.NewReader(file))
	want, _ := io.ReadAll(library) // as 16-bit stereo
	for i, v := range whole[0] {
		if off := v*(1<<15) - float32(int16(binary.LittleEndian.Uint16(want[4*i:]))); off < -3 || off > 3 {
			t.Fatalf("sample %d is off by %v", i, off)
		}
	}
	for at, n := 0, 1; at+n < len(whole[0]); at, n = at+n, n+n/3+1 {
		if piece, _ := tone.Read(rec, int64(at), n); !slices.Equal(piece[0], whole[0][at:at+n]) {
			t.Errorf("%d samples from %d differ", n, at)
		}
	}
}

func TestFLACThatChangesItsFormat(t *testing.T) {
	for name, later := range map[string]frame.Header{
		"rate": {SampleRate: 48000, BitsPerSample: 16}, "depth": {SampleRate: 44100, BitsPerSample: 24}, "channels": {SampleRate: 44100, BitsPerSample: 16, Channels: frame.ChannelsLR},
	} {
		block := make([]int32, flacBlock)
		var second bytes.Buffer
		enc, _ := flac.NewEncoder(&second, &meta.StreamInfo{BlockSizeMin: flacBlock, BlockSizeMax: flacBlock, SampleRate: later.SampleRate, NChannels: uint8(later.Channels.Count()), BitsPerSample: later.BitsPerSample})
		later.HasFixedBlockSize, later.BlockSize = true, flacBlock
		var third int // where its third frame starts
		for range 3 {
			third = second.Len()
			subframes := slices.Repeat([]*frame.Subframe{{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, Samples: block, NSamples: flacBlock}}, later.Channels.Count())
			if err := enc.WriteFrame(&frame.Frame{Header: later, Subframes: subframes}); err != nil {
				t.Fatal(err)
			}
		}
		file := append(encodeFLAC(t, slices.Concat(block, block)), second.Bytes()[third:]...)
		if _, _, err := read(t, bytes.NewReader(file)); !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "midway") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestJoinedAndFreeFormatMP3(t *testing.T) {
	need(t, "ffmpeg")
	file, err := exec.Command("ffmpeg", "-v", "error", "-f", "lavfi", "-i", "sine=d=1:r=48000", "-b:a", "128k", "-write_xing", "0", "-f", "mp3", "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	want, _, _ := read(t, bytes.NewReader(file))
	tagged := slices.Concat(file, []byte("TAG"), make([]byte, 125))
	if got, warnings, err := read(t, bytes.NewReader(slices.Concat(tagged, tagged))); err != nil || warnings != nil || len(got[0]) != 2*len(want[0]) {
		t.Errorf("joined: %v, %q", err, warnings)
	}
	const frameSize = 384 // at that rate, none has padding
	for at := len(file) % frameSize; at < len(file); at += frameSize {
		file[at+2] &= 0x0F
	}
	if got, warnings, err := read(t, bytes.NewReader(file)); err != nil || warnings != nil || !slices.Equal(got[0], want[0]) {
		t.Errorf("free format: %v, %q", err, warnings)
	}
}

func TestAIFFFromAPipe(t *testing.T) {
	need(t, "sox")
	file, _ := exec.Command("sox", "-n", "-r", "44100", "-b", "16", "-t", "aiff", "-", "synth", "0.1", "sine", "1000").Output()
	if got, warnings, err := read(t, bytes.NewReader(file)); err != nil || warnings != nil || len(got[0]) != 4410 {
		t.Errorf("%v, %q", err, warnings)
	}
}
