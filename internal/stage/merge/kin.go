package merge

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
)

// A Meeting is a weave and a further copy, side by side.
type Meeting struct {
	Shares   bool // they have some data in common
	Rival    bool // all the same they are two tapes: each has a program for which the other has no place
	Excerpt  bool // one is a single title of the other, which needs no help with it
	Clashes  int  // pulses that both read clearly, and differently
	Proved   bool // some of those are in blocks whose checksums both hold
	Testable bool // some are in a damaged block, whose checksum may yet hold once its holes are filled
	Edited   bool // some that no checksum can test look like other bytes, and not like damage

	weave   Weave
	copy    *Copy
	matches []match
}

// Meet aligns a copy with the weave.
func (w Weave) Meet(c *Copy) Meeting {
	m := Meeting{weave: w, copy: c, matches: alignTapes(w.flat, c.flat)}
	m.weighShare()
	if m.Shares && !m.Rival {
		all := differencesOf(w.flat, c.flat, m.matches)
		m.weighPrograms(all)
		m.weighClashes(all)
	}
	return m
}

// telling is the number of pulses of data that tell one tape from another.
const telling = 400

// convincing is the number of pulses in a match that chance does not give.
const convincing = 40

// weighShare finds whether the two share some data, and more than they contradict. Tapes from one publisher share only a loader.
func (m *Meeting) weighShare() {
	a, b, matches := m.weave.flat, m.copy.flat, m.matches
	shared, contradicted := 0, 0
	differences(a, b, matches, func(x, y side, m match) {
		if !takeTurns(x, y) {
			contradicted += min(x.legible(), y.legible())
		}
		if m.length >= convincing {
			shared += varied(a, m.inA())
		}
	})
	m.Shares = shared > min(telling, a.whole().data()/4)
	m.Rival = m.Shares && shared <= contradicted/2
}

func (m *Meeting) weighClashes(all []difference) {
	const edit = 3                        // pulses that clash in one place: a click or a shifted edge changes one or two
	lostEnd := map[*readback.Block]bool{} // by the other copy, and with it the checksum
	for _, d := range all {
		for _, d := range []difference{d, d.swapped()} {
			unread := d.unread()
			for _, p := range d.x.partsIn(unread) {
				lostEnd[p.block] = lostEnd[p.block] || p.worth == proven && p.To > unread.From && p.To <= unread.To
			}
		}
	}
	for _, d := range all {
		clashes := d.clashes()
		m.Clashes += len(clashes)
		for _, c := range clashes {
			x, y := d.x.partAt(c.a), d.y.partAt(c.b)
			switch {
			case !x.worth.isData() || !y.worth.isData():
			case x.worth == proven && y.worth == proven:
				m.Proved = m.Proved || x.block.Traced == nil && y.block.Traced == nil || d.isInside() && x.saysSomething(d.x.flat, c.a) && y.saysSomething(d.y.flat, c.b)
			case canTest(x.block, y.block) && !lostEnd[x.block] && !lostEnd[y.block]:
				m.Testable = true
			default:
				m.Edited = m.Edited || len(clashes) >= edit && d.isInside() && d.x.doubts()+d.y.doubts() == 0
			}
		}
	}
}

// canTest reports whether two copies of a block have a checksum. A damaged one may have been taken for another format, so a sound one knows better.
func canTest(a, b *readback.Block) bool {
	lacksOne := func(b *readback.Block) bool { return b.Format != nil && b.Sound() && !b.HasChecksum() }
	return (a.HasChecksum() || b.HasChecksum()) && !lacksOne(a) && !lacksOne(b)
}

// saysSomething reports whether a pulse of a part is surely past the pilot, of which a traced block may claim a little.
func (p part) saysSomething(s *flat, pulse int) bool {
	return pulse-p.From > 2*closeCall || p.block.Traced == nil || pulse > 0 && p.From > 0 && s.partAt(p.From-1).worth.isData()
}

