package live

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/wav2tap/wav2tap/tape"
)

// listen plays a device to a clock for a quarter of an hour. It hands over its samples in periods, which are read in
// blocks by a reader that is at times held up. It returns the lags that are found.
func listen(seed uint64, speed, period float64, loss lag) (found []lag) {
	const block = 512.0 / 44100
	r, start := rand.New(rand.NewPCG(seed, 1)), time.Unix(0, 1)
	var c clock
	var now float64
	for length := block; length < 900; length += block {
		ready := math.Ceil(length/period) * period
		if length > float64(loss.at) {
			ready += float64(loss.lost)
		}
		now = max(now, ready/speed+0.002*r.ExpFloat64())
		if r.IntN(3000) == 0 {
			now += 1.5 * r.Float64()
		}
		found = append(found, c.observe(start.Add(time.Duration(now*1e9)), tape.Seconds(length)))
	}
	found = append(found, c.finish())
	return slices.DeleteFunc(found, func(l lag) bool { return l == lag{} })
}

func TestLossOf50msShowsAndDriftDoesNot(t *testing.T) {
	seed := uint64(0)
	for _, speed := range []float64{0.998, 1, 1.002} {
		for _, period := range []float64{0.01, 0.0115, 0.0462, 0.125, 0.5} {
			if seed++; len(listen(seed, speed, period, lag{})) > 0 {
				t.Errorf("at speed %v in periods of %v, there are false alarms", speed, period)
			}
			for _, loss := range []lag{{5, 0.05}, {600, 0.05}, {600, 1.5}} {
				if got := listen(seed, speed, period, loss); len(got) != 1 || math.Abs(float64(got[0].at-loss.at)) > 2 || math.Abs(float64(got[0].lost-loss.lost)) > 0.02 {
					t.Errorf("at speed %v in periods of %v, %v is found as %v", speed, period, loss, got)
				}
			}
		}
	}
}

func TestFileThroughAPipeMayPause(t *testing.T) {
	var c clock
	start := time.Unix(0, 1)
	for i := range 600 {
		if l := c.observe(start.Add(time.Duration(i+max(0, i-590)*1000)*time.Millisecond), tape.Seconds(i)/10); l != (lag{}) {
			t.Fatalf("%v is lost", l)
		}
	}
}
