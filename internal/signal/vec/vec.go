// Package vec holds the loops that touch every sample.
//
// On amd64 with AVX2 they run as vector instructions. The portable versions in
// this file add in the same order and never fuse a multiply with an add, so
// both give the same bits, and a TAP does not depend on the processor.
package vec

import (
	"encoding/binary"
	"math"
)

// Lanes is the number of samples in one vector.
const Lanes = 8

// Cell is the number of samples that share one level and one word of a mask.
const Cell = 64

// whole returns how many of n items the assembly can take, in steps of the given size. The portable code does the rest.
func whole(n, step int) int {
	if !hasAVX2 {
		return 0
	}
	return n / step * step
}

// Abs returns the magnitude of v, with no branch and no detour through float64.
func Abs[T ~float32](v T) T {
	return T(math.Float32frombits(math.Float32bits(float32(v)) &^ (1 << 31)))
}

// Resize returns s with length n, reusing its storage if it can. The content is unspecified.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// FIR sets dst[i] to the sum over k of taps[k]·src[i+k].
func FIR(dst, src, taps []float32) { Weigh(dst, src, taps, 1) }

// Weigh sets dst[i] to the sum over k of taps[k]·src[i+k·stride]. With the rows of a matrix in src, that is a weighted sum of them.
func Weigh(dst, src, taps []float32, stride int) {
	src = src[:len(dst)+(len(taps)-1)*stride]
	done := whole(len(dst), 4*Lanes)
	if done > 0 {
		weighAVX2(&dst[0], &src[0], &taps[0], done, len(taps), stride)
	}
	weighGo(dst[done:], src[done:], taps, stride)
}

func weighGo(dst, src, taps []float32, stride int) {
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		var a, b, c, d, e, f, g, h float32
		for k, t := range taps {
			x := (*[8]float32)(src[i+k*stride : i+k*stride+8])
			a, b, c, d = a+float32(t*x[0]), b+float32(t*x[1]), c+float32(t*x[2]), d+float32(t*x[3])
			e, f, g, h = e+float32(t*x[4]), f+float32(t*x[5]), g+float32(t*x[6]), h+float32(t*x[7])
		}
		out := (*[8]float32)(dst[i:])
		out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = a, b, c, d, e, f, g, h
	}
	for ; i < len(dst); i++ {
		var sum float32
		for k, t := range taps {
			sum += float32(t * src[i+k*stride])
		}
		dst[i] = sum
	}
}

// dotStride is the number of running sums in a dot product.
const dotStride = 4 * Lanes

// Dot returns the sum of a[i]·b[i] over the length of a.
func Dot(a, b []float32) float64 {
	const batch = 64 * dotStride // short enough for float32 sums to keep six digits
	var total float64
	for len(a) >= dotStride {
		n := min(len(a), batch) / dotStride * dotStride
		var sums [dotStride]float32
		if hasAVX2 {
			dotAVX2(&sums[0], &a[0], &b[0], n)
		} else {
			dotGo(&sums, a[:n], b[:n])
		}
		for i := range Lanes {
			total += float64((sums[i] + sums[i+Lanes]) + (sums[i+2*Lanes] + sums[i+3*Lanes]))
		}
		a, b = a[n:], b[n:]
	}
	for i, v := range a {
		total += float64(v * b[i])
	}
	return total
}

func dotGo(sums *[dotStride]float32, a, b []float32) {
	for i, v := range a {
		sums[i%dotStride] += float32(v * b[i])
	}
}

// AddScaled adds gain·src[i] to dst[i].
func AddScaled(dst, src []float32, gain float32) { Blend(dst, dst, src, gain) }

// Blend sets dst[i] to a[i] + gain·b[i].
func Blend(dst, a, b []float32, gain float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	done := whole(len(dst), Lanes)
	if done > 0 {
		blendAVX2(&dst[0], &a[0], &b[0], done, gain)
	}
	blendGo(dst[done:], a[done:], b[done:], gain)
}

func blendGo(dst, a, b []float32, gain float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] + float32(gain*b[i])
	}
}

// Sum8 sets dst[i] to the sum of the i-th group of eight samples.
func Sum8(dst, src []float32) {
	src = src[:len(dst)*Lanes]
	done := whole(len(dst), 4)
	if done > 0 {
		sum8AVX2(&dst[0], &src[0], done)
	}
	sum8Go(dst[done:], src[done*Lanes:])
}

func sum8Go(dst, src []float32) {
	for i := range dst {
		dst[i] = add8((*[Lanes]float32)(src[i*Lanes:]))
	}
}

