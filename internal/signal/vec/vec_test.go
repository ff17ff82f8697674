package vec

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/wav2tap/wav2tap/internal/dev/fixture/seeded"
)

// The exported routines, which use the vector unit if there is one, must match the portable ones bit for bit.
func TestFastMatchesPortable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cells := rapid.IntRange(1, 4).Draw(t, "cells")
		x := rapid.SliceOfN(rapid.Float32Range(-1, 1), cells*Cell+9, cells*Cell+9).Draw(t, "x")
		n := rapid.IntRange(0, cells*Cell).Draw(t, "n")
		same := func(name string, size int, fast, portable func(dst []float32)) {
			got, want := slices.Clone(x[:size]), slices.Clone(x[:size])
			fast(got)
			portable(want)
			if !slices.Equal(got, want) {
				t.Fatalf("%s: got %v, want %v", name, got, want)
			}
		}
		same("Weigh", n, func(d []float32) { Weigh(d, x, x[:4], 2) }, func(d []float32) { weighGo(d, x, x[:4], 2) })
		same("AddScaled", n, func(d []float32) { AddScaled(d, x[1:], 0.3) }, func(d []float32) { blendGo(d, d, x[1:n+1], 0.3) })
		same("Sum8", n/8, func(d []float32) { Sum8(d, x) }, func(d []float32) { sum8Go(d, x) })
		same("SubtractLine", n, func(d []float32) { SubtractLine(d, x[:n/8+1]) }, func(d []float32) { subtractLineGo(d, x[:n/8+1]) })
		same("Levels", cells, func(d []float32) { Levels(d, x) }, func(d []float32) { levelsGo(d, x) })

		raw := rapid.SliceOfN(rapid.Byte(), 4*n, 4*n).Draw(t, "raw")
		other := make([]float32, n)
		same("Mono16", n, func(d []float32) { Mono16(d, raw) }, func(d []float32) { mono16Go(d, raw) })
		same("left", n, func(d []float32) { Stereo16(d, other, raw) }, func(d []float32) { stereo16Go(d, other, raw) })
		same("right", n, func(d []float32) { Stereo16(other, d, raw) }, func(d []float32) { stereo16Go(other, d, raw) })

		var fast, portable [dotStride]float32
		dotGo(&portable, x[:cells*Cell], x[3:])
		if hasAVX2 && cells > 0 {
			dotAVX2(&fast[0], &x[0], &x[3], cells*Cell)
		}
		if hasAVX2 && fast != portable {
			t.Fatalf("Dot: got %v, want %v", fast, portable)
		}

		limits := []float32{0, 0.1, 0.5, 1}[:cells]
		got, want := make([]uint64, 2*cells), make([]uint64, 2*cells)
		Masks(got, got[cells:], x, limits)
		masksGo(want, want[cells:], x, limits)
		if !slices.Equal(got, want) {
			t.Fatalf("Masks: got %x, want %x", got, want)
		}
	})
}

func TestDot(t *testing.T) {
	x := make([]float32, 5000)
	for i := range x {
		x[i] = float32(i % 3)
	}
	if got := Dot(x, x); got != 1667+4*1666 {
		t.Errorf("Dot = %v", got)
	}
}

func TestEdgesAgreeWithPortableCode(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	words, x := make([]uint64, 40), make([]float32, 41*Cell)
	for i := 1; i < len(words); i++ {
		words[i] = []uint64{r.Uint64(), r.Uint64() & r.Uint64() & r.Uint64(), 0, 1<<64 - 1}[i%4]
	}
	for i := range x {
		x[i] = (r.Float32() + 1e-3) * float32(1-i/(2+i/2000)%2*2)
	}
	got, want := make([]int32, len(x)), make([]int32, len(x))
	got, want = got[:Places(got, words)], want[:placesGo(want, words)]
	if !slices.Equal(got, want) {
		t.Fatal("Places differs")
	}
	fast, slow, steps := make([]float32, len(got)), make([]float32, len(got)), make([]float32, len(got)-1)
	Crossings(fast, got, x)
	crossingsGo(slow, got, x)
	if !slices.Equal(fast, slow) {
		t.Error("Crossings differs")
	}
	Steps(steps, slow, 3)
	for i, v := range steps {
		if v != (slow[i+1]-slow[i])*3 {
			t.Fatalf("step %d is %v", i, v)
		}
	}
}

func TestMatchingAgreesWithPortableCode(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	x := make([]float32, 600)
	for i := range x {
		x[i] = 4 * r.Float32()
	}
	for n := range 70 {
		if got, want := Compare(n, x, x[100:], x[200:], x[300:], 2), compareGo(n, x, x[100:], x[200:], x[300:], 2); got != want {
			t.Errorf("over %d samples the misfit is %v, not %v", n, got, want)
		}
	}
	rows, got, want := []Row{{3, 2}, {77, -1}, {400, 0.5}}, make([]float32, 2*Group), make([]float32, 2*Group)
	Gather(got, x, rows)
	gatherGo(want, x, rows)
	var fast, slow [5][4]float32
	Products(fast[:], x, x[7:])
	productsGo(slow[:], x, x[7:])
	if !slices.Equal(got, want) || fast != slow {
		t.Error("Gather or Products differs")
	}
}
