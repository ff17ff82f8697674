//go:build !amd64 || purego

package vec

func weighFast(dst, src, taps []float32, stride int) int        { return 0 }
func dotFast(sums *[dotStride]float32, a, b []float32) bool     { return false }
func addScaledFast(dst, src []float32, gain float32) int        { return 0 }
func sum8Fast(dst, src []float32) int                           { return 0 }
func subtractLineFast(x, knots []float32) bool                  { return false }
func levelsFast(dst, src []float32) bool                        { return false }
func masksFast(above, below []uint64, src, lims []float32) bool { return false }
func mono16Fast(dst []float32, src []byte) int                  { return 0 }
func stereo16Fast(left, right []float32, src []byte) int        { return 0 }
