// Package calib turns measured pulses into true ones. It learns a tape's pulse
// classes from the tape itself, so it works on any format.
//
// [Flatten] takes out wow and drift. One factor then remains between the
// result and the widths as mastered; it comes from a format whose widths are
// known, such as the ROM's, and [Restore] applies it.
package calib

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// A Section is a range of pulses that share one set of classes.
type Section struct {
	From, To int
	Classes  []Class // from the shortest
}

const (
	seedPulses = 160 // enough to show a class of one pulse in twenty, and too brief for wow to smear it

	// After each batch the speed moves by gain times the error, so it follows
	// 60 Hz flutter and passes on a quarter of the timing noise.
	batch = 4
	gain  = 0.3

	// The speed may stray by lockRange from where it has been lately. Beyond that it is
	// no wow but a motor starting, and to follow it would turn one class into another.
	lockRange  = 1.22
	homePulses = 8192

	lostStrays = 7 // among the last 64 pulses: the classes no longer describe the tape
)

// Flatten writes to dst, which must be as long as pulses, each pulse as it
// would be had the speed at the start held throughout. It returns the sections
// that have classes; pulses between them, such as noise, have none.
func Flatten(dst, pulses []tape.Pulse) []Section {
	t := tracker{dst: dst, src: pulses, scale: 1, home: 1}
	for at := 0; at < len(pulses); {
		if !t.seed(at) {
			next := min(at+seedPulses/4, len(pulses))
			t.copy(at, next)
			at = next
			continue
		}
		at = t.follow(at)
	}
	return t.sections
}

type tracker struct {
	dst, src []tape.Pulse
	scale    tape.Pulse // dst = src · scale
	home     tape.Pulse // the scale over the last few seconds
	sections []Section
	sorter   sorter
}

func (t *tracker) copy(from, to int) {
	for i := from; i < to; i++ {
		t.dst[i] = t.src[i] * t.scale
	}
}

// seed learns the classes of the pulses from index at on, and fits them to the
// current section or opens a new one. It reports false if they have none.
func (t *tracker) seed(at int) bool {
	const minShare = 0.85
	if n := len(t.sections) - 1; n > 0 && t.sections[n].To-t.sections[n].From < seedPulses {
		t.sections = t.sections[:n] // it came to nothing
	}
	t.scale = t.home
	end := min(at+seedPulses, len(t.src))
	t.copy(at, end)
	seen := cluster(t.dst[at:end], coarse)
	if len(seen) > 6 || float64(members(seen)) < minShare*float64(end-at) {
		return false
	}
	if n := len(t.sections); n > 0 && t.extend(&t.sections[n-1], seen, at > t.sections[n-1].To) {
		return true
	}
	t.sections = append(t.sections, Section{From: at, To: at, Classes: seen})
	return true
}

// extend reports whether the classes seen continue section s, and adds those that are new to it.
func (t *tracker) extend(s *Section, seen []Class, afterNoise bool) bool {
	const sameClass = 0.08
	// The same ratios are the same format, and the speed has been lost in a dropout.
	reach := 1.5 * sameClass
	if afterNoise {
		reach = math.Log(lockRange)
	}
	for _, first := range s.Classes {
		shift := first.Width / seen[0].Width
		if len(seen) > 1 && ratio(shift, 1) < reach && !slices.ContainsFunc(seen, func(c Class) bool { return ratio(c.Width*shift, nearest(s.Classes, c.Width*shift)) > sameClass }) {
			t.scale *= shift
			return true
		}
	}
	classes, known := slices.Clone(s.Classes), 0
	for _, c := range seen {
		switch r := ratio(nearest(s.Classes, c.Width), c.Width); {
		case r < sameClass*1.5:
			known++
		case r < maxStray*0.85:
			return false
		default:
			classes = append(classes, c)
		}
	}
	if known == 0 || len(classes) > 6 {
		return false
	}
	slices.SortFunc(classes, func(a, b Class) int { return int(a.Width - b.Width) })
	s.Classes = classes
	return true
}

func nearest(classes []Class, width tape.Pulse) tape.Pulse {
	return slices.MinFunc(classes, func(a, b Class) int { return cmp.Compare(ratio(a.Width, width), ratio(b.Width, width)) }).Width
}

// ratio returns how far apart two widths are, on a scale of natural logarithms.
func ratio(a, b tape.Pulse) float64 { return math.Abs(math.Log(float64(a / b))) }

// follow tracks the speed through the current section, and returns where the classes stopped fitting.
func (t *tracker) follow(at int) int {
	s := &t.sections[len(t.sections)-1]
	var strays uint64 // a bit for each recent pulse
	start, lost := at, false
	for stride := 256; at < len(t.src) && !lost; stride = min(2*stride, homePulses/2) {
		t.sorter.set(s.Classes)
		from, to := at, min(at+stride, len(t.src))
		at, strays = t.track(from, to, strays)
		lost = bits.OnesCount64(strays) >= lostStrays
		if !lost {
			relearn(s.Classes, t.dst[max(from, at-512):at])
			t.home += (t.scale - t.home) * min(0.5, tape.Pulse(at-from)/homePulses)
		}
	}
	if lost {
		at = max(at-bits.Len64(strays), min(start+4*batch, at))
	}
	s.To = at
	return at
}

// relearn updates the ratios between classes. Their scale stays, or it and the speed would chase each other.
func relearn(classes []Class, pulses []tape.Pulse) {
	old := slices.Clone(classes)
	Measure(classes, pulses)
	var before, after tape.Pulse
	for i, c := range classes {
		before, after = before+tape.Pulse(c.Count)*old[i].Width, after+tape.Pulse(c.Count)*c.Width
	}
	for i, c := range classes {
		if c.Count > 0 {
			classes[i].Width *= before / after
		}
	}
}

func (t *tracker) track(at, to int, strays uint64) (int, uint64) {
	scale, low, high := t.scale, t.home/lockRange, t.home*lockRange
	for ; at+batch <= to && bits.OnesCount64(strays) < lostStrays; at += batch {
		src, dst := (*[batch]tape.Pulse)(t.src[at:]), (*[batch]tape.Pulse)(t.dst[at:])
		var excess, total tape.Pulse
		for i, p := range src {
			p *= scale
			dst[i] = p
			strays <<= 1
			total += p
			if c := t.sorter.class(p); c != stray {
				excess += t.sorter.widths[c] - p
			} else {
				strays |= 1
			}
		}
		if next := scale + excess*(gain*scale/total); next > low && next < high {
			scale = next
		}
	}
	t.scale = scale
	if to-at < batch {
		t.copy(at, to)
		strays, at = strays<<(to-at), to
	}
	return at, strays
}
