package main

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
)

// A ladder is one kind of wear, from mild to about the point of failure. Each rung is played with each kind of tape.
type ladder struct {
	name  string
	rungs []float64
	wear  func(rung float64) deck.Wear
	takes int // that are merged; 0 for a single recording
}

var ladders = []ladder{
	{name: "healthy", rungs: []float64{0.92, 1, 1.08}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Stereo: true, Speed: v, Wow: 0.4, Treble: 1, Phase: 10, Hiss: 0.02}
	}},
	{name: "hiss", rungs: []float64{0.3, 0.5, 0.7, 0.9}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -16, Treble: 1, Wow: 1, Hiss: v}
	}},
	{name: "treble", rungs: []float64{4, 6, 8, 10}, wear: func(v float64) deck.Wear {
		return deck.Wear{Treble: tone.Decibels(v), Speed: 1.03, Flutter: 0.3, Hiss: 0.01}
	}},
	{name: "phase", rungs: []float64{60, 90, -100, 135}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Phase: tone.Degrees(v), Treble: 3, Flutter: 0.5, Hiss: 0.1}
	}},
	{name: "wow", rungs: []float64{4, 8, 12, 16}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Wow: v, Treble: 3, Hiss: 0.1}
	}},
	{name: "flutter", rungs: []float64{1.5, 3, 4, 5}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Flutter: v, Phase: 80, Treble: 3, Hiss: 0.08}
	}},
	{name: "slow-start", rungs: []float64{20, 40, 60}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Invert: true, SlowStart: v, Phase: -70, Treble: 2, Flutter: 0.5, Hiss: 0.03}
	}},
	{name: "rumble", rungs: []float64{1, 2, 3}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -10, Rumble: v, Hum: 0.3, Treble: 2, Flutter: 0.4, Hiss: 0.02}
	}},
	{name: "clipping", rungs: []float64{0.1, 0.2, 0.3}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: 24, Bias: v, Phase: 50, Treble: 3, Flutter: 0.3, Hiss: 0.01}
	}},
	{name: "bleed", rungs: []float64{0.15, 0.3, 0.5, 0.7}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Bleed: v, Treble: 2, Flutter: 0.3, Hiss: 0.02}
	}},
	{name: "dips", rungs: []float64{0.005, 0.02, 0.05, 0.1}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Dips: 60, Phase: 70, Treble: 2, Flutter: 0.4, Hiss: v}
	}},
	{name: "holes", rungs: []float64{5, 15}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Dropouts: v, Treble: 1, Hiss: 0.03}
	}},
	{name: "attic", rungs: []float64{1, 3, 5, 6}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: 4, Speed: 0.97, Flutter: 1, SlowStart: 25, Phase: 95, Rumble: 0.15, Bleed: 0.06, Bias: 0.05, Dips: 20, Treble: tone.Decibels(v), Hiss: 0.03}
	}},
	{name: "merged-holes", takes: 3, rungs: []float64{15, 40}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -8, Dropouts: v, Treble: 1, Hiss: 0.03}
	}},
	{name: "merged-hiss", takes: 4, rungs: []float64{1.1}, wear: func(v float64) deck.Wear {
		return deck.Wear{Level: -16, Hiss: v}
	}},
}

var tapes = []func(seed uint64) *master{known, quirky, brief}

// climb scores a ladder. It adds the confidences of single recordings to a calibration.
func (l ladder) climb(ctx context.Context, seed uint64, confidences *calibration) (total score, err error) {
	var mu sync.Mutex
	err = par.Try(len(l.rungs)*len(tapes), func(i int) error {
		rung := l.rungs[i/len(tapes)]
		own := uint64(crc32.ChecksumIEEE(fmt.Append(nil, l.name, seed, rung, i%len(tapes))))
		m, takes := tapes[i%len(tapes)](own), make([]deck.Wear, max(1, l.takes))
		for k := range takes {
			takes[k] = l.wear(rung)
			takes[k].Seed, takes[k].Speed = own+8*uint64(k), cmp.Or(takes[k].Speed, 1)+0.015*float64(k) // no two decks agree
		}
		t, err := convert(ctx, m, takes)
		if err != nil {
			return fmt.Errorf("%s at %v: %w", l.name, rung, err)
		}
		s, err := m.score(t)
		mu.Lock()
		defer mu.Unlock()
		total = total.plus(s)
		if t != nil && len(takes) == 1 {
			whole, _ := t.Joined()
			confidences.add(m, whole.Pulses, whole.Confidence)
		}
		return err
	})
	return total, err
}
