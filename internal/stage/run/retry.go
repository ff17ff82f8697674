package run

import (
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// Rivals returns the rivals that make the first rejected block pass, if any do, and the index of their stretch among some that the tape was made from.
func (l *Load) Rivals(decoded []*decode.Stretch) (stretch int, set []measure.Rival) {
	const tries = 24
	i := slices.IndexFunc(l.blocks, func(b *block) bool { return b.check == loader.Failed })
	if i < 0 {
		return 0, nil
	}
	start := l.Stretches[l.stretchAt(l.blocks[i].ends[0])].Measured.Start
	stretch = slices.IndexFunc(decoded, func(s *decode.Stretch) bool { return s.Start == start })
	if stretch < 0 {
		return 0, nil
	}
	// Only a ROM block's repair changes the number of pulses, and that comes before.
	s, claim := decoded[stretch], l.claim(i)
	shift := claim.From - s.IndexAt(l.timeAt(claim.From))
	for _, set := range s.RivalSets(claim.Shifted(-shift).Overlap(index.Range{To: len(s.Even)}), tries) {
		if l.passesWith(l.blocks[i], l.editFor(s, set, shift)) {
			return stretch, set
		}
	}
	return 0, nil
}

// editFor returns the edit that puts in some rivals of a stretch, whose pulses lie so far on among those of the side.
func (l *Load) editFor(s *decode.Stretch, set []measure.Rival, shift int) c64.Edit {
	const around = 16 // pulses, by which to scale them
	r := index.Range{From: max(0, set[0].From-around), To: min(len(s.Even), set[len(set)-1].To+around, len(l.tape.Pulses)-shift)}
	edit := c64.Edit{Range: r.Shifted(shift), Pulses: s.EvenWith(r, set)}
	scale := tape.Pulse(tape.Duration(l.tape.Pulses[edit.From:edit.To]) / tape.Duration(s.Even[r.From:r.To]))
	for i := range edit.Pulses {
		edit.Pulses[i] *= scale
	}
	return edit
}

// passesWith reports whether the loader accepts a block with an edit.
func (l *Load) passesWith(b *block, edit c64.Edit) bool {
	const slack = 64 // pulses, that the block may have gained
	h := horizon{block: b, pulse: b.checkedAt + slack, until: forever}
	verdicts := slices.DeleteFunc(h.watch(l.trace.resume(edit.From), edit, l.sums[b.store]), func(v verdict) bool { return v.pulse < b.pulses().To-slack })
	return len(verdicts) > 0 && verdicts[0].passed
}

// Adjustments yields other ways in which to write the title's unknown parts, that may load better: as they were
// measured, in case cleaning them is what stops the load, and at the middle of the speeds at which it works.
func (l *Load) Adjustments(yield func(restore.Adjustment) bool) {
	span := tape.Span{Start: l.boot.End, End: l.timeAt(max(l.To, l.end) - 1)}
	starts, listened := l.Outcome == Starts, l.trace.listened > endingAfter(l.unknown, l.From).From
	if !listened || starts && (l.Image || !l.Succeeds()) {
		return
	}
	if !starts && l.IsCleaned(span) && !yield(restore.Adjustment{Span: span, AsMeasured: true}) {
		return
	}
	if speed, ok := l.middleSpeed(); ok {
		yield(restore.Adjustment{Span: span, Factor: 1 / speed})
	}
}

// Succeeds reports whether there is a load, and it reads blocks that no table has and starts.
func (l *Load) Succeeds() bool { return l != nil && l.Outcome == Starts && len(l.blocks) > 0 }

// middleSpeed returns the middle of the range of speeds at which the loader reads its first block, unless the tape is well within that already.
func (l *Load) middleSpeed() (float64, bool) {
	const (
		step, steps = 1.06, 10 // a ratio of speeds; how many of those are tried each way
		safe        = 1        // steps: more than a Datasette is out
		sample      = 256      // bytes
		pilots      = 40000    // pulses, within which the first block should come
	)
	first := endingAfter(l.unknown, l.From).From
	limit := first + pilots
	if len(l.blocks) > 0 {
		limit = l.blocks[0].ends[min(sample, len(l.blocks[0].ends)-1)] + longestWait
	}
	from := l.trace.resume(max(endingBefore(l.listed, first), l.From+1))
	read := func(k int) string {
		s := from.clone(nil)
		s.Tape.Speed = math.Pow(step, float64(k))
		for _, b := range record(s, limit).blocks {
			if !l.isListed(b) {
				return fmt.Sprint(b.first, b.data[:min(len(b.data), sample)])
			}
		}
		return ""
	}
	if usual := read(0); usual != "" && read(-safe) == usual && read(safe) == usual {
		return 1, false
	}
	reads := make([]string, 2*steps+1)
	par.Each(len(reads), func(i int) { reads[i] = read(i - steps) })
	var widest index.Range
	for from, i := 0, 1; i <= len(reads); i++ {
		if i < len(reads) && reads[i] == reads[from] {
			continue
		}
		if reads[from] != "" && i-from > widest.Len() {
			widest = index.Range{From: from, To: i}
		}
		from = i
	}
	middle := float64(widest.From+widest.To-1)/2 - steps
	return math.Pow(step, middle), widest.Len() > 1 && math.Abs(middle) >= 1
}
