package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/tone"
	"github.com/wav2tap/wav2tap/internal/base/vec"
	"github.com/wav2tap/wav2tap/internal/stage/reel"
	"github.com/wav2tap/wav2tap/tape"
)

// Where this side of a tape pauses, the other may be heard bleeding through. That starts the moment that
// the signal stops, and is far fainter. A program has silence before it, or at the least a pilot.

// withoutBackground drops the pieces that are only the other side, and notes the long ones in rec.Background.
func (rec *Recording) withoutBackground(pieces []piece) ([]piece, error) {
	const (
		touch   tape.Seconds = 0.25
		brief   tape.Seconds = 2 // a longer piece must be fainter still, in case it is a dull program
		fainter              = 0.45
		faint                = 0.2
	)
	levels := make([]float32, len(pieces))
	for i := 0; i < len(pieces) && len(pieces) > 1; i++ {
		var err error
		levels[i], err = rec.level(pieces[i].Span)
		if err != nil {
			return nil, err
		}
	}
	background, lengthy := make([]bool, len(pieces)), make([]bool, len(pieces))
	for i, p := range pieces {
		if i > 0 && i+1 < len(pieces) && p.fillsPause(pieces[i-1], pieces[i+1]) && levels[i] < min(levels[i-1], levels[i+1]) {
			background[i] = true
		}
		for side, direction := range [2]int{-1, +1} {
			last, heard, loudest := i, p.Span, float32(0)
			for k := i + direction; k >= 0 && k < len(pieces); k += direction {
				next := pieces[k]
				if levels[k] > fainter*levels[i] || next.Start > heard.End+touch || next.End < heard.Start-touch || next.read != nil && next.read.paused[1-side] && last == i {
					break
				}
				last, loudest, heard = k, max(loudest, levels[k]), tape.Span{Start: min(heard.Start, next.Start), End: max(heard.End, next.End)}
			}
			long := heard.Length()-p.Length() > brief
			if last == i || long && (loudest > faint*levels[i] || direction > 0 && pieces[i+1].opensProgram()) {
				continue
			}
			stops, err := rec.stops(p, pieces[i+direction], side, levels[i], levels[i+direction])
			if err != nil {
				return nil, err
			}
			for k := last; k != i && stops; k -= direction {
				if peak, err := rec.peak(pieces[k].Span); err != nil {
					return nil, err
				} else if peak > 2*fainter*levels[i] && pieces[k].read == nil {
					continue // there is a short block in it
				}
				lengthy[k] = lengthy[k] || long
				background[k] = true
			}
		}
	}
	var kept []piece
	for i, p := range pieces {
		switch n := len(rec.Background) - 1; {
		case !background[i]:
			kept = append(kept, p)
		case lengthy[i] && n >= 0 && p.Start < rec.Background[n].End+touch:
			rec.Background[n].End = p.End
		case lengthy[i]:
			rec.Background = append(rec.Background, p.Span)
		}
	}
	return kept, nil
}

// stops reports whether a piece of some level stops outright on one side. It does not if it fades, or
// goes on as a run of its own short pulses, which treble loss makes faint.
func (rec *Recording) stops(p, next piece, side int, level, nextLevel float32) (bool, error) {
	const near, far tape.Seconds = 0.004, 0.024
	const slack = 0.4 // of the level that its short pulses should have
	if p.read != nil && nextLevel > slack*p.read.shortGain*level && next.mostlyAt(slices.Sorted(slices.Values(p.read.even))[len(p.read.even)/10]) {
		return false, nil
	}
	if p.read != nil && p.read.paused[side] {
		return true, nil
	}
	inside, outside := tape.Span{Start: p.End - far, End: p.End - near}, tape.Span{Start: p.End + near, End: p.End + far}
	if side == 0 {
		inside, outside = tape.Span{Start: p.Start + near, End: p.Start + far}, tape.Span{Start: p.Start - far, End: p.Start - near}
	}
	before, err := rec.level(inside)
	if err != nil || before < level/2 {
		return false, err
	}
	after, err := rec.level(outside)
	return after < before/2, err
}

// fillsPause reports whether a brief piece with no pilot lies right between a signal that has paused and the start of a program.
func (p piece) fillsPause(before, after piece) bool {
	const longest, touch tape.Seconds = 1, 0.01
	return p.Length() < longest && p.Start < before.End+touch && p.End > after.Start-touch &&
		before.read != nil && before.read.paused[1] && after.opensProgram() && !p.opensProgram()
}

// mostlyAt reports whether nearly all of a piece's pulses have a width.
func (p piece) mostlyAt(width tape.Pulse) bool {
	r := p.read
	if r == nil {
		quick := quickRead(p.quick, p.Span)
		r = &quick
	}
	sorted := slices.Sorted(slices.Values(r.even))
	return len(sorted) > 0 && closeTo(float32(width), float32(sorted[len(sorted)/4])) && closeTo(float32(width), float32(sorted[len(sorted)*3/4]))
}

// opensProgram reports whether a piece is read well, and starts with a pilot.
func (p piece) opensProgram() bool {
	return p.read != nil && p.read.errors*200 < float64(len(p.read.even)) && reel.StartsWithPilot(p.read.even)
}

// level returns the usual level of the recording within a span.
func (rec *Recording) level(span tape.Span) (float32, error) {
	const probes, size = 15, 4 * vec.Cell
	var levels []float32
	for i := range probes {
		at := span.Start + span.Length()*(tape.Seconds(i)+0.5)/probes
		x, err := tone.Read(rec.filteredMix(), int64(float64(at)*rec.rate()), size)
		if err != nil {
			return 0, err
		}
		cells := make([]float32, size/vec.Cell)
		vec.Levels(cells, x[0])
		levels = append(levels, cells...)
	}
	slices.Sort(levels)
	return levels[len(levels)*2/3], nil
}

// peak returns the highest level that the recording keeps up within a span, for as long as the shortest block lasts.
func (rec *Recording) peak(span tape.Span) (peak float32, err error) {
	const shortest tape.Seconds = 0.06
	for at := span.Start; at+shortest <= span.End && err == nil; at += shortest {
		var level float32
		level, err = rec.level(tape.Span{Start: at, End: at + shortest})
		peak = max(peak, level)
	}
	return peak, err
}
