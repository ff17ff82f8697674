package rescue

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// replace returns the stretches with the reads in place of the quick pass's
// pulses, wherever that is better. So rescue never makes a block worse.
func replace(old []*reel.Stretch, reads []read, setup reel.Setup, rivals int) []*reel.Stretch {
	slices.SortStableFunc(reads, func(a, b read) int { return cmp.Compare(a.start, b.start) })
	var result []*reel.Stretch
	var context loader.Context
	for len(old) > 0 || len(reads) > 0 {
		olds, news := nextGroup(old, reads)
		chosen := old[:olds]
		if news > 0 {
			candidates, c := stretches(fillIn(chosen, reads[:news])), context
			for i, candidate := range candidates {
				candidate.Identify(setup, c)
				candidates[i] = candidate.TryRivals(setup, c, rivals)
				c = candidates[i].Context(c)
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
	return result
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

// fillIn adds the quick pass's pulses wherever the reads leave something uncovered that was not just hiss.
func fillIn(old []*reel.Stretch, reads []read) []read {
	var all []read
	var covered tape.Seconds
	for _, r := range append(slices.Clone(reads), read{start: tape.MaxLength}) {
		for _, s := range overlapping(old, tape.Span{Start: covered, End: r.start}) {
			if gap := (loader.Range{From: s.IndexAt(covered), To: s.IndexAt(r.start)}); gap.Len() > 0 && mayHoldData(s, gap) {
				all = append(all, quickRead(s, loader.Range{From: s.IndexAt(covered - windowOverlap), To: s.IndexAt(r.start + windowOverlap)}))
			}
		}
		all, covered = append(all, r), max(covered, r.end)
	}
	return all
}

// mayHoldData reports whether a range has a block or classes, or is longer than the gaps between blocks.
func mayHoldData(s *reel.Stretch, r loader.Range) bool {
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
func quickClasses(s *reel.Stretch, r loader.Range) []tape.Pulse {
	even := s.Pulses[r.From:r.To]
	scale := tape.Pulse(tape.Duration(s.Raw[r.From:r.To]) / tape.Duration(even))
	var widths []tape.Pulse
	fitting := 0
	for _, c := range calib.Classes(even) {
		if c.Count*100 > r.Len() {
			widths, fitting = append(widths, c.Width*scale), fitting+c.Count
		}
	}
	if fitting*10 < r.Len()*9 {
		return nil
	}
	return widths
}
