package merge

import (
	"math"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A match is a run of pulses that two flat tapes share.
type match struct {
	a, b, length int
	unsure       doubt.Confidence // what it lacks of certainty that it is not out of step, if only the time has placed it
}

func (m match) inA() index.Range { return index.Range{From: m.a, To: m.a + m.length} }
func (m match) inB() index.Range { return index.Range{From: m.b, To: m.b + m.length} }
func (m match) offset() int      { return m.a - m.b }

// A level is one pass of the alignment. Each looks, in what the last left over, for shorter runs.
type level struct {
	length   int    // of a word, in pulses
	sampling uint64 // one word in so many is looked up; a power of two
	widest   int    // pulses: in a wider gap, words this short would match by chance
}

var levels = []level{{96, 32, math.MaxInt}, {48, 4, 1 << 20}, {28, 1, 1 << 15}, {18, 1, 600}}

// An aligner finds what two rows of pulses share, in any format and at any speed.
type aligner struct {
	a, b    []tape.Pulse
	allowed func(seed match) bool // nil allows all
	matches []match
}

// align returns the runs that a and b share, in order. They are found by words
// that occur only a few times in each, so pilots do not lead it astray.
func align(a, b []tape.Pulse) []match {
	al := aligner{a: a, b: b}
	al.between(index.Range{To: len(a)}, index.Range{To: len(b)}, 0)
	return al.matches
}

// step says whether pulse i is longer than the one before (2), the same (1) or shorter (0).
func step(pulses []tape.Pulse, i int) uint64 {
	const tolerance = 1 << 23 / 6 // a float's bits grow by 1<<23 an octave, so this is about 12%
	d := int64(math.Float32bits(float32(pulses[i]))) - int64(math.Float32bits(float32(pulses[max(i-1, 0)])))
	return uint64(tolerance-d)>>63 + uint64(-tolerance-d)>>63
}

// eachWord calls visit with the hash and the start of the sampled words in a range.
func eachWord(pulses []tape.Pulse, r index.Range, l level, visit func(hash uint64, at int)) {
	const base = 0x9E3779B97F4A7C15
	var hash, oldest uint64 = 0, 1
	for range l.length {
		oldest *= base
	}
	for i := r.From + 1; i < r.To; i++ {
		hash = hash*base + step(pulses, i) + 1
		if i-r.From > l.length {
			hash -= oldest * (step(pulses, i-l.length) + 1)
		}
		if i-r.From >= l.length && (hash*base>>40)&(l.sampling-1) == 0 {
			visit(hash, i-l.length)
		}
	}
}

func (al *aligner) between(ra, rb index.Range, depth int) {
	for depth < len(levels) && max(ra.Len(), rb.Len()) > levels[depth].widest {
		depth++
	}
	if depth == len(levels) || min(ra.Len(), rb.Len()) <= levels[len(levels)-1].length {
		return
	}
	at := match{a: ra.From, b: rb.From}
	var found []match
	for _, seed := range al.chain(ra, rb, levels[depth]) {
		if seed.a >= at.a && seed.b >= at.b {
			m := al.extend(seed, index.Range{From: at.a, To: ra.To}, index.Range{From: at.b, To: rb.To})
			found, at = append(found, m), match{a: m.a + m.length, b: m.b + m.length}
		}
	}
	at = match{a: ra.From, b: rb.From}
	for _, m := range append(withoutStrays(found), match{a: ra.To, b: rb.To}) {
		al.between(index.Range{From: at.a, To: m.a}, index.Range{From: at.b, To: m.b}, depth+1)
		at = (match{a: m.a + m.length, b: m.b + m.length})
		if m.length > 0 {
			al.matches = append(al.matches, m)
		}
	}
}

// withoutStrays drops short matches that lie far off the line of both their neighbours.
func withoutStrays(matches []match) []match {
	const long, off = 512, 64 // pulses
	var kept []match
	for i, m := range matches {
		near := func(k int) bool {
			if k < 0 || k >= len(matches) {
				return false
			}
			other := matches[k]
			return math.Abs(float64(m.offset()-other.offset())) < off+0.05*math.Abs(float64(m.a-other.a))
		}
		if m.length >= long || near(i-1) || near(i+1) || len(matches) == 1 {
			kept = append(kept, m)
		}
	}
	return kept
}

// chain returns the longest series of shared words that is in order in both ranges.
func (al *aligner) chain(ra, rb index.Range, l level) []match {
	const most = 4 // a ROM block is there twice, and its program may be too
	type places struct {
		at   [most]int32
		n, m int32 // occurrences in b and in a
	}
	index := map[uint64]places{}
	eachWord(al.b, rb, l, func(hash uint64, at int) {
		p := index[hash]
		p.at[p.n%most], p.n = int32(at), p.n+1
		index[hash] = p
	})
	type word struct {
		hash uint64
		at   int
	}
	var shared []word
	eachWord(al.a, ra, l, func(hash uint64, at int) {
		if p, ok := index[hash]; ok && p.n <= most {
			p.m++
			index[hash], shared = p, append(shared, word{hash, at})
		}
	})
	type link struct{ a, b, prev int32 }
	var links []link
	var ends []int32 // for each length of chain, the link that ends the best one
	for _, w := range shared {
		p := index[w.hash]
		for k := p.n - 1; k >= 0 && p.m <= most; k-- {
			if al.allowed != nil && !al.allowed(match{a: w.at, b: int(p.at[k]), length: l.length}) {
				continue
			}
			i := sort.Search(len(ends), func(i int) bool { return links[ends[i]].b >= p.at[k] })
			if i < len(ends) && links[ends[i]].b == p.at[k] {
				continue
			}
			next := link{int32(w.at), p.at[k], -1}
			if i > 0 {
				next.prev = ends[i-1]
			}
			links = append(links, next)
			if i == len(ends) {
				ends = append(ends, 0)
			}
			ends[i] = int32(len(links) - 1)
		}
	}
	var seeds []match
	for i := len(ends) - 1; i >= 0 && ends[i] >= 0; i-- {
		if l := links[ends[i]]; i > 0 {
			ends[i-1] = l.prev
		}
		seeds = append(seeds, match{a: int(links[ends[i]].a), b: int(links[ends[i]].b), length: l.length})
	}
	slices.Reverse(seeds)
	return seeds
}

// extend grows a shared word both ways, as far as the pulses agree within the ranges.
func (al *aligner) extend(m match, ra, rb index.Range) match {
	scale := tape.Pulse(tape.Duration(al.a[m.a:][:m.length]) / tape.Duration(al.b[m.b:][:m.length]))
	if !(scale > 0.75 && scale < 1.33) {
		scale = 1
	}
	same := func(i, j int) bool { return alike(al.a[i], scale*al.b[j]) }
	for m.length = 0; m.a+m.length < ra.To && m.b+m.length < rb.To && same(m.a+m.length, m.b+m.length); {
		m.length++
	}
	for m.length > 0 && m.a > ra.From && m.b > rb.From && same(m.a-1, m.b-1) {
		m.a, m.b, m.length = m.a-1, m.b-1, m.length+1
	}
	return m
}

// alike reports whether two pulses at one speed match.
func alike(a, b tape.Pulse) bool { return max(a-b, b-a) < 0.12*a && a < longestPulse }

// longestPulse, in microseconds, is the longest that can match. Two holes are no agreement.
const longestPulse = 4000
