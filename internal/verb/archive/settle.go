package archive

import (
	"bytes"
	"cmp"
	"context"
	"os"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// An exhibit stands for some sources in a comparison. What is sound is shown by its TAP, which is quick to read.
// What is damaged is shown by the input itself, as only that says which pulses are in doubt.
type exhibit struct {
	*input.File
	sources []*Source
	isTAP   bool  // of a tape in the archive, so its sources' lacks are in its times
	sound   *Tape // that tape, if it is sound
	node    *node // nil unless it is new
	damaged *Tape // that it comes from, which is to be made again
}

// isSound reports whether the exhibit is a TAP that can be kept as it is.
func (e *exhibit) isSound() bool { return e.sound != nil || e.node != nil && e.node.sound }

// settleAll gives every node a home.
func (a *archive) settleAll(nodes []*node) error {
	link(nodes)
	all := clusters(nodes)
	advance := a.counter("comparing", len(slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return n.home != nil })))
	return par.Try(len(all), func(i int) error {
		for {
			batch, tapes := nextRound(all[i])
			if batch == nil {
				return nil
			}
			if err := a.settle(all[i], batch, tapes); err != nil {
				return err
			}
			advance(len(batch))
		}
	})
}

// settle compares some new nodes of a cluster with each other and with some tapes, and stores what comes of that.
func (a *archive) settle(cluster, batch []*node, tapes []*Tape) error {
	var exhibits []*exhibit
	if len(batch)+len(tapes) > 1 {
		exhibits = a.exhibits(batch, tapes)
	}
	var files []*input.File
	var length tape.Seconds
	for _, e := range exhibits {
		files, length = append(files, e.File), length+e.Length()
	}
	defer input.Close(files...)
	defer a.budget.Take(max(length, batch[0].reading.Facts.Read.End))()
	drafts, err := a.compare(exhibits, files)
	if err != nil {
		return err
	}
	for _, n := range batch { // alone, or it could not be read again
		if !slices.ContainsFunc(drafts, func(d *draft) bool { return d.takes(n) }) {
			drafts = append(drafts, a.alone(&exhibit{node: n, sources: n.sources}))
		}
	}
	retired := slices.DeleteFunc(slices.Clone(tapes), func(t *Tape) bool { return isSound(t.Verdict) || !replaces(drafts, exhibits, t) })
	if err := a.store(drafts, retired); err != nil {
		return err
	}
	for _, d := range drafts {
		for _, n := range cluster {
			if d.takes(n) || slices.Contains(retired, n.home) && slices.ContainsFunc(d.from, func(e *exhibit) bool { return e.damaged == n.home }) {
				n.home = d.Tape
			}
		}
	}
	return nil
}

// replaces reports whether some drafts have all that a damaged tape had.
func replaces(drafts []*draft, exhibits []*exhibit, t *Tape) bool {
	own := slices.DeleteFunc(slices.Clone(exhibits), func(e *exhibit) bool { return e.damaged != t })
	return len(own) > 0 && !slices.ContainsFunc(own, func(e *exhibit) bool {
		return !slices.ContainsFunc(drafts, func(d *draft) bool { return slices.Contains(d.from, e) })
	})
}

// exhibits opens what stands for some tapes and nodes. What cannot be opened is left out.
func (a *archive) exhibits(batch []*node, tapes []*Tape) (all []*exhibit) {
	add := func(e exhibit, in *input.File) bool {
		if e.File = in; in != nil {
			all = append(all, &e)
		}
		return in != nil
	}
	for _, t := range tapes {
		if isSound(t.Verdict) {
			add(exhibit{sources: t.Sources, isTAP: true, sound: t}, openFile(a.path(t.Name), t.Name))
			continue
		}
		var rest []*Source // for which its TAP stands
		for i, same := range byContent(t.Sources) {
			if !hasRoom(i, same[0]) || !add(exhibit{sources: same, damaged: t}, a.openAny(same)) {
				rest = append(rest, same...)
			}
		}
		if rest != nil || t.Outlives {
			add(exhibit{sources: rest, isTAP: true, damaged: t}, openFile(a.path(t.Name), t.Name))
		}
	}
	for _, n := range batch {
		if n.sound {
			add(exhibit{sources: n.sources, node: n}, openFile(a.workFile(n.sources[0].hash(), tapEnding), n.sources[0].Name))
		} else {
			add(exhibit{sources: n.sources, node: n}, a.openAny(n.sources))
		}
	}
	return all
}

func byContent(sources []*Source) (groups [][]*Source) {
	for _, s := range sources {
		if i := slices.IndexFunc(groups, func(g []*Source) bool { return g[0].hash() == s.hash() }); i >= 0 {
			groups[i] = append(groups[i], s)
		} else {
			groups = append(groups, []*Source{s})
		}
	}
	return groups
}

// openFile returns a TAP of our own under some name, or nil.
func openFile(path, name string) *input.File {
	in, err := input.Open(path)
	if err == nil {
		in.Name = name
	}
	return in
}

// openAny returns the first that is still there of some inputs, or nil.
func (a *archive) openAny(sources []*Source) *input.File {
	for _, s := range sources {
		if c := a.reopen(s); c != nil {
			if in, err := c.Open(s.Name); err == nil {
				return in
			}
			c.Close()
		}
	}
	return nil
}

