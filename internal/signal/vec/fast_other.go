//go:build !amd64 || purego

package vec

// With no vector unit, none of these is called.
const hasAVX2 = false

func gatherAVX2(dst, table *float32, rows *Row, n, count int)                     {}
func compareAVX2(m *Misfit, y, weights, a, b *float32, n int, gain, most float32) {}
func productsAVX2(dst, a, b *float32, n int)                                      {}
func placesAVX2(dst *int32, words *uint64, n int) int                             { return 0 }
func crossingsAVX2(dst *float32, at *int32, x *float32, n int, most float32) int  { return 0 }
func stepsAVX2(dst, src *float32, n int, scale float32)                           {}
func weighAVX2(dst, src, taps *float32, n, count, stride int)                     {}
func dotAVX2(sums, a, b *float32, n int)                                          {}
func blendAVX2(dst, a, b *float32, n int, gain float32)                           {}
func sum8AVX2(dst, src *float32, n int)                                           {}
func subtractLineAVX2(x, knots, ramp *float32, n int)                             {}
func levelsAVX2(dst, src *float32, n int, scale float32)                          {}
func masksAVX2(above, below *uint64, src, limits *float32, n int)                 {}
func mono16AVX2(dst *float32, src *byte, n int, scale float32)                    {}
func stereo16AVX2(left, right *float32, src *byte, n int, scale float32)          {}
