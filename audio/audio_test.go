package audio_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
)

func Example() {
	var file bytes.Buffer
	w, _ := audio.NewWriter(&file, 44100, 1, 3)
	w.Write([][]float32{{0, 0.5, -1}})
	w.Close()

	rec, err := audio.Read(&file)
	if err != nil {
		log.Fatal(err)
	}
	defer rec.Close()
	samples := [][]float32{make([]float32, rec.Frames())}
	rec.ReadAt(samples, 0)
	fmt.Println(rec.Encoding(), samples)
	// Output: 16-bit WAV [[0 0.5 -1]]
}

func read(t testing.TB, r io.Reader) ([][]float32, []string, error) {
	t.Helper()
	rec, err := audio.Read(r)
	if err != nil {
		return nil, nil, err
	}
	defer rec.Close()
	samples, err := tone.Read(rec, 0, int(min(rec.Frames(), 1<<21)))
	if err != nil {
		t.Fatal(err)
	}
	return samples, rec.Warnings(), nil
}

func chunk(name string, body []byte) []byte {
	return slices.Concat([]byte(name), binary.LittleEndian.AppendUint32(nil, uint32(len(body))), body, make([]byte, len(body)%2))
}

func riff(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WAVE"), slices.Concat(chunks...)...))
}

func fmtChunk(tag, bits int) []byte {
	body, _ := binary.Append(nil, binary.LittleEndian, []uint16{uint16(tag), 1, 8000, 0, 0, 0, uint16(bits / 8), uint16(bits)})
	return chunk("fmt ", body)
}