// compare returns a draft for each version of each tape among some exhibits.
func (a *archive) compare(exhibits []*exhibit, files []*input.File) (drafts []*draft, err error) {
	s := pipeline.Usual
	s.Unsorted = true
	tapes, _, err := pipeline.Compare(context.Background(), files, s) // what fails is in no draft
	for _, versions := range tapes {
		var own []*draft
		for _, r := range versions {
			h := holding{Result: r}
			for _, c := range r.Copies {
				h.exhibits = append(h.exhibits, exhibits[slices.Index(files, c.Input)])
			}
			own = append(own, a.draftsOf(h)...)
		}
		slices.SortStableFunc(own, byStanding)
		for _, d := range own[1:] {
			if d.result != own[0].result {
				d.base, d.unlike = own[0], pipeline.Versions{own[0].result, d.result}.Contrast(1).Unlike(false)
			}
		}
		drafts = append(drafts, own...)
	}
	return drafts, err
}

// byStanding puts first the version that keeps the plain name.
func byStanding(a, b *draft) int {
	isNew := func(d *draft) int { return map[bool]int{true: 1}[d.tap != nil] }
	return cmp.Or(rank(a.Verdict)-rank(b.Verdict), isNew(a)-isNew(b), reads(b.joining)-reads(a.joining), cmp.Compare(a.order(), b.order()))
}

// A holding is one version of a tape, merged, and the exhibit for each of its copies.
type holding struct {
	*pipeline.Result
	exhibits []*exhibit
}

// covers reports whether the k-th copy has all of the tape that is worth keeping.
func (h holding) covers(k int) bool {
	const scrap = 2000 // pulses. Less than this in no known format, which a sound copy lacks, is a noise of the recording
	return !slices.ContainsFunc(h.Group.Rows, func(r merge.Row) bool {
		matters, cell := !r.Missing && (r.Format != nil || len(r.Classes) > 1 && r.Pulses.Len() > scrap), r.Cells[k]
		return matters && !(cell.Sound() && (cell.Same || !r.Sound()))
	})
}

// draftsOf decides what to keep: a sound copy that has everything, or else the merge. No sound copy gives way to
// a damaged merge, or to one that it contradicts, so any such is kept too. The first draft is the best.
func (a *archive) draftsOf(h holding) []*draft {
	best := &draft{Tape: &Tape{Contents: h.contents()}, tap: func() ([]byte, error) {
		var tap bytes.Buffer
		err := h.WriteTAP(&tap)
		return tap.Bytes(), err
	}}
	keeper := -1
	for k, e := range h.exhibits { // the archive's own come first
		if keeper < 0 && e.isSound() && h.covers(k) {
			best, keeper = a.alone(e), k
		}
	}
	best.result = h.Result
	drafts := []*draft{best}
	for k, e := range h.exhibits {
		contradicts := slices.ContainsFunc(h.Group.Rows, func(r merge.Row) bool { return !r.Sound() && r.Cells[k].Sound() && !h.bearsOut(r, k, keeper) })
		if k == keeper {
			continue
		} else if e.isSound() && e.node != nil && (contradicts || !isSound(best.Verdict)) {
			own := a.alone(e)
			if own.result, drafts = h.Result, append(drafts, own); contradicts && keeper >= 0 {
				own.base = best
				continue
			}
		}
		best.from, best.outlives = append(best.from, e), best.outlives || e.isTAP && e.damaged != nil && e.damaged.Outlives
		for _, s := range e.sources {
			joining := *s
			joining.Lacks = h.lacks(k, keeper, s)
			best.joining = append(best.joining, &joining)
		}
	}
	return drafts
}

func (h holding) contents() Contents {
	hashes := map[*input.File]Hash{}
	for _, e := range h.exhibits {
		if !e.isTAP {
			hashes[e.File] = e.sources[0].hash()
		}
	}
	return contentsOf(h.Result, hashes)
}

// bearsOut reports whether the k-th copy has a block as the keeper does, or with no keeper as the merge does.
func (h holding) bearsOut(r merge.Row, k, keeper int) bool {
	return r.Cells[k].Sound() && r.Cells[k].Same == (keeper < 0 || r.Cells[keeper].Same)
}

// lacks returns the times of what is kept for which a source of the k-th copy does not bear it out.
func (h holding) lacks(k, keeper int, s *Source) (times []Times) {
	adjoins := false
	for _, r := range h.Group.Rows {
		kept := r.Block
		if keeper >= 0 {
			kept = r.Cells[keeper].Block
		}
		if kept == nil || kept.Missing {
			continue
		}
		lacking := !h.bearsOut(r, k, keeper) || h.exhibits[k].isTAP && s.lacks(r.Cells[k].Block.Span)
		if lacking && adjoins {
			times[len(times)-1][1] = timesOf(kept.Span)[1]
		} else if lacking {
			times = append(times, timesOf(kept.Span))
		}
		adjoins = lacking
	}
	return times
}

// alone returns the draft that keeps an exhibit as it is: a sound tape of the archive, or a new node as it converts.
func (a *archive) alone(e *exhibit) *draft {
	if e.sound != nil {
		return &draft{Tape: e.sound, from: []*exhibit{e}}
	}
	return &draft{
		Tape: &Tape{Contents: e.node.reading.Contents}, from: []*exhibit{e}, joining: slices.Clip(e.sources),
		tap: func() ([]byte, error) { return os.ReadFile(a.workFile(e.sources[0].hash(), tapEnding)) },
	}
}
