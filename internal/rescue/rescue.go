package rescue

import (
	"math"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/internal/loader"
	"github.com/wav2tap/wav2tap/internal/par"
	"github.com/wav2tap/wav2tap/internal/reel"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	windowLength  tape.Seconds = 7.5  // a deck stays the same for this long, and the samples fit in a few megabytes
	windowOverlap tape.Seconds = 0.12 // leaves room for a seam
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
	return d.rescue(stretches, d.plan(stretches), setup, d.load, progress)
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
					j.reads, j.done = r.readWindow(w, 0), true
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

// plan returns the windows that cover what is in doubt. They take in the gaps
// beside it too, as the quick pass may have missed the ends of a faint signal.
func (d *Deck) plan(all []*reel.Stretch) []*job {
	const reach tape.Seconds = 3 // into a gap
	var spans []tape.Span
	for i, s := range all {
		for _, zone := range doubtful(s) {
			span := s.SpanOf(zone)
			span.Start, span.End = span.Start-windowOverlap, span.End+windowOverlap
			if zone.From == 0 {
				if span.Start = s.Start - reach; i > 0 {
					span.Start = max(span.Start, all[i-1].End+reel.MinGap/4)
				}
			}
			if zone.To == len(s.Pulses) {
				if span.End = s.End + reach; i+1 < len(all) {
					span.End = min(span.End, all[i+1].Start-reel.MinGap/4)
				}
			}
			span = tape.Span{Start: max(span.Start, d.span.Start), End: min(span.End, d.span.End)}
			// The pieces of one faint signal are read together.
			if n := len(spans) - 1; n >= 0 && span.Start < spans[n].End && (s.Length() < 1 || all[max(i-1, 0)].Length() < 1) {
				spans[n].End = span.End
			} else {
				spans = append(spans, span)
			}
		}
	}
	var jobs []*job
	for _, span := range spans {
		jobs = append(jobs, windows(span)...)
	}
	return jobs
}

func windows(span tape.Span) (jobs []*job) {
	n := tape.Seconds(math.Ceil(float64(span.Length() / windowLength)))
	for k := tape.Seconds(0); k < n; k++ {
		from, to := span.Start+span.Length()*k/n, span.Start+span.Length()*(k+1)/n
		jobs = append(jobs, &job{Span: tape.Span{Start: from, End: min(span.End, to+windowOverlap)}})
	}
	return jobs
}

// overlapping returns the stretches that share time with a span.
func overlapping(all []*reel.Stretch, span tape.Span) []*reel.Stretch {
	from := sort.Search(len(all), func(i int) bool { return all[i].End > span.Start })
	to := sort.Search(len(all), func(i int) bool { return all[i].Start >= span.End })
	return all[from:max(from, to)]
}

// doubtful returns the ranges of a stretch, between its sound blocks, that hold something in doubt.
func doubtful(s *reel.Stretch) []loader.Range {
	const keepApart tape.Seconds = 4 * windowOverlap // a shorter sound block is read again with its neighbours
	var zones []loader.Range
	zone, inDoubt := loader.Range{}, false
	for _, p := range s.Parts {
		if p.Status == "" || !p.Status.Sound() || s.SpanOf(p.Range).Length() < keepApart || p.Nature != reel.Known {
			zone.To, inDoubt = p.To, inDoubt || p.InDoubt()
			continue
		}
		if inDoubt {
			zones = append(zones, zone)
		}
		zone, inDoubt = loader.Range{From: p.To, To: p.To}, false
	}
	if inDoubt {
		zones = append(zones, zone)
	}
	return zones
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