func TestWAVForms(t *testing.T) {
	pcm := []byte{0, 0x40, 0, 0xC0}
	nan, _ := binary.Append(nil, binary.LittleEndian, []float32{float32(math.NaN()), float32(math.Inf(1)), 0.25})
	for name, c := range map[string]struct {
		file    []byte
		want    []float32
		warning string
	}{
		"8-bit":           {riff(fmtChunk(1, 8), chunk("data", []byte{0xC0, 0x40, 0x80})), []float32{0.5, -0.5, 0}, ""},
		"24-bit":          {riff(fmtChunk(1, 24), chunk("data", []byte{0, 0, 0x40, 0, 0, 0xC0})), []float32{0.5, -0.5}, ""},
		"µ-law":           {riff(fmtChunk(7, 8), chunk("data", []byte{0x80, 0x00, 0xFF})), []float32{32124. / 32768, -32124. / 32768, 0}, ""},
		"A-law":           {riff(fmtChunk(6, 8), chunk("data", []byte{0xAA, 0x55})), []float32{32256. / 32768, -8. / 32768}, ""},
		"NaN":             {riff(fmtChunk(3, 32), chunk("data", nan)), []float32{0, 0, 0.25}, ""},
		"other chunks":    {riff(chunk("JUNK", []byte{1, 2, 3}), fmtChunk(1, 16), chunk("data", pcm), chunk("LIST", make([]byte, 9000))), []float32{0.5, -0.5}, ""},
		"no padding":      {riff(fmtChunk(1, 16), chunk("bext", []byte{1})[:9], chunk("data", pcm)), []float32{0.5, -0.5}, ""},
		"size 0":          {append(riff(fmtChunk(1, 16), chunk("data", nil)), pcm...), []float32{0.5, -0.5}, ""},
		"size all ones":   {riff(fmtChunk(1, 16), []byte("data\xff\xff\xff\xff"), pcm), []float32{0.5, -0.5}, ""},
		"cut short":       {riff(fmtChunk(1, 16), []byte("data\x00\x00\x00\x01"), pcm), []float32{0.5, -0.5}, "cut short"},
		"RF64":            {append(wavfile.PCM16(8000, 1).Header(1 << 32)[:80], pcm...), []float32{0.5, -0.5}, "cut short"},
		"never finished":  {append(riff(fmtChunk(1, 16), chunk("data", pcm)), make([]byte, 4000)...), append([]float32{0.5, -0.5}, make([]float32, 2000)...), "never finished"},
		"empty, with tag": {riff(fmtChunk(1, 16), chunk("data", nil), chunk("LIST", make([]byte, 40))), []float32{}, ""},
	} {
		got, warnings, err := read(t, iotest.HalfReader(bytes.NewReader(c.file)))
		if err != nil || !slices.Equal(got[0], c.want) || !strings.Contains(strings.Join(warnings, ""), c.warning) || (c.warning == "") != (warnings == nil) {
			t.Errorf("%s: got %.20v, %q, %v", name, got, warnings, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	huge := riff(fmtChunk(1, 16), chunk("data", nil))
	copy(huge[22:], "\xff\xff")
	for _, c := range []struct {
		file []byte
		kind error
		text string
	}{
		{nil, audio.ErrNotAudio, "empty"},
		{[]byte("just some words\n"), audio.ErrNotAudio, "text"},
		{[]byte("OggS\x00\x02"), errors.ErrUnsupported, "Ogg"},
		{riff(fmtChunk(0x11, 4), chunk("data", nil)), errors.ErrUnsupported, "IMA ADPCM"},
		{huge, nil, "65535 channels"},
		{riff(chunk("data", []byte{1, 2})), nil, "no format chunk"},
	} {
		if _, _, err := read(t, bytes.NewReader(c.file)); err == nil || c.kind != nil && !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %q", err, c.text)
		}
	}
}

func TestReadBeyondEnds(t *testing.T) {
	rec, err := audio.Read(bytes.NewReader(riff(fmtChunk(1, 8), chunk("data", []byte{0xC0, 0x40}))))
	if err != nil {
		t.Fatal(err)
	}
	defer rec.Close()
	for frame, want := range map[int64][]float32{-9: {.5, .5, .5, .5}, -1: {.5, .5, -.5, -.5}, 1: {-.5, -.5, -.5, -.5}, 9: {-.5, -.5, -.5, -.5}} {
		if got, _ := tone.Read(rec, frame, 4); !slices.Equal(got[0], want) {
			t.Errorf("from frame %d: got %v, want %v", frame, got[0], want)
		}
	}
}

// decodeWith returns the interleaved samples that another program reads from a file, or nil.
func decodeWith(command ...string) []float32 {
	raw, err := exec.Command(command[0], command[1:]...).Output()
	samples := make([]float32, len(raw)/4)
	if _, decodeErr := binary.Decode(raw, binary.LittleEndian, samples); err != nil || decodeErr != nil {
		return nil
	}
	return samples
}

func need(t *testing.T, program string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		fixture.LackTool(t, program)
	}
}

func matches(got [][]float32, interleaved []float32, tolerance float64) bool {
	for i, v := range interleaved {
		if len(interleaved) != len(got)*len(got[0]) || math.Abs(float64(v-got[i%len(got)][i/len(got)])) > tolerance {
			return false
		}
	}
	return len(interleaved) > 0
}

func TestOtherPeoplesWAVs(t *testing.T) {
	t.Parallel()
	need(t, "sox")
	need(t, "ffmpeg")
	paths, _ := filepath.Glob(filepath.Join(fixture.Sample(t, "wav-forms"), "*.wav"))
	for _, path := range paths {
		file, _ := os.ReadFile(path)
		got, _, err := read(t, bytes.NewReader(file))
		if errors.Is(err, errors.ErrUnsupported) {
			t.Logf("%s: %v", filepath.Base(path), err)
		} else if err != nil {
			t.Errorf("%s: %v", filepath.Base(path), err)
		} else if sox := decodeWith("sox", path, "-t", "f32", "-L", "-"); len(sox) > 0 && matches(got, sox, 1e-6) {
			continue
		} else if ffmpeg := decodeWith("ffmpeg", "-i", path, "-f", "f32le", "-"); len(sox)+len(ffmpeg) == 0 {
			twin, _ := os.ReadFile(strings.Replace(path, "-be-", "-le-", 1)) // neither reads extensible RIFX
			if want, _, _ := read(t, bytes.NewReader(twin)); bytes.Equal(twin, file) || !matches(got, want[0], 1e-6) {
				t.Errorf("%s: nothing bears out these samples: %.8v", filepath.Base(path), got)
			}
		} else if !matches(got, ffmpeg, 1e-6) {
			t.Errorf("%s: neither sox nor ffmpeg gives these samples: %.8v", filepath.Base(path), got)
		}
	}
}

func FuzzRead(f *testing.F) {
	file := riff(chunk("LIST", []byte{1}), fmtChunk(1, 16), chunk("data", []byte{1, 2, 3, 4}))
	for cut := range file {
		f.Add(file[:cut])
	}
	f.Add(wavfile.PCM16(48000, 2).Header(1 << 32))
	f.Add(encodeFLAC(f, make([]int32, 5000)))
	f.Add(mp3File(f, "turbo-22k.mp3")[:3000])
	f.Add(mp3File(f, "turbo-44k.mp3")[:3000])
	f.Fuzz(func(t *testing.T, file []byte) {
		samples, _, _ := read(t, bytes.NewReader(file))
		for _, v := range slices.Concat(samples...) {
			if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
				t.Fatal("a sample is not finite")
			}
		}
	})
}

func TestAIFFAndTaggedFiles(t *testing.T) {
	need(t, "ffmpeg")
	demo := fixture.Root("testdata/demo.wav")
	for _, codec := range []string{"pcm_s8", "pcm_s16be", "pcm_s16le", "pcm_s24be", "pcm_f32be"} {
		name := filepath.Join(t.TempDir(), "sound.aiff")
		exec.Command("ffmpeg", "-i", demo, "-t", "0.2", "-ac", "2", "-c:a", codec, name).Run()
		file, _ := os.ReadFile(name)
		got, warnings, err := read(t, bytes.NewReader(file))
		if err != nil || warnings != nil || !matches(got, decodeWith("ffmpeg", "-i", name, "-f", "f32le", "-"), 1e-6) {
			t.Errorf("%s: %v, %v", codec, warnings, err)
		}
	}
	file, _ := os.ReadFile(demo)
	want, _, _ := read(t, bytes.NewReader(file))
	if got, _, err := read(t, bytes.NewReader(append([]byte("ID3\x04\x00\x00\x00\x00\x00\x02ab"), file...))); err != nil || !slices.Equal(got[0], want[0]) {
		t.Errorf("behind a tag: %v", err)
	}
}
