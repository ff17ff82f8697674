package run

import (
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A Rejection is a block that the tape's own loader has rejected.
type Rejection struct {
	StretchStart tape.Seconds // When the stretch that it is in starts in the input.

	load  *Load
	block *block
	claim index.Range // Its pulses, among those of the whole tape.
}

// FirstRejection returns the first block that the loader has rejected, or nil if there is none.
func (l *Load) FirstRejection() *Rejection {
	i := slices.IndexFunc(l.blocks, func(b *block) bool { return b.check == loader.Failed })
	if i < 0 {
		return nil
	}
	b := l.blocks[i]
	start := l.Stretches[l.stretchAt(b.ends[0])].Input.Start
	return &Rejection{StretchStart: start, load: l, block: b, claim: l.claim(i)}
}

// In returns the block's pulses in its stretch, as that was before it was restored.
func (r *Rejection) In(s *pulse.Stretch) index.Range {
	return r.claim.Shifted(-r.shift(s)).Overlap(index.Range{To: s.Len()})
}

// shift returns how much later the block lies in the whole tape than in its stretch.
// Only a ROM block's repair changes the number of pulses, and that comes before the block.
func (r *Rejection) shift(s *pulse.Stretch) int {
	return r.claim.From - s.IndexAt(r.load.timeAt(r.claim.From))
}

// PassesWith reports whether the loader accepts the block with some alternatives of its stretch put in.
func (r *Rejection) PassesWith(s *pulse.Stretch, set []pulse.Alternative) bool {
	const slack = 64 // pulses that the block may have gained

	b, edit := r.block, r.editFor(s, set)
	h := horizon{block: b, pulse: b.checkedAt + slack, until: forever}
	for _, v := range h.watch(r.load.trace.resume(edit.From), edit, r.load.sums[b.store]) {
		if v.pulse >= b.pulses().To-slack {
			return v.passed
		}
	}
	return false
}

// editFor returns the edit that puts some alternatives into the tape that the model plays.
func (r *Rejection) editFor(s *pulse.Stretch, set []pulse.Alternative) c64.Edit {
	const around = 16 // pulses on each side, which show how much longer the restored ones are

	whole, shift := r.load.whole, r.shift(s)
	near := index.Range{From: set[0].From - around, To: set[len(set)-1].To + around}
	near = near.Overlap(index.Range{To: min(s.Len(), whole.Len()-shift)})
	played := near.Shifted(shift)
	scale := tape.Duration(whole.Pulses[played.From:played.To]) / tape.Duration(s.Pulses[near.From:near.To])
	return c64.Edit{Range: played, Pulses: pulse.Scaled(s.PulsesWith(near, set), tape.Pulse(scale))}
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
