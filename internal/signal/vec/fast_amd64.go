//go:build !purego

package vec

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Each function here does as much as suits the vector unit, and says how much that was.

// whole returns how many of n items the assembly can take in steps of the given size.
func whole(n, step int) int {
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return n / step * step
}

func weighFast(dst, src, taps []float32, stride int) int {
	n := whole(len(dst), 4*Lanes)
	if n > 0 {
		weighAVX2(&dst[0], &src[0], &taps[0], n, len(taps), stride)
	}
	return n
}

func dotFast(sums *[dotStride]float32, a, b []float32) bool {
	n := whole(len(a), dotStride)
	if n > 0 {
		dotAVX2(&sums[0], &a[0], &b[0], n)
	}
	return n > 0
}

func blendFast(dst, a, b []float32, gain float32) int {
	n := whole(len(dst), Lanes)
	if n > 0 {
		blendAVX2(&dst[0], &a[0], &b[0], n, gain)
	}
	return n
}

func sum8Fast(dst, src []float32) int {
	n := whole(len(dst), 4)
	if n > 0 {
		sum8AVX2(&dst[0], &src[0], n)
	}
	return n
}

func subtractLineFast(x, knots []float32) bool {
	n := whole(len(knots)-1, 1)
	if n > 0 {
		subtractLineAVX2(&x[0], &knots[0], &ramp[0], n)
	}
	return n > 0
}

func levelsFast(dst, src []float32) bool {
	n := whole(len(dst), 1)
	if n > 0 {
		levelsAVX2(&dst[0], &src[0], n, 1./Cell)
	}
	return n > 0
}

func masksFast(above, below []uint64, src, limits []float32) bool {
	n := whole(len(limits), 1)
	if n > 0 {
		masksAVX2(&above[0], &below[0], &src[0], &limits[0], n)
	}
	return n > 0
}

func mono16Fast(dst []float32, src []byte) int {
	n := whole(len(dst), Lanes)
	if n > 0 {
		mono16AVX2(&dst[0], &src[0], n, scale16)
	}
	return n
}

func stereo16Fast(left, right []float32, src []byte) int {
	n := whole(len(left), Lanes)
	if n > 0 {
		stereo16AVX2(&left[0], &right[0], &src[0], n, scale16)
	}
	return n
}

func placesFast(dst []int32, words []uint64) (int, bool) {
	if whole(len(words), 1) == 0 || !cpu.X86.HasBMI1 {
		return 0, false
	}
	return placesAVX2(&dst[0], &words[0], len(words)), true
}

// crossingsFast stops at a vector in which some crossing lies further back than the sample before.
func crossingsFast(dst []float32, at []int32, x []float32) int {
	n := whole(len(dst), Lanes)
	if n == 0 {
		return 0
	}
	return crossingsAVX2(&dst[0], &at[0], &x[0], n, lastShare)
}

func stepsFast[T ~float32](dst []T, src []float32, scale T) int {
	n := whole(len(dst), Lanes)
	if n > 0 {
		stepsAVX2((*float32)(unsafe.Pointer(&dst[0])), &src[0], n, float32(scale))
	}
	return n
}

func gatherFast(dst, table []float32, rows []Row) bool {
	if !cpu.X86.HasAVX2 {
		return false
	}
	gatherAVX2(&dst[0], &table[0], &rows[0], len(dst), len(rows))
	return true
}

func compareFast(m *Misfit, n int, y, weights, a, b []float32, gain float32) bool {
	if cpu.X86.HasAVX2 {
		compareAVX2(m, &y[0], &weights[0], &a[0], &b[0], n, gain, Outlier)
	}
	return cpu.X86.HasAVX2
}

func productsFast(dst [][4]float32, a, b []float32) bool {
	n := whole(len(dst), 1)
	if n > 0 {
		productsAVX2(&dst[0][0], &a[0], &b[0], n)
	}
	return n > 0
}

//go:noescape
func gatherAVX2(dst, table *float32, rows *Row, n, count int)

//go:noescape
func compareAVX2(m *Misfit, y, weights, a, b *float32, n int, gain, most float32)

//go:noescape
func productsAVX2(dst, a, b *float32, n int)

//go:noescape
func placesAVX2(dst *int32, words *uint64, n int) int

//go:noescape
func crossingsAVX2(dst *float32, at *int32, x *float32, n int, most float32) int

//go:noescape
func stepsAVX2(dst, src *float32, n int, scale float32)

//go:noescape
func weighAVX2(dst, src, taps *float32, n, count, stride int)

//go:noescape
func dotAVX2(sums, a, b *float32, n int)

//go:noescape
func blendAVX2(dst, a, b *float32, n int, gain float32)

//go:noescape
func sum8AVX2(dst, src *float32, n int)

//go:noescape
func subtractLineAVX2(x, knots, ramp *float32, n int)

//go:noescape
func levelsAVX2(dst, src *float32, n int, scale float32)

//go:noescape
func masksAVX2(above, below *uint64, src, limits *float32, n int)

//go:noescape
func mono16AVX2(dst *float32, src *byte, n int, scale float32)

//go:noescape
func stereo16AVX2(left, right *float32, src *byte, n int, scale float32)
