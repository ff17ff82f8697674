package detect

import "github.com/wav2tap/wav2tap/internal/signal/vec"

// Each path of a Matched follows the time and the clock period with a Kalman filter. So it holds its
// course through a dropout, where the waveform says little, and takes up the signal quickly after it.

// A covariance is that of a path's time and clock period.
type covariance struct{ tt, tp, pp float32 }

// Timing says how steady a tape is.
type Timing struct {
	Flutter float32 // the variance that each sample adds to the clock period
	Jitter  float32 // the variance by which a pulse's width differs from its class's, in squared samples
}

// unknownTiming is what a path knows at its start: only that it is the best in its bucket.
var unknownTiming = covariance{tt: 1, pp: 0.02 * 0.02}

// measured returns the covariance after a measurement of the time whose variance is 1/information.
func (c covariance) measured(information float32) covariance {
	kept := 1 / (1 + c.tt*information)
	return covariance{c.tt * kept, c.tp * kept, c.pp - c.tp*c.tp*information*kept}
}

// later returns the covariance a pulse later.
func (c covariance) later(width float32, t Timing) covariance {
	q := t.Flutter * width
	return covariance{c.tt + width*(2*c.tp+width*(c.pp+q/3)) + t.Jitter, c.tp + width*(c.pp+q/2), c.pp + q}
}

// smooth is the Rauch-Tung-Striebel smoother.
func (*Matched) smooth(m *Model, path []node) {
	for i := len(path) - 1; i > 0; i-- {
		n, before := &path[i], &path[i-1]
		late := float32(n.at-before.at) - n.width*before.period
		if n.class() >= Odd || vec.Abs(late) > n.width/2 {
			continue
		}
		c, ahead := before.unsure, before.unsure.later(n.width, m.Timing)
		slow, det := n.period-before.period, ahead.tt*ahead.pp-ahead.tp*ahead.tp
		if !(det > 0) {
			continue
		}
		a, b := (ahead.pp*late-ahead.tp*slow)/det, (ahead.tt*slow-ahead.tp*late)/det
		shift := clamp((c.tt+n.width*c.tp)*a+c.tp*b, n.width/3)
		before.at, before.error = before.at+float64(shift), before.error-shift
		before.period += clamp((c.tp+n.width*c.pp)*a+c.pp*b, MaxLockRange)
	}
}