func add8(x *[Lanes]float32) float32 {
	return ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]))
}

// ramp is how far each of eight samples lies between two knots.
var ramp = [Lanes]float32{1. / 16, 3. / 16, 5. / 16, 7. / 16, 9. / 16, 11. / 16, 13. / 16, 15. / 16}

// SubtractLine takes from the i-th group of eight samples a straight line from knots[i] to knots[i+1].
func SubtractLine(x, knots []float32) {
	x = x[:(len(knots)-1)*Lanes]
	if hasAVX2 && len(x) > 0 {
		subtractLineAVX2(&x[0], &knots[0], &ramp[0], len(knots)-1)
	} else {
		subtractLineGo(x, knots)
	}
}

func subtractLineGo(x, knots []float32) {
	for i := range len(knots) - 1 {
		group, slope := (*[Lanes]float32)(x[i*Lanes:]), knots[i+1]-knots[i]
		for k := range group {
			group[k] -= knots[i] + float32(slope*ramp[k])
		}
	}
}

// Levels sets dst[i] to the mean magnitude of the i-th cell of samples.
func Levels(dst, src []float32) {
	src = src[:len(dst)*Cell]
	if hasAVX2 && len(dst) > 0 {
		levelsAVX2(&dst[0], &src[0], len(dst), 1./Cell)
	} else {
		levelsGo(dst, src)
	}
}

func levelsGo(dst, src []float32) {
	for i := range dst {
		var sums [Lanes]float32
		for k, v := range (*[Cell]float32)(src[i*Cell:]) {
			sums[k%Lanes] += Abs(v)
		}
		dst[i] = add8(&sums) * (1. / Cell)
	}
}

// Masks marks, one word a cell, the samples above limits[cell] and those below its negative.
func Masks(above, below []uint64, src, limits []float32) {
	above, below, src = above[:len(limits)], below[:len(limits)], src[:len(limits)*Cell]
	if hasAVX2 && len(limits) > 0 {
		masksAVX2(&above[0], &below[0], &src[0], &limits[0], len(limits))
	} else {
		masksGo(above, below, src, limits)
	}
}

func masksGo(above, below []uint64, src, limits []float32) {
	for i, limit := range limits {
		var up, down uint64
		for _, v := range (*[Cell]float32)(src[i*Cell:]) {
			up = up>>1 | uint64(math.Float32bits(limit-v)>>31)<<63
			down = down>>1 | uint64(math.Float32bits(limit+v)>>31)<<63
		}
		above[i], below[i] = up, down
	}
}

// scale16 brings a 16-bit sample to the range ±1.
const scale16 = 1. / (1 << 15)

// Mono16 converts little-endian 16-bit samples.
func Mono16(dst []float32, src []byte) {
	src = src[:2*len(dst)]
	done := whole(len(dst), Lanes)
	if done > 0 {
		mono16AVX2(&dst[0], &src[0], done, scale16)
	}
	mono16Go(dst[done:], src[2*done:])
}

func mono16Go(dst []float32, src []byte) {
	for i := range dst {
		dst[i] = float32(int16(binary.LittleEndian.Uint16(src[2*i:]))) * scale16
	}
}

// Stereo16 converts and separates interleaved little-endian 16-bit samples.
func Stereo16(left, right []float32, src []byte) {
	right, src = right[:len(left)], src[:4*len(left)]
	done := whole(len(left), Lanes)
	if done > 0 {
		stereo16AVX2(&left[0], &right[0], &src[0], done, scale16)
	}
	stereo16Go(left[done:], right[done:], src[4*done:])
}

func stereo16Go(left, right []float32, src []byte) {
	for i := range left {
		frame := binary.LittleEndian.Uint32(src[4*i:])
		left[i], right[i] = float32(int16(frame))*scale16, float32(int32(frame)>>16)*scale16
	}
}

// Peak returns the greatest size among some samples.
func Peak(x []float32) float32 {
	var top uint32 // positive floats order as their bits do
	size := func(v float32) uint32 { return math.Float32bits(v) << 1 }
	for ; len(x) >= 4; x = x[4:] {
		top = max(top, max(size(x[0]), size(x[1])), max(size(x[2]), size(x[3])))
	}
	for _, v := range x {
		top = max(top, size(v))
	}
	return math.Float32frombits(top >> 1)
}

// Log returns the natural logarithm, to about 0.005.
func Log(v float32) float32 {
	bits := math.Float32bits(v)
	fraction := float32(bits&(1<<23-1)) / (1 << 23)
	return math.Ln2 * (float32(int32(bits>>23)-127) + fraction*(1.3466-0.3466*fraction))
}
