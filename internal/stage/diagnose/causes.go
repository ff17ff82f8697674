// Package diagnose says, from the samples, what damaged a block, or what was heard in place of a Commodore tape.
package diagnose

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// lowestRate is the least sample rate that holds the pulses of common turbos.
const lowestRate tape.Hertz = 11025

// Causes records the likely cause of the damage in each block of a tape, where the samples show one.
// The recorder is known to have lost samples at some times.
func Causes(t *catalog.Tape, rec *rescue.Recording, lost []tape.Span) error {
	allJumps := sync.OnceValue(func() (times []tape.Seconds) {
		for _, s := range t.Stretches {
			times = append(times, jumps(s)...)
		}
		return times
	})
	return par.Try(len(t.Blocks), func(i int) (err error) {
		b := t.Blocks[i]
		switch {
		case b.Intact() || b.Missing:
		case touchesAny(b.Span, lost):
			b.Cause = judge.LostSamples
		case followsCutOut(b.Start, rec.Untouched):
			b.Cause = judge.CutOut
		case rec.FileRate < lowestRate && (b.Format == nil || !b.Format.IsROM()):
			b.Cause = judge.LowRate
		default:
			b.Cause, err = cause(rec, b, t.StretchOf(b))
			isCertain := b.Cause == judge.Stopped || b.Cause == judge.Dropout || b.Cause == judge.CutOut
			if !isCertain && jumpsNear(b.Span, allJumps()) {
				b.Cause = judge.LostSamples
			}
		}
		return err
	})
}

func cause(rec *rescue.Recording, b *readback.Block, s *restore.Restored) (judge.Cause, error) {
	const (
		atEnd               tape.Seconds = 0.1
		listen              tape.Seconds = 1         // on each side of the worst spot
		clean                            = 8         // standard deviations between classes
		clear, noisy                     = 20, 4     // the signal's power over what its pulses leave unexplained
		tonal                            = 0.45      // below it, the speed that was tracked is the hiss's doing
		wavering                         = 0.045     // of the speed: more wow than a working deck has
		dip, hole                        = 0.3, 0.01 // of the usual level; of the time, spent far below that
		fullScale, clipped               = 0.98, 0.1 // a sample; a share of them
		overUsual, overLoud              = 4.5, 3    // times those levels, for a click's peak
	)
	if b.IsCut() && (b.Start-rec.Span.Start < atEnd || rec.Span.End-b.End < atEnd) {
		return judge.Stopped, nil
	}
	rate := rec.Untouched.Rate()
	spot := tape.Span{Start: b.End, End: b.End + atEnd}
	var doubted tape.Seconds
	for i, other := range b.Spots {
		doubted += other.Length()
		if i == 0 || other.Length() > spot.Length() {
			spot = other
		}
	}
	traceless := len(b.Spots) == 0 && !b.IsCut()
	if traceless {
		spot, doubted = b.Span, b.Length()
	}
	middle := (spot.Start + spot.End) / 2
	span := tape.Span{Start: max(b.Start, middle-listen), End: min(max(b.End, spot.End), middle+listen)}
	first, n := int64(float64(span.Start)*float64(rate)), max(int(float64(span.Length())*float64(rate)), 16*vec.Cell)
	untouched, err := tone.Read(rec.Untouched, first, n)
	if err != nil {
		return judge.Cause{}, err
	}
	filtered, err := tone.Read(rec.Filtered(), first, n)
	if err != nil {
		return judge.Cause{}, err
	}
	x := filtered[0]
	levels := make([]float32, n/vec.Cell)
	vec.Levels(levels, x)
	ranked := slices.Sorted(slices.Values(levels))
	usual, loud := ranked[len(ranked)*2/3], ranked[len(ranked)*19/20]
	snr, err := rec.SNR(s.Input, span)
	if err != nil {
		return judge.Cause{}, err
	}
	at := func(t tape.Seconds, size int) int {
		return min(max(0, int(float64(t-span.Start)*float64(rate))/size), n/size-1)
	}
	const around = 0.005 // seconds
	near := levels[at(spot.Start-around, vec.Cell) : at(spot.End+around, vec.Cell)+1]
	local := doubted < b.Length()/2
	switch {
	case traceless && (b.Separation() > clean || snr > clear):
		if b.Format == nil || b.Status() != judge.Bad || b.Has(judge.Orphan) { // only a checksum that fails shows a fault
			return judge.Cause{}, nil
		}
		return judge.Mastered, nil
	case hasCutOut(untouched[0], usual, rate):
		return judge.CutOut, nil
	case local && slices.Min(near) < dip*usual && lowShare(near, usual) > 2*lowShare(levels, usual) || lowShare(levels, usual/4) > hole && local:
		return judge.Dropout, nil
	case shareOf(untouched[0], func(v float32) bool { return vec.Abs(v) > fullScale }) > clipped:
		return judge.Clipping, nil
	case speedSwing(b, s) > wavering && tone.Tonality(x, rate) > tonal:
		return judge.Unsteady, nil
	case dull(x, b.Classes, b.Speed, rate):
		return judge.TrebleLoss, nil
	case doubted < b.Length()/10 && vec.Peak(x[at(spot.Start-around, 1):at(spot.End+around, 1)+1]) > max(overUsual*usual, overLoud*loud):
		return judge.Clicks, nil
	case b.Format == nil && len(b.Classes) > 2 && dull(x, nil, b.Speed, rate): // its classes may be short pulses run together
	case snr < noisy && (len(b.Classes) > 0 || tone.Tonality(x, rate) < tonal):
		return judge.Hiss, nil
	}
	return judge.Cause{}, nil
}

// shareOf returns the share of some values that pass a test.
func shareOf[T any](values []T, test func(T) bool) float64 {
	return float64(len(values)-len(slices.DeleteFunc(slices.Clone(values), test))) / float64(len(values))
}

// lowShare returns the share of the levels that are under half of the usual one.
func lowShare(levels []float32, usual float32) float64 {
	return shareOf(levels, func(l float32) bool { return l < usual/2 })
}

// speedSwing returns the standard deviation of the deck's speed through a block, as a share of its mean.
func speedSwing(b *readback.Block, s *restore.Restored) float64 {
	const group = 64 // pulses
	if !s.OneForOne() {
		return 0
	}
	var speeds []float64
	for i := b.From; i+group <= b.To; i += group {
		speeds = append(speeds, float64(tape.Duration(s.Pulses[i:i+group])/tape.Duration(s.Input.Lengths()[i:i+group])))
	}
	mean, deviation := stat.MeanStdDev(speeds, nil)
	return deviation / mean
}

// dull reports whether the short pulses are much weaker than the long ones. Where
// there are no classes, it goes by what a turbo's would be.
func dull(x []float32, classes []calib.Class, speed float64, rate tape.Hertz) bool {
	short, long := tape.Pulse(220), tape.Pulse(400)
	if len(classes) > 1 {
		short, long = classes[0].Width, classes[1].Width
	}
	power := func(width tape.Pulse) float64 {
		pitch := tape.Hertz(max(speed, 0.5) / float64(width.Seconds()))
		taps := tone.Taps(rate, 48, func(f tape.Hertz) complex128 { return complex(math.Exp(-math.Pow(float64(f/pitch-1)/0.15, 2)), 0) })
		y := make([]float32, len(x)-len(taps)+1)
		vec.FIR(y, x, taps)
		return vec.Dot(y, y)
	}
	hiss := power(short*2/3) * 2 / 3 // between the short pulse and its third harmonic there is no signal
	return power(short)-hiss < (power(long)-hiss*float64(short/long))/3
}
