package pipeline

import (
	"slices"
	"sort"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// retry returns a new draft with what some runs show should be changed, or this one if there is nothing.
// Each try restores and runs only the stretches from its own title up to the next that was run.
func (d *draft) retry(loads []*run.Load) *draft {
	if d.Raw {
		return d
	}
	better := *d
	better.stretches = slices.Clone(d.stretches)
	for i, l := range loads {
		end := d.span.End
		if i+1 < len(loads) {
			end = loads[i+1].Loaded.Start
		}
		from := sort.Search(len(d.stretches), func(k int) bool { return d.stretches[k].End > l.Loaded.Start })
		to := sort.Search(len(d.stretches), func(k int) bool { return d.stretches[k].Start >= end })
		own := better
		own.stretches, own.span = better.stretches[from:to], tape.Span{Start: d.stretches[from].Start, End: max(end, d.stretches[to-1].End)}
		if !own.adoptAlternatives(l, decode.ContextAfter(better.stretches[:from], loader.Context{})) {
			better.Adjustments = append(slices.Clip(better.Adjustments), own.adjustment(l)...)
		}
	}
	if better.Adjustments == nil && slices.Equal(better.stretches, d.stretches) {
		return d
	}
	return &better
}

// adoptAlternatives puts in the alternatives that make rejected blocks pass, and reports whether there were any.
// A loader that stops at one such block shows nothing of the next, so it is run again for each.
func (d *draft) adoptAlternatives(l *run.Load, earlier loader.Context) bool {
	const most = 16 // blocks

	adopted := 0
	for ; l != nil && adopted < most; adopted++ {
		k, set := d.alternativesFor(l.FirstRejection())
		if set == nil {
			break
		}
		d.stretches[k] = d.stretches[k].With(set, d.Setup, decode.ContextAfter(d.stretches[:k], earlier))
		l = l.Again(d.readBack())
	}
	return adopted > 0
}

// alternativesFor returns the likeliest alternatives with which a rejected block passes, and the index of their stretch.
// It returns none if the rejection is nil.
func (d *draft) alternativesFor(rejected *run.Rejection) (int, []pulse.Alternative) {
	const tries = 24

	if rejected == nil {
		return 0, nil
	}
	k := slices.IndexFunc(d.stretches, func(s *decode.Decoded) bool { return s.Start == rejected.StretchStart })
	if k < 0 {
		return 0, nil
	}
	s := d.stretches[k]
	for _, set := range s.LikeliestSets(rejected.In(&s.Stretch), tries) {
		if rejected.PassesWith(&s.Stretch, set) {
			return k, set
		}
	}
	return 0, nil
}

// adjustment returns the first of a load's adjustments with which it succeeds, if there is one.
func (d draft) adjustment(l *run.Load) []restore.Adjustment {
	for a := range l.Adjustments {
		d.Adjustments = []restore.Adjustment{a}
		if l.Again(d.readBack()).Succeeds() {
			return d.Adjustments
		}
	}
	return nil
}
