package rescue

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// replace returns the stretches with the reads in place of the quick pass's pulses,
// but for the places where those were the clearer. It never loses a sound block.
func (rec *Recording) replace(old []*reel.Stretch, reads []read, setup reel.Setup) ([]*reel.Stretch, error) {
	slices.SortStableFunc(reads, byStart)
	reads = slices.DeleteFunc(reads, func(r read) bool { return r.contradicts(old) })
	var result []*reel.Stretch
	var context loader.Context
	for len(old) > 0 || len(reads) > 0 {
		olds, news := nextGroup(old, reads)
		chosen := old[:olds]
		if news > 0 {
			candidates, err := rec.candidates(chosen, reads[:news], setup, context)
			if lost := reel.Lost(candidates, chosen); err == nil && lost != nil {
				candidates, err = rec.candidates(chosen, without(reads[:news], lost), setup, context)
			}
			if err != nil {
				return nil, err
			}
			if reel.Better(candidates, chosen) {
				for i := 0; i < len(chosen) && len(candidates) > 0; i++ {
					candidates[0].Crossings = append(candidates[0].Crossings, chosen[i].Measured()...)
				}
				chosen = candidates
			}
			clear(reads[:news])
		}
		for _, s := range chosen {
			context = s.Context(context)
		}
		result, old, reads = append(result, chosen...), old[olds:], reads[news:]
	}
	return result, nil
}

// candidates returns the stretches that some reads make, with the quick pass's pulses between them.
func (rec *Recording) candidates(old []*reel.Stretch, reads []read, setup reel.Setup, context loader.Context) ([]*reel.Stretch, error) {
	pieces, err := rec.withoutBackground(withGaps(old, reads))
	candidates := stretches(weave(old, pieces))
	for i, candidate := range candidates {
		candidate.Identify(setup, context)
		candidates[i] = candidate.TryRivals(setup, context, rec.allowed().rivals)
		context = candidates[i].Context(context)
	}
	return candidates, err
}

