// Package sweep runs the quick pass with many settings, and shows which read which blocks.
package sweep

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// Ranges are the values to try for each knob. An empty list takes a default.
type Ranges struct {
	Channels   []int
	Polarities []edge.Polarity
	Thresholds []float64
	Lows       []tape.Hertz
	Highs      []tape.Hertz
	Phases     []float64
	Trebles    []float64
	Speeds     []float64
}

// MaxSettings bounds a sweep, as ranges multiply quickly.
const MaxSettings = 5000

// Settings returns every combination, for a recording of so many channels, or nil if there are too many.
func (r Ranges) Settings(channels int) []wav2tap.Knobs {
	usual := []int{0}
	if channels > 1 {
		usual = []int{1, 2, wav2tap.BothChannels}
	}
	all := []wav2tap.Knobs{{}}
	all = vary(all, r.Channels, usual, func(k *wav2tap.Knobs, v int) { k.Channel = v })
	all = vary(all, r.Polarities, []edge.Polarity{edge.Normal, edge.Inverted}, func(k *wav2tap.Knobs, v edge.Polarity) { k.Polarity = v })
	all = vary(all, r.Thresholds, []float64{0.25, 0.1}, func(k *wav2tap.Knobs, v float64) { k.Threshold = v })
	all = vary(all, r.Lows, []tape.Hertz{0}, func(k *wav2tap.Knobs, v tape.Hertz) { k.Band.Low = v })
	all = vary(all, r.Highs, []tape.Hertz{9000, 5500}, func(k *wav2tap.Knobs, v tape.Hertz) { k.Band.High = v })
	all = vary(all, r.Phases, []float64{0, -45, 45, 90}, func(k *wav2tap.Knobs, v float64) { k.Phase = v })
	all = vary(all, r.Trebles, []float64{0, 3, 6}, func(k *wav2tap.Knobs, v float64) { k.Treble = v })
	return vary(all, r.Speeds, []float64{0}, func(k *wav2tap.Knobs, v float64) { k.Speed = v })
}

func vary[T any](settings []wav2tap.Knobs, values, usual []T, set func(*wav2tap.Knobs, T)) (all []wav2tap.Knobs) {
	if len(values) == 0 {
		values = usual
	}
	if len(settings)*len(values) > MaxSettings {
		return nil
	}
	for _, k := range settings {
		for _, v := range values {
			set(&k, v)
			all = append(all, k)
		}
	}
	return all
}

// A Trial is what one setting read.
type Trial struct {
	wav2tap.Knobs
	Statuses []judge.Status // for each of the sweep's blocks; "" if it found nothing there
	Intact   int            // how many of them are

	reads  []reading
	errors float64 // expected wrong pulses
}

// A reading is what a trial made of one block.
type reading struct {
	judge.Findings
	known bool
	crc   uint32
}

// A Sweep is the outcome of many trials.
type Sweep struct {
	Reference *wav2tap.Tape     // what the trials are compared with
	Automatic bool              // that is the pass with no knobs set; if it found nothing, it is a trial
	Blocks    []*readback.Block // as that found them
	Trials    []*Trial          // the best first

	in   *input.File
	base wav2tap.Options
}

