package archive

import (
	"cmp"
	"maps"
	"slices"

	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// A node is a tape of the archive, or some new inputs that have the same content.
type node struct {
	sketch []merge.Key
	sound  bool
	c16    bool
	near   []*node // that may be of the same tape, the likeliest first

	home    *Tape // nil until it has one
	sources []*Source
	reading *reading
	order   int
}

// link finds what each new node may be a copy of. It goes through an index of the sketches, so the work grows only with their number.
// The nodes are in the order in which they make good company: the archive's tapes, and then the soundest.
func link(nodes []*node) {
	const (
		mostHolders = 32 // of one key. More have it only if they share a loader, or are all copies of the first few
		mostNear    = 4
	)
	holders := map[merge.Key][]*node{}
	for i, n := range nodes {
		n.order = i
		for _, key := range n.sketch {
			if len(holders[key]) < mostHolders {
				holders[key] = append(holders[key], n)
			}
		}
	}
	for _, n := range nodes {
		if n.home != nil {
			continue
		}
		shared := map[*node]int{}
		for _, key := range n.sketch {
			for _, other := range holders[key] {
				shared[other]++
			}
		}
		maps.DeleteFunc(shared, func(other *node, keys int) bool { return other == n || !mayBeKin(n, other, keys) })
		likeness := func(other *node) float64 {
			return float64(shared[other]) / float64(max(len(n.sketch), len(other.sketch)))
		}
		near := slices.SortedFunc(maps.Keys(shared), func(a, b *node) int { return cmp.Or(cmp.Compare(likeness(b), likeness(a)), a.order-b.order) })
		n.near = near[:min(len(near), mostNear)]
		// The likeliest may all be damaged, or of another version.
		if i := slices.IndexFunc(near, func(other *node) bool { return other.sound }); i >= mostNear {
			n.near = append(n.near, near[i])
		}
	}
}

// mayBeKin reports whether two nodes share enough keys to be worth aligning. Two sound copies of a tape
// share nearly all, and two games with one loader a tenth or so. A worn copy may have kept only a few.
func mayBeKin(a, b *node, shared int) bool {
	least := 0.06
	if a.sound && b.sound && a.c16 != b.c16 {
		return false
	} else if a.sound && b.sound {
		least = 0.4
	}
	return float64(shared) >= least*float64(min(len(a.sketch), len(b.sketch)))
}

// clusters divides the nodes so that no link crosses. It leaves out those that have no new node.
func clusters(nodes []*node) (all [][]*node) {
	linked := map[*node][]*node{}
	for _, n := range nodes {
		for _, other := range n.near {
			linked[n], linked[other] = append(linked[n], other), append(linked[other], n)
		}
	}
	seen := map[*node]bool{}
	for _, n := range nodes {
		if seen[n] || n.home != nil {
			continue
		}
		cluster := []*node{n}
		seen[n] = true
		for i := 0; i < len(cluster); i++ {
			for _, other := range linked[cluster[i]] {
				if !seen[other] {
					cluster, seen[other] = append(cluster, other), true
				}
			}
		}
		slices.SortFunc(cluster, func(a, b *node) int { return a.order - b.order })
		all = append(all, cluster)
	}
	return all
}

// A comparison takes so many new inputs, and as many again of a damaged tape's own, unless they would play for longer. That bounds the memory.
const (
	mostCopies                = 8
	longestRound tape.Seconds = 2 * 60 * 60
)

// hasRoom reports whether a round can take one more of a source's length, after some.
func hasRoom(taken int, s *Source) bool {
	return taken < 2 || taken < mostCopies && tape.Seconds(taken+1)*s.Read.End <= longestRound
}

// nextRound returns the first node of a cluster that has no home, a few more like it, and the tapes that those may be of.
func nextRound(cluster []*node) (batch []*node, tapes []*Tape) {
	const mostTapes = 6
	isLinked := func(n *node) bool {
		return slices.ContainsFunc(batch, func(b *node) bool {
			return slices.Contains(b.near, n) || slices.Contains(n.near, b) || len(n.near) > 0 && n.near[0].home != nil && slices.Contains(b.near, n.near[0])
		})
	}
	for _, n := range cluster {
		if n.home == nil && hasRoom(len(batch), n.sources[0]) && (batch == nil || isLinked(n)) {
			batch = append(batch, n)
		}
	}
	add := func(n *node) {
		if n.home != nil && len(tapes) < mostTapes && !slices.Contains(tapes, n.home) {
			tapes = append(tapes, n.home)
		}
	}
	for rank := range mostTapes {
		for _, b := range batch {
			if rank < len(b.near) {
				add(b.near[rank])
			}
		}
	}
	for _, n := range cluster {
		if slices.ContainsFunc(n.near, func(b *node) bool { return slices.Contains(batch, b) }) {
			add(n)
		}
	}
	return batch, tapes
}
