package diff

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Pulses are looked up by words. A word is a run of pulses, each written as longer than, shorter than or the same as
// the one before. So it needs no format, and is the same at any speed.

// A Key is the hash of a word, or of a whole block.
type Key uint64

// A word is a key, and the pulse at which it starts.
type word struct {
	key Key
	at  int
}

// A wordSize is a length of words, and how many of them are looked at.
type wordSize struct {
	pulses   int
	sampling Key // One word in so many is looked at. It is a power of two.
}

// longWords are long enough that two unrelated tapes have none in common by chance.
var longWords = wordSize{pulses: 96, sampling: 32}

// Step says whether a pulse is shorter than the one before (0), the same (1) or longer (2).
func Step(pulses []tape.Pulse, i int) Key {
	before := pulses[max(i-1, 0)]
	return Key(1 + width.Exceeds(pulses[i], before) - width.Exceeds(before, pulses[i]))
}

// each calls visit with the sampled words in a range. Which words are sampled depends only on their hashes,
// so two copies sample the same ones.
func (w wordSize) each(pulses []tape.Pulse, r index.Range, visit func(word)) {
	const base = 0x9E3779B97F4A7C15

	oldest := Key(1) // The weight of the step that leaves the word.
	for range w.pulses {
		oldest *= base
	}
	var hash Key
	for i := r.From + 1; i < r.To; i++ {
		hash = hash*base + Step(pulses, i) + 1
		if i-r.From > w.pulses {
			hash -= oldest * (Step(pulses, i-w.pulses) + 1)
		}
		if i-r.From >= w.pulses && (hash*base>>40)&(w.sampling-1) == 0 {
			visit(word{key: hash, at: i - w.pulses})
		}
	}
}

// words returns the long words in the track's content that do not just repeat a byte, in the order of their keys.
func (t *Track) words() []word {
	t.wordsOnce.Do(func() {
		var content []index.Range
		for _, p := range t.Parts {
			content = p.Content().AddTo(content)
		}
		for _, r := range content {
			longWords.each(t.Pulses, r, func(w word) {
				if !repeats(t.Pulses[w.at:][:longWords.pulses]) {
					t.sortedWords = append(t.sortedWords, w)
				}
			})
		}
		slices.SortFunc(t.sortedWords, func(a, b word) int {
			return cmp.Or(cmp.Compare(a.key, b.key), a.at-b.at)
		})
	})
	return t.sortedWords
}

// find returns the places where the track has a long word.
func (t *Track) find(key Key) []word {
	words := t.words()
	from := sort.Search(len(words), func(i int) bool { return words[i].key >= key })
	if from == len(words) || words[from].key != key {
		return nil
	}
	return sameKey(words[from:])
}

// sameKey returns the first of some sorted words, and those after it that have its key.
func sameKey(words []word) []word {
	n := 1
	for n < len(words) && words[n].key == words[0].key {
		n++
	}
	return words[:n]
}

// Repeats returns, for each program of the track, how many long words it shares with each one, itself included.
func (t *Track) Repeats() map[*Program]map[*Program]int {
	const mostPlaces = 16 // A word that is in more is a loader's, or a habit of the format.

	shared := map[*Program]map[*Program]int{}
	for words := t.words(); len(words) > 0; {
		places := sameKey(words)
		words = words[len(places):]
		if len(places) > mostPlaces {
			continue
		}
		for _, x := range places {
			p := t.PartAt(x.at).Program
			if shared[p] == nil {
				shared[p] = map[*Program]int{}
			}
			for _, y := range places {
				shared[p][t.PartAt(y.at).Program]++
			}
		}
	}
	return shared
}

// eachKey calls visit with each long word of the track, and with the key of each block whose bytes are known.
func (t *Track) eachKey(visit func(key Key, at index.Range)) {
	for _, w := range t.words() {
		visit(w.key, index.Range{From: w.at, To: w.at + longWords.pulses})
	}
	t.eachBlockKey(visit)
}

// eachBlockKey is like eachKey, but leaves out the words.
func (t *Track) eachBlockKey(visit func(key Key, at index.Range)) {
	for _, p := range t.Parts {
		if p.hasKey() {
			visit(p.Block.Key, p.Range)
		}
	}
}

// The pulses in a byte, in any format.
const shortestPeriod, longestPeriod = 8, 20

// repeats reports whether some pulses say the same byte again and again, as a pilot or padding does.
func repeats(pulses []tape.Pulse) bool { return repeatsButFor(pulses, len(pulses)) }

// repeatsButFor is like repeats, but lets no more than some number of pulses break the pattern.
func repeatsButFor(pulses []tape.Pulse, most int) bool {
	if len(pulses) < 2*shortestPeriod {
		return true
	}
	wide, narrow := contrasts(pulses)
	for period := shortestPeriod; period <= longestPeriod && 2*period <= len(pulses); period++ {
		allowed := min(most, (len(pulses)-period)/8)
		// This is quick, and rules out nearly all data: a wide pulse is never like a narrow one.
		if bits.OnesCount64(wide&(narrow>>period)|narrow&(wide>>period)) > allowed {
			continue
		}
		if width.BreaksUpTo(pulses, period, allowed) <= allowed {
			return true
		}
	}
	return false
}

// contrasts has a bit for each of the first 64 pulses. It says which are clearly wider than their mean, or narrower.
func contrasts(pulses []tape.Pulse) (wide, narrow uint64) {
	const clearly = 1.075 // times: its square is more than width.Tolerance, so the two kinds are never alike

	pulses = pulses[:min(len(pulses), 64)]
	var sum tape.Pulse
	for _, p := range pulses {
		sum += p
	}
	mean := sum / tape.Pulse(len(pulses))
	isBelowZero := func(p tape.Pulse) uint64 { return uint64(math.Float32bits(float32(p)) >> 31) }
	for i, p := range pulses {
		wide |= isBelowZero(mean*clearly-p) << i
		narrow |= isBelowZero(p-mean/clearly) << i
	}
	return wide, narrow
}

// hasVaried reports whether at least so many of some pulses do not repeat.
func hasVaried(pulses []tape.Pulse, least int) bool { return variedUpTo(pulses, least) >= least }

// varied returns about how many of some pulses do not repeat.
func varied(pulses []tape.Pulse) int { return variedUpTo(pulses, len(pulses)) }

// variedUpTo is like varied, but stops counting once it has enough.
func variedUpTo(pulses []tape.Pulse, enough int) int {
	const piece = 80 // pulses: four bytes of the ROM's format

	n := 0
	for some := range slices.Chunk(pulses, piece) {
		if len(some) >= piece/2 && !repeats(some) {
			n += len(some)
		}
		if n >= enough {
			break
		}
	}
	return n
}
