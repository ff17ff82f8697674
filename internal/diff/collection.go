package diff

import (
	"cmp"
	"maps"
	"slices"
)

// A Collection is some copies that are to be sorted into tapes. It finds which are worth a diff through an index of
// their sketches, so the work grows only with their number.
type Collection struct {
	Context
	Sketches []Sketch // In the order of [Better]. A copy is known by its index here.

	// Load returns a copy, or nil if it cannot be had.
	Load func(i int) *Copy

	// AreApart, if it is not nil, reports whether the owner of two copies says that they are of different tapes.
	AreApart func(i, k int) bool

	// Memo, if it is not nil, keeps the keys that pairs of different tapes share, to save their diffs the next time.
	Memo Memo

	holders map[Key][]int
	near    [][]int // For each copy, those that may be of its tape, the best first.
	memo    Memo
}

// A Memo has an entry for each pair of IDs that was compared. It is empty unless they were of different tapes.
type Memo map[[2]string][]Key

// Index finds what is common in the collection, and which copies are near each other. It must be called first.
func (c *Collection) Index() {
	const mostHolders = 32 // of one key. More have it only if it is common, or if they are all copies of the first few.

	c.holders = map[Key][]int{}
	for i, s := range c.Sketches {
		for _, key := range s.Keys {
			if len(c.holders[key]) < mostHolders {
				c.holders[key] = append(c.holders[key], i)
			}
		}
	}
	c.Common = map[Key]bool{}
	c.memo, c.Memo = c.Memo, Memo{}
	if len(c.Sketches) > 2 { // It takes a third copy to show that something is common.
		for i := range c.Sketches {
			c.findCommon(i)
		}
	}
	c.near = make([][]int, len(c.Sketches))
	for i := range c.Sketches {
		for _, k := range c.neighbours(i) {
			c.near[i] = append(c.near[i], k)
			c.near[k] = append(c.near[k], i)
		}
	}
	for i, near := range c.near {
		slices.Sort(near)
		c.near[i] = slices.Compact(near)
	}
}

// An overlap counts the keys that another copy's sketch shares with one.
type overlap struct{ rare, all int }

func (c *Collection) overlaps(i int) map[int]overlap {
	overlaps := map[int]overlap{}
	for _, key := range c.Sketches[i].Keys {
		for _, k := range c.holders[key] {
			o := overlaps[k]
			o.all++
			if !c.Common[key] {
				o.rare++
			}
			overlaps[k] = o
		}
	}
	delete(overlaps, i)
	return overlaps
}

// findCommon holds a copy against a few that look like other tapes with something of it. What those share is common.
func (c *Collection) findCommon(i int) {
	const mostTries = 4

	hasOwnKeys := func(k int, o overlap) bool {
		const enough = 32
		keys := len(c.Sketches[k].Keys)
		return keys-o.all > min(enough, keys/4)
	}
	overlaps := c.overlaps(i)
	tries := 0
	var own *Copy
	for _, k := range slices.Sorted(maps.Keys(overlaps)) {
		o := overlaps[k]
		if k > i || o.rare == 0 || !hasOwnKeys(i, o) || !hasOwnKeys(k, o) {
			continue
		}
		pair := [2]string{c.Sketches[k].ID, c.Sketches[i].ID}
		keys, known := c.memo[pair]
		if !known {
			if own == nil {
				own = c.Load(i)
			}
			keys = keysOfOtherTapes(c.Load(k), own)
		}
		c.Memo[pair] = keys
		for _, key := range keys {
			c.Common[key] = true
		}
		if len(keys) > 0 {
			overlaps = c.overlaps(i)
		}
		if tries++; tries == mostTries {
			return
		}
	}
}

// keysOfOtherTapes returns the keys that two copies share, if they are of different tapes.
func keysOfOtherTapes(a, b *Copy) []Key {
	if a == nil || b == nil {
		return nil
	}
	if relation, _ := (Context{}).Compare(a, b); relation != OtherTape {
		return nil
	}
	return sharedKeys(a.Track, b.Track)
}

// neighbours returns the copies that share a rare key with one, or that are mostly the same as it.
func (c *Collection) neighbours(i int) []int {
	const fewClaimed = 8

	var near []int
	for k, o := range c.overlaps(i) {
		if o.rare > 0 || 2*o.all > max(len(c.Sketches[i].Keys), len(c.Sketches[k].Keys)) {
			near = append(near, k)
		}
	}
	// A very worn copy may have no long word right. If the user says that it belongs, the best few are tried anyway.
	if c.Claimed && len(near) == 0 && !c.Sketches[i].Intact {
		for k := range min(len(c.Sketches), fewClaimed) {
			if k != i {
				near = append(near, k)
			}
		}
	}
	return near
}

// mostAlike returns the better copy whose sketch shares the most with one, or −1 if none shares anything.
func (c *Collection) mostAlike(i int) int {
	overlaps := c.overlaps(i)
	maps.DeleteFunc(overlaps, func(k int, _ overlap) bool { return k > i })
	if len(overlaps) == 0 {
		return -1
	}
	return slices.MinFunc(slices.Collect(maps.Keys(overlaps)), func(a, b int) int {
		return cmp.Or(overlaps[b].all-overlaps[a].all, a-b)
	})
}

// Clusters divides the copies so that none is near a copy in another cluster. Each can then be grouped by itself.
func (c *Collection) Clusters() [][]int {
	var clusters [][]int
	seen := make([]bool, len(c.Sketches))
	for i := range c.Sketches {
		if seen[i] {
			continue
		}
		seen[i] = true
		cluster := []int{i}
		for at := 0; at < len(cluster); at++ {
			for _, k := range c.near[cluster[at]] {
				if !seen[k] {
					seen[k] = true
					cluster = append(cluster, k)
				}
			}
		}
		slices.Sort(cluster)
		clusters = append(clusters, cluster)
	}
	return clusters
}
