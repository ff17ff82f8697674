package mp3file

import (
	"math"
	"sync"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// A spectrum becomes samples in two steps. An inverse cosine transform turns each subband's 18 lines into 36
// slots, which overlap the next granule's. A bank of filters then joins the 32 subbands. Both are
// written as weighted sums of rows, which the vector unit does faster than scalar code does a fast transform.

const (
	batch   = 16 * slots // that are filtered at once
	history = 16         // slots that a filter reaches back
	phases  = 2 * subbands
)

type weights struct {
	turns     [len(aliasing)]struct{ cos, sin float32 }
	transform [windows][2 * slots][slots]float32
	cosines   [subbands][subbands]float32
	filters   [phases]struct {
		row  int // of the cosine transform
		taps [history / 2]float32
	}
}

var weigh = sync.OnceValue(func() *weights {
	w := new(weights)
	for i, t := range aliasing {
		w.turns[i].cos, w.turns[i].sin = float32(1/math.Hypot(1, t)), float32(t/math.Hypot(1, t))
	}
	fade := func(n, size int) float64 {
		return math.Sin(math.Pi * float64(2*n+1) / float64(2*size))
	}
	wave := func(n, k, size int) float64 {
		return math.Cos(math.Pi * float64((2*n+1+size/2)*(2*k+1)) / float64(2*size))
	}
	start := func(n int) float64 {
		switch {
		case n < 18:
			return fade(n, 36)
		case n < 24:
			return 1
		case n < 30:
			return fade(n-18, 12)
		}
		return 0
	}
	for n := range 2 * slots {
		for k := range slots {
			w.transform[normalWindow][n][k] = float32(fade(n, 36) * wave(n, k, 36))
			w.transform[startWindow][n][k] = float32(start(n) * wave(n, k, 36))
			w.transform[stopWindow][n][k] = float32(start(35-n) * wave(n, k, 36))
			if within := n - 6 - k/6*6; within >= 0 && within < 12 {
				w.transform[shortWindows][n][k] = float32(fade(within, 12) * wave(within, k%6, 12))
			}
		}
	}
	for row := range subbands {
		for k := range subbands {
			w.cosines[row][k] = float32(math.Cos(math.Pi * float64(row*(2*k+1)) / phases))
		}
	}
	for phase := range phases {
		// The standard has a row for each of 16 to 79. By symmetry those are rows 0 to 31, some negated, and one of zeros.
		f, row, sign := &w.filters[phase], phase+16, float32(1)
		if row >= subbands {
			row, sign = max(row-phases, phases-row), -1
		}
		if row == subbands {
			continue
		}
		f.row = row
		for i := range f.taps {
			n := i*phases + phase
			f.taps[len(f.taps)-1-i], sign = sign*prototype[min(n, 512-n)]/(1<<16), -sign
		}
	}
	return w
})

// A bank turns one channel's spectra into samples.
type bank struct {
	dst     []float32
	at      int // the index in dst of the batch, which may lie outside it
	filled  int // slots
	overlap [slots][subbands]float32
	input   [subbands * batch]float32
	rows    [subbands][history + batch]float32
}

// start readies the bank to fill dst, with its first sample at an index that may be negative.
func (b *bank) start(dst []float32, at int) {
	b.dst, b.at, b.filled, b.overlap = dst, at, 0, [slots][subbands]float32{}
	for i := range b.rows {
		clear(b.rows[i][:history])
	}
}

func (b *bank) add(s *spectrum, l *layout, p *part) {
	w := weigh()
	for edge := slots; edge < l.long*slots; edge += slots {
		around := (*[2 * len(aliasing)]float32)(s[edge-len(aliasing):])
		for i, t := range &w.turns {
			below, above := around[7-i], around[8+i]
			around[7-i], around[8+i] = float32(below*t.cos)-float32(above*t.sin), float32(above*t.cos)+float32(below*t.sin)
		}
	}
	var lines spectrum
	for i, v := range s {
		lines[l.place[i]] = v
	}
	transform := func(dst *[subbands]float32, n int) {
		vec.Weigh(dst[:], lines[:], w.transform[p.window][n][:], subbands)
		if p.steady > 0 {
			vec.Weigh(dst[:p.steady], lines[:], w.transform[normalWindow][n][:], subbands)
		}
	}
	var slot [subbands]float32
	for n := range slots {
		transform(&slot, n)
		overlap, input, flip := &b.overlap[n], (*[(subbands-1)*batch + 1]float32)(b.input[b.filled+n:]), float32(1-2*(n&1))
		for k := 0; k < subbands; k += 2 { // odd subbands are mirrored
			input[k*batch], input[(k+1)*batch] = slot[k]+overlap[k], (slot[k+1]+overlap[k+1])*flip
		}
		transform(overlap, slots+n)
	}
	b.filled += slots
	if b.filled == batch {
		b.flush()
	}
}

// flush filters the slots that have been added.
func (b *bank) flush() {
	w, n := weigh(), (b.filled+31)&^31 // whole vectors are quicker, even if they end in stale slots
	for i := range b.rows {
		vec.Weigh(b.rows[i][history:][:n], b.input[:], w.cosines[i][:], batch)
	}
	var even, odd [batch]float32
	for j := range subbands {
		first, second := &w.filters[j], &w.filters[subbands+j]
		vec.Weigh(even[:n], b.rows[first.row][2:], first.taps[:], 2)
		vec.Weigh(odd[:n], b.rows[second.row][1:], second.taps[:], 2)
		t := max(0, subbands-1-b.at-j) / subbands
		for at := b.at + t*subbands + j; t < b.filled && at < len(b.dst); t, at = t+1, at+subbands {
			b.dst[at] = limited(even[t] + odd[t])
		}
	}
	for i := range b.rows {
		copy(b.rows[i][:history], b.rows[i][b.filled:])
	}
	b.at, b.filled = b.at+b.filled*subbands, 0
}

func (b *bank) finish() {
	b.flush()
	b.dst = nil
}

// limited keeps a damaged frame, which can be a billion times full scale, from swamping the levels around it.
func limited(v float32) float32 {
	const most = 1.75 // a loud square wave overshoots once it is coded
	if v > most {
		return most
	} else if v < -most {
		return -most
	}
	return v
}
