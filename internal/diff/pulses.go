package diff

import (
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Between the anchors, damaged blocks and unknown formats are matched by ever shorter words.

// A pass looks for words of one size, in what the passes before it have left.
type pass struct {
	wordSize
	widest int // pulses: in a wider hunk, words this short would match by chance
}

var passes = []pass{
	{longWords, math.MaxInt},
	{wordSize{pulses: 48, sampling: 4}, 1 << 20},
	{wordSize{pulses: 28, sampling: 1}, 1 << 15},
	{wordSize{pulses: 18, sampling: 1}, 600},
}

// matchPulses returns the runs of pulses that the two sides of the hunk share.
func (h hunk) matchPulses() []match {
	if !h.x.hasDataByPulses() && !h.y.hasDataByPulses() {
		return nil
	}
	found := h.search(passes, h.allowedSeeds())
	if len(found) > 0 || h.before != nil || h.after != nil {
		return found
	}
	// A tape that only repeats a pattern has no rare words. Its copies can still be laid start to start.
	if m := h.extend(newMatch(h.x.firstData(), h.y.firstData(), 1)); m.length() > h.x.Data()/2 {
		return []match{m}
	}
	return nil
}

func (s Side) hasDataByPulses() bool {
	return slices.ContainsFunc(s.Touched(), func(p Part) bool { return p.IsData() && !p.isByBytes() })
}

func (t *Track) firstData() int {
	return t.Parts[max(0, slices.IndexFunc(t.Parts, Part.IsData))].From
}

// allowedSeeds returns a function that reports whether a shared word may be taken for a match. Unrelated programs
// share words too: the end of a pilot, a sync, the padding of a header. Those count only where the time bears them out.
func (h hunk) allowedSeeds() func(match) bool {
	takeTurns := h.turns() != nil
	return func(seed match) bool {
		middle := seed.length() / 2
		x := h.x.PartAt(seed.a.From + middle)
		y := h.y.PartAt(seed.b.From + middle)
		if x.isByBytes() && y.isByBytes() {
			return false
		}
		if h.isOnTime(seed) {
			return true
		}
		isContent := contains(x.Content(), seed.a.From+middle) && contains(y.Content(), seed.b.From+middle)
		return isContent && !takeTurns && !repeats(h.x.Pulses[seed.a.From:seed.a.To])
	}
}

// isOnTime reports whether a seed lies as far from an end of the hunk in both tracks.
func (h hunk) isOnTime(seed match) bool {
	agreeOnTimeTo := func(a, b int) bool {
		inA := (h.x.TimeAt(a) - h.x.TimeAt(seed.a.From)).Pulse()
		inB := (h.y.TimeAt(b) - h.y.TimeAt(seed.b.From)).Pulse() * h.scale
		return max(inA-inB, inB-inA) < width.LongestSignal+reach(max(inA, -inA))
	}
	if h.before != nil && agreeOnTimeTo(h.x.From, h.y.From) {
		return true
	}
	return h.after != nil && agreeOnTimeTo(h.x.To, h.y.To)
}

// search returns the matches that some passes find, the first of them first.
func (h hunk) search(passes []pass, allowed func(match) bool) []match {
	for len(passes) > 0 && max(h.x.Len(), h.y.Len()) > passes[0].widest {
		passes = passes[1:]
	}
	if len(passes) == 0 || min(h.x.Len(), h.y.Len()) <= passes[len(passes)-1].pulses {
		return nil
	}
	var all []match
	var before *match
	for _, m := range h.extendAll(h.seeds(passes[0].wordSize, allowed)) {
		all = append(all, h.between(before, &m).search(passes[1:], allowed)...)
		all = append(all, m)
		before = &m
	}
	return append(all, h.between(before, nil).search(passes[1:], allowed)...)
}

// seeds returns the longest series of words that the sides share, and have in the same order.
// Only words that are rare in both count, so that pilots do not lead it astray.
func (h hunk) seeds(size wordSize, allowed func(match) bool) []match {
	const most = 4 // A ROM block is there twice, and its program may be too.

	type places struct {
		inY            [most]int32
		countX, countY int32
	}
	byKey := map[Key]places{}
	size.each(h.y.Pulses, h.y.Range, func(w word) {
		p := byKey[w.key]
		p.inY[p.countY%most] = int32(w.at)
		p.countY++
		byKey[w.key] = p
	})
	var shared []word
	size.each(h.x.Pulses, h.x.Range, func(w word) {
		if p, found := byKey[w.key]; found && p.countY <= most {
			p.countX++
			byKey[w.key] = p
			shared = append(shared, w)
		}
	})
	var pairs []match
	for _, w := range shared {
		p := byKey[w.key]
		if p.countX > most {
			continue
		}
		for _, at := range slices.Backward(p.inY[:p.countY]) {
			if seed := newMatch(w.at, int(at), size.pulses); allowed(seed) {
				pairs = append(pairs, seed)
			}
		}
	}
	return longestRising(pairs)
}

// longestRising returns the longest series of some pairs, which are in order in A, that is in order in B too.
func longestRising(pairs []match) []match {
	var ends []int // For each length of series, the pair that ends the one with the lowest end.
	previous := make([]int, len(pairs))
	for i, p := range pairs {
		n := sort.Search(len(ends), func(k int) bool { return pairs[ends[k]].b.From >= p.b.From })
		if n > 0 {
			previous[i] = ends[n-1]
		}
		if n == len(ends) {
			ends = append(ends, i)
		} else if pairs[ends[n]].b.From > p.b.From {
			ends[n] = i
		}
	}
	series := make([]match, len(ends))
	for n := len(ends) - 1; n >= 0; n-- {
		series[n] = pairs[ends[n]]
		if n > 0 {
			ends[n-1] = previous[ends[n]]
		}
	}
	return series
}

// extendAll grows some seeds, which are in order, into matches that do not overlap.
func (h hunk) extendAll(seeds []match) []match {
	var found []match
	rest := h
	for _, seed := range seeds {
		if !contains(rest.x.Range, seed.a.From) || !contains(rest.y.Range, seed.b.From) {
			continue
		}
		if m := rest.extend(seed); m.length() > 0 {
			found = append(found, m)
			rest = h.between(&m, nil)
		}
	}
	return h.withoutStrays(found)
}

// withoutStrays drops short matches that lie far off the line of both their neighbours, in pulses and in time.
func (h hunk) withoutStrays(matches []match) []match {
	const long, slip = 512, 64 // pulses

	inLine := func(m match, k int) bool {
		if k < 0 || k >= len(matches) {
			return false
		}
		other := matches[k]
		distance := math.Abs(float64(m.a.From - other.a.From))
		if math.Abs(float64(m.offset()-other.offset())) < slip+drift*distance {
			return true
		}
		// A hole lies between them if they keep time, at the speeds that this match shows.
		inA := h.x.TimeAt(m.a.From) - h.x.TimeAt(other.a.From)
		inB := h.y.TimeAt(m.b.From) - h.y.TimeAt(other.b.From)
		scale := Side{h.x.Track, m.a}.Duration() / Side{h.y.Track, m.b}.Duration()
		return m.length() >= shortMatch && math.Abs(float64(inB*scale/inA)-1) < drift
	}
	if len(matches) == 1 {
		return matches
	}
	var kept []match
	for i, m := range matches {
		if m.length() >= long || inLine(m, i-1) || inLine(m, i+1) {
			kept = append(kept, m)
		}
	}
	return kept
}

// dropMatchesThatMaySlide keeps the matches that are surely in step. The time finds again any others that are.
func (al *alignment) dropMatchesThatMaySlide() {
	al.matches = withoutDetours(al.matches)
	hunks := al.hunks()
	var sure []match
	for i, m := range al.matches {
		if m.byBytes || !al.maySlide(m, hunks[i], hunks[i+1]) {
			sure = append(sure, m)
		}
	}
	if sure != nil {
		al.matches = sure
	}
}

func (al *alignment) maySlide(m match, before, after hunk) bool {
	const stray = 4 // pulses that may break a pattern by chance

	if before.isEmpty() || after.isEmpty() {
		return false // It goes on from its neighbour.
	}
	if m.length() < shortMatch && !SameTime(before.x, before.y) && !SameTime(after.x, after.y) {
		return true
	}
	isPattern := repeatsButFor(al.a.Pulses[m.a.From:m.a.To], stray)
	holeInA := before.x.HasHole() || after.x.HasHole()
	holeInB := before.y.HasHole() || after.y.HasHole()
	// Holes in both tracks can make a piece of a pilot, or of padding, seem rare.
	if isPattern && holeInA && holeInB {
		return true
	}
	// A slip that neither track has noticed is more likely a match beside a hole that is out of step.
	return (isPattern || m.length() < shortMatch) && (holeInA || holeInB) && (before.isSlip() || after.isSlip())
}

func (h hunk) isSlip() bool { return h.x.Len() != h.y.Len() && h.x.isClear() && h.y.isClear() }

func (h hunk) isEmpty() bool { return h.x.Len() == 0 && h.y.Len() == 0 }

// withoutDetours drops short matches that one slip leads to and an opposite slip leaves. Both slips may be one error
// seen out of step, and to settle them apart could lose pulses that both sides have.
func withoutDetours(matches []match) []match {
	var kept []match
	for i, m := range matches {
		if i > 0 && i+1 < len(matches) && m.length() < shortMatch {
			slipIn := m.offset() - matches[i-1].offset()
			slipOut := matches[i+1].offset() - m.offset()
			if slipIn*slipOut < 0 {
				continue
			}
		}
		kept = append(kept, m)
	}
	return kept
}

// A Shared is a run of pulses that two rows have in common.
type Shared struct{ A, B, Length int }

// SharedPulses returns the runs that two rows of pulses have in common, in order. It knows nothing of their blocks.
func SharedPulses(a, b []tape.Pulse) []Shared {
	h := hunk{x: TrackOf(a).Whole(), y: TrackOf(b).Whole(), scale: 1}
	var runs []Shared
	for _, m := range h.search(passes, func(match) bool { return true }) {
		runs = append(runs, Shared{A: m.a.From, B: m.b.From, Length: m.length()})
	}
	return runs
}