// strangers returns the blocks that lie wholly in a side, and read well enough to have matched if the other copy had them.
func (s side) strangers() (found []part) {
	n := 0
	for _, p := range s.partsIn(s.Range) {
		if p.worth.isData() && p.Overlap(s.Range) == p.Range && (p.worth > damaged || p.block.Format != nil && 200*s.clearData(p.Range) >= 199*p.Len()) {
			found, n = append(found, p), n+varied(s.flat, p.Range)
		}
	}
	if n <= telling {
		return nil
	}
	return found
}

// hasRoomFor reports whether a side may have lost what another has: it has as much time with nothing legible in it, or it breaks off there.
func (s side) hasRoomFor(other side) bool {
	if s.strangers() != nil {
		isKnown := func(p part) bool { return p.block.Format != nil }
		misread := slices.ContainsFunc(s.strangers(), isKnown) != slices.ContainsFunc(other.strangers(), isKnown)
		return takeTurns(s, other) || misread && sameTime(s, other)
	}
	return s.duration() > 0.8*other.duration() || s.has(damaged, s.Range) || slices.ContainsFunc(s.partsIn(s.withEnds().Range), func(p part) bool {
		return p.program != nil && slices.ContainsFunc(p.program.Blocks, func(b *readback.Block) bool { return b.Missing || b.Cut })
	})
}

// titles returns one title to stand for each. A weave has the parts of a title from several copies, and the first sound one stands for them all.
func (s *flat) titles() map[*catalog.Title]*catalog.Title {
	last := map[*catalog.Title]int{}
	for i, p := range s.parts {
		last[p.title] = i
	}
	standing := map[*catalog.Title]*catalog.Title{}
	var woven []*catalog.Title
	end := 0
	for i, p := range s.parts {
		if p.title != nil && !slices.Contains(woven, p.title) {
			woven, end = append(woven, p.title), max(end, last[p.title])
		}
		if i >= end {
			first := max(0, slices.IndexFunc(woven, func(t *catalog.Title) bool { return t.Status().Sound() }))
			for _, t := range woven {
				standing[t] = woven[first]
			}
			woven = nil
		}
	}
	return standing
}

// weighPrograms tells a copy that lacks some programs from another tape that has some of the same.
func (m *Meeting) weighPrograms(all []difference) {
	flats := [2]*flat{m.weave.flat, m.copy.flat}
	titles, shared := [2]map[*catalog.Title]*catalog.Title{flats[0].titles(), flats[1].titles()}, [2]map[*catalog.Title]bool{{}, {}}
	for _, match := range m.matches {
		for k, r := range []index.Range{match.inA(), match.inB()} {
			for _, p := range flats[k].partsIn(r) {
				if o := p.Overlap(r); match.length >= convincing && !shared[k][titles[k][p.title]] && varied(flats[k], o) > min(telling, p.Len()/4) {
					shared[k][titles[k][p.title]] = true
				}
			}
		}
	}
	var extra [2][]part // with no room for them in the other
	for _, d := range all {
		for k, d := range []difference{d, d.swapped()} {
			if own := d.x.strangers(); own != nil && !d.y.hasRoomFor(d.x) {
				extra[k], m.Rival = append(extra[k], own...), m.Rival || d.y.strangers() != nil
			}
		}
	}
	reordered := slices.ContainsFunc(extra[0], func(p part) bool {
		isData := p.Len() > telling && len(p.block.Payload) > 0 && p.block.Kind != loader.Header
		return isData && slices.ContainsFunc(extra[1], func(q part) bool { return bytes.Equal(p.block.Payload, q.block.Payload) })
	})
	var hasMore, needsHelp [2]bool
	for k := range flats {
		hasMore[k] = slices.ContainsFunc(extra[k], func(p part) bool { return !shared[k][titles[k][p.title]] })
		for title := range shared[k] {
			needsHelp[k] = needsHelp[k] || !title.Status().Sound()
		}
	}
	single := min(len(shared[0]), len(shared[1])) < 2
	m.Rival = m.Rival || reordered || single && hasMore[0] && hasMore[1]
	m.Excerpt = single && (hasMore[0] && !needsHelp[0] || hasMore[1] && !needsHelp[1])
}