// Run tries each setting on a recording, on all cores.
func Run(in *input.File, base wav2tap.Options, settings []wav2tap.Knobs) (*Sweep, error) {
	unrun := base
	unrun.NoEmulation = true // Blocks are compared by their pulses.
	reference, err := wav2tap.Decode(context.Background(), in.Section(), 0, &unrun)
	automatic := err == nil
	if errors.Is(err, pipeline.ErrNoData) {
		reference, err = firstFound(in, base, settings, err)
	}
	if err != nil {
		return nil, err
	}
	s := &Sweep{Reference: reference, Automatic: automatic, Trials: make([]*Trial, len(settings)), in: in, base: base}
	s.Blocks = bridge.Result(reference).Present()
	var done atomic.Int64
	err = par.Try(len(settings), func(i int) error {
		s.Trials[i] = &Trial{Knobs: settings[i], reads: make([]reading, len(s.Blocks))}
		r, err := repeat(in, base, settings[i])
		if base.ProgressOf != nil {
			base.ProgressOf(in.Name, "sweeping", float64(done.Add(1))/float64(len(settings)))
		}
		if err == nil {
			s.record(s.Trials[i], bridge.Result(r))
		} else if !errors.Is(err, pipeline.ErrNoData) {
			return err
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range s.Blocks {
		s.compare(i)
	}
	slices.SortStableFunc(s.Trials, func(a, b *Trial) int { return cmp.Or(b.Intact-a.Intact, cmp.Compare(int(a.errors), int(b.errors))) })
	return s, nil
}

// firstFound returns the result of the first setting that finds a tape, or else the error given.
func firstFound(in *input.File, base wav2tap.Options, settings []wav2tap.Knobs, none error) (*wav2tap.Tape, error) {
	for _, k := range settings {
		if r, err := repeat(in, base, k); !errors.Is(err, pipeline.ErrNoData) {
			return r, err
		}
	}
	return nil, none
}

// repeat runs one setting.
func repeat(in *input.File, base wav2tap.Options, k wav2tap.Knobs) (*wav2tap.Tape, error) {
	base.Knobs = k
	base.Effort = wav2tap.NoRescue
	base.NoEmulation = true
	base.ProgressOf = nil
	return wav2tap.Decode(context.Background(), in.Section(), 0, &base)
}

// record notes, for each of the sweep's blocks, the trial's block that overlaps it most.
func (s *Sweep) record(t *Trial, r *pipeline.Result) {
	for _, stretch := range r.Stretches {
		t.errors += doubt.Errors(stretch.Confidence)
	}
	blocks := r.Blocks
	for i, want := range s.Blocks {
		for len(blocks) > 0 && blocks[0].End <= want.Start {
			blocks = blocks[1:]
		}
		var most tape.Seconds
		for _, b := range blocks {
			if b.Start >= want.End {
				break
			}
			if shared := min(b.End, want.End) - max(b.Start, want.Start); shared > most {
				most, t.reads[i] = shared, reading{b.Findings, b.Format != nil, b.CRC()}
			}
		}
		// Clear pulses are no read of a block if they are a part of it, or have lost its format.
		if r := &t.reads[i]; r.Intact() && !r.known && (want.Format != nil || most < 0.9*want.Length()) {
			r.Record(judge.Partial)
		}
	}
}

// compare sets the trials' statuses for the i-th block. Each different read of it
// was one more try at its checksum, and reads that pass it and differ cannot all be right.
func (s *Sweep) compare(i int) {
	tried, passed := map[uint32]bool{}, map[uint32]bool{}
	if b := s.Blocks[i]; b.Intact() && b.Format != nil {
		passed[b.CRC()] = true
	}
	for _, t := range s.Trials {
		tried[t.reads[i].crc] = true
	}
	isIntact := func(r reading) bool {
		return r.AfterTries(len(tried)).Intact()
	}
	vouched := len(passed) > 0
	for _, t := range s.Trials {
		if r := t.reads[i]; r.known && isIntact(r) && !vouched {
			passed[r.crc] = true
		}
	}
	for _, t := range s.Trials {
		r := t.reads[i]
		if r.known && r.Intact() && (len(passed) > 1 || !passed[r.crc]) {
			r.Record(judge.Conflict)
		}
		t.Statuses = append(t.Statuses, r.Status())
		if r.Intact() {
			t.Intact++
		}
	}
}

// helpers returns the fewest trials, roughly, that read the blocks which the reference did not.
func (s *Sweep) helpers() []*Trial {
	var chosen []*Trial
	for i, b := range s.Blocks {
		reads := func(t *Trial) bool { return t.Statuses[i].Intact() }
		if k := slices.IndexFunc(s.Trials, reads); k >= 0 && !b.Intact() && !slices.ContainsFunc(chosen, reads) {
			chosen = append(chosen, s.Trials[k])
		}
	}
	return chosen
}
