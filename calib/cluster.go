package calib

import (
	"math"

	"github.com/wav2tap/wav2tap/tape"
)

// A Class is a group of pulses that were written at one width.
type Class struct {
	Width  tape.Pulse // their mean
	Spread tape.Pulse // their standard deviation
	Count  int
}

// Widths that any loader uses, with room for a fast or slow deck and for half-waves.
const (
	minWidth tape.Pulse = 64
	maxWidth tape.Pulse = 4096

	binsPerOctave = 32
	bins          = 6 * binsPerOctave

	// maxStray is how far a pulse may lie from its class, as a share of the width.
	maxStray = 0.2
)

// bin returns the histogram bin of a width, or −1 if no loader uses it.
func bin(p tape.Pulse) int {
	if !(p >= minWidth && p < maxWidth) {
		return -1
	}
	const shift = 23 - 8 // keeps eight bits of the mantissa
	i := (math.Float32bits(float32(p)) - math.Float32bits(float32(minWidth))) >> shift
	return int(i>>8)*binsPerOctave + int(mantissaBins[i&255])
}

var mantissaBins = func() (t [256]uint8) {
	for i := range t {
		t[i] = uint8(binsPerOctave * math.Log2(1+(float64(i)+0.5)/256))
	}
	return t
}()

// A resolution says when two peaks of a histogram are two classes.
type resolution struct {
	blur   int     // passes of a three-bin average
	apart  int     // bins between the peaks, at least
	valley float32 // of the lower peak, at most
}

var (
	// coarse suits a short window, where one class may show as two because the pulse before shifts it.
	coarse = resolution{blur: 4, apart: 8, valley: 0.5}
	// fine suits a long stretch at an even speed.
	fine = resolution{blur: 1, apart: 5, valley: 0.02}
)

// Classes returns the classes among pulses of an even speed, from the shortest.
// Stray pulses belong to none, and noise has no classes.
func Classes(pulses []tape.Pulse) []Class {
	broad, narrow := cluster(pulses, coarse), cluster(pulses, fine)
	if commonAmong(narrow, len(pulses)) > commonAmong(broad, len(pulses)) && members(narrow) >= members(broad)*99/100 {
		return narrow
	}
	return broad
}

// rare is the share of the pulses below which a class may be only the tail of another, or a heap of errors.
const rare = 0.01

func commonAmong(classes []Class, pulses int) (n int) {
	for _, c := range classes {
		if float32(c.Count) >= rare*float32(pulses) {
			n++
		}
	}
	return n
}

func members(classes []Class) (n int) {
	for _, c := range classes {
		n += c.Count
	}
	return n
}

func cluster(pulses []tape.Pulse, r resolution) []Class {
	const (
		fewest    = 3
		maxSpread = 0.105 // of the width: pulses strewn evenly over ±maxStray give 0.115
		tight     = 0.02  // a rare class must be so tight, or as tight as the commonest
	)
	var count, sum [bins]float32
	for _, p := range pulses {
		if b := bin(p); b >= 0 {
			count[b]++
			sum[b] += float32(p)
		}
	}
	var classes []Class
	for _, peak := range peaks(count, r) {
		var n, total float32
		for b := max(0, peak-3); b < min(bins, peak+4); b++ {
			n, total = n+count[b], total+sum[b]
		}
		if n > 0 {
			classes = append(classes, Class{Width: tape.Pulse(total / n)})
		}
	}
	Measure(classes, pulses)
	var commonest Class
	for _, c := range classes {
		if c.Count > commonest.Count {
			commonest = c
		}
	}
	kept := classes[:0]
	for _, c := range classes {
		limit := maxSpread * c.Width
		if float32(c.Count) < rare*float32(len(pulses)) {
			limit = min(limit, max(tight, 1.5*commonest.Spread/commonest.Width)*c.Width)
		}
		if c.Count >= fewest && c.Spread < limit {
			kept = append(kept, c)
		}
	}
	return kept
}

// peaks returns the bins at which the blurred histogram has distinct summits.
func peaks(h [bins]float32, r resolution) []int {
	for range r.blur {
		previous := h
		for b := 1; b < bins-1; b++ {
			h[b] = (previous[b-1] + previous[b] + previous[b+1]) / 3
		}
	}
	var found []int
	for b := 1; b < bins-1; b++ {
		if h[b] <= h[b-1] || h[b] < h[b+1] {
			continue
		}
		peak := b
		for len(found) > 0 {
			last := found[len(found)-1]
			valley := h[last]
			for _, v := range h[last:peak] {
				valley = min(valley, v)
			}
			if peak-last >= r.apart && valley <= r.valley*min(h[last], h[peak]) {
				break
			}
			if h[last] > h[peak] {
				peak = last
			}
			found = found[:len(found)-1]
		}
		found = append(found, peak)
	}
	return found
}

// Measure updates classes, which must be in order of width, from the pulses
// that fit them. A class that no pulse fits keeps its width.
func Measure(classes []Class, pulses []tape.Pulse) {
	var s sorter
	s.set(classes)
	var sums [maxClasses + 1]struct{ n, sum, squares float64 }
	for _, p := range pulses {
		c := s.class(p)
		d := float64(p - s.widths[c])
		sums[c].n++
		sums[c].sum += d
		sums[c].squares += d * d
	}
	for i := range classes[:min(len(classes), maxClasses)] {
		c, t := &classes[i], sums[i+1]
		c.Count = int(t.n)
		if t.n > 0 {
			mean := t.sum / t.n
			c.Width += tape.Pulse(mean)
			c.Spread = tape.Pulse(math.Sqrt(max(0, t.squares/t.n-mean*mean)))
		}
	}
}

// Restore sets each pulse that fits a class to that class's width, and then
// multiplies every pulse by speed. A speed above 1 is a deck that ran fast.
func Restore(pulses []tape.Pulse, classes []Class, speed float64) {
	var s sorter
	s.set(classes)
	for i, p := range pulses {
		if c := s.class(p); c != stray {
			p = s.widths[c]
		}
		pulses[i] = p * tape.Pulse(speed)
	}
}

const (
	maxClasses = 15
	stray      = 0 // the class of a pulse that fits none
	sorterStep = 4 // µs
)

// A sorter finds a pulse's class, numbered from 1, with one look-up.
type sorter struct {
	table  [int(maxWidth) / sorterStep]uint8
	widths [maxClasses + 1]tape.Pulse
}

func (s *sorter) set(classes []Class) {
	*s = sorter{}
	classes = classes[:min(len(classes), maxClasses)]
	for i, c := range classes {
		lo, hi := c.Width*(1-maxStray), c.Width*(1+maxStray)
		if i > 0 {
			lo = max(lo, (c.Width+classes[i-1].Width)/2)
		}
		if i+1 < len(classes) {
			hi = min(hi, (c.Width+classes[i+1].Width)/2)
		}
		for k := int(lo/sorterStep + 0.5); k < min(int(hi/sorterStep+0.5), len(s.table)-1); k++ {
			s.table[k] = uint8(i + 1)
		}
		s.widths[i+1] = c.Width
	}
}

func (s *sorter) class(p tape.Pulse) uint8 {
	return s.table[min(uint(int(p*(1./sorterStep))), uint(len(s.table)-1))] & maxClasses
}
