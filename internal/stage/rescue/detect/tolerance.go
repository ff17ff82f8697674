package detect

import "github.com/wav2tap/wav2tap/internal/signal/vec"

// A Tolerance, in samples, is how far apart two widths may be that no loader of some format would tell apart.
type Tolerance float32

// ToleranceOf returns half the least step between some classes, which is where a loader has its threshold.
func ToleranceOf(widths []float32) Tolerance {
	step := widths[0]
	for i := 1; i < len(widths); i++ {
		step = min(step, widths[i]-widths[i-1])
	}
	return Tolerance(step / 2)
}

// Alike reports whether two widths are the same pulse. A format may have a rare class that is not yet known, so there is a limit.
func (t Tolerance) Alike(a, b float32) bool {
	const most = 0.25 // of their mean
	return vec.Abs(a-b) < min(float32(t), most*(a+b)/2)
}
