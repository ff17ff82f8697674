//go:build !purego

package vec

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1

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
