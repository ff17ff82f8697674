package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// followClock takes the speed out of those pulses of some readings that no search has timed. It finds the smooth clock that
// best moves them onto the widths that the readings commonly have, so it leaves alone any width that is common as it is.
func followClock(readings []reading, untimed []bool) {
	const (
		perStep          = 0.015   // of the logarithm of a width, or of the clock period
		fastest, periods = -34, 74 // steps: from 0.6 to 1.8
		batch            = 4       // pulses that share a period
		reach            = 3       // steps by which it may change from one batch to the next
		change, away     = 6, 0.01 // nats for each of those; and for each step from the usual period
		common           = 0.004   // the chance of a width at which it is as good as any
		rare             = 5e-5    // the least chance of a width
		bins             = 400     // from 20 µs
	)
	bin := func(p tape.Pulse) int { return min(max(int(vec.Log(float32(p)/20)/perStep), periods), bins-periods) }
	var costs [bins]float32 // of each width
	var raw []int
	for _, r := range readings {
		for i, p := range r.Pulses {
			for d := -2; d <= 2; d++ {
				costs[bin(p)+d] += float32(3-max(d, -d)) / 9
			}
			if !untimed[len(raw)] {
				p = r.Measured[i]
			}
			raw = append(raw, bin(p))
		}
	}
	for b, n := range costs {
		costs[b] = -2 * vec.Log(min(common, n/float32(len(raw)+1))+rare)
	}
	var totals [periods]float32
	var before [][periods]uint8
	for some := range slices.Chunk(raw, batch) {
		var from [periods]uint8
		previous, least := totals, slices.Min(totals[:])
		for to := range totals {
			totals[to] = math.MaxFloat32
			for k := max(0, to-reach); k <= min(periods-1, to+reach); k++ {
				if total := previous[k] + change*float32(max(k-to, to-k)); total < totals[to] {
					totals[to], from[to] = total, uint8(k)
				}
			}
			totals[to] += away*vec.Abs(float32(to+fastest)) - least
			for _, b := range some {
				totals[to] += costs[b-to-fastest]
			}
		}
		before = append(before, from)
	}
	n, period := len(raw), slices.Index(totals[:], slices.Min(totals[:]))
	for _, r := range slices.Backward(readings) {
		for i := range slices.Backward(r.Measured) {
			if n--; untimed[n] {
				r.Pulses[i] /= tape.Pulse(math.Exp(perStep * float64(period+fastest)))
			}
			if n%batch == 0 {
				period = int(before[n/batch][period])
			}
		}
	}
}
