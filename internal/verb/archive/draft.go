package archive

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
	"github.com/wav2tap/wav2tap/tape"
)

// A draft is a tape as this run has found it. It has no name yet, unless it keeps the TAP of an old one.
type draft struct {
	*Tape
	members []*entry
	old     *Tape  // The tape of the catalogue whose TAP it keeps, or nil.
	path    string // Where its TAP waits in the work folder, if it is new.
	stem    string // Its name in a list of known dumps, if it has one.
	base    *draft // The tape of which it is another version, or nil.
	mayBe   *entry // A copy that it may belong with, though nothing shows it, or nil.
}

// homes returns the tapes that the draft's sources have been in until now.
func (d *draft) homes() []*Tape {
	var homes []*Tape
	for _, e := range d.members {
		for _, t := range e.homes {
			homes = appendOnce(homes, t)
		}
	}
	sortByName(homes)
	return homes
}

// A member is an entry of a group, with its copy loaded.
type member struct {
	*entry
	copy *diff.Copy
}

func copiesOf(members []member) []*diff.Copy {
	var copies []*diff.Copy
	for _, m := range members {
		copies = append(copies, m.copy)
	}
	return copies
}

// draftGroup returns the draft of a group. If some members turn out to contradict the rest, theirs come after it.
func (a *archive) draftGroup(entries, longerEntries []*entry) ([]*draft, error) {
	members, err := a.loadAll(entries)
	if err != nil {
		return nil, err
	}
	longer, err := a.loadAll(longerEntries)
	if err != nil {
		return nil, err
	}
	var drafts []*draft
	for len(members) > 0 {
		d, leftOut, err := a.draftOf(members, longer)
		if err != nil {
			return nil, err
		}
		drafts = append(drafts, d)
		members = leftOut
		longer = nil
	}
	return drafts, nil
}

func (a *archive) loadAll(entries []*entry) ([]member, error) {
	var members []member
	for _, e := range entries {
		c := a.copyOfEntry(e)
		if c == nil {
			return nil, fmt.Errorf("%s could not be read again; it may have been changed during the run", e.name())
		}
		members = append(members, member{e, c})
	}
	return members, nil
}

func (e *entry) name() string {
	if e.standIn != nil {
		return e.standIn.Name
	}
	return e.sources[0].Name
}

// draftOf keeps a member that has everything, or else the merge of them all. It also returns those that it left out.
func (a *archive) draftOf(members, longer []member) (d *draft, leftOut []member, err error) {
	d = &draft{Tape: new(Tape)}
	var best *diff.Copy
	if first := members[0]; hasEverything(first.copy, members[1:], longer) {
		best = first.copy
		d.Contents = first.Contents
		d.path = a.workFile(first.hash(), tapEnding)
		d.old = first.standIn
	} else {
		table, err := a.merge(d, members, longer)
		if err != nil {
			return nil, nil, err
		}
		best = table.AsCopy()
		isMerged := func(m member) bool { return slices.Contains(table.Copies, m.copy) }
		leftOut = slices.DeleteFunc(slices.Clone(members), isMerged)
		members = slices.DeleteFunc(slices.Clone(members), func(m member) bool { return !isMerged(m) })
	}
	for _, m := range members {
		d.members = append(d.members, m.entry)
		d.Outlives = d.Outlives || m.standIn != nil && m.standIn.Outlives
	}
	if d.old == nil {
		if best, err = a.keepOldTAP(d, best); err != nil {
			return nil, nil, err
		}
	}
	for _, m := range members {
		d.addSources(m, best, false)
	}
	for _, m := range longer {
		d.addSources(m, best, true)
	}
	slices.SortFunc(d.Sources, byPlace)
	return d, leftOut, a.prepare(d)
}

// hasEverything reports whether a copy can stand for its tape as it is.
func hasEverything(c *diff.Copy, others, longer []member) bool {
	if !c.IsIntact() {
		return len(others)+len(longer) == 0
	}
	return !slices.ContainsFunc(others, func(m member) bool { return !diff.Of(c.Track, m.copy.Track).Covers() })
}

// merge gives a draft the merge of some members, with what longer copies can lend.
func (a *archive) merge(d *draft, members, longer []member) (*merge.Table, error) {
	var opened []*input.File
	defer func() { input.Close(opened...) }()
	g := pipeline.Group{Members: copiesOf(members), Lenders: copiesOf(longer)}
	g.Takes = func() (takes []merge.Take) {
		takes, opened = a.takes(members)
		return takes
	}
	table, err := pipeline.Usual.MergeGroup(context.Background(), g)
	if err != nil {
		return nil, err
	}
	var tap bytes.Buffer
	if err := table.WriteTAP(&tap); err != nil {
		return nil, err
	}
	merged := bridge.Report(&pipeline.Result{Tape: table.Tape}).(*wav2tap.Tape)
	d.Contents = contentsOf(merged, func(block int) (Hash, *diff.Block) { return blame(table, block, members) })
	d.path = a.workFile(hashOf(tap.Bytes()), mergedEnding)
	return table, a.guard.Put(d.path, tap.Bytes(), true)
}

