// Package edge turns samples into pulses.
//
// [Find] times every zero crossing to a fraction of a sample, under a
// hysteresis that follows the signal's level, and keeps the bursts that look
// like a tape signal. A [Burst] then shows its own polarity, and pairs its
// half-waves into pulses.
package edge

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// Options adjust [Find]. The zero value suits every tape.
type Options struct {
	// Threshold is how far the signal must pass zero for a crossing to count,
	// as a share of its level nearby. Zero means 0.25.
	Threshold float32

	// KeepNoise keeps the crossings of hiss and of faint echoes too.
	KeepNoise bool

	// Progress, if set, is told of each part of the span that has been read. It
	// is called from several goroutines.
	Progress func(length tape.Seconds)
}

const (
	defaultThreshold = 0.25

	// chunkFrames is the unit of work. It fits a core's cache, and its fixed
	// place in the recording makes the result independent of the number of cores.
	chunkFrames = 1 << 16

	// silence is the longest half-wave within a burst.
	silence = width.LongestHalf

	// A burst fainter than echoLevel (−32 dB) times another within echoReach is
	// print-through or crosstalk. Treble loss parts true neighbours by up to 25 dB.
	echoLevel              = 0.025
	echoReach tape.Seconds = 5
)

// Find returns the bursts within a span of src, which must be one channel,
// filtered and at a working rate. It reads on all cores, a chunk at a time.
func Find(src dsp.Source, span tape.Span, opts Options) ([]Burst, error) {
	if src.Channels() != 1 {
		return nil, errors.New("edge: the source must have one channel")
	}
	opts.Threshold = cmp.Or(opts.Threshold, defaultThreshold)
	frame := func(t tape.Seconds) int64 {
		return int64(math.Round(min(max(float64(t)*float64(src.Rate()), 0), float64(src.Frames()))))
	}
	from, to := frame(span.Start), frame(span.End)
	chunks := make([][]Burst, max(0, to-from+chunkFrames-1)/chunkFrames)
	err := par.With(len(chunks), func() func(int) error {
		s := scanner{src: src, opts: opts}
		return func(i int) (err error) {
			start := from + int64(i)*chunkFrames
			n := int(min(chunkFrames, to-start))
			chunks[i], err = s.chunk(start, n)
			if opts.Progress != nil {
				opts.Progress(tape.Seconds(n) / tape.Seconds(src.Rate()))
			}
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	bursts := stitch(slices.Concat(chunks...))
	if opts.KeepNoise {
		return bursts, nil
	}
	return dropEchoes(slices.DeleteFunc(bursts, Burst.isClick)), nil
}

// stitch joins the bursts that the chunks cut apart.
func stitch(parts []Burst) []Burst {
	var groups [][]Burst
	for i, p := range parts {
		if i > 0 && parts[i-1].continuesIn(p) {
			last := &groups[len(groups)-1]
			*last = (*last)[:len(*last)+1]
			continue
		}
		groups = append(groups, parts[i:i+1])
	}
	bursts := make([]Burst, len(groups))
	par.Each(len(groups), func(i int) {
		bursts[i] = join(groups[i])
		clear(groups[i])
	})
	return bursts
}

func (b Burst) continuesIn(next Burst) bool {
	lastRises := b.Rising == (len(b.Halves)%2 == 0)
	return next.Rising != lastRises && (next.Start-b.End).Pulse() <= silence
}

func join(parts []Burst) Burst {
	if len(parts) == 1 {
		return parts[0]
	}
	n := len(parts) - 1
	for _, p := range parts {
		n += len(p.Halves)
	}
	whole := Burst{Span: tape.Span{Start: parts[0].Start}, Rising: parts[0].Rising, Halves: make([]tape.Pulse, 0, n)}
	for i, p := range parts {
		if i > 0 {
			whole.Halves = append(whole.Halves, (p.Start - whole.End).Pulse())
		}
		whole.Halves = append(whole.Halves, p.Halves...)
		whole.Level += p.Level * float32(len(p.Halves)+1) / float32(n+1)
		whole.End = p.End
	}
	return whole
}

// isClick reports whether the burst is too short to have been judged by its chunk, and is not regular.
func (b Burst) isClick() bool {
	const fewest = 8
	n := len(b.Halves)
	return n < fewest || n < gateBlock && float32(countRegular(b.Halves)) < 0.85*float32(n)
}

func dropEchoes(bursts []Burst) []Burst {
	const minSource tape.Seconds = 0.05 // a thump is loud, but has no echo to hide
	var kept []Burst
	for i, b := range bursts {
		louder := func(other Burst) bool { return other.Length() > minSource && b.Level < echoLevel*other.Level }
		echo := false
		for k := i - 1; k >= 0 && !echo && b.Start-bursts[k].End < echoReach; k-- {
			echo = louder(bursts[k])
		}
		for k := i + 1; k < len(bursts) && !echo && bursts[k].Start-b.End < echoReach; k++ {
			echo = louder(bursts[k])
		}
		if !echo || b.Length() > echoReach { // a long faint burst is a quiet program
			kept = append(kept, b)
		}
	}
	return kept
}
