// Package doubt measures how far a read can be trusted.
package doubt

import (
	"math"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A Confidence is the logarithm of the odds that a pulse was put in the right class, in quarters of a nat.
type Confidence uint8

// Landmarks on the scale of confidence.
const (
	None    Confidence = 0
	Shaky   Confidence = 28 // below this a pulse is wrong more than once in a thousand
	Certain Confidence = math.MaxUint8

	perNat = 4
)

// FromNats converts a natural logarithm of odds.
func FromNats(nats float32) Confidence {
	if nats > 0 {
		return Confidence(min(int(min(nats, 100)*perNat), int(Certain)))
	}
	return None
}

// Nats returns the natural logarithm of the odds.
func (c Confidence) Nats() float32 { return float32(c) / perNat }

// Plus returns the confidence that two independent reads give when they agree.
func (c Confidence) Plus(other Confidence) Confidence {
	return Confidence(min(int(c)+int(other), int(Certain)))
}

var odds = func() (t [int(Certain) + 1]float64) {
	for c := range t {
		t[c] = math.Exp(-float64(c) / perNat)
	}
	return t
}()

// Errors returns about how many of the pulses are wrong.
func Errors(confidence []Confidence) (sum float64) {
	for _, c := range confidence {
		sum += odds[c]
	}
	return sum
}

// MaxRisk is the greatest chance of being wrong at which a block is vouched for.
// One pulse that could be either class, settled by the checksum, is at the limit.
const MaxRisk = 1. / 250

// Cancels is the chance that two wrong bits hide each other from an 8-bit checksum.
const Cancels = 1. / 8

// Risk returns the chance that a read is wrong although its 8-bit checksum
// holds, for each candidate that was tested against that checksum. A slip passes one time in 256.
// Neighbours with the same confidence share one alternative, and are wrong together or not at all.
func Risk(confidence []Confidence) float64 {
	const (
		unforeseen = 1e-5      // for errors that left no trace in the pulses
		guess      = Shaky / 3 // below this, a pulse has alternatives of its own
	)
	var sum, squares float64
	last := Certain
	for _, c := range confidence {
		if c < 4*Shaky && (c != last || c < guess) {
			sum, squares = sum+odds[c], squares+odds[c]*odds[c]
		}
		last = c
	}
	return (sum*sum-squares)/2*Cancels + sum/256 + unforeseen
}

// Grade lowers the confidence in each pulse to what its distance from the
// classes' borders warrants. Near a class the noise is taken as Gaussian. But tape
// noise has long tails, and a pulse far from both classes could have come from either.
func Grade(confidence []Confidence, pulses []tape.Pulse, classes []calib.Class) {
	const (
		step       = 4  // µs
		fullMargin = 32 // nats, for a pulse in the middle of its class
		outerReach = 0.35
		tail       = 4.5 // standard deviations
	)
	var table [1024]Confidence
	for i, c := range classes {
		for _, side := range []int{-1, 1} {
			reach, nats := outerReach*c.Width, float32(fullMargin)
			if k := i + side; k >= 0 && k < len(classes) {
				other := classes[k]
				reach = min(reach, tape.Pulse(side)*(other.Width-c.Width)/2)
				variance := (c.Spread*c.Spread + other.Spread*other.Spread) / 2
				if gaussian := float32(2 * reach * reach / variance); gaussian < nats {
					nats = gaussian
				}
			}
			for d := tape.Pulse(0); d < reach; d += step {
				margin := float32(1 - d/reach)
				if d > tail*c.Spread {
					margin *= margin
				}
				if k := int(c.Width+tape.Pulse(side)*d) / step; k < len(table)-1 {
					table[k] = FromNats(nats * margin)
				}
			}
		}
	}
	for i, p := range pulses {
		confidence[i] = min(confidence[i], table[min(uint(int(p*(1./step))), uint(len(table)-1))])
	}
}

// Places returns the ranges of shaky pulses, joined where fewer than so many lie between.
func Places(confidence []Confidence, near int) (list []index.Range) {
	for i, c := range confidence {
		if c >= Shaky {
			continue
		}
		if n := len(list); n > 0 && i-list[n-1].To < near {
			list[n-1].To = i + 1
		} else {
			list = append(list, index.Range{From: i, To: i + 1})
		}
	}
	return list
}

// PlacesIn is like Places for a range of the pulses, with those a few bytes apart joined.
func PlacesIn(confidence []Confidence, r index.Range) []index.Range {
	const near = 64 // pulses
	list := Places(confidence[r.From:r.To], near)
	for i := range list {
		list[i] = list[i].Shifted(r.From)
	}
	return list
}