// takes converts the recordings among some members again, as only their samples can be added together.
// It returns their files too, which must stay open while the takes are used.
func (a *archive) takes(members []member) (takes []merge.Take, opened []*input.File) {
	const (
		most                 = 6
		longest tape.Seconds = 2 * 60 * 60 // in all, which bounds the memory
	)
	recordings := slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.Facts.Read.Image })
	if len(recordings) < 2 {
		return nil, nil
	}
	var length tape.Seconds
	for _, m := range recordings {
		if len(takes) == most || len(takes) >= 2 && length+m.Facts.Read.End > longest {
			break
		}
		in := a.openAny(m.entry)
		if in == nil {
			continue
		}
		opened = append(opened, in)
		if r, err := pipeline.Convert(context.Background(), in, pipeline.Usual); err == nil {
			r.Copy = r.AsCopy()
			takes = append(takes, r.Take())
			length += in.Length()
		}
	}
	return takes, opened
}

// openAny returns the first of an entry's sources that is still there, or nil.
func (a *archive) openAny(e *entry) *input.File {
	for _, s := range e.sources {
		if in := a.openInput(s); in != nil {
			return in
		}
	}
	return nil
}

// blame returns the input to record again for the damaged block at some index of a merged tape, and its own block there if it has one.
// That is a copy which is damaged itself, and which shows the cause if any does.
func blame(table *merge.Table, index int, members []member) (Hash, *diff.Block) {
	row := table.Rows[index]
	var blamed *member
	var own *diff.Block
	best := -1
	for i, m := range members {
		k := slices.Index(table.Copies, m.copy)
		if k < 0 {
			continue
		}
		block := row.Cells[k].Block
		if score := blameOf(m, block); score > best {
			best = score
			blamed = &members[i]
			own = block
		}
	}
	return blamed.hash(), own
}

// blameOf ranks how well a member shows what is wrong, given its block in that place.
func blameOf(m member, b *diff.Block) int {
	switch {
	case m.copy.IsIntact():
		return 0
	case b == nil || b.Intact():
		return 1
	case b.Cause.Name == "":
		return 2
	}
	return 3
}

// keepOldTAP lets a draft keep the TAP that its sources already have in the archive, if that is as good as its own.
// It returns the copy that the draft's TAP then is.
func (a *archive) keepOldTAP(d *draft, best *diff.Copy) (*diff.Copy, error) {
	data, err := os.ReadFile(d.path)
	if err != nil {
		return nil, err
	}
	for _, t := range d.homes() {
		if t.SHA1 == hashOf(data) || t.IsDamaged() && d.IsDamaged() && d.hasNothingNewFor(t) {
			d.old = t
			return best, nil
		}
		bothWait := t.onlyWaits() && d.onlyWaits()
		if (t.IsDamaged() || d.IsDamaged()) && !bothWait {
			continue
		}
		old, err := a.copyOf(t)
		if err != nil {
			return nil, err
		}
		if old == nil {
			continue
		}
		if both := diff.Of(old.Track, best.Track); both.Covers() && both.Reversed().Covers() {
			d.old = t
			return old, nil
		}
	}
	return best, nil
}

// hasNothingNewFor reports whether a draft has the same titles as a tape, and no source that the tape lacks.
// If the tape's sources are not known, it reports whether the draft mends none of its titles.
func (d *draft) hasNothingNewFor(t *Tape) bool {
	isNoBetter := func(own, old Title) bool {
		return own.Label == old.Label && (old.Status.IsIntact() || !own.Status.IsIntact())
	}
	if len(t.Sources) == 0 { // It was taken up without its record, so its own sources look new.
		return slices.EqualFunc(d.Titles, t.Titles, isNoBetter)
	}
	isSame := func(own, old Title) bool {
		return own.Label == old.Label && own.Size == old.Size && own.Status == old.Status
	}
	isNew := func(e *entry) bool { return e.isNew || !slices.Contains(e.homes, t) }
	return slices.EqualFunc(d.Titles, t.Titles, isSame) && !slices.ContainsFunc(d.members, isNew)
}

// copyOf returns the TAP of a tape as a copy, or nil if nothing in it can be read.
func (a *archive) copyOf(t *Tape) (*diff.Copy, error) {
	if r, err := a.readOwn(t); r == nil {
		return nil, err
	}
	return a.recallCopy(t.SHA1), nil
}

// addSources adds a member's, each with the times of the draft's TAP that it does not bear out.
func (d *draft) addSources(m member, best *diff.Copy, isLonger bool) {
	var cells map[*diff.Block]diff.Cell
	if m.copy != best {
		cells = diff.Of(best.Track, m.copy.Track).Cells()
	}
	for _, s := range m.sources {
		bearsOut := func(b *diff.Block) bool {
			cell, compared := cells[b]
			if !compared {
				cell = diff.Cell{Block: b}
			}
			// The source of a stand-in bears out only what it did of that TAP.
			return cell.Agrees() && (m.standIn == nil || !s.lacks(cell.Block.InTAP))
		}
		added := *s
		added.Longer = isLonger
		added.Lacks = lacks(best, bearsOut)
		if !slices.ContainsFunc(d.Sources, added.isSameFile) {
			d.Sources = append(d.Sources, &added)
		}
	}
}

// lacks returns the times of the blocks of a copy that a source does not bear out. Those that adjoin are joined.
func lacks(c *diff.Copy, bearsOut func(*diff.Block) bool) []Times {
	var times []Times
	adjoins := false
	for _, b := range c.Blocks() {
		switch {
		case b.Missing:
		case bearsOut(b):
			adjoins = false
		case adjoins:
			times[len(times)-1][1] = timesOf(b.InTAP)[1]
		default:
			times = append(times, timesOf(b.InTAP))
			adjoins = true
		}
	}
	return times
}

// bytesOf returns a draft's TAP.
func (a *archive) bytesOf(d *draft) ([]byte, error) {
	if d.old != nil {
		return a.bytesOfTape(d.old)
	}
	return os.ReadFile(d.path)
}
