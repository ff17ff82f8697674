package merge

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/diff"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// A Take is a copy that has samples to go back to.
type Take struct {
	*catalog.Tape // It need only have the pulses of the stretches that are in doubt.
	Copy          *diff.Copy
	Recording     *rescue.Recording
}

// A counterpart is the stretch of a take that holds some block.
type counterpart struct {
	take       Take
	stretch    *restore.Restored
	confidence []doubt.Confidence // in its pulses, with what the copy's checksums add
}

// A Sum is the recordings of one stretch, tied together.
type Sum struct {
	Main    Take           // the clearest
	Stretch *pulse.Stretch // as that has it
	Speed   float64        // of its deck there: an unknown format has no other clue to it
	Others  []rescue.Take
}

// Sums returns the recordings of each stretch that is still damaged in a merged tape, wherever there are several.
func Sums(merged *catalog.Tape, takes []Take) []*Sum {
	var stretches []*restore.Restored
	for _, b := range merged.Blocks {
		if !b.Intact() && !b.Missing && !slices.Contains(stretches, merged.StretchOf(b)) {
			stretches = append(stretches, merged.StretchOf(b))
		}
	}
	sums := make([]*Sum, len(stretches))
	par.Each(len(stretches), func(i int) { sums[i] = sumOf(counterparts(stretches[i], takes)) })
	return slices.DeleteFunc(sums, func(s *Sum) bool { return s == nil })
}

// counterparts returns the stretch of each recording that shares most with one of the merged tape, the clearest first.
func counterparts(merged *restore.Restored, takes []Take) []counterpart {
	const most = 6 // more add little, and the equaliser grows with their square
	var found []counterpart
	for i, take := range takes {
		isSameRead := func(earlier Take) bool { return earlier.Copy.IsSameRead(take.Copy) }
		if slices.ContainsFunc(takes[:i], isSameRead) || take.Raw || take.Recording.Effort == rescue.Off {
			continue
		}
		best := counterpart{take: take}
		longest := len(merged.Pulses) / 20
		for k, s := range take.Stretches {
			if !s.OneForOne() || len(s.Pulses) < len(merged.Pulses)/2 || len(s.Pulses) > 2*len(merged.Pulses) {
				continue
			}
			shared := 0
			for _, m := range diff.SharedPulses(merged.Pulses, s.Pulses) {
				shared += m.Length
			}
			if shared > longest {
				best.stretch = s
				best.confidence = take.Copy.Confidence[take.Copy.Stretches[k]:][:len(s.Pulses)]
				longest = shared
			}
		}
		if best.stretch != nil {
			found = append(found, best)
		}
	}
	slices.SortStableFunc(found, func(a, b counterpart) int {
		return cmp.Compare(doubt.Errors(a.confidence), doubt.Errors(b.confidence))
	})
	return found[:min(len(found), most)]
}

func sumOf(parts []counterpart) *Sum {
	var others []rescue.Take
	for i := 1; i < len(parts); i++ {
		if ties := tie(parts[0].stretch, parts[i].stretch); len(ties) >= 2 {
			others = append(others, rescue.Take{Recording: parts[i].take.Recording, Ties: ties})
		}
	}
	if others == nil {
		return nil
	}
	main, s := parts[0], parts[0].stretch
	measured := pulse.New(s.Start, pulse.Sequence{Pulses: s.Input.Lengths(), Confidence: main.confidence})
	return &Sum{main.take, measured, s.Parts[len(s.Parts)/2].Speed, others}
}

// tie returns the times in two stretches of the edges that they share.
func tie(a, b *restore.Restored) []rescue.Tie {
	const group = 16 // pulses, whose times are averaged
	here, there := edgeTimes(a), edgeTimes(b)
	var ties []rescue.Tie
	for _, m := range diff.SharedPulses(a.Pulses, b.Pulses) {
		for at := 1; at+group < m.Length; at += group {
			var t rescue.Tie
			for k := range group {
				t.Here, t.There = t.Here+here[m.A+at+k]/group, t.There+there[m.B+at+k]/group
			}
			ties = append(ties, t)
		}
	}
	return smoothTies(ties)
}

func edgeTimes(s *restore.Restored) []tape.Seconds {
	times := []tape.Seconds{s.Input.Start}
	for i, p := range s.Input.Lengths() {
		times = append(times, times[i]+p.Seconds())
	}
	return times
}

// smoothTies keeps the longest series of ties along which the two decks' speeds stay in proportion.
// A run of like pulses can be matched a pulse or a byte out, and such ties jump off the line.
func smoothTies(ties []rescue.Tie) []rescue.Tie {
	const (
		jitter = 45e-6 // seconds
		reach  = 64    // ties
	)
	var slopes []float64
	for i := 1; i < len(ties); i++ {
		slopes = append(slopes, float64((ties[i].There-ties[i-1].There)/(ties[i].Here-ties[i-1].Here)))
	}
	if len(slopes) < 8 {
		return nil
	}
	slices.Sort(slopes)
	slope, wow := slopes[len(slopes)/2], slopes[len(slopes)*9/10]-slopes[len(slopes)/10]
	lengths, before := make([]int, len(ties)), make([]int, len(ties))
	end := 0
	for i, t := range ties {
		before[i] = -1
		for k := i - 1; k >= max(0, i-8*reach); k-- {
			elapsed := float64(t.Here - ties[k].Here)
			if lengths[k] >= lengths[i] && math.Abs(float64(t.There-ties[k].There)-slope*elapsed) < jitter+wow*elapsed {
				lengths[i], before[i] = lengths[k]+1, k
			}
		}
		if lengths[i] > lengths[end] {
			end = i
		}
	}
	var kept []rescue.Tie
	for i := end; i >= 0; i = before[i] {
		kept = append(kept, ties[i])
	}
	slices.Reverse(kept)
	return kept
}
