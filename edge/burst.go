package edge

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// A Burst is an unbroken series of zero crossings.
type Burst struct {
	tape.Span              // from the first crossing to the last
	Rising    bool         // the direction of the first
	Halves    []tape.Pulse // the time from each to the next
	Level     float32      // the mean magnitude of the samples; full scale is 1
}

// Polarity says which edges of a recording start its pulses.
type Polarity int8

// The polarities.
const (
	Unknown  Polarity = iota
	Normal            // pulses run from one falling edge to the next
	Inverted          // from one rising edge to the next
)

// String returns "unknown", "normal" or "inverted".
func (p Polarity) String() string {
	switch p {
	case Normal:
		return "normal"
	case Inverted:
		return "inverted"
	}
	return "unknown"
}

// skip returns the number of half-waves before the first whole pulse.
func (b Burst) skip(p Polarity) int {
	if b.Rising == (p == Inverted) {
		return 0
	}
	return 1
}

// Polarity finds the polarity in any format: paired the right way, the two
// halves of every pulse differ by the same amount, and paired the wrong way
// they do not. A steady tone or a very short burst gives [Unknown].
func (b Burst) Polarity() Polarity {
	const (
		ceiling     = 150  // µs: a glitch counts no more than a change of class
		minContrast = 0.04 // of the total unevenness
		minLead     = 2000 // µs: about thirty changes of class
		window      = 256  // half-waves
		maxWindows  = 64   // spread over the burst
	)
	h := b.Halves
	var uneven [2]float64
	for at := 0; at < len(h); at += window * max(1, len(h)/window/maxWindows) {
		for i := at; i < at+window && i+3 < len(h); i++ {
			if change := math.Abs(float64(h[i] - h[i+1] - h[i+2] + h[i+3])); change < ceiling {
				uneven[i%2] += change
			} else {
				uneven[i%2] += ceiling
			}
		}
	}
	lead := uneven[b.skip(Inverted)] - uneven[b.skip(Normal)]
	switch {
	case math.Abs(lead) < max(minLead, minContrast*(uneven[0]+uneven[1])):
		return Unknown
	case lead > 0:
		return Normal
	}
	return Inverted
}

// Pulses pairs the half-waves, appends the pulses to dst, and returns them with
// the time at which the first starts. No edge need close the last pulse before a
// pause: it is then taken as twice its first half. Unknown counts as Normal.
func (b Burst) Pulses(dst []tape.Pulse, p Polarity) (pulses []tape.Pulse, start tape.Seconds) {
	skip := min(b.skip(p), len(b.Halves))
	h := b.Halves[skip:]
	dst = slices.Grow(dst, (len(h)+1)/2)[:len(dst)+len(h)/2]
	whole := dst[len(dst)-len(h)/2:]
	for i := range whole {
		whole[i] = h[2*i] + h[2*i+1]
	}
	if len(h)%2 == 1 {
		dst = append(dst, 2*h[len(h)-1])
	}
	return dst, b.Start + tape.Duration(b.Halves[:skip])
}
