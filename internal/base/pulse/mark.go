package pulse

import (
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
)

// A Mark says that a range of pulses came from elsewhere.
type Mark struct {
	index.Range
	Source Source
	Odds   float64 // The odds against the pulses before a checksum chose them, or 0 if none did.
}

// A Source is where mended pulses or bytes came from. The zero value is none.
type Source struct {
	Kind SourceKind
	Name string // It is set only for a NamedCopy.
}

// A SourceKind tells sources apart.
type SourceKind uint8

// The kinds of source.
const (
	NoSource  SourceKind = iota
	CheckBits            // A checksum or a parity bit settled them.
	OtherCopy            // The ROM format writes each block twice, and they are from the other time.
	NamedCopy            // They are from another file, or from another save on the same tape.
)

// From returns the source that is a named copy.
func From(name string) Source { return Source{Kind: NamedCopy, Name: name} }

// String names the source for a person.
func (s Source) String() string {
	switch s.Kind {
	case CheckBits:
		return "the check bits"
	case OtherCopy:
		return "the other copy"
	}
	return s.Name
}

// Risk returns the chance that the sequence is wrong although a checksum holds for it.
// The argument is what that chance would be if it had no marks.
func (s *Sequence) Risk(unmarked float64) float64 {
	risk := unmarked
	for _, m := range s.Marks {
		if m.Source.Kind == CheckBits {
			// A wrong alternative passes too, if it cancels an error elsewhere.
			elsewhere := doubt.Errors(s.Confidence[:m.From]) + doubt.Errors(s.Confidence[m.To:])
			risk += doubt.Cancels * elsewhere
		}
		risk *= max(1, m.Odds)
	}
	return risk
}
