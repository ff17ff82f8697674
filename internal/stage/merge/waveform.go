package merge

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/measure"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// sumName stands for the added waveforms, where a block's sources are named.
const sumName = "the recordings added together"

// A counterpart is the stretch of a copy that holds some block.
type counterpart struct {
	copy       *Copy
	stretch    *restore.Stretch
	confidence []doubt.Confidence // in its pulses, with what the copy's checksums add
}

// addWaveforms reads each stretch that is still damaged from all its recordings at once, and returns the readings as copies.
func addWaveforms(ctx context.Context, merged *catalog.Tape, members []*Copy) ([]*Copy, error) {
	var stretches []*restore.Stretch
	for _, b := range merged.Blocks {
		if !b.Sound() && !b.Missing && !slices.Contains(stretches, merged.StretchOf(b)) {
			stretches = append(stretches, merged.StretchOf(b))
		}
	}
	sums := make([]*Copy, len(stretches))
	err := par.Try(len(stretches), func(i int) (err error) {
		sums[i], err = addStretch(ctx, counterparts(stretches[i], members))
		return err
	})
	return slices.DeleteFunc(sums, func(c *Copy) bool { return c == nil }), err
}

// counterparts returns the stretch of each recording that shares most with one of the merged tape, the clearest first.
func counterparts(merged *restore.Stretch, members []*Copy) []counterpart {
	const most = 6 // more add little, and the equaliser grows with their square
	var found []counterpart
	for i, c := range members {
		if c.Recording == nil || c.Recording.Effort == rescue.Off || slices.ContainsFunc(members[:i], func(m *Copy) bool { return m.fingerprint == c.fingerprint }) {
			continue
		}
		best, longest := counterpart{copy: c}, len(merged.Pulses)/20
		for k, s := range c.Stretches {
			if !s.OneForOne() || len(s.Pulses) < len(merged.Pulses)/2 || len(s.Pulses) > 2*len(merged.Pulses) {
				continue
			}
			shared := 0
			for _, m := range align(merged.Pulses, s.Pulses) {
				shared += m.length
			}
			if shared > longest {
				best.stretch, best.confidence, longest = s, c.flat.confidence[c.starts[k]:][:len(s.Pulses)], shared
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

func addStretch(ctx context.Context, parts []counterpart) (*Copy, error) {
	if len(parts) < 2 {
		return nil, nil
	}
	main := parts[0]
	var takes []rescue.Take
	for _, other := range parts[1:] {
		if ties := tie(main.stretch, other.stretch); len(ties) >= 2 {
			takes = append(takes, rescue.Take{Recording: other.copy.Recording, Ties: ties})
		}
	}
	if len(takes) == 0 {
		return nil, nil
	}
	setup := main.copy.Setup
	old := decode.One(measure.New(main.stretch.Start, main.stretch.Measured.Lengths(), main.confidence), setup, loader.Context{})
	stretches, err := main.copy.Recording.ReadWith(ctx, old, takes, setup)
	if err != nil || len(stretches) == 0 || stretches[0] == old {
		return nil, err
	}
	opts := main.copy.Options
	opts.Speed = main.stretch.Parts[len(main.stretch.Parts)/2].Speed // an unknown format has no other clue to it here
	span := tape.Span{Start: stretches[0].Start, End: stretches[len(stretches)-1].End}
	return NewCopy(sumName, catalog.New(restore.New(stretches, span, opts), catalog.Omissions{}), nil), nil
}

// tie returns the times in two stretches of the edges that they share.
func tie(a, b *restore.Stretch) []rescue.Tie {
	const group = 16 // pulses, whose times are averaged
	here, there := edgeTimes(a), edgeTimes(b)
	var ties []rescue.Tie
	for _, m := range align(a.Pulses, b.Pulses) {
		for at := 1; at+group < m.length; at += group {
			var t rescue.Tie
			for k := range group {
				t.Here, t.There = t.Here+here[m.a+at+k]/group, t.There+there[m.b+at+k]/group
			}
			ties = append(ties, t)
		}
	}
	return smoothTies(ties)
}

func edgeTimes(s *restore.Stretch) []tape.Seconds {
	times := []tape.Seconds{s.Measured.Start}
	for i, p := range s.Measured.Lengths() {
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
