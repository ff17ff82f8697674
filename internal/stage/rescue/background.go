package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// Where this side of a tape pauses, the other may be heard bleeding through. That starts the moment that
// the signal stops, and is far fainter. A program has silence before it, or at the least a pilot.

// withoutBackground drops the covers that are only the other side, and returns when the long ones play.
func (rec *Recording) withoutBackground(covers []cover) (kept []cover, leftOut []tape.Span, err error) {
	const (
		brief tape.Seconds = 2 // a longer cover must be fainter still, in case it is a dull program

		fainter = 0.45
		faint   = 0.2
	)
	levels := make([]float32, len(covers))
	for i := 0; i < len(covers) && len(covers) > 1; i++ {
		levels[i], err = rec.level(covers[i].Span)
		if err != nil {
			return nil, nil, err
		}
	}
	background, lengthy := make([]bool, len(covers)), make([]bool, len(covers))
	for i, p := range covers {
		if i > 0 && i+1 < len(covers) && p.fillsPause(covers[i-1], covers[i+1]) && levels[i] < min(levels[i-1], levels[i+1]) {
			background[i] = true
		}
		for side, direction := range [2]int{-1, +1} {
			last, heard, loudest := i, p.Span, float32(0)
			for k := i + direction; k >= 0 && k < len(covers); k += direction {
				next := covers[k]
				if levels[k] > fainter*levels[i] || next.Start > heard.End+touch || next.End < heard.Start-touch || next.reading != nil && next.reading.paused[1-side] && last == i {
					break
				}
				last, loudest, heard = k, max(loudest, levels[k]), tape.Span{Start: min(heard.Start, next.Start), End: max(heard.End, next.End)}
			}
			long := heard.Length()-p.Length() > brief
			if last == i || long && (loudest > faint*levels[i] || direction > 0 && covers[i+1].opensProgram()) {
				continue
			}
			stops, err := rec.stops(p, covers[i+direction], side, levels[i], levels[i+direction])
			if err != nil {
				return nil, nil, err
			}
			for k := last; k != i && stops; k -= direction {
				if peak, err := rec.peak(covers[k].Span); err != nil {
					return nil, nil, err
				} else if peak > 2*fainter*levels[i] && covers[k].reading == nil {
					continue // there is a short block in it
				}
				lengthy[k] = lengthy[k] || long
				background[k] = true
			}
		}
	}
	for i, p := range covers {
		if !background[i] {
			kept = append(kept, p)
		} else if lengthy[i] {
			if n := len(leftOut) - 1; n >= 0 && p.Start < leftOut[n].End+touch {
				leftOut[n].End = p.End
			} else {
				leftOut = append(leftOut, p.Span)
			}
		}
	}
	return kept, leftOut, nil
}

// touch is the longest time between two signals that are heard as one.
const touch tape.Seconds = 0.25

// stops reports whether a cover of some level stops outright on one side. It does not if it fades, or
// goes on as a run of its own short pulses, which treble loss makes faint.
func (rec *Recording) stops(p, next cover, side int, level, nextLevel float32) (bool, error) {
	const near, far tape.Seconds = 0.004, 0.024
	const slack = 0.4 // of the level that its short pulses should have
	if p.reading != nil && nextLevel > slack*p.reading.shortGain*level && next.mostlyAt(slices.Sorted(slices.Values(p.reading.even))[len(p.reading.even)/10]) {
		return false, nil
	}
	if p.reading != nil && p.reading.paused[side] {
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

// fillsPause reports whether a brief cover with no pilot lies right between a signal that has paused and the start of a program.
func (p cover) fillsPause(before, after cover) bool {
	const longest, abut tape.Seconds = 1, 0.01
	return p.Length() < longest && p.Start < before.End+abut && p.End > after.Start-abut &&
		before.reading != nil && before.reading.paused[1] && after.opensProgram() && !p.opensProgram()
}

// mostlyAt reports whether nearly all of a cover's pulses have a width.
func (p cover) mostlyAt(width tape.Pulse) bool {
	r := p.reading
	if r == nil {
		quick := quickReading(p.quick, p.Span)
		r = &quick
	}
	sorted := slices.Sorted(slices.Values(r.even))
	return len(sorted) > 0 && closeTo(float32(width), float32(sorted[len(sorted)/4])) && closeTo(float32(width), float32(sorted[len(sorted)*3/4]))
}

// opensProgram reports whether a cover is read well, and starts with a pilot.
func (p cover) opensProgram() bool {
	return p.reading != nil && p.reading.errors*clearOneIn < float64(len(p.reading.even)) && pilot.Starts(p.reading.even)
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
