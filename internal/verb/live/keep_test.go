package live

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-audio/wav"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// requireSamples reads a WAV with a library that we did not write.
func requireSamples(t *testing.T, file []byte, f wavfile.Format, want []int) {
	t.Helper()
	d := wav.NewDecoder(bytes.NewReader(file))
	got, err := d.FullPCMBuffer()
	if err != nil {
		t.Fatalf("%v: %v", f, err)
	}
	if !slices.Equal(got.Data, want) || int(d.NumChans) != f.Channels || tape.Hertz(d.SampleRate) != f.Rate || int(d.BitDepth) != 8*f.Width || wavfile.Coding(d.WavAudioFormat) != f.Coding {
		t.Errorf("%v reads as %d-bit in coding %d, with %d channels at %d Hz and samples %v", f, d.BitDepth, d.WavAudioFormat, d.NumChans, d.SampleRate, got.Data)
	}
}

// A stream is kept in its own format, and is a whole file after every write.
func TestEveryKindOfKeptWAVReadsElsewhere(t *testing.T) {
	const float, aLaw, muLaw = 3, 6, 7
	for _, f := range []wavfile.Format{
		wavfile.PCM16(44100, 1), wavfile.PCM16(48000, 2),
		{Rate: 22050, Channels: 1, Coding: wavfile.Integer, Width: 1},
		{Rate: 96000, Channels: 2, Coding: wavfile.Integer, Width: 3},
		{Rate: 192000, Channels: 4, Coding: wavfile.Integer, Width: 4},
		{Rate: 44100, Channels: 2, Coding: float, Width: 4},
		{Rate: 8000, Channels: 1, Coding: aLaw, Width: 1},
		{Rate: 8000, Channels: 1, Coding: muLaw, Width: 1},
	} {
		path := filepath.Join(t.TempDir(), "kept.wav")
		keeper := Keeper{Format: f, Create: func() (*os.File, error) { return os.Create(path) }}
		var want []int
		for range 2 {
			var frames []byte
			for range 4 * f.Channels {
				want = append(want, len(want)<<(8*f.Width-8)+1)
				frames = append(frames, binary.LittleEndian.AppendUint32(nil, uint32(want[len(want)-1]))[:f.Width]...)
			}
			if err := keeper.Write(frames); err != nil {
				t.Fatal(err)
			}
			file, _ := os.ReadFile(path)
			requireSamples(t, file, f, want)
		}
		keeper.Close()
	}
}

func TestPlayedWAVReadsElsewhere(t *testing.T) {
	for channels, wear := range map[int]deck.Wear{1: {}, 2: {Skew: 50e-6}} {
		sound := fixture.Sound([]tape.Pulse{400, 700, 400}, wear)
		x, _ := tone.Read(sound, 0, int(sound.Frames()))
		var want []int
		for i := range x[0] {
			for _, channel := range x {
				want = append(want, int(math.Floor(float64(channel[i])*(1<<15)+0.5)))
			}
		}
		requireSamples(t, fixture.WAV(sound), wavfile.PCM16(fixture.Rate, channels), want)
	}
}
