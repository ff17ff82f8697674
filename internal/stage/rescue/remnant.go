package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A remnant is a faint signal that lies under a recording: what is left of an erased one, or the other side of the tape.
// It is heard only where the recording pauses, so it starts or stops at the very moment that a far louder signal does.

const (
	// A remnant is this share of the loud signal, or less. Above clearlyFaint it could be a dull program, and has to be brief.
	faint, clearlyFaint = 0.55, 0.3

	briefRemnant   tape.Seconds = 2
	longestDropout tape.Seconds = 0.1

	lately = 64 // pulses that show a loud signal's present level and classes
)

// A levelled reading has the level of each pulse. Directions in it are +1 for later, and −1 for earlier.
type levelled struct {
	reading
	peaks  []float32
	starts []tape.Seconds
	paused map[int]int // the first pulse of each pause that a search heard, and the direction in which it goes on
}

// remnants returns when the remnants in a whole reading play, in order. It has been joined from some parts.
func (rec *Recording) remnants(whole reading, parts []reading) (spans []tape.Span, err error) {
	r := levelled{reading: whole, paused: map[int]int{}}
	r.peaks, r.starts, err = rec.peaks(whole)
	if err != nil {
		return nil, err
	}
	for _, p := range parts {
		for side, at := range [2]tape.Seconds{p.Start, p.End} {
			if i, _ := slices.BinarySearch(r.starts, at-50e-6); p.paused[side] && at > r.Start && at < r.End {
				r.paused[i+side-1] = 2*side - 1
			}
		}
	}
	var found []index.Range
	for i := range r.peaks {
		for _, direction := range [2]int{+1, -1} {
			if r.paused[i] != direction && !r.fallsAt(i, direction) {
				continue
			}
			if run, ok := r.remnantFrom(i, direction); ok {
				found = append(found, run)
			}
		}
	}
	slices.SortFunc(found, func(a, b index.Range) int { return a.From - b.From })
	for _, run := range found {
		if n := len(spans) - 1; n >= 0 && r.starts[run.From] <= spans[n].End {
			spans[n].End = max(spans[n].End, r.starts[run.To])
		} else {
			spans = append(spans, tape.Span{Start: r.starts[run.From], End: r.starts[run.To]})
		}
	}
	return spans, nil
}

func (r *levelled) has(i int) bool { return i >= 0 && i < len(r.peaks) }

// beside returns up to n pulses on one side of an index.
func (r *levelled) beside(i, n int) index.Range {
	return index.Range{From: min(i+1, i+n), To: max(i, i+n+1)}.Overlap(index.Range{To: len(r.peaks)})
}

// fallsAt reports whether a pulse and those after it are faint, and the signal was at its full level just before.
func (r *levelled) fallsAt(i, direction int) bool {
	const full, clicks = 0.75, 4 // of the level; pulses that may be louder
	loud := i - 2*direction      // the pulse between may be partly each
	if !r.has(loud) || r.peaks[i] > faint*r.peaks[loud] {
		return false
	}
	before, after := r.beside(loud, -direction*lately), r.beside(i, direction*lately)
	if min(before.Len(), after.Len()) < lately/2 || vec.Peak(r.peaks[after.From:after.To]) > faint*r.peaks[loud] {
		return false
	}
	level := slices.Sorted(slices.Values(r.peaks[before.From:before.To]))[before.Len()-clicks]
	return r.peaks[loud] > full*level && vec.Peak(r.peaks[after.From:after.To]) < faint*level
}

// remnantFrom returns the faint pulses from an index on, and whether they are a remnant. They last until a
// search hears the pause end, or the level is back. Treble loss makes short pulses faint too, so a loud signal keeps those that could be its own.
func (r *levelled) remnantFrom(first, direction int) (run index.Range, ok bool) {
	const (
		usually = 2048 // pulses that show the loud signal's level
		outlier = 4    // of so many faint pulses, one may be loud by chance
	)
	before := r.beside(first, -direction*usually)
	if before.Len() < lately {
		return run, false
	}
	loud := r.level(before)
	last, bounded := first, true // by a pause or an end, and so no dropout
	for i, louds := first, 0; r.has(i) && r.paused[last] != -direction; i += direction {
		if louds = max(0, louds-1); r.peaks[i] > faint*loud && r.paused[i] != -direction {
			louds += outlier + 1
		} else if louds == 0 || r.paused[i] == -direction {
			last = i
		}
		if louds > 4*outlier {
			bounded = false
			break
		}
	}
	for own := r.beside(first, -direction*lately); first != last && r.paused[first] != direction && r.belongs(first, own); {
		first += direction
	}
	for own := r.beside(last, direction*lately); first != last && r.paused[last] != -direction && r.belongs(last, own); {
		last -= direction
	}
	run = index.Range{From: min(first, last), To: max(first, last) + 1}
	length, level := r.starts[run.To]-r.starts[run.From], r.level(run)/loud
	isClear := doubt.Errors(r.Confidence[run.From:run.To])*clearOneIn < float64(run.Len())
	isProgram := isClear && pilot.Starts(r.Pulses[run.From:run.To])
	goesOn := isClear && slices.EqualFunc(commonWidths(r.Pulses[run.From:run.To], 1), commonWidths(r.Pulses[before.From:before.To], 1), width.Same)
	switch {
	case first == last || length < longestDropout && !bounded:
		return run, false
	case level < clearlyFaint:
		return run, length < briefRemnant || !isProgram
	}
	return run, level < faint && length < briefRemnant && !isProgram && !goesOn
}

// level returns the peak that the louder pulses of a range have.
func (r *levelled) level(of index.Range) float32 {
	return slices.Sorted(slices.Values(r.peaks[of.From:of.To]))[of.Len()*3/4]
}

// belongs reports whether a pulse is read clearly, at one of the shorter widths of some others.
func (r *levelled) belongs(i int, others index.Range) bool {
	widths := r.Pulses[others.From:max(others.From, others.To)]
	isAlike := func(w tape.Pulse) bool { return width.Same(w, r.Pulses[i]) }
	return r.Confidence[i] >= doubt.Shaky && slices.ContainsFunc(widths, isAlike) && !isAlike(slices.Max(widths))
}

// peaks returns the highest sample within each pulse of a reading, and when each starts.
func (rec *Recording) peaks(r reading) (peaks []float32, starts []tape.Seconds, err error) {
	const batch = 4096 // pulses
	starts = append(starts, r.Start)
	for i, p := range r.Measured {
		starts = append(starts, starts[i]+p.Seconds())
	}
	frame := func(i int) int64 { return int64(float64(starts[i]) * rec.rate()) }
	peaks = make([]float32, len(r.Measured))
	err = par.Try((len(peaks)+batch-1)/batch, func(b int) error {
		from, to := b*batch, min(len(peaks), (b+1)*batch)
		x, err := tone.Read(rec.filteredMix(), frame(from), int(frame(to)-frame(from))+1)
		for i := from; i < to && err == nil; i++ {
			peaks[i] = vec.Peak(x[0][frame(i)-frame(from) : frame(i+1)-frame(from)+1])
		}
		return err
	})
	return peaks, starts, err
}
