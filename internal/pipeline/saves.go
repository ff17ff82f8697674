package pipeline

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A save is one program as it was written to the tape. After a long hole, it is listed as several.
type save struct {
	*listedTape
	programs []*readback.Program
	inWhole  []*diff.Program // The same, in the tape's copy.
}

// A listedTape is what the saves of one tape share.
type listedTape struct {
	tape    *catalog.Tape
	whole   *diff.Copy
	repeats map[*diff.Program]map[*diff.Program]int
}

func savesOn(t *catalog.Tape) []*save {
	whole := diff.NewCopy("this tape", t, diff.Read{})
	listed := &listedTape{tape: t, whole: whole, repeats: whole.Repeats()}
	var saves []*save
	for i, inWhole := range whole.Programs() {
		p := t.Programs[i]
		if i == 0 || !goesOnFrom(t.Programs[i-1], p) {
			saves = append(saves, &save{listedTape: listed})
		}
		last := saves[len(saves)-1]
		last.programs = append(last.programs, p)
		last.inWhole = append(last.inWhole, inWhole)
	}
	return saves
}

// goesOnFrom reports whether a program may be only the rest of the one before it.
func goesOnFrom(before, p *readback.Program) bool {
	first := p.Blocks[0]
	if first.Has(judge.NoPilot) {
		return true
	}
	isFragment := p.Format == nil || first.Has(judge.HeaderMissing)
	return isFragment && before.Format != nil && !before.Intact()
}

// lacksChecksum reports whether the save's intact data shows that its format has none. Nothing could prove a repair.
func (s *save) lacksChecksum() bool {
	lacks := false
	for _, b := range s.programs[0].Blocks {
		if b.Format == nil || b.Kind != loader.Data || !b.Intact() {
			continue
		}
		if b.HasChecksum() {
			return false
		}
		lacks = true
	}
	return lacks
}

// twinsAmong returns the saves that may be of the same program, the likeliest first.
func (s *save) twinsAmong(all []*save) []*save {
	const most = 4 // Each one that is tried is another chance for a checksum to hold by accident.

	var twins []*save
	for _, other := range all {
		if other != s && (s.resembles(other) || s.isAlsoIn(other)) {
			twins = append(twins, other)
		}
	}
	slices.SortStableFunc(twins, func(a, b *save) int { return s.wordsIn(b) - s.wordsIn(a) })
	return twins[:min(len(twins), most)]
}

// wordsIn returns how many of the save's long words another has.
func (s *save) wordsIn(other *save) int {
	n := 0
	for _, p := range s.inWhole {
		for _, q := range other.inWhole {
			n += s.repeats[p][q]
		}
	}
	return n
}

// One word or byte in so many is still right in a save that can be mended.
const worn = 8

// resembles reports whether two saves share enough to be worth a diff. Any two may share a header's words.
func (s *save) resembles(other *save) bool {
	shared := s.wordsIn(other)
	return shared > 0 && worn*shared >= min(s.wordsIn(s), other.wordsIn(other))
}

// isAlsoIn reports whether another save is intact, and may be of the same program in another format.
func (s *save) isAlsoIn(other *save) bool {
	p, q := s.programs[0], other.programs[0]
	if !q.Intact() || q.Format == p.Format {
		return false
	}
	if p.StatedSize() == 0 || p.StatedSize() != len(q.Data) || p.Load != q.Load {
		return false
	}
	read := p.Data[:min(len(p.Data), len(q.Data))]
	same := 0
	for i, v := range read {
		if v == q.Data[i] {
			same++
		}
	}
	return worn*same >= len(read)
}

func (s *save) markRepairable() {
	for _, p := range s.programs {
		for _, b := range p.Blocks {
			b.Repairable = b.Repairable || !b.Intact()
		}
	}
}

// stretchIndexes returns those of the stretches that have some of the save.
func (s *save) stretchIndexes() index.Range {
	r := index.Range{From: len(s.tape.Stretches)}
	for _, p := range s.programs {
		for _, b := range p.Blocks {
			if !b.Missing {
				r.From = min(r.From, b.Stretch)
				r.To = max(r.To, b.Stretch+1)
			}
		}
	}
	return r
}

// span returns when those stretches play in the input.
func (s *save) span() tape.Span {
	r := s.stretchIndexes()
	return tape.Span{Start: s.tape.Stretches[r.From].Start, End: s.tape.Stretches[r.To-1].End}
}

// stretches returns their pulses, with the gap at each end.
func (s *save) stretches() diff.Side {
	r := s.stretchIndexes()
	end := s.whole.Stretches[r.To-1] + len(s.tape.Stretches[r.To-1].Pulses)
	return s.whole.Whole().Slice(s.whole.Stretches[r.From], end).Widened(1)
}
