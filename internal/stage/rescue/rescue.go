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
	done     bool
	spent    int // of its budget
	readings []reading
	score    float64   // of those
	whiten   []float32 // through which they were scored

	learned guess // from its best excerpt
	excerpt tape.Span
	vague   bool    // that had too little data to help a neighbour
	fresh   bool    // no neighbour has been offered it yet
	beside  []guess // that its neighbours have learned
}

// Rescue reads again what is in doubt. Its offers cover all the quick pass's stretches, in order.
func (rec *Recording) Rescue(ctx context.Context, quick []*decode.Decoded, progress func(share float64)) ([]Offer, error) {
	if rec.Effort == Off {
		return rec.offers(quick, nil), nil
	}
	jobs, err := rec.plan(quick)
	if err != nil {
		return nil, err
	}
	return rec.rescue(ctx, quick, jobs, rec.load, progress)
}

func (rec *Recording) rescue(ctx context.Context, old []*decode.Decoded, jobs []*job, load func(tape.Span) (*window, error), progress func(float64)) ([]Offer, error) {
	var finished atomic.Int64
	run := func(batch []*job) error {
		return par.With(len(batch), func() func(int) error {
			r := &reader{Options: rec.Options, plan: rec.Effort.allowed(), quick: old, ctx: ctx}
			return func(i int) error {
				j := batch[i]
				if j.done {
					if worthIt, err := r.gains(j, load); !worthIt {
						return err
					}
				}
				w, err := load(j.Span)
				if err == nil {
					r.read(j, w)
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
	for range rec.Effort.allowed().rounds {
		if err := run(helped(jobs)); err != nil {
			return nil, err
		}
	}
	var readings []reading
	for _, j := range jobs {
		readings, j.readings = append(readings, j.readings...), nil
	}
	return rec.offers(old, readings), nil
}

// helped gives each job what its nearest neighbours have newly learned, and returns those that got anything.
// A block that is nearly all pilot cannot show its own classes, but is as a rule in its neighbour's format.
func helped(jobs []*job) (chosen []*job) {
	const near = 4 // jobs
	for i, j := range jobs {
		j.beside = nil
		for _, direction := range []int{-1, +1} {
			k := i + direction
			for k >= 0 && k < len(jobs) && (jobs[k].vague || len(jobs[k].learned.widths) < 2) {
				k += direction
			}
			if k >= 0 && k < len(jobs) && (k-i)*direction <= near && jobs[k].fresh && !j.knows(jobs[k].learned) {
				j.beside = append(j.beside, jobs[k].learned)
			}
		}
		if j.beside != nil && j.readings != nil {
			chosen = append(chosen, j)
		}
	}
	for _, j := range jobs {
		j.fresh = false
	}
	return chosen
}

// better, times a score, is more than two polishings of one guess differ by.
const better = 1.15

// knows reports whether a job has learned a guess's classes for itself, and about as well.
func (j *job) knows(g guess) bool {
	return !j.vague && j.learned.hasClassesOf(g) && g.score < better*j.learned.score
}

// gains reports whether a job that has been read may read better with a neighbour's guess.
func (r *reader) gains(j *job, load func(tape.Span) (*window, error)) (bool, error) {
	w, err := load(j.excerpt)
	if err != nil {
		return false, err
	}
	g := r.borrow(w, j.learned, j.beside)
	return len(g.path.Pulses) > 0 && (j.vague || g.score > better*j.learned.score), nil
}

// overlapping returns the stretches that share time with a span.
func overlapping(all []*decode.Decoded, span tape.Span) []*decode.Decoded {
	from := sort.Search(len(all), func(i int) bool { return all[i].End > span.Start })
	to := sort.Search(len(all), func(i int) bool { return all[i].Start >= span.End })
	return all[from:max(from, to)]
}

// Hours of music or speech must not be searched from end to end. So in a long
// recording only one window in scoutEvery is read at first, unless the quick pass
// saw a block there, and the rest only if they are near one that held pulses.
const scoutEvery, fewJobs = 8, 48

func scouts(jobs []*job, quick []*decode.Decoded) []*job {
	hasBlock := func(s *decode.Decoded) bool {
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
			return r.End-r.Start > j.Length()/2 && doubt.Errors(r.Confidence) < float64(len(r.Measured))/20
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
