package merge

import "slices"

// anchors returns the matches that are surely in step. The time finds again any others that are.
func anchors(a, b *flat, matches []match) (sure []match) {
	matches = withoutDetours(matches)
	var xs, ys []side // before each match
	differences(a, b, matches, func(x, y side, _ match) { xs, ys = append(xs, x), append(ys, y) })
	for i, m := range matches {
		leaps := m.length < shortMatch && !sameTime(xs[i], ys[i]) && !sameTime(xs[i+1], ys[i+1])
		amidHoles := slices.ContainsFunc(xs[i:i+2], side.hasHole) && slices.ContainsFunc(ys[i:i+2], side.hasHole)
		if !leaps && !(amidHoles && a.couldSlide(m)) {
			sure = append(sure, m)
		}
	}
	if sure == nil {
		return matches
	}
	return sure
}

// shortMatch is a length, in pulses, below which a match may be chance.
const shortMatch = 64

// withoutDetours drops short matches that one slip leads to and an opposite one leaves. Both
// slips may be one error seen out of step, and to settle them apart could lose pulses that both sides have.
func withoutDetours(matches []match) (kept []match) {
	for i, m := range matches {
		if i > 0 && i+1 < len(matches) && m.length < shortMatch {
			if before, after := matches[i-1], matches[i+1]; (m.offset()-before.offset())*(after.offset()-m.offset()) < 0 {
				continue
			}
		}
		kept = append(kept, m)
	}
	return kept
}

// sameTime reports whether two sides may well span the same tape.
func sameTime(x, y side) bool {
	lag := (x.duration() - y.duration()).Pulse()
	return max(lag, -lag) < longestPulse+reach(x.duration().Pulse())
}

// couldSlide reports whether a match would hold out of step too. Holes can make a piece of a pilot, or of like bytes, seem rare.
func (s *flat) couldSlide(m match) bool {
	const shortest, longest, stray = 8, 20, 4 // pulses: in a byte of any format; that break its pattern by chance
	pulses := s.pulses[m.a:][:m.length]
	for period := shortest; period <= longest && 2*period <= len(pulses); period++ {
		allowed := min(stray, (len(pulses)-period)/8)
		for i := period; i < len(pulses) && allowed >= 0; i++ {
			if !alike(pulses[i], pulses[i-period]) {
				allowed--
			}
		}
		if allowed >= 0 {
			return true
		}
	}
	return len(pulses) < 2*shortest
}
