package rescue

import (
	"slices"
	"sort"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/par"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// A job is one window to read.
type job struct {
	tape.Span
	reads []read
	done  bool
}

// Rescue returns the stretches, with those in doubt replaced by a better reading wherever it finds one.
func (d *Deck) Rescue(stretches []*reel.Stretch, setup reel.Setup, progress func(share float64)) ([]*reel.Stretch, error) {
	if d.Effort == Off {
		return stretches, nil
	}
	jobs, err := d.plan(stretches)
	if err != nil {
		return nil, err
	}
	return d.rescue(stretches, jobs, setup, d.load, progress)
}

func (d *Deck) rescue(old []*reel.Stretch, jobs []*job, setup reel.Setup, load func(tape.Span) (*window, error), progress func(float64)) ([]*reel.Stretch, error) {
	if len(jobs) == 0 {
		return old, nil
	}
	var finished atomic.Int64
	run := func(batch []*job) error {
		return par.With(len(batch), func() func(int) error {
			r := &reader{Options: d.Options, plan: plans[min(d.Effort, Most)], quick: old}
			return func(i int) error {
				j := batch[i]
				w, err := load(j.Span)
				if err == nil {
					j.reads, j.done = r.readWindow(w, nil, 0), true
				}
				progress(float64(finished.Add(1)) / float64(len(jobs)))
				return err
			}
		})
	}
	if err := run(scouts(jobs, old)); err != nil {
		return nil, err
	}
	if err := run(promising(jobs)); err != nil {
		return nil, err
	}
	var reads []read
	for _, j := range jobs {
		reads, j.reads = append(reads, j.reads...), nil
	}
	return replace(old, reads, setup, plans[min(d.Effort, Most)].rivals), nil
}

// overlapping returns the stretches that share time with a span.
func overlapping(all []*reel.Stretch, span tape.Span) []*reel.Stretch {
	from := sort.Search(len(all), func(i int) bool { return all[i].End > span.Start })
	to := sort.Search(len(all), func(i int) bool { return all[i].Start >= span.End })
	return all[from:max(from, to)]
}

// Hours of music or speech must not be searched from end to end. So in a long
// recording only one window in scoutEvery is read at first, unless the quick pass
// saw a block there, and the rest only if they are near one that held pulses.
const scoutEvery, fewJobs = 8, 48

func scouts(jobs []*job, quick []*reel.Stretch) []*job {
	hasBlock := func(s *reel.Stretch) bool {
		return slices.ContainsFunc(s.Parts, func(p reel.Part) bool { return p.Nature == reel.Known })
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
		return slices.ContainsFunc(j.reads, func(r read) bool {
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
