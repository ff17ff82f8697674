package flacfile

import (
	"math/rand/v2"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/bitstream"
	"github.com/wav2tap/wav2tap/internal/base/index"
)

// FuzzFrame goes behind the checksums, which keep a fuzzer of whole files out of the decoder.
func FuzzFrame(f *testing.F) {
	for seed := range uint64(300) {
		f.Add(append([]byte{byte(seed) &^ 0x81}, noise(seed, 400)...), byte(seed), byte(seed/3))
	}
	f.Fuzz(func(t *testing.T, data []byte, block, depth byte) {
		var d decoder
		h := header{block: int(block) + 1, channels: 2, pairing: pairing(depth >> 6)}
		size := d.decode(data, h, int(depth%32)+1)
		if size > len(data) {
			t.Fatalf("a frame of %d bytes is found in %d", size, len(data))
		}
		if size > 0 {
			d.output([][]float32{make([]float32, h.block), make([]float32, h.block)}, 0, index.Range{To: h.block}, h, int(depth%32)+1)
		}
	})
}

func TestRiceRunAgreesWithBitByBit(t *testing.T) {
	for k := range uint(31) {
		data := noise(uint64(k), 4000)
		quick, slow, got := bitstream.Reader{Data: data}, bitstream.Reader{Data: data}, make([]int64, 801)
		rice(&quick, got, k)
		for i, v := range got {
			if want := unfold(unary(&slow)<<k | uint64(slow.Bits(int(k)))); v != want {
				t.Fatalf("with %d low bits, number %d is %d, not %d", k, i, v, want)
			}
		}
	}
}

func noise(seed uint64, n int) []byte {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(b)
	return b
}
