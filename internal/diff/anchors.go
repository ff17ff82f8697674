package diff

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/tape"
)

// A diff starts from anchors: blocks and long words that both tracks have. Some are out of place, as a program may be
// saved twice, and a loader comes before every game. The best chain of them is the one that keeps both order and time.

// An anchor is a match that may be part of the alignment.
type anchor struct {
	match
	weight       float64 // The evidence for it, in words.
	timeA, timeB tape.Seconds
}

// The weights of anchors, and the costs of going from one to another that does not keep time with it.
const (
	uniqueBlock   = 500 // It is more than any jump costs.
	repeatedBlock = 1   // It is less than any jump costs, so such a block stands only where the time bears it out.
	uniqueWord    = 1
	repeatedWord  = 0.01

	leastJump     = 6
	jumpPerSecond = 20
	greatestJump  = 200
)

// anchor finds the first matches.
func (al *alignment) anchor() {
	blocks, paired := al.blockAnchors()
	anchors := append(blocks, al.wordAnchors(paired)...)
	for i := range anchors {
		anchors[i].timeA = al.a.TimeAt(anchors[i].a.From)
		anchors[i].timeB = al.b.TimeAt(anchors[i].b.From)
	}
	chain := bestChain(anchors)

	// Blocks go in first, so that no word can be extended into one.
	var words []match
	for _, m := range chain {
		if m.byBytes {
			al.matches = append(al.matches, m)
		} else {
			words = append(words, m)
		}
	}
	al.refine(func(h hunk) []match {
		from, _ := slices.BinarySearchFunc(words, h.x.From, startsAt)
		to, _ := slices.BinarySearchFunc(words, h.x.To, startsAt)
		return h.extendAll(words[from:to])
	})
}

func startsAt(m match, a int) int { return m.a.From - a }

// blockAnchors returns the pairs of blocks with the same bytes, and the blocks that are in some pair.
func (al *alignment) blockAnchors() ([]anchor, map[*Block]bool) {
	const mostPairs = 4096 // for one key. A block that is there more often than this can anchor nothing.

	inA, inB := al.a.partsByKey(), al.b.partsByKey()
	var anchors []anchor
	paired := map[*Block]bool{}
	for key, xs := range inA {
		ys := inB[key]
		weight := float64(repeatedBlock)
		if pairs := len(xs) * len(ys); pairs == 1 {
			weight = uniqueBlock
		} else if pairs > mostPairs {
			continue
		}
		for _, x := range xs {
			for _, y := range ys {
				if al.sameBlock(x, y) {
					m := matchOfBlocks(Side{al.a, x.Range}, Side{al.b, y.Range})
					anchors = append(anchors, anchor{match: m, weight: weight})
					paired[x.Block] = true
					paired[y.Block] = true
				}
			}
		}
	}
	return anchors, paired
}

// matchOfBlocks returns the match of two blocks by their bytes. A block can pass though a hole has taken its last few
// pulses, so those are left out if they differ.
func matchOfBlocks(x, y Side) match {
	const checksum = 16 // pulses

	m := match{a: x.Range, b: y.Range, byBytes: true}
	length := min(x.Len(), y.Len())
	isEqual := x.PartAt(x.From).Block.Key == y.PartAt(y.From).Block.Key
	if !isEqual || max(x.Len(), y.Len())-length > 1 {
		return m
	}
	n := max(1, length-checksum)
	for n < length && agree(x.Pulses[x.From+n], y.Pulses[y.From+n]) {
		n++
	}
	m.a.To = x.From + n
	m.b.To = y.From + n
	return m
}

func (t *Track) partsByKey() map[Key][]Part {
	parts := map[Key][]Part{}
	for _, p := range t.Parts {
		if p.hasKey() {
			parts[p.Block.Key] = append(parts[p.Block.Key], p)
		}
	}
	return parts
}

