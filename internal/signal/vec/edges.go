package vec

import (
	"math"
	"math/bits"
	"unsafe"
)

// Places lists in dst the index of each bit that is set in some words, and returns how many there are.
// It may write up to a cell's worth beyond them.
func Places(dst []int32, words []uint64) int {
	dst = dst[:(len(words)+1)*Cell]
	if hasAVX2 && len(words) > 0 {
		return placesAVX2(&dst[0], &words[0], len(words))
	}
	return placesGo(dst, words)
}

func placesGo(dst []int32, words []uint64) (n int) {
	for i, word := range words {
		for ; word != 0; word &= word - 1 {
			dst[n] = int32(i*Cell + bits.TrailingZeros64(word))
			n++
		}
	}
	return n
}

// lastShare keeps a crossing from being rounded into the next sample, so that two chunks agree on which of them owns it.
const lastShare = 0.99

// Crossings sets dst[i] to where x last crosses zero before the index at[i], by a straight line.
// It must cross somewhere before each, and none may be below 3, or past the end.
func Crossings(dst []float32, at []int32, x []float32) {
	for at = at[:len(dst)]; len(dst) > 0; {
		done := whole(len(dst), Lanes)
		if done > 0 { // it stops at a vector in which some crossing lies further back than the sample before
			done = crossingsAVX2(&dst[0], &at[0], &x[0], done, lastShare)
		}
		end := min(done+Lanes, len(dst))
		crossingsGo(dst[done:end], at[done:end], x)
		dst, at = dst[end:], at[end:]
	}
}

func crossingsGo(dst []float32, at []int32, x []float32) {
	for k := range dst {
		i := int(at[k])
		for int32(math.Float32bits(x[i-1])^math.Float32bits(x[i])) >= 0 {
			i--
		}
		share := x[i-1] / (x[i-1] - x[i])
		if !(share < lastShare) {
			share = lastShare
		}
		dst[k] = float32(i-1) + share
	}
}

// Steps sets dst[i] to (src[i+1] − src[i])·scale.
func Steps[T ~float32](dst []T, src []float32, scale T) {
	src = src[:len(dst)+1]
	done := whole(len(dst), Lanes)
	if done > 0 {
		stepsAVX2((*float32)(unsafe.Pointer(&dst[0])), &src[0], done, float32(scale))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = T(src[i+1]-src[i]) * scale
	}
}
