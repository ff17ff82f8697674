package mp3file_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/mp3file"
)

// FuzzFrames puts any bytes behind true headers, of any version and mode.
func FuzzFrames(f *testing.F) {
	for seed := range uint64(100) {
		f.Add(fixture.Bytes(seed, 1000), byte(seed*16), seed%3 == 0)
	}
	f.Fuzz(func(t *testing.T, body []byte, mode byte, isMPEG2 bool) {
		const frameSize, frames = 96, 12 // 32 kbit/s at 48 kHz, or at 24
		header, file := []byte{0xFF, 0xFB, 0x14, mode}, make([]byte, frames*frameSize)
		if isMPEG2 {
			header[1], header[2] = 0xF3, 0x44
		}
		copy(file, body)
		for at := 0; at < len(file); at += frameSize {
			copy(file[at:], header)
		}
		m, err := mp3file.Open(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
		if err != nil {
			t.Fatal(err)
		}
		dst := [][]float32{make([]float32, m.Frames), make([]float32, m.Frames)}[:m.Format.Channels]
		if err := m.ReadAt(dst, 0); err != nil || slices.ContainsFunc(slices.Concat(dst...), func(v float32) bool { return !(v > -2 && v < 2) }) {
			t.Fatalf("samples are out of range, or %v", err)
		}
	})
}
