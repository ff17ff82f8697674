package diff

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
)

// A tally adds up the runs of a diff, program by program. It decides nothing.
type tally struct {
	*Diff
	a, b sideTally

	sharesData         bool
	sharesOnlyTheStart bool // Both start with what they share, and share nothing after either has something more.
	unmatched          size // Data in both that one could not read, and that nothing shows to be the same.
}

// A sideTally is the part of a tally that is about one track.
type sideTally struct {
	programs map[*Program]*score

	hasUnread       bool          // It has a program for which the other was silent, or which the other could not read.
	hasAbsent       bool          // It has data for which the other has no room.
	hasAbsentInside bool          // Some of that lies between things that they share.
	absent          []index.Range // Where it does.
}

// A score is how one program compares with the other track.
type score struct {
	shared, differing    size
	isFound              bool // The other has its data, or some of it.
	isLacked             bool // The other has no room for some of it, or has read none of it.
	rareKeys, commonKeys int  // Of those that the other has too.
}

func (s *sideTally) of(p *Program) *score {
	if s.programs[p] == nil {
		s.programs[p] = new(score)
	}
	return s.programs[p]
}

func (d *Diff) tally(common map[Key]bool) *tally {
	t := &tally{Diff: d}
	t.a.programs = map[*Program]*score{}
	t.b.programs = map[*Program]*score{}
	for _, r := range d.Runs {
		t.a.addCompared(r)
		t.b.addCompared(r.reversed())
	}
	first := slices.IndexFunc(d.Runs, Run.isShared)
	if t.sharesData = first >= 0; !t.sharesData {
		return t
	}
	last := len(d.Runs) - 1
	for !d.Runs[last].isShared() {
		last--
	}
	t.sharesOnlyTheStart = true
	for i, r := range d.Runs {
		isInside := first < i && i < last
		moreInA := t.a.addUncompared(r, isInside)
		moreInB := t.b.addUncompared(r.reversed(), isInside)
		if (moreInA || moreInB) && i < last {
			t.sharesOnlyTheStart = false
		}
		if r.Kind == Unread && r.Turn == NoTurn && !(isInside && SameTime(r.A, r.B)) {
			t.unmatched += r.unmatched()
		}
	}
	if len(common) > 0 {
		t.countKeys(common)
	}
	return t
}

// convincing is the length of a match, in pulses, that chance does not give.
const convincing = 40

// isShared reports whether the run is data that both sides have, or a block of which each has a version.
func (r Run) isShared() bool {
	if r.ByBytes {
		return true
	}
	return r.Kind == Equal && r.A.Len() >= convincing && r.A.IsVaried() && r.B.IsVaried()
}

// addCompared adds what side A of a run shares with side B, and what it differs in.
func (s *sideTally) addCompared(r Run) {
	const enough size = 24 // to have found a program

	switch {
	case r.ByBytes:
		s.addBlock(r)
	case r.isShared():
		for p := range r.A.Pieces() {
			if p.IsData() && p.Block.Kind != loader.Header {
				score := s.of(p.Program)
				score.shared += sizeOf(Side{r.A.Track, p.Range}.Varied(), p)
				score.isFound = score.isFound || score.shared >= enough || 2*p.Len() > p.Block.Pulses.Len()
			}
		}
	case r.Conflict:
		for _, legible := range r.A.legible() {
			p := r.A.PartAt(legible.From)
			s.of(p.Program).differing += max(1, sizeOf(min(legible.Len(), p.Content().Len()), p))
		}
	case r.Kind == Different:
		if p, _ := r.firstParts(); p.IsData() {
			// About half the pulses of other bytes are the same by chance.
			s.of(p.Program).differing += sizeOf(min(2*len(r.Changes), r.A.Len()), p)
		}
	}
}

func (s *sideTally) addBlock(r Run) {
	const name size = 16 // What a header says, as the rest is mostly padding.

	x, y := r.firstParts()
	score := s.of(x.Program)
	copies := size(1)
	if x.Block.ROMCopy > 0 {
		copies = 2
	}
	if x.Block.Kind == loader.Header {
		if r.Kind == Equal {
			score.shared += name / copies
		}
		return
	}
	score.isFound = true
	own := x.Block.Payload
	if r.Kind == Different && !(x.Program.Intact && y.Program.Intact && Edits(x.Program.File, y.Program.File).AreFew) {
		changed, shared := compareInPlace(own[:min(len(own), len(y.Block.Payload))], y.Block.Payload)
		score.shared += size(shared) / copies
		score.differing += size(changed+max(0, len(own)-len(y.Block.Payload))) / copies
		return
	}
	_, unpadded := compareInPlace(own, own)
	score.shared += size(unpadded) / copies
}

