//go:build !amd64 || purego

package vec

func weighFast(dst, src, taps []float32, stride int) int                          { return 0 }
func dotFast(sums *[dotStride]float32, a, b []float32) bool                       { return false }
func blendFast(dst, a, b []float32, gain float32) int                             { return 0 }
func sum8Fast(dst, src []float32) int                                             { return 0 }
func subtractLineFast(x, knots []float32) bool                                    { return false }
func levelsFast(dst, src []float32) bool                                          { return false }
func masksFast(above, below []uint64, src, lims []float32) bool                   { return false }
func mono16Fast(dst []float32, src []byte) int                                    { return 0 }
func stereo16Fast(left, right []float32, src []byte) int                          { return 0 }
func placesFast(dst []int32, words []uint64) (int, bool)                          { return 0, false }
func crossingsFast(dst []float32, at []int32, x []float32) int                    { return 0 }
func stepsFast[T ~float32](dst []T, src []float32, scale T) int                   { return 0 }
func gatherFast(dst, table []float32, rows []Row) bool                            { return false }
func compareFast(m *Misfit, n int, y, weights, a, b []float32, gain float32) bool { return false }
func productsFast(dst [][4]float32, a, b []float32) bool                          { return false }
