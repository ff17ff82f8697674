package merge

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/tape"
)

// pauses returns where a side's first pause starts and its last ends, or false if it has none.
func (s side) pauses() (first, last int, ok bool) {
	first = slices.IndexFunc(s.pulses[s.From:s.To], isPause)
	for last = s.To; first >= 0 && !isPause(s.pulses[last-1]); {
		last--
	}
	return s.From + first, last, first >= 0
}

func isPause(p tape.Pulse) bool { return p > longestPulse }

func isGap(p tape.Pulse) bool { return p >= measure.MinGap.Pulse() }

// isHole reports whether a pulse is a pause, or has a width that none around it has. Its own copy may have taken a short hole for a marker.
func (s *flat) isHole(i int) bool {
	const around, far = 256, 1.4 // pulses each way; times
	p := s.pulses[i]
	for d := 1; d <= around && !isPause(p); d++ {
		for _, k := range [2]int{i - d, i + d} {
			if k >= 0 && k < len(s.pulses) && p < far*s.pulses[k] && s.pulses[k] < far*p {
				return false
			}
		}
	}
	return true
}

// isClear reports whether a pulse is signal that is not in doubt.
func (s *flat) isClear(i int) bool { return s.confidence[i] >= doubt.Shaky && !s.isHole(i) }

// hasHole reports whether a side has lost the signal somewhere: to silence, or to noise for as long as a pause.
func (s side) hasHole() bool {
	const near = 4 // pulses: so many of noise may seem clear
	for i := s.From; i < s.To; i++ {
		if s.isHole(i) {
			return true
		}
	}
	return slices.ContainsFunc(doubt.Places(s.confidence[s.From:s.To], near), func(r index.Range) bool {
		return isPause(side{s.flat, r.Shifted(s.From)}.duration().Pulse())
	})
}

// spoiled returns the time that a side spends in pauses, and in pulses that are in doubt.
func (s side) spoiled() (time tape.Seconds) {
	for i := s.From; i < s.To; i++ {
		if !s.isClear(i) {
			time += s.pulses[i].Seconds()
		}
	}
	return time
}

// signal returns the rest of its time.
func (s side) signal() (time tape.Seconds, pulses int) {
	for i := s.From; i < s.To; i++ {
		if s.isClear(i) {
			time, pulses = time+s.pulses[i].Seconds(), pulses+1
		}
	}
	return time, pulses
}

// fills reports whether a side has clear pulses where another has a hole. What each copy has
// made of them does not matter: one that has lost a sync takes a pilot for data, and data for no format.
func (s side) fills(other side) bool {
	const several = 3 // pulses: one for two is an ordinary misreading
	own, clear := s.signal()
	others, few := other.signal()
	if other.count(proven) > 1 { // a hole may take the last pulse of a block that passes
		return false
	}
	// A marker looks like a short hole, and a worn copy may split it. So the pulses in its place must be beyond doubt.
	swallows := few == 0 && other.Len() > 0 && clear >= several*other.Len() && slices.Min(s.confidence[s.From:s.To]) >= provenConfidence
	if few <= untidy { // it may end or start at the hole
		other = other.withEnds()
	}
	hole := other.spoiled()
	isHole := swallows || hole.Pulse() > longestPulse && hole > others
	return isHole && own > others && own-others < 2*hole && 5*clear >= 4*s.Len()
}

// takeTurns reports whether two sides span the same time, and hardly ever both have a signal. Then neither contradicts the other.
func takeTurns(x, y side) bool {
	if !sameTime(x, y) {
		return false
	}
	var timeX, timeY, both tape.Pulse
	for i, j := x.From, y.From; i < x.To && j < y.To; {
		endX, endY := timeX+x.pulses[i], timeY+y.pulses[j]
		if !isPause(x.pulses[i]) && !isPause(y.pulses[j]) {
			both += min(endX, endY) - max(timeX, timeY)
		}
		if endX <= endY {
			i, timeX = i+1, endX
		} else {
			j, timeY = j+1, endY
		}
	}
	return both < reach(timeX)
}