// sameBlock reports whether two parts with the same key are the same block.
func (al *alignment) sameBlock(x, y Part) bool {
	// Two saves under one name may have the same header. It belongs with its own data.
	bothIntact := x.Program.Intact && y.Program.Intact
	if x.Block.Kind == loader.Header && bothIntact && !bytes.Equal(x.Program.Data, y.Program.Data) {
		return false
	}
	if x.isByBytes() && y.isByBytes() {
		return sameFormat(Side{al.a, x.Range}, Side{al.b, y.Range})
	}
	// Unless both are checked, their pulses must agree too.
	return slices.EqualFunc(al.a.Pulses[x.From:x.To], al.b.Pulses[y.From:y.To], agree)
}

// sameFormat reports whether two blocks are written in the same way. Formats that differ only a little in their widths
// count as one, as a deck's speed can make either pass for the other.
func sameFormat(x, y Side) bool {
	const near = 0.12
	meanWidth := func(s Side) float64 { return float64(s.Duration()) / float64(s.Len()) }
	if x.PartAt(x.From).Block.Format != y.PartAt(y.From).Block.Format && x.Len() != y.Len() {
		return false
	}
	return math.Abs(meanWidth(x)/meanWidth(y)-1) < near
}

// wordAnchors returns the pairs of long words, wherever one of the two is in a block that has not been paired.
func (al *alignment) wordAnchors(paired map[*Block]bool) []anchor {
	const (
		romCopies = 2
		mostPairs = 64 // for one key
	)
	if !al.a.hasUnpaired(paired) && !al.b.hasUnpaired(paired) {
		return nil
	}
	var anchors []anchor
	for words := al.a.words(); len(words) > 0; {
		xs := sameKey(words)
		ys := al.b.find(words[0].key)
		words = words[len(xs):]
		if len(xs)*len(ys) > mostPairs {
			continue
		}
		weight := float64(uniqueWord)
		if max(len(xs), len(ys)) > romCopies {
			weight = repeatedWord
		}
		for _, x := range xs {
			for _, y := range ys {
				partX := al.a.PartAt(x.at)
				partY := al.b.PartAt(y.at)
				if paired[partX.Block] && paired[partY.Block] || partX.isByBytes() && partY.isByBytes() {
					continue
				}
				anchors = append(anchors, anchor{match: newMatch(x.at, y.at, longWords.pulses), weight: weight})
			}
		}
	}
	return anchors
}

func (t *Track) hasUnpaired(paired map[*Block]bool) bool {
	return slices.ContainsFunc(t.Parts, func(p Part) bool { return p.IsData() && !paired[p.Block] })
}

// bestChain returns the anchors, in order in both tracks, whose weights less the costs of their jumps come to the most.
func bestChain(anchors []anchor) []match {
	const lookBack = 32 // anchors, among which one that keeps time is looked for

	slices.SortFunc(anchors, func(p, q anchor) int { return cmp.Or(p.a.From-q.a.From, q.b.From-p.b.From) })
	scores := make([]float64, len(anchors))
	previous := make([]int, len(anchors))
	leaders := newStaircase(scores)
	end := -1
	for i, here := range anchors {
		// Of chains that are as good, the one that starts at the same time in both tracks wins.
		scores[i] = here.weight - 1e-6*math.Abs(float64(here.timeA-here.timeB))
		previous[i] = -1
		try := func(k int) {
			if k < 0 || anchors[k].a.From >= here.a.From || anchors[k].b.From >= here.b.From {
				return
			}
			if score := scores[k] + here.weight - jumpCost(anchors[k], here); score > scores[i] {
				scores[i] = score
				previous[i] = k
			}
		}
		for k := i - 1; k >= max(0, i-lookBack); k-- {
			try(k)
		}
		try(leaders.bestBefore(here.b.From))
		leaders.add(here.b.From, i)
		if end < 0 || scores[i] > scores[end] {
			end = i
		}
	}
	var chain []match
	for i := end; i >= 0; i = previous[i] {
		chain = append(chain, anchors[i].match)
	}
	slices.Reverse(chain)
	return chain
}