// addUncompared notes what side A of a run has that side B lacks, and reports whether there is any.
func (s *sideTally) addUncompared(r Run, isInside bool) bool {
	const shortest = 256 // pulses of a program. Fewer may be the odd end of another.

	if r.Kind != Unread && r.Kind != Absent || r.Turn == TurnOfB {
		return false
	}
	isOnlyRead := r.Turn == TurnOfA || r.B.dataBeyondScraps() == 0 || r.A.HasLegibleData()
	if r.Kind == Absent {
		isOnlyRead = r.isAbsentInB()
	}
	if !isOnlyRead {
		return false
	}
	hasMore := false
	for p := range r.A.Pieces() {
		if !p.IsData() || p.Block.Scrap || p.Len() < shortest && !p.hasKey() {
			continue
		}
		score := s.of(p.Program)
		if r.Kind == Absent {
			score.isLacked = true
			s.hasAbsent = true
			s.hasAbsentInside = s.hasAbsentInside || isInside
			s.absent = p.Range.AddTo(s.absent)
			hasMore = true
		} else if !score.isFound {
			score.isLacked = true
			s.hasUnread = true
			hasMore = true
		}
	}
	return hasMore
}

// unmatched returns how much data both sides of an unread run have, unless that is as little as one fault spoils.
func (r Run) unmatched() size {
	const oneFault size = 128

	sizeOfData := func(s Side) size {
		var total size
		for p := range s.Pieces() {
			if p.IsData() {
				total += sizeOf(p.Len(), p)
			}
		}
		return total
	}
	if both := min(sizeOfData(r.A), sizeOfData(r.B)); both > oneFault {
		return both
	}
	return 0
}

// countKeys counts the rare and the common keys in the equal runs of each program.
func (t *tally) countKeys(common map[Key]bool) {
	t.A.eachKey(func(key Key, at index.Range) {
		r := t.runAt(at.From)
		if r.Kind != Equal || at.To > r.A.To {
			return
		}
		inB := r.B.From + min(at.From-r.A.From, r.B.Len()-1)
		for _, score := range []*score{t.a.of(t.A.PartAt(at.From).Program), t.b.of(t.B.PartAt(inB).Program)} {
			if common[key] {
				score.commonKeys++
			} else {
				score.rareKeys++
			}
		}
	})
	// A program whose matches were all too short for a key may be a common one too.
	for _, side := range []*sideTally{&t.a, &t.b} {
		for _, score := range side.programs {
			if score.rareKeys == 0 {
				score.commonKeys++
			}
		}
	}
}

// isCommon reports whether other tapes have nearly all that the two copies share of a program.
func (s *score) isCommon() bool { return s.commonKeys > 4*s.rareKeys }

// shared returns how much data the tracks have in common.
func (t *tally) shared() size {
	all := func(*score) bool { return true }
	return min(t.a.sum(all), t.b.sum(all))
}

// rare is like shared, but leaves out what other tapes have too.
func (t *tally) rare() size {
	isRare := func(s *score) bool { return !s.isCommon() }
	return min(t.a.sum(isRare), t.b.sum(isRare))
}

func (s *sideTally) sum(counts func(*score) bool) size {
	var total size
	for _, score := range s.programs {
		if counts(score) {
			total += score.shared
		}
	}
	return total
}

// hasMore reports whether the track has something that the other lacks, beyond a hole in a program.
func (s *sideTally) hasMore() bool { return s.hasAbsent || s.hasUnread }

// hasFound reports whether the other track has one of this track's programs, or a version of it.
func (s *sideTally) hasFound() bool {
	replaced := s.replaced()
	for p, score := range s.programs {
		if score.isFound && !slices.Contains(replaced, p) {
			return true
		}
	}
	return false
}

// sharesJustOneTitle reports whether the other track has all of one of this track's titles, and nothing of any other.
func (s *sideTally) sharesJustOneTitle() bool {
	var title *Title
	for p, score := range s.programs {
		if !score.isFound {
			continue
		}
		if title != nil && title != p.title {
			return false
		}
		title = p.title
	}
	return title != nil && !s.hasMoreOf(title)
}

// hasMoreOf reports whether the other track lacks some of a title of this one.
func (s *sideTally) hasMoreOf(title *Title) bool {
	return slices.ContainsFunc(title.Programs, func(p *Program) bool {
		return s.programs[p] != nil && s.programs[p].isLacked
	})
}
