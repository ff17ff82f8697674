package rescue

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// A job is one window to read.
type job struct {
	tape.Span
	readings []reading
	widths   []float32 // of its first attempt
	snr      float64   // likewise
	done     bool
	learned  *guess // from enough data to help a neighbour
	beside   []guess
	grids    grids // kept while it may be read again
}

// Rescue reads again what is in doubt. Its offers cover all the quick pass's stretches, in order.
func (rec *Recording) Rescue(ctx context.Context, quick []*decode.Stretch, progress func(share float64)) ([]Offer, error) {
	if rec.Effort == Off {
		return rec.offers(quick, nil), nil
	}
	jobs, err := rec.plan(quick)
	if err != nil {
		return nil, err
	}
	return rec.rescue(ctx, quick, jobs, rec.load, progress)
}

func (rec *Recording) rescue(ctx context.Context, old []*decode.Stretch, jobs []*job, load func(tape.Span) (*window, error), progress func(float64)) ([]Offer, error) {
	var finished atomic.Int64
	run := func(batch []*job) error {
		return par.With(len(batch), func() func(int) error {
			r := &reader{Options: rec.Options, plan: rec.Effort.allowed(), quick: old, ctx: ctx}
			return func(i int) error {
				j := batch[i]
				w, err := load(j.Span)
				if err == nil {
					j.read(r, w)
				}
				progress(float64(finished.Add(1)) / float64(len(jobs)))
				return cmp.Or(err, ctx.Err())
			}
		})
	}
	if err := run(scouts(jobs, old)); err != nil {
		return nil, err
	}
	if err := run(promising(jobs)); err != nil {
		return nil, err
	}
	if err := run(helped(jobs)); err != nil {
		return nil, err
	}
	var readings []reading
	for _, j := range jobs {
		readings, j.readings = append(readings, j.readings...), nil
	}
	return rec.offers(old, readings), nil
}

func (j *job) read(r *reader, w *window) {
	r.grids, j.grids = j.grids, nil
	if r.grids == nil {
		r.grids = grids{}
	}
	readings, first := r.readWindow(w, j.beside, 0)
	if first.vague() && !j.done {
		j.grids = r.grids
	}
	if j.done && len(j.readings) > 0 && !j.improvedBy(readings, first) {
		return // the neighbours were no help
	}
	j.readings, j.widths, j.snr, j.done = readings, first.widths, first.snr, true
	if !first.vague() && j.beside == nil {
		j.learned = &guess{widths: first.widths, equaliser: first.equaliser}
	}
}

// improvedBy reports whether a second reading, with a neighbour's classes, should replace the first.
// Wrong classes can read a pilot with little doubt, so other classes win unless they leave far more.
func (j *job) improvedBy(readings []reading, first attempt) bool {
	const (
		little tape.Seconds = 0.05

		times, plus = 4, 3 // wrong pulses
	)
	length, errors := extentOf(readings)
	oldLength, oldErrors := extentOf(j.readings)
	switch {
	case !first.decent():
		return false
	case length > oldLength+little:
		return true
	case slices.EqualFunc(first.widths, j.widths, sameClass):
		return length > oldLength-little && errors < oldErrors
	}
	return errors < times*oldErrors+plus
}

func extentOf(readings []reading) (length tape.Seconds, errors float64) {
	for _, r := range readings {
		length, errors = length+r.end-r.start, errors+r.errors
	}
	return length, errors
}

// helped returns the jobs that had too little data of their own, or that fit far worse than their neighbours, each given what the nearest others have learned.
// A block that is nearly all pilot cannot show its own classes, but is as a rule in its neighbour's format.
func helped(jobs []*job) []*job {
	const near, clearer = 4, 6 // jobs; times
	var chosen []*job
	for i, j := range jobs {
		for _, direction := range []int{-1, +1} {
			for k := i + direction; j.done && k >= 0 && k < len(jobs) && (k-i)*direction <= near; k += direction {
				if g := jobs[k].learned; g != nil && len(g.widths) > 1 && (j.learned == nil || j.learned.isToneOf(*g) || jobs[k].snr > clearer*j.snr) {
					j.beside = append(j.beside, *g)
					break
				}
			}
		}
		if j.beside != nil {
			chosen = append(chosen, j)
		}
	}
	return chosen
}

// overlapping returns the stretches that share time with a span.
func overlapping(all []*decode.Stretch, span tape.Span) []*decode.Stretch {
	from := sort.Search(len(all), func(i int) bool { return all[i].End > span.Start })
	to := sort.Search(len(all), func(i int) bool { return all[i].Start >= span.End })
	return all[from:max(from, to)]
}

// Hours of music or speech must not be searched from end to end. So in a long
// recording only one window in scoutEvery is read at first, unless the quick pass
// saw a block there, and the rest only if they are near one that held pulses.
const scoutEvery, fewJobs = 8, 48

func scouts(jobs []*job, quick []*decode.Stretch) []*job {
	hasBlock := func(s *decode.Stretch) bool {
		return slices.ContainsFunc(s.Parts, func(p decode.Part) bool { return p.Nature == decode.Known })
	}
	var chosen []*job
	for i, j := range jobs {
		if len(jobs) <= fewJobs || i%scoutEvery == 0 || slices.ContainsFunc(overlapping(quick, j.Span), hasBlock) {
			chosen = append(chosen, j)
		}
	}
	return chosen
}

func promising(jobs []*job) []*job {
	found := func(j *job) bool {
		return slices.ContainsFunc(j.readings, func(r reading) bool {
			return r.end-r.start > j.Length()/2 && doubt.Errors(r.confidence) < float64(len(r.raw))/20
		})
	}
	var chosen []*job
	for i, j := range jobs {
		if !j.done && slices.ContainsFunc(jobs[max(0, i-2*scoutEvery):min(len(jobs), i+2*scoutEvery)], found) {
			chosen = append(chosen, j)
		}
	}
	return chosen
}
