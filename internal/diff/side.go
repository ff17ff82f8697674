package diff

import (
	"iter"
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

// A Side is a range of a track.
type Side struct {
	*Track
	index.Range
}

// Slice returns another range of the same track.
func (s Side) Slice(from, to int) Side { return Side{s.Track, index.Range{From: from, To: to}} }

// Widened returns the side with some more pulses at each end.
func (s Side) Widened(pulses int) Side {
	return s.Slice(max(0, s.From-pulses), min(len(s.Pulses), s.To+pulses))
}

// Widths returns the side's pulses.
func (s Side) Widths() []tape.Pulse { return s.Pulses[s.From:s.To] }

// Duration returns how long the side plays.
func (s Side) Duration() tape.Seconds { return tape.Duration(s.Widths()) }

// Touched returns the parts that the side overlaps. An empty side touches the parts before and after it.
func (s Side) Touched() []Part {
	r := s.Range
	if r.Len() == 0 {
		r = index.Range{From: r.From - 1, To: r.To + 1}
	}
	from := sort.Search(len(s.Parts), func(i int) bool { return s.Parts[i].To > r.From })
	to := sort.Search(len(s.Parts), func(i int) bool { return s.Parts[i].From >= r.To })
	return s.Parts[from:max(from, to)]
}

// Pieces yields what the side has of each part.
func (s Side) Pieces() iter.Seq[Part] {
	return func(yield func(Part) bool) {
		for _, p := range s.Touched() {
			p.Range = p.Overlap(s.Range)
			if p.Len() > 0 && !yield(p) {
				return
			}
		}
	}
}

// Has reports whether the side touches a part with some role.
func (s Side) Has(role Role) bool {
	return slices.ContainsFunc(s.Touched(), func(p Part) bool { return p.Role == role })
}

// Count returns the number of the side's pulses that have some role.
func (s Side) Count(role Role) int {
	n := 0
	for p := range s.Pieces() {
		if p.Role == role {
			n += p.Len()
		}
	}
	return n
}

// Data returns the number of the side's pulses that are in blocks.
func (s Side) Data() int { return s.Count(Damaged) + s.Count(Unchecked) + s.Count(Checked) }

func (s Side) dataBeyondScraps() int {
	n := 0
	for p := range s.Pieces() {
		if p.IsData() && !p.Block.Scrap {
			n += p.Len()
		}
	}
	return n
}

// ClearData returns the number of the side's pulses that are in blocks, and not in doubt.
func (s Side) ClearData() int {
	n := 0
	for p := range s.Pieces() {
		if !p.IsData() {
			continue
		}
		for _, c := range s.Confidence[p.From:p.To] {
			if c >= doubt.Shaky {
				n++
			}
		}
	}
	return n
}

// IsChecked reports whether the side has data, and checksums vouch for all of it.
func (s Side) IsChecked() bool {
	if s.Len() == 0 && len(s.Touched()) > 1 {
		return false // It lies between two parts, and so in neither.
	}
	return s.Has(Checked) && !s.Has(Damaged) && !s.Has(Unchecked)
}

// Frames reports whether the side reaches into the pilot or trailer of an intact block, and has no loose data.
func (s Side) Frames() bool { return s.Has(Framing) && !s.HasLooseData() }

// HasLooseData reports whether the side has data that is damaged, or in an unknown format.
func (s Side) HasLooseData() bool { return s.Has(Damaged) || s.hasUnknownData() }

func (s Side) hasIntactBlock() bool {
	for p := range s.Pieces() {
		if p.Role > Damaged && p.Content().Len() == p.Block.Content.Len() {
			return true
		}
	}
	return false
}

// HasSignal reports whether the side has anything but pauses.
func (s Side) HasSignal() bool {
	return slices.ContainsFunc(s.Widths(), func(p tape.Pulse) bool { return !width.IsPause(p) })
}

// Pauses returns the part of the side from its first pause to its last, or false if it has none.
func (s Side) Pauses() (Side, bool) {
	first := slices.IndexFunc(s.Widths(), width.IsPause)
	if first < 0 {
		return Side{}, false
	}
	end := s.To
	for !width.IsPause(s.Pulses[end-1]) {
		end--
	}
	return s.Slice(s.From+first, end), true
}

// HasHole reports whether the side has lost the signal somewhere: to silence, or to noise for as long as a pause.
func (s Side) HasHole() bool {
	const near = 4 // pulses: so many of noise may seem clear
	for i := s.From; i < s.To; i++ {
		if s.isHole(i) {
			return true
		}
	}
	for _, r := range doubt.Places(s.Confidence[s.From:s.To], near) {
		if width.IsPause(Side{s.Track, r.Shifted(s.From)}.Duration().Pulse()) {
			return true
		}
	}
	return false
}

// isStartingUp reports whether the side is among the first pulses after a pause, in an unknown format.
func (s Side) isStartingUp() bool {
	if b := s.PartAt(s.From).Block; b != nil && b.IsKnown() || s.Len() > untidyStart {
		return false
	}
	return slices.ContainsFunc(s.Pulses[max(0, s.To-untidyStart):s.From], width.IsPause)
}

// SameTime reports whether two sides may well span the same length of tape.
func SameTime(x, y Side) bool {
	lag := (x.Duration() - y.Duration()).Pulse()
	return max(lag, -lag) < width.LongestSignal+reach(x.Duration().Pulse())
}

// Varied returns the number of the side's pulses that are content, and do not just repeat a byte as padding does.
func (s Side) Varied() int {
	n := 0
	for p := range s.Pieces() {
		content := p.Content()
		n += varied(s.Pulses[content.From:content.To])
	}
	return n
}

// IsVaried reports whether Varied is more than 0.
func (s Side) IsVaried() bool {
	for p := range s.Pieces() {
		if content := p.Content(); hasVaried(s.Pulses[content.From:content.To], 1) {
			return true
		}
	}
	return false
}

// A size is an amount of data, in bytes. It is an estimate, as it is taken from pulses.
type size int

// sizeOf returns the size of some pulses of a part. The ROM writes each byte twice, and in far more pulses.
func sizeOf(pulses int, p Part) size {
	if p.Program.IsROM {
		return size(pulses / (2 * rom.BytePulses))
	}
	return size(pulses / 8)
}

// legible returns the stretches of the side that were read well enough to match, if another copy has them.
// Only these can show that two copies are of different tapes.
func (s Side) legible() []index.Range {
	const shortest = 128 // pulses in a row with no doubt among them

	var found []index.Range
	for p := range s.Pieces() {
		if p.hasKey() && p.Role == Checked {
			found = append(found, p.Range)
			continue
		}
		if !p.IsData() || p.Block.Garbled {
			continue
		}
		content := p.Content()
		for from := content.From; from < content.To; from++ {
			r := index.Range{From: from, To: from}
			for r.To < content.To && s.IsClear(r.To) {
				r.To++
			}
			if r.Len() >= shortest && hasVaried(s.Pulses[r.From:r.To], shortest/2) {
				found = append(found, r)
			}
			from = r.To
		}
	}
	return found
}

// HasLegibleData reports whether some of the side was read well enough to match, if another copy has it.
func (s Side) HasLegibleData() bool { return len(s.legible()) > 0 }

// ClearEnds returns the number of pulses at the start of the side, and at its end, that are data and were read clearly.
// If the whole side is, head is its length and tail is 0.
func (s Side) ClearEnds() (head, tail int) {
	isClearData := func(i int) bool {
		p := s.PartAt(i)
		return p.IsData() && !p.Block.Garbled && s.IsClear(i)
	}
	for head < s.Len() && isClearData(s.From+head) {
		head++
	}
	if head == s.Len() {
		return head, 0
	}
	for isClearData(s.To - 1 - tail) {
		tail++
	}
	return s.Slice(s.From, s.From+head).beyondMargin(), s.Slice(s.To-tail, s.To).beyondMargin()
}

// beyondMargin returns how many of some clear pulses can be believed, if they lie beside a hole.
// The nearest may be wrong and yet look clear. Fewer are if the signal is strong right up to the hole.
func (s Side) beyondMargin() int {
	margin := 24
	if s.Len() > 0 && slices.Min(s.Confidence[s.From:s.To]) >= CheckedConfidence {
		margin = Untidy
	}
	return max(0, s.Len()-margin)
}

// ClearRuns returns the number of clear pulses in a row at the start of the side, and at its end.
func (s Side) ClearRuns() (head, tail int) {
	for head < s.Len() && s.IsClear(s.From+head) {
		head++
	}
	for head+tail < s.Len() && s.IsClear(s.To-1-tail) {
		tail++
	}
	return head, tail
}

func (s Side) isClear() bool {
	head, _ := s.ClearRuns()
	return head == s.Len()
}
