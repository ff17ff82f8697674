package rescue

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// An Offer is a second reading of some tape that no gap comes within.
type Offer struct {
	Quick []*decode.Decoded // what the quick pass had there, which may be nothing

	rec      *Recording
	readings []reading
}

// IsEmpty reports whether rescue has nothing to offer in the quick pass's place.
func (o Offer) IsEmpty() bool { return len(o.readings) == 0 }

func (rec *Recording) offers(quick []*decode.Decoded, readings []reading) (offers []Offer) {
	slices.SortStableFunc(readings, byStart)
	for len(quick) > 0 || len(readings) > 0 {
		olds, news := nextGroup(quick, readings)
		offers = append(offers, Offer{quick[:olds], rec, slices.Clone(readings[:news])})
		quick, readings = quick[olds:], readings[news:]
	}
	return offers
}

// Stretches returns the second reading. It has the quick pass's pulses where nothing else was read, and within
// the spans to keep. It also returns when the remnants play that it leaves out.
func (o Offer) Stretches(keep []tape.Span) (measured []*pulse.Stretch, leftOut []tape.Span, err error) {
	const worthNaming tape.Seconds = 0.25
	var kept []reading
	for _, whole := range joined(withGaps(o.Quick, without(o.readings, keep))) {
		remnants, err := o.rec.remnants(whole, o.readings)
		if err != nil {
			return nil, nil, err
		}
		remnants = slices.DeleteFunc(remnants, func(s tape.Span) bool {
			return slices.ContainsFunc(keep, func(k tape.Span) bool { return k.Start < s.End && s.Start < k.End })
		})
		kept = append(kept, without([]reading{whole}, remnants)...)
		leftOut = append(leftOut, slices.DeleteFunc(remnants, func(s tape.Span) bool { return s.Length() < worthNaming })...)
	}
	for _, r := range joined(kept) {
		s := pulse.NewEvened(r.Start, r.Sequence)
		s.Origin = pulse.Origin{Polarity: r.polarity, Rescued: true}
		measured = append(measured, s)
	}
	for i := 0; i < len(o.Quick) && len(measured) > 0; i++ {
		measured[0].Crossings = append(measured[0].Crossings, o.Quick[i].Timeline)
	}
	return measured, leftOut, nil
}

// withGaps returns the readings, and the quick pass's pulses wherever they leave something out that was not just hiss.
// Those overlap their neighbours enough for a seam, unless a pause comes between.
func withGaps(old []*decode.Decoded, readings []reading) (all []reading) {
	const fewBytes = 32 // pulses
	last := reading{paused: [2]bool{true, true}}
	for _, next := range append(slices.DeleteFunc(readings, func(r reading) bool { return len(r.Measured) == 0 }), reading{Span: tape.Span{Start: tape.MaxLength}}) {
		for _, s := range overlapping(old, tape.Span{Start: last.End, End: next.Start}) {
			gap := index.Range{From: s.IndexAt(last.End), To: s.IndexAt(next.Start)}
			goesOn := !last.paused[1] && s.Start < last.End && (gap.Len() > fewBytes || !next.paused[0] && next.Start < s.End)
			if gap.Len() <= 0 || !goesOn && !mayHoldData(s, gap) {
				continue
			}
			span := s.SpanOf(gap)
			if !last.paused[1] {
				span.Start -= windowOverlap
			}
			if !next.paused[0] {
				span.End += windowOverlap
			}
			all = append(all, quickReading(s, span))
		}
		all = append(all, next)
		if next.End > last.End {
			last = next
		}
	}
	return all
}

// mayHoldData reports whether a range has a block or classes, or is longer than the gaps between blocks.
func mayHoldData(s *decode.Decoded, r index.Range) bool {
	const (
		longestGap tape.Seconds = 0.8

		fewest = 128 // pulses
	)
	return s.SpanOf(r).Length() > longestGap || r.Len() >= fewest && quickClasses(s, r) != nil ||
		slices.ContainsFunc(s.Parts, func(p decode.Part) bool {
			return p.Nature == decode.Known && p.Intact() && p.Block.From < r.To && p.Block.To > r.From
		})
}

// without returns what is left of some readings outside some spans. Both are in order.
func without(readings []reading, spans []tape.Span) (rest []reading) {
	for _, r := range readings {
		for _, s := range spans {
			if s.End > r.Start && s.Start < r.End {
				before, after := r.between(r.Start, s.Start+1e-6), r.between(s.End+1e-6, tape.MaxLength)
				before.paused[1], after.paused[0] = false, false
				rest, r = append(rest, before), after
			}
		}
		rest = append(rest, r)
	}
	slices.SortStableFunc(rest, byStart)
	return rest
}

func byStart(a, b reading) int { return cmp.Compare(a.Start, b.Start) }

// nextGroup counts the stretches and reads, from the first of each, that no gap comes between.
func nextGroup(old []*decode.Decoded, readings []reading) (olds, news int) {
	var end tape.Seconds
	for {
		first := olds+news == 0
		switch {
		case olds < len(old) && (old[olds].Start < end+pulse.MinGap || first && (len(readings) == 0 || old[0].Start < readings[0].Start)):
			end = max(end, old[olds].End)
			olds++
		case news < len(readings) && (readings[news].Start < end+pulse.MinGap || first):
			end = max(end, readings[news].End)
			news++
		default:
			return olds, news
		}
	}
}
