package archive

import (
	"cmp"
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// The tapes of an archive follow from the set of its sources, and from nothing else. So a run does not add to the tapes
// that it finds. It sorts all the sources again, wherever a new one may bear on them.

// regroup brings the catalogue's tapes up to date with some new sources.
func (a *archive) regroup(fresh []*Source) error {
	entries, err := a.entries(fresh)
	if err != nil {
		return err
	}
	c := &diff.Collection{Context: pipeline.Usual.Context(context.Background())}
	c.Load = func(i int) *diff.Copy { return a.copyOfEntry(entries[i]) }
	c.AreApart = func(i, k int) bool { return a.areApart(entries[i], entries[k]) }
	for _, e := range entries {
		c.Sketches = append(c.Sketches, e.Sketch)
	}
	if memo := recall[diff.Memo](a.memoFile()); memo != nil {
		c.Memo = *memo
	}
	c.Index()
	if err := remember(&a.folder, a.memoFile(), &c.Memo); err != nil {
		return err
	}

	clusters, affected := a.affected(c.Clusters(), entries)
	drafts := make([][]*draft, len(clusters))
	advance := a.counter("comparing", len(clusters))
	err = par.Try(len(clusters), func(i int) (err error) {
		defer advance(1)
		drafts[i], err = a.draftCluster(c, clusters[i], entries)
		return err
	})
	if err != nil {
		return err
	}
	return a.store(slices.Concat(drafts...), affected)
}

// affected returns the clusters that are to be sorted again, and the tapes that their sources are in now.
func (a *archive) affected(clusters [][]int, entries []*entry) ([][]int, []*Tape) {
	clustersOf := map[*Tape][]int{}
	var queue []int
	for n, cluster := range clusters {
		for _, i := range cluster {
			if a.needsSorting(entries[i]) {
				queue = append(queue, n)
			}
			for _, t := range entries[i].homes {
				clustersOf[t] = append(clustersOf[t], n)
			}
		}
	}
	// A new tape can show that what some sources share is common. They then fall into different clusters.
	for _, own := range clustersOf {
		if slices.Min(own) != slices.Max(own) {
			queue = append(queue, own...)
		}
	}
	slices.Sort(queue)
	var chosen [][]int
	isAffected := map[*Tape]bool{}
	for _, n := range slices.Compact(queue) {
		chosen = append(chosen, clusters[n])
		for _, i := range clusters[n] {
			for _, t := range entries[i].homes {
				isAffected[t] = true
			}
		}
	}
	return chosen, slices.DeleteFunc(slices.Clone(a.Tapes), func(t *Tape) bool { return !isAffected[t] })
}

func (a *archive) needsSorting(e *entry) bool {
	isUnsettled := func(h Hash) bool { return a.unsettled[h] }
	return e.isNew || a.Comparison < comparison || slices.ContainsFunc(e.contents(), isUnsettled)
}

// unsettle has a tape's copies sorted again, though none of them is new.
func (a *archive) unsettle(t *Tape) {
	a.unsettled[t.SHA1] = true
	for _, s := range t.Sources {
		a.unsettled[s.hash()] = true
	}
}

// areApart reports whether the owner says that two entries are of different tapes.
func (a *archive) areApart(x, y *entry) bool {
	// An orphan may have been made of either of two tapes that the owner has parted, so it must mend neither.
	if x.isOrphan() && a.mayBeParted(y) || y.isOrphan() && a.mayBeParted(x) {
		return true
	}
	if len(a.Apart) == 0 {
		return false
	}
	for _, one := range x.contents() {
		for _, other := range y.contents() {
			if slices.Contains(a.Apart, pairOf(one, other)) {
				return true
			}
		}
	}
	return false
}

// mayBeParted reports whether the owner says, or may be saying, that one of an entry's sources is different from some other.
func (a *archive) mayBeParted(e *entry) bool {
	if e.isOrphan() {
		return a.mayPartOrphans
	}
	return slices.ContainsFunc(a.Apart, func(pair Pair) bool {
		return slices.ContainsFunc(e.sources, func(s *Source) bool { return slices.Contains(pair[:], s.hash()) })
	})
}

// draftCluster sorts one cluster into tapes, and returns a draft for each.
func (a *archive) draftCluster(c *diff.Collection, cluster []int, entries []*entry) ([]*draft, error) {
	var longest tape.Seconds
	for _, i := range cluster {
		longest = max(longest, entries[i].Facts.Read.End)
	}
	defer a.comparing.Take(longest * tape.Seconds(len(cluster)))()

	pick := func(indexes []int) []*entry {
		var picked []*entry
		for _, i := range indexes {
			picked = append(picked, entries[i])
		}
		return picked
	}
	var drafts []*draft
	versions := map[*diff.Group][]*draft{}
	for _, g := range c.Groups(cluster) {
		own, err := a.draftGroup(pick(g.Members), pick(g.Longer))
		if err != nil {
			return nil, err
		}
		if g.MayBe >= 0 {
			own[0].mayBe = entries[g.MayBe]
		}
		first := cmp.Or(g.VersionOf, g)
		versions[first] = append(versions[first], own[0])
		drafts = append(drafts, own...)
	}
	for _, own := range versions {
		if err := a.contrast(own); err != nil {
			return nil, err
		}
	}
	return drafts, nil
}

// contrast chooses which of the versions of a tape keeps the plain name, and says how each other one differs from it.
func (a *archive) contrast(versions []*draft) error {
	if len(versions) < 2 {
		return nil
	}
	slices.SortFunc(versions, byStanding)
	base := versions[0]
	listed, err := a.convertDraft(base)
	if err != nil {
		return err
	}
	table := merge.NewTable(listed.Tape, nil)
	for _, d := range versions[1:] {
		other, err := a.convertDraft(d)
		if err != nil {
			return err
		}
		d.base = base
		d.Unlike = table.With([]*diff.Copy{other.AsCopy()}).Contrast(0, listed.Programs).Unlike()
	}
	return nil
}

func (a *archive) convertDraft(d *draft) (*pipeline.Result, error) {
	data, err := a.bytesOf(d)
	if err != nil {
		return nil, err
	}
	in, err := openImage(d.Name, data)
	if err != nil {
		return nil, err
	}
	return pipeline.Convert(context.Background(), in, pipeline.Usual)
}

// byStanding puts first the tape that has the best claim to a name.
func byStanding(a, b *draft) int {
	standing := func(d *draft) int {
		switch {
		case d.IsDamaged():
			return 2
		case d.old == nil || d.old.VersionOf != "":
			return 1
		}
		return 0
	}
	firstSource := func(d *draft) string {
		if len(d.Sources) == 0 {
			return ""
		}
		return d.Sources[0].key()
	}
	return cmp.Or(
		standing(a)-standing(b),
		reads(b.Sources)-reads(a.Sources),
		cmp.Compare(firstSource(a), firstSource(b)),
		cmp.Compare(a.SHA1, b.SHA1),
	)
}
