package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// A cover is a time that one reading covers, or that only the quick pass does.
type cover struct {
	tape.Span
	reading *reading        // nil for the quick pass
	quick   *decode.Stretch // nil for a reading
}

// withGaps returns the readings, and the quick pass's pulses wherever they leave something uncovered that was not just hiss.
func withGaps(old []*decode.Stretch, readings []reading) []cover {
	var covers []cover
	var covered tape.Seconds
	fill := func(until tape.Seconds) {
		for _, s := range overlapping(old, tape.Span{Start: covered, End: until}) {
			if gap := (index.Range{From: s.IndexAt(covered), To: s.IndexAt(until)}); gap.Len() > 0 && mayHoldData(s, gap) {
				covers = append(covers, quickCovers(s, gap)...)
			}
		}
	}
	for i := range readings {
		r := &readings[i]
		if len(r.raw) == 0 {
			continue
		}
		fill(r.start)
		covers, covered = append(covers, cover{Span: tape.Span{Start: r.start, End: r.end}, reading: r}), max(covered, r.end)
	}
	fill(tape.MaxLength)
	return covers
}

// quickCovers returns a range of the quick pass's pulses. What comes before a block's pilot is a cover of its own, as it may be the other side.
func quickCovers(s *decode.Stretch, r index.Range) []cover {
	const fewest = 64 // pulses
	i := slices.IndexFunc(s.Parts, func(p decode.Part) bool { return p.To > r.From && p.Nature == decode.Known })
	if i < 0 || s.Parts[i].From < r.From+fewest || s.Parts[i].From > r.To-fewest {
		return []cover{{Span: s.SpanOf(r), quick: s}}
	}
	pilot := s.TimeAt(s.Parts[i].From)
	return []cover{{Span: tape.Span{Start: s.TimeAt(r.From), End: pilot}, quick: s}, {Span: tape.Span{Start: pilot, End: s.TimeAt(r.To)}, quick: s}}
}

// weave returns the readings of some covers, each overlapping the next enough for a seam.
func weave(old []*decode.Stretch, covers []cover) (readings []reading) {
	for i, p := range covers {
		if p.reading != nil {
			readings = append(readings, withClearCrossings(*p.reading, old)...)
			continue
		}
		if i > 0 && covers[i-1].End > p.Start-windowOverlap/8 && (covers[i-1].reading == nil || !covers[i-1].reading.paused[1]) {
			p.Start -= windowOverlap
		}
		if i+1 < len(covers) && covers[i+1].Start < p.End+windowOverlap/8 && (covers[i+1].reading == nil || !covers[i+1].reading.paused[0]) {
			p.End += windowOverlap
		}
		readings = append(readings, quickReading(p.quick, p.Span))
	}
	return readings
}

// mayHoldData reports whether a range has a block or classes, or is longer than the gaps between blocks.
func mayHoldData(s *decode.Stretch, r index.Range) bool {
	const (
		longestGap tape.Seconds = 0.8

		fewest = 128 // pulses
	)
	return s.SpanOf(r).Length() > longestGap || r.Len() >= fewest && quickClasses(s, r) != nil ||
		slices.ContainsFunc(s.Parts, func(p decode.Part) bool {
			return p.Nature == decode.Known && p.Sound() && p.Block.From < r.To && p.Block.To > r.From
		})
}
