package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// An Offer is a second reading of some tape that no gap comes within.
type Offer struct {
	Quick []*decode.Stretch // what the quick pass had there, which may be nothing

	rec      *Recording
	readings []reading
}

// IsEmpty reports whether rescue has nothing to offer in the quick pass's place.
func (o Offer) IsEmpty() bool { return len(o.readings) == 0 }

func (rec *Recording) offers(quick []*decode.Stretch, readings []reading) (offers []Offer) {
	slices.SortStableFunc(readings, byStart)
	readings = slices.DeleteFunc(readings, func(r reading) bool { return r.contradicts(quick) })
	for len(quick) > 0 || len(readings) > 0 {
		olds, news := nextGroup(quick, readings)
		offers = append(offers, Offer{quick[:olds], rec, slices.Clone(readings[:news])})
		quick, readings = quick[olds:], readings[news:]
	}
	return offers
}

// Stretches returns the second reading. It has the quick pass's pulses wherever they were the clearer, and within
// the spans to keep. It also returns when long signals play that it leaves out, as they are the other side of the tape.
func (o Offer) Stretches(keep []tape.Span) (measured []*measure.Stretch, leftOut []tape.Span, err error) {
	covers, leftOut, err := o.rec.withoutBackground(withGaps(o.Quick, without(o.readings, keep)))
	measured = stretches(weave(o.Quick, covers))
	for i := 0; i < len(o.Quick) && len(measured) > 0; i++ {
		measured[0].Crossings = append(measured[0].Crossings, o.Quick[i].Timeline)
	}
	return measured, leftOut, err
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