// without returns what is left of some reads outside some spans. Both are in order.
func without(reads []read, spans []tape.Span) (rest []read) {
	for _, r := range reads {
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

func byStart(a, b read) int { return cmp.Compare(a.start, b.start) }

// contradicts reports whether a read has quite another number of pulses than the quick pass found, where those are clear.
func (r *read) contradicts(quick []*reel.Stretch) bool {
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
	theirs, ours := len(quickRead(stretches[0], inner).raw), len(r.between(inner.Start, inner.End).raw)
	return stretches[0].FlawsIn(inner) <= theirs/1000 && math.Abs(float64(ours-theirs)) > share*float64(theirs)
}

// nextGroup counts the stretches and reads, from the first of each, that no gap comes between.
func nextGroup(old []*reel.Stretch, reads []read) (olds, news int) {
	var end tape.Seconds
	for {
		first := olds+news == 0
		switch {
		case olds < len(old) && (old[olds].Start < end+reel.MinGap || first && (len(reads) == 0 || old[0].Start < reads[0].start)):
			end = max(end, old[olds].End)
			olds++
		case news < len(reads) && (reads[news].start < end+reel.MinGap || first):
			end = max(end, reads[news].end)
			news++
		default:
			return olds, news
		}
	}
}

// A piece is a time that one read covers, or that only the quick pass does.
type piece struct {
	tape.Span
	read  *read         // nil for the quick pass
	quick *reel.Stretch // nil for a read
}

// withGaps returns the reads, and the quick pass's pulses wherever they leave something uncovered that was not just hiss.
func withGaps(old []*reel.Stretch, reads []read) []piece {
	var pieces []piece
	var covered tape.Seconds
	fill := func(until tape.Seconds) {
		for _, s := range overlapping(old, tape.Span{Start: covered, End: until}) {
			if gap := (index.Range{From: s.IndexAt(covered), To: s.IndexAt(until)}); gap.Len() > 0 && mayHoldData(s, gap) {
				pieces = append(pieces, quickPieces(s, gap)...)
			}
		}
	}
	for i := range reads {
		r := &reads[i]
		if len(r.raw) == 0 {
			continue
		}
		fill(r.start)
		pieces, covered = append(pieces, piece{Span: tape.Span{Start: r.start, End: r.end}, read: r}), max(covered, r.end)
	}
	fill(tape.MaxLength)
	return pieces
}

// quickPieces returns a range of the quick pass's pulses. What comes before a block's pilot is a piece of its own, as it may be the other side.
func quickPieces(s *reel.Stretch, r index.Range) []piece {
	const fewest = 64 // pulses
	i := slices.IndexFunc(s.Parts, func(p reel.Part) bool { return p.To > r.From && p.Nature == reel.Known })
	if i < 0 || s.Parts[i].From < r.From+fewest || s.Parts[i].From > r.To-fewest {
		return []piece{{Span: s.SpanOf(r), quick: s}}
	}
	pilot := s.TimeAt(s.Parts[i].From)
	return []piece{{Span: tape.Span{Start: s.TimeAt(r.From), End: pilot}, quick: s}, {Span: tape.Span{Start: pilot, End: s.TimeAt(r.To)}, quick: s}}
}

// weave returns the reads of some pieces, each overlapping the next enough for a seam.
func weave(old []*reel.Stretch, pieces []piece) (reads []read) {
	for i, p := range pieces {
		if p.read != nil {
			reads = append(reads, withClearCrossings(*p.read, old)...)
			continue
		}
		if i > 0 && pieces[i-1].End > p.Start-windowOverlap/8 && (pieces[i-1].read == nil || !pieces[i-1].read.paused[1]) {
			p.Start -= windowOverlap
		}
		if i+1 < len(pieces) && pieces[i+1].Start < p.End+windowOverlap/8 && (pieces[i+1].read == nil || !pieces[i+1].read.paused[0]) {
			p.End += windowOverlap
		}
		reads = append(reads, quickRead(p.quick, p.Span))
	}
	return reads
}

// withClearCrossings returns a read in parts, with the quick pass's pulses between them
// wherever they are clear, and have a marker or the read is in doubt. What the waveform plainly says stands. So does
// a lone odd pulse, if the read has pulses of no class there too, as its model then explains nothing.
func withClearCrossings(r read, old []*reel.Stretch) (parts []read) {
	const (
		doubtful = 0.05           // wrong pulses expected
		flank    = 3 * seamPulses // on each side, in which the two must meet
	)
	from, at, last := r.start, r.start, 0
	confidence := r.doubtedAt(markersOf(overlapping(old, tape.Span{Start: r.start, End: r.end})))
	for _, spot := range reel.Doubts(confidence, 2*flank) {
		if spot.From < flank || spot.To+flank > len(r.raw) || doubt.Errors(confidence[spot.From:spot.To]) < doubtful {
			continue
		}
		at, last = at+tape.Duration(r.raw[last:spot.From-flank]), spot.From-flank
		outer := tape.Span{Start: at, End: at + tape.Duration(r.raw[last:spot.To+flank])}
		inner := tape.Span{Start: at + tape.Duration(r.raw[last:spot.From]), End: at + tape.Duration(r.raw[last:spot.To])}
		quick := overlapping(old, outer)
		if len(quick) != 1 || quick[0].FlawsIn(outer) > min(1, r.strays(spot, flank)) {
			continue
		}
		before, plain, after := r.between(from, inner.Start), quickRead(quick[0], outer), r.between(inner.End, outer.End)
		_, _, enters := before.seam(plain)
		if _, _, leaves := plain.seam(after); enters && leaves {
			parts, from = append(parts, before, plain), inner.End
		}
	}
	return append(parts, r.between(from, tape.MaxLength))
}

func markersOf(stretches []*reel.Stretch) (times []tape.Seconds) {
	for _, s := range stretches {
		times = append(times, s.Markers()...)
	}
	slices.Sort(times)
	return times
}

// doubtedAt returns the read's confidences, with none in the pulses that play at some times, which are in order.
func (r *read) doubtedAt(times []tape.Seconds) []doubt.Confidence {
	confidence, end := slices.Clone(r.confidence), r.start
	for i, p := range r.raw {
		end += p.Seconds()
		for ; len(times) > 0 && times[0] < end; times = times[1:] {
			confidence[i] = doubt.None
		}
	}
	return confidence
}

// strays counts the pulses in a spot that are unlike all those within some reach on each side.
func (r *read) strays(spot index.Range, reach int) (n int) {
	around := slices.Concat(r.even[spot.From-reach:spot.From], r.even[spot.To:spot.To+reach])
	for _, p := range r.even[spot.From:spot.To] {
		if !slices.ContainsFunc(around, func(q tape.Pulse) bool { return closeTo(float32(q), float32(p)) }) {
			n++
		}
	}
	return n
}

// mayHoldData reports whether a range has a block or classes, or is longer than the gaps between blocks.
func mayHoldData(s *reel.Stretch, r index.Range) bool {
	const (
		longestGap tape.Seconds = 0.8

		fewest = 128 // pulses
	)
	return s.SpanOf(r).Length() > longestGap || r.Len() >= fewest && quickClasses(s, r) != nil ||
		slices.ContainsFunc(s.Parts, func(p reel.Part) bool {
			return p.Nature == reel.Known && p.Status.Sound() && p.Block.From < r.To && p.Block.To > r.From
		})
}

// quickClasses returns the measured widths of the classes that the quick pass saw in a range, or nil.
func quickClasses(s *reel.Stretch, r index.Range) []tape.Pulse {
	even := s.Pulses[r.From:r.To]
	return commonWidths(even, tape.Pulse(tape.Duration(s.Raw[r.From:r.To])/tape.Duration(even)))
}

// commonWidths returns the widths of the common classes among pulses, times a scale, or nil if too many fit none.
func commonWidths(even []tape.Pulse, scale tape.Pulse) []tape.Pulse {
	var widths []tape.Pulse
	fitting := 0
	for _, c := range calib.Classes(even) {
		if c.Count*100 > len(even) {
			widths, fitting = append(widths, c.Width*scale), fitting+c.Count
		}
	}
	if fitting*10 < len(even)*9 {
		return nil
	}
	return widths
}
