package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// replace returns the stretches with the readings in place of the quick pass's pulses,
// but for the places where those were the clearer. It never loses a sound block.
func (rec *Recording) replace(old []*decode.Stretch, readings []reading, setup decode.Setup) (Result, error) {
	slices.SortStableFunc(readings, byStart)
	readings = slices.DeleteFunc(readings, func(r reading) bool { return r.contradicts(old) })
	var result Result
	var earlier loader.Context
	for len(old) > 0 || len(readings) > 0 {
		olds, news := nextGroup(old, readings)
		chosen := old[:olds]
		if news > 0 {
			second, err := rec.candidates(chosen, readings[:news], setup, earlier)
			if blocks := lost(second.Stretches, chosen); err == nil && blocks != nil {
				second, err = rec.candidates(chosen, without(readings[:news], blocks), setup, earlier)
			}
			if err != nil {
				return Result{}, err
			}
			if better(second.Stretches, chosen) {
				chosen, result.LeftOut = second.Stretches, joined(result.LeftOut, second.LeftOut...)
			}
			clear(readings[:news])
		}
		for _, s := range chosen {
			earlier = s.Context(earlier)
		}
		result.Stretches, old, readings = append(result.Stretches, chosen...), old[olds:], readings[news:]
	}
	return result, nil
}

// candidates returns the stretches that some readings make, with the quick pass's pulses between them.
func (rec *Recording) candidates(old []*decode.Stretch, readings []reading, setup decode.Setup, earlier loader.Context) (Result, error) {
	covers, leftOut, err := rec.withoutBackground(withGaps(old, readings))
	result := Result{LeftOut: leftOut}
	for i, m := range stretches(weave(old, covers)) {
		for k := 0; i == 0 && k < len(old); k++ {
			m.Crossings = append(m.Crossings, old[k].Timeline)
		}
		s := decode.One(m, setup, earlier).TryRivals(setup, earlier, rec.allowed().rivals)
		result.Stretches, earlier = append(result.Stretches, s), s.Context(earlier)
	}
	return result, err
}

// without returns what is left of some readings outside some spans. Both are in order.
func without(readings []reading, spans []tape.Span) (rest []reading) {
	for _, r := range readings {
		for _, s := range spans {
			if s.End > r.start && s.Start < r.end {
				before, after := r.between(r.start, s.Start), r.between(s.End, tape.MaxLength)
				before.paused[1], after.paused[0] = false, false
				rest, r = append(rest, before), after
			}
		}
		rest = append(rest, r)
	}
	slices.SortStableFunc(rest, byStart)
	return rest
}

func byStart(a, b reading) int { return cmp.Compare(a.start, b.start) }

// contradicts reports whether a reading has quite another number of pulses than the quick pass found, where those are clear.
func (r *reading) contradicts(quick []*decode.Stretch) bool {
	const share = 0.05
	span := tape.Span{Start: r.start, End: r.end}
	stretches := overlapping(quick, span)
	if len(stretches) != 1 {
		return false
	}
	inner := tape.Span{Start: max(span.Start, stretches[0].Start) + windowOverlap, End: min(span.End, stretches[0].End) - windowOverlap}
	if inner.Length() < span.Length()/2 {
		return false
	}
	theirs, ours := len(quickReading(stretches[0], inner).raw), len(r.between(inner.Start, inner.End).raw)
	return stretches[0].FlawsIn(inner) <= theirs/1000 && math.Abs(float64(ours-theirs)) > share*float64(theirs)
}

// nextGroup counts the stretches and reads, from the first of each, that no gap comes between.
func nextGroup(old []*decode.Stretch, readings []reading) (olds, news int) {
	var end tape.Seconds
	for {
		first := olds+news == 0
		switch {
		case olds < len(old) && (old[olds].Start < end+measure.MinGap || first && (len(readings) == 0 || old[0].Start < readings[0].start)):
			end = max(end, old[olds].End)
			olds++
		case news < len(readings) && (readings[news].start < end+measure.MinGap || first):
			end = max(end, readings[news].end)
			news++
		default:
			return olds, news
		}
	}
}

// better reports whether a second reading of some tape may replace the first: it must lose nothing that a checksum
// vouched for. Where the first heard nothing, the second must be clear.
func better(second, first []*decode.Stretch) bool {
	measure := func(stretches []*decode.Stretch) (proven int, errors float64) {
		for _, s := range stretches {
			for _, p := range s.Parts {
				if p.Status() == judge.Good {
					proven += len(p.Block.Payload)
				}
				if p.InDoubt() {
					errors += doubt.Errors(s.Confidence[p.From:p.To])
				}
			}
		}
		return proven, errors
	}
	after, errors := measure(second)
	before, _ := measure(first)
	return after >= before && (len(first) > 0 || after > 0 || errors < 1)
}

// lost returns when the blocks play that a checksum vouches for in a first reading of some tape, and not in a second.
func lost(second, first []*decode.Stretch) (spans []tape.Span) {
	proven := func(stretches []*decode.Stretch) (spans []tape.Span) {
		for _, s := range stretches {
			for _, p := range s.Parts {
				if p.Status() == judge.Good {
					spans = append(spans, s.SpanOf(p.Block.Range))
				}
			}
		}
		return spans
	}
	kept := proven(second)
	for _, span := range proven(first) {
		middle := (span.Start + span.End) / 2
		if !slices.ContainsFunc(kept, func(k tape.Span) bool { return k.Start < middle && middle < k.End }) {
			spans = append(spans, span)
		}
	}
	return spans
}
