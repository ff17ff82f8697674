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
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// improve returns the draft with what some runs show should be changed, and whether there is anything.
func (d Draft) improve(loads []*load) (Draft, bool) {
	if d.Raw {
		return d, false
	}
	changed := false
	for _, l := range loads {
		if stretches, ok := d.withRivals(l); ok {
			d.Stretches, changed = stretches, true
		} else if a, ok := d.adjustment(l); ok {
			d.Adjustments, changed = append(slices.Clip(d.Adjustments), a), true
		}
	}
	return d, changed
}

// withRivals returns the stretches with the rivals put in that make a rejected block pass, if there are any.
// A loader that stops at one such block shows nothing of the next, so it is run again for each.
func (d Draft) withRivals(l *load) (stretches []*decode.Stretch, found bool) {
	const tries, most = 24, 16 // rivals for a block; blocks
	for range most {
		i := slices.IndexFunc(l.blocks, func(b *block) bool { return b.check == loader.Failed })
		if i < 0 {
			break
		}
		k := l.stretchAt(l.blocks[i].ends[0])
		s := d.Stretches[k]
		// Only a ROM block's repair changes the number of pulses, and that comes before.
		claim := l.claim(i)
		shift := claim.From - s.IndexAt(l.timeAt(claim.From))
		sets := s.RivalSets(claim.Shifted(-shift).Overlap(index.Range{To: len(s.Even)}), tries)
		passes := slices.IndexFunc(sets, func(set []measure.Rival) bool { return l.passesWith(l.blocks[i], l.editFor(s, set, shift)) })
		if passes < 0 {
			break
		}
		d.Stretches, found = slices.Clone(d.Stretches), true
		d.Stretches[k] = s.Adopt(sets[passes], d.Setup, decode.ContextAfter(d.Stretches[:k]))
		next := d.again(l)
		if next == nil {
			break
		}
		l = next.load()
	}
	return d.Stretches, found
}

// again returns a load's title in the tape that the draft now makes, or nil if it is gone.
func (d Draft) again(l *load) *title {
	s := newSide(l.ctx, d.list(), l.roms)
	if i := slices.IndexFunc(s.Programs, func(p *catalog.Program) bool { return p.Start == l.boot.Start }); i >= 0 {
		return s.titleOf(i)
	}
	return nil
}

// editFor returns the edit that puts in some rivals of a stretch, whose pulses lie so far on among those of the side.
func (l *load) editFor(s *decode.Stretch, set []measure.Rival, shift int) c64.Edit {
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
func (l *load) passesWith(b *block, edit c64.Edit) bool {
	const slack = 64 // pulses, that the block may have gained
	h := horizon{block: b, pulse: b.checkedAt + slack, until: forever}
	verdicts := slices.DeleteFunc(h.watch(l.trace.resume(edit.From), edit, l.sums[b.store]), func(v verdict) bool { return v.pulse < b.pulses().To-slack })
	return len(verdicts) > 0 && verdicts[0].passed
}

// adjustment returns how the unknown parts of a title should be written, if not as they are: as they
// were measured, if cleaning them is what stops the load, or else at the middle of the speeds at which it works.
func (d Draft) adjustment(l *load) (restore.Adjustment, bool) {
	span := tape.Span{Start: l.boot.End, End: l.timeAt(max(l.To, l.end) - 1)}
	starts := func(a restore.Adjustment) bool {
		d := d
		d.Adjustments = []restore.Adjustment{a}
		t := d.again(l)
		if t == nil {
			return false
		}
		other := t.load()
		return other.Outcome == catalog.Starts && len(other.blocks) > 0
	}
	listened := l.trace.listened > endingAfter(l.unvouched, l.From).From
	if l.Outcome != catalog.Starts && listened && l.IsCleaned(span) {
		if a := (restore.Adjustment{Span: span, AsMeasured: true}); starts(a) {
			return a, true
		}
	}
	if d.Image && l.Outcome == catalog.Starts || !listened || l.Outcome == catalog.Starts && len(l.blocks) == 0 {
		return restore.Adjustment{}, false
	}
	speed, ok := l.middleSpeed()
	a := restore.Adjustment{Span: span, Factor: 1 / speed}
	return a, ok && starts(a)
}

// middleSpeed returns the middle of the range of speeds at which the loader reads its first block, unless the tape is well within that already.
func (l *load) middleSpeed() (float64, bool) {
	const (
		step, steps = 1.06, 10 // a ratio of speeds; how many of those are tried each way
		safe        = 1        // steps: more than a Datasette is out
		sample      = 256      // bytes
		pilots      = 40000    // pulses, within which the first block should come
	)
	first := endingAfter(l.unvouched, l.From).From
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
