package diff

import (
	"slices"
	"sort"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// A Track is a whole tape as one row of pulses, with the gaps as long ones. It is one copy's, or is merged from
// several. It must not change once it has been compared.
type Track struct {
	pulse.Sequence        // Its alternatives are what a merge has passed over.
	Parts          []Part // They cover the pulses, in order.

	timelineOnce, wordsOnce sync.Once
	timeline                pulse.Timeline
	sortedWords             []word
}

// A Part is a range of a track that has one origin.
type Part struct {
	index.Range
	Origin

	blockStart int // Where its block would start in the track, if all of that were there.
}

// An Origin says what some pulses were to the copy that they came from.
type Origin struct {
	Copy    string
	Role    Role
	Block   *Block   // It is nil unless they are data.
	Program *Program // The one that they are in or lead up to, or else the last.
}

// Role says what a part holds.
type Role uint8

// The roles. The last three are data.
const (
	Empty     Role = iota // A gap, noise, or a pilot that leads to no intact block.
	Framing               // The pilot before an intact block, or the trailer after it.
	Damaged               // A block that is not intact.
	Unchecked             // An intact block that no checksum vouches for.
	Checked               // A block whose checksum holds.
)

// IsData reports whether the part is in a block.
func (o Origin) IsData() bool { return o.Role >= Damaged }

// Content returns the part's pulses that say something.
func (p Part) Content() index.Range {
	if !p.IsData() {
		return index.Range{From: p.From, To: p.From}
	}
	return p.Overlap(p.Block.Content.Shifted(p.blockStart))
}

// hasKey reports whether the part is a whole block whose bytes are known.
func (p Part) hasKey() bool {
	return p.IsData() && p.Block.Key != 0 && p.Len() == p.Block.Pulses.Len()
}

// isByBytes reports whether the part's bytes say all that there is to say of it. That takes a checksum, as a hole can
// leave an unchecked block looking whole. It also takes a format of the table, as runs may trace one block differently.
func (p Part) isByBytes() bool { return p.hasKey() && p.Role == Checked && !p.Block.IsTraced() }

// Whole returns all of the track.
func (t *Track) Whole() Side { return Side{t, index.Range{To: len(t.Pulses)}} }

// PartAt returns the part that has a pulse, or the last part if the track ends before it.
func (t *Track) PartAt(pulse int) Part {
	i := sort.Search(len(t.Parts), func(i int) bool { return t.Parts[i].To > pulse })
	return t.Parts[min(i, len(t.Parts)-1)]
}

// TimeAt returns when a pulse starts.
func (t *Track) TimeAt(i int) tape.Seconds {
	t.timelineOnce.Do(func() { t.timeline = pulse.NewTimeline(0, t.Pulses) })
	return t.timeline.TimeAt(i)
}

// NewTrack returns an empty track with room for some pulses.
func NewTrack(room int) *Track {
	return &Track{Sequence: pulse.WithRoom(room)}
}

// TrackOf returns a track of pulses that are beyond doubt, and have not been divided into blocks.
func TrackOf(pulses []tape.Pulse) *Track {
	t := &Track{Sequence: pulse.Sequence{Pulses: pulses}}
	t.Confidence = t.CloneConfidence()
	t.Parts = []Part{{Range: t.Whole().Range}}
	return t
}

// Cut returns the side as a track of its own, which is said to come from a named copy.
func (s Side) Cut(copy string) *Track {
	t := NewTrack(s.Len())
	t.Append(s)
	for i := range t.Parts {
		t.Parts[i].Copy = copy
	}
	return t
}

// Extent returns the side that runs from the first of some programs to the last, with the pause after it.
// It is the whole track if that has none of them.
func (t *Track) Extent(isOwn func(*Program) bool) Side {
	isOwnPart := func(p Part) bool { return p.Program != nil && isOwn(p.Program) }
	s := t.Whole()
	if first := slices.IndexFunc(t.Parts, isOwnPart); first >= 0 {
		s.From = t.Parts[first].From
	}
	for _, p := range slices.Backward(t.Parts) {
		if isOwnPart(p) {
			s.To = min(s.To, p.To+1)
			break
		}
	}
	return s
}

// Append adds a piece of another track.
func (t *Track) Append(s Side) {
	if s.Len() == 0 {
		return
	}
	shift := t.Len() - s.From
	t.Sequence.Append(s.Track.Slice(s.Range))
	for p := range s.Pieces() {
		p.Range = p.Shifted(shift)
		p.blockStart += shift
		t.addPart(p)
	}
}

// AppendPause adds a silence. The track must not be empty.
func (t *Track) AppendPause(pause tape.Pulse) {
	last := t.Parts[len(t.Parts)-1]
	t.Sequence.Append(pulse.Hole(pause))
	origin := Origin{Copy: last.Copy, Role: Empty, Program: last.Program}
	t.addPart(Part{Range: index.Range{From: last.To, To: last.To + 1}, Origin: origin})
}

func (t *Track) addPart(p Part) {
	if n := len(t.Parts); n > 0 {
		last := &t.Parts[n-1]
		if last.Origin == p.Origin && (!p.IsData() || last.blockStart == p.blockStart) {
			last.To = p.To
			return
		}
	}
	t.Parts = append(t.Parts, p)
}

// Clone returns a track whose pulses and confidences can be changed.
func (t *Track) Clone() *Track { return &Track{Sequence: t.Sequence.Clone(), Parts: t.Parts} }

// Untidy is how many odd pulses a deck may leave at the end of a block.
const Untidy = 8

// untidyStart is how many pulses a recorder may spoil as its motor starts.
const untidyStart = 32

// agree reports whether two copies have read a pulse alike, once they are at one speed. A merge adds their confidences
// there, so this asks a little more than the same width. Two pauses are no agreement, as they may be holes.
func agree(a, b tape.Pulse) bool {
	const tolerance = 0.12 // of the width
	return max(a-b, b-a) < tolerance*a && !width.IsPause(a)
}

// IsClear reports whether a pulse is signal that is not in doubt.
func (t *Track) IsClear(pulse int) bool {
	return t.Confidence[pulse] >= doubt.Shaky && !t.isHole(pulse)
}

// isHole reports whether a pulse is a pause, or has a width that none around it has.
// Its own copy may have taken such a short hole for a marker.
func (t *Track) isHole(pulse int) bool {
	const (
		around = 256 // pulses each way
		far    = 1.4 // times
	)
	own := t.Pulses[pulse]
	if width.IsPause(own) {
		return true
	}
	isNear := func(i int) bool {
		return i >= 0 && i < len(t.Pulses) && own < far*t.Pulses[i] && t.Pulses[i] < far*own
	}
	for distance := 1; distance <= around; distance++ {
		if isNear(pulse-distance) || isNear(pulse+distance) {
			return false
		}
	}
	return true
}