// jumpCost weighs the difference in the times that the tracks take from one anchor to another.
func jumpCost(from, to anchor) float64 {
	const (
		decksDiffer = 0.1  // of the time
		holesDiffer = 0.02 // seconds
	)
	inA := float64(to.timeA - from.timeA)
	inB := float64(to.timeB - from.timeB)
	lag := math.Abs(inA - inB)
	excess := lag - decksDiffer*max(inA, inB) - holesDiffer
	if excess <= 0 {
		return 1e-4 * lag
	}
	return min(leastJump+jumpPerSecond*excess, greatestJump)
}

// A staircase keeps the anchors that end the best chain up to each place in B. Both their places and their scores rise.
type staircase struct {
	scores  []float64
	places  []int
	anchors []int
}

func newStaircase(scores []float64) *staircase { return &staircase{scores: scores} }

// bestBefore returns the anchor with the best score before a place, or −1 if there is none.
func (s *staircase) bestBefore(place int) int {
	i, _ := slices.BinarySearch(s.places, place)
	if i == 0 {
		return -1
	}
	return s.anchors[i-1]
}

func (s *staircase) add(place, anchor int) {
	if best := s.bestBefore(place + 1); best >= 0 && s.scores[best] >= s.scores[anchor] {
		return
	}
	from, _ := slices.BinarySearch(s.places, place)
	to := from
	for to < len(s.anchors) && s.scores[s.anchors[to]] <= s.scores[anchor] {
		to++
	}
	s.places = slices.Replace(s.places, from, to, place)
	s.anchors = slices.Replace(s.anchors, from, to, anchor)
}

// pairBlocks matches the blocks in the hunk that are compared by their bytes, and are the same or have been edited.
func (h hunk) pairBlocks() []match {
	xs, ys := h.x.blocksByBytes(), h.y.blocksByBytes()
	if len(xs) == 0 || len(ys) == 0 || h.turns() != nil {
		return nil
	}
	partners := h.partners()
	var found []match
	for _, x := range xs {
		i := slices.IndexFunc(ys, func(y Part) bool {
			return partners(x.Program, y.Program) && h.correspond(x, y)
		})
		if i >= 0 {
			found = append(found, matchOfBlocks(h.x.Slice(x.From, x.To), h.y.Slice(ys[i].From, ys[i].To)))
			ys = ys[i+1:]
		}
	}
	return found
}

func (s Side) blocksByBytes() []Part {
	var parts []Part
	for p := range s.Pieces() {
		if p.isByBytes() {
			parts = append(parts, p)
		}
	}
	return parts
}

// partners returns a function that reports whether a program of each side may be versions of one. They are if they
// resemble each other, or if they have a match just before or after the hunk.
func (h hunk) partners() func(p, q *Program) bool {
	known := map[[2]*Program]bool{}
	if h.before != nil {
		known[[2]*Program{h.x.PartAt(h.x.From - 1).Program, h.y.PartAt(h.y.From - 1).Program}] = true
	}
	if h.after != nil {
		known[[2]*Program{h.x.PartAt(h.x.To).Program, h.y.PartAt(h.y.To).Program}] = true
	}
	return func(p, q *Program) bool {
		pair := [2]*Program{p, q}
		if _, found := known[pair]; !found {
			known[pair] = p.Intact && q.Intact && Edits(p.File, q.File).AreFew
		}
		return known[pair]
	}
}

// correspond reports whether two blocks play the same part in their programs.
func (h hunk) correspond(x, y Part) bool {
	a, b := x.Block, y.Block
	if a.Format != b.Format || a.Kind != b.Kind || a.ROMCopy != b.ROMCopy {
		return false
	}
	// The pages of a chain go by their addresses, unless the whole program has moved.
	isChain := len(x.Program.Blocks) > 1 && x.Program.Blocks[0].Kind != loader.Header
	return !isChain || a.Load == b.Load || bytes.Equal(a.Payload, b.Payload)
}
