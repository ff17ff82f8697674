package rescue

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// A dropout lifts the tape from the head, and so takes the treble first.

// A loss is an index into losses.
type loss = byte

// losses are what a dropout may take from the shortest pulses. A longer pulse loses less, in proportion to its width.
var losses = [...]tone.Decibels{0, 2.5, 5, 8, 11, 14.5, 18, 22, 26.5, 31.5, 37, 43, 50, 58, 67, 78}

// silent stands in for a loss where the signal stops outright.
const silent = loss(len(losses))

// fades are the gains that are tried on top of a loss, as some holes take every frequency alike.
var fades = [...]tone.Decibels{0, 2, -2, -5, -9, -14, -20}

// trackLoss returns the loss at each step of x, which is one head's samples at their usual level, and the variance
// of the whitened hiss. The square wave need not be right: where it is not, the level alone decides.
func (c *channel) trackLoss(h *head, x, ideal []float32) (path []loss, hiss float64) {
	const (
		perFade = 0.12 // nats for each decibel, at each step
		perLoss = 0.02 // nats for each index, at each step: the deeper, the rarer
		wrong   = 1.5  // nats at each step where the square wave does not fit
		slack   = 0.03 // of the power: what even the right square wave leaves unexplained
	)
	z, dulled := make([]float32, len(x)), make([]float32, len(x))
	vec.FIR(z[noiseOrder:], x, h.whiten)
	var tracks [len(losses)]*track
	for l := range tracks {
		if h.dulled[l] == nil {
			h.dulled[l] = c.taps(c.dull(h, loss(l)), int(dullReach*c.rate))
			heard := filter([][]float32{c.sample}, [][]float32{h.dulled[l]})
			h.powers[l] = vec.Dot(heard, heard) / float64(len(heard))
		}
		tracks[l] = newTrack(z, filterInto(dulled, [][]float32{ideal}, [][]float32{h.dulled[l]}))
	}
	const skip = pad / step / 2
	n := tracks[0].steps()
	left := make([]float64, 0, n)
	for i := pad / step; i < n-pad/step; i++ {
		least := math.Inf(1)
		for _, t := range tracks {
			least = min(least, t.unexplained(i-2, i+3))
		}
		left = append(left, least)
	}
	slices.Sort(left)
	hiss = min(max(1.2*left[len(left)/5], 1e-3*h.noise), 3*h.noise)

	const worth = 0.12 * step // half the independent samples in a step
	costs := make([][silent + 1]float64, n)
	for i := skip; i < n-skip; i++ {
		paused := vec.Dot(ideal[i*step:][:step], ideal[i*step:]) < step/4
		for l, t := range tracks {
			yy, yc, cc := t.means(i, i+1)
			_, _, power := t.means(i-2, i+3)
			if paused {
				power = h.powers[l]
			}
			least := math.Inf(1)
			for k, fade := range fades {
				g := fadeGains[k]
				fitting, blind := hiss+slack*g*g*power, hiss+g*g*power
				cost := worth*(yy/blind+math.Log(blind)) + wrong
				if !paused {
					cost = min(cost, worth*((yy-2*g*yc+g*g*cc)/fitting+math.Log(fitting)))
				}
				least = min(least, cost+perFade*math.Abs(float64(fade)))
			}
			costs[i][l], costs[i][silent] = least+perLoss*float64(l), worth*(yy/hiss+math.Log(hiss))
		}
	}
	return cheapestPath(costs), hiss
}

var fadeGains = func() (gains [len(fades)]float64) {
	for i, fade := range fades {
		gains[i] = fade.Gain()
	}
	return gains
}()

// change returns the cost, in nats, of going from one loss to another in a step. A dropout comes on by degrees, and a pause at once.
func change(from, to loss) float64 {
	const (
		pause     = 9   // for the signal to stop or start
		pauseDull = 2   // more for each index of loss beside it, as that is more likely a deep dropout
		perIndex  = 0.6 // for a gradual change
	)
	switch d := math.Abs(float64(from) - float64(to)); {
	case d == 0:
		return 0
	case from == silent || to == silent:
		return pause + pauseDull*float64(min(from, to))
	default:
		return perIndex * d * (1 + d/3)
	}
}

var changeCosts = func() (costs [silent + 1][silent + 1]float64) {
	for to := range silent + 1 {
		for from := range silent + 1 {
			costs[to][from] = change(from, to)
		}
	}
	return costs
}()

// cheapestPath returns the losses that cost least, with their changes.
func cheapestPath(costs [][silent + 1]float64) []loss {
	before := make([][silent + 1]loss, len(costs))
	var totals [silent + 1]float64
	for i := range costs {
		previous := totals
		for to := range silent + 1 {
			totals[to] = math.Inf(1)
			for from, total := range &previous {
				total += changeCosts[to][from]
				if total < totals[to] {
					totals[to], before[i][to] = total, loss(from)
				}
			}
			totals[to] += costs[i][to]
		}
	}
	path, l := make([]loss, len(costs)), loss(max(0, slices.Index(totals[:], slices.Min(totals[:]))))
	for i := len(path) - 1; i >= 0; i-- {
		path[i], l = l, before[i][l]
	}
	return path
}
