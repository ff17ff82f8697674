package mp3file

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/bitstream"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	subbands    = 32
	slots       = 18 // samples of each subband in a granule
	granuleSize = subbands * slots
	mostBands   = 39
)

// A spectrum is a granule's lines, in the order in which they are coded.
type spectrum [granuleSize]float32

// A band is the lines that share a scale factor.
type band struct {
	index.Range
	block int // which of three short ones, or longBlock
}

const longBlock = -1

// A layout says what each line of a spectrum is.
type layout struct {
	bands []band
	long  int                 // subbands that are of a long block
	place [granuleSize]uint16 // in a matrix that has a column for each subband
}

func newLayout(rate tape.Hertz, s shape) (l layout) {
	l.long = [shapes]int{long: subbands, mixed: 2}[s]
	at := 0
	for _, end := range bandEdges[rate].long {
		if end <= l.long*slots {
			l.bands, at = append(l.bands, band{index.Range{From: at, To: end}, longBlock}), end
		}
	}
	for i := range at {
		l.place[i] = uint16(i%slots*subbands + i/slots)
	}
	const lines = slots / 3 // of a short block, in each subband
	for _, end := range bandEdges[rate].short {
		for block, from := 0, at/3; block < 3 && end > from; block++ {
			l.bands = append(l.bands, band{index.Range{From: at, To: at + end - from}, block})
			for line := from; line < end; line, at = line+1, at+1 {
				l.place[at] = uint16((block*lines+line%lines)*subbands + line/lines)
			}
		}
	}
	return l
}

// A table decodes by the first bits of a code, and if it is longer, by the rest in a table that follows.
type table []entry

// An entry has two values of four bits and the length of their code, or with a length of 0, which table to go on in.
type entry struct{ values, length uint8 }

const firstBits, restBits = 10, 9

func newTable(codes [][]uint32) table {
	t := make(table, 1<<firstBits)
	for x, row := range codes {
		for y, code := range row {
			length := bits.Len32(code) - 1
			whole := int(code-1<<length) << (firstBits + restBits - length)
			from, n := whole>>restBits, 1<<max(0, firstBits-length)
			if length > firstBits {
				if t[from].values == 0 {
					t[from].values = uint8(len(t) >> restBits)
					t = append(t, make(table, 1<<restBits)...)
				}
				from, n = int(t[from].values)<<restBits+whole%(1<<restBits), 1<<(firstBits+restBits-length)
			}
			for i := range n {
				t[from+i] = entry{values: uint8(x<<4 | y), length: uint8(length)}
			}
		}
	}
	return t
}

// lookups are made when the first file needs them.
type lookups struct {
	tables [quadTable + 1]table // nil where all values are 0
	powers [15 + 1<<13]float32  // each value to the power of 4/3
}

var lookup = sync.OnceValue(func() *lookups {
	l := new(lookups)
	for i, c := range codes {
		if c != nil {
			l.tables[i] = newTable(c)
		} else if i > 16 {
			l.tables[i] = l.tables[i-1]
		}
	}
	for i := range l.powers {
		l.powers[i] = float32(float64(i) * math.Cbrt(float64(i)))
	}
	return l
})

// read decodes the lines of a part, whose bits end at a place.
func (s *spectrum) read(r bitstream.Reader, end uint, p *part, l *layout, f *factors) {
	look, at, bands := lookup(), 0, 0
	for region, count := range [3]int{p.regions[0], p.regions[1], mostBands} {
		bands = min(bands+count, len(l.bands))
		to, n := max(at, min(2*p.pairs, l.bands[max(bands, 1)-1].To)), p.tables[region]
		r.At, at = look.pairs(s[at:to], r, look.tables[n], extraBits[n]), to
	}
	for ; at+2 <= len(s) && r.At < end; at += 4 {
		w := bitstream.Peek(r.Data, r.At)
		e := entry{values: uint8(^w >> 60), length: 4}
		if !p.plain {
			e = look.tables[quadTable][w>>(64-firstBits)]
		}
		r.At += uint(e.length) + uint(bits.OnesCount8(e.values))
		if r.At > end {
			break
		}
		w <<= e.length
		for i := range min(4, len(s)-at) {
			v := uint64(e.values >> (3 - i) & 1)
			s[at+i], w = signed(float32(v), w&(v<<63)), w<<v
		}
	}
	clear(s[min(at, len(s)):])
	for i, b := range l.bands {
		const unity = 210
		factor, gain := f.of[i], p.gain-unity
		if b.block != longBlock {
			gain -= 8 * p.lowered[b.block]
		} else if p.emphasis {
			factor += emphasis[i]
		}
		scale := quarterPower(gain - factor<<(1+p.coarse))
		for k := b.From; k < min(b.To, at); k++ {
			s[k] *= scale
		}
	}
}

// quarterPower returns 2 to the power of n/4, or next to nothing where that is too little to hear and slow to compute with.
func quarterPower(n int) float32 {
	const least, bias = -64, 127
	return [4]float32{1, 1.18920712, math.Sqrt2, 1.68179283}[n&3] * math.Float32frombits(uint32(max(n>>2, least)+bias)<<23)
}

// signed gives a value the top bit of a word as its sign.
func signed(v float32, w uint64) float32 {
	return math.Float32frombits(math.Float32bits(v) | uint32(w>>32)&(1<<31))
}

// pairs decodes lines two at a time, and returns the place after them.
func (l *lookups) pairs(dst []float32, r bitstream.Reader, t table, extra uint) uint {
	if t == nil {
		clear(dst)
		return r.At
	}
	for i := 0; i+1 < len(dst); i += 2 {
		w := bitstream.Peek(r.Data, r.At)
		e := t[w>>(64-firstBits)]
		if e.length == 0 {
			e = t[uint64(e.values)<<restBits+w<<firstBits>>(64-restBits)]
		}
		used := uint(e.length)
		for k, v := range [2]uint64{uint64(e.values >> 4), uint64(e.values & 15)} {
			more := extra & -uint((v+1)>>4) // only for a 15
			v += w << (used & 63) >> 1 >> ((63 - more) & 63)
			used += more
			dst[i+k] = signed(l.powers[v], w<<(used&63))
			used += uint(-v >> 63) // a 0 has no sign
		}
		r.At += used
	}
	return r.At
}

// unpair turns joint stereo into left and right.
func (d *decoder) unpair(h header, l *layout, p *part) {
	left, right, f := &d.lines[0], &d.lines[1], &d.factors[1]
	if !h.intensity() {
		d.fromMidSide(index.Range{To: granuleSize})
		return
	}
	sounds := func(b band) bool {
		return slices.ContainsFunc(right[b.From:b.To], func(v float32) bool { return v != 0 })
	}
	var heard [3]bool // the right channel has lines in this band or above, for each short block
	for i, b := range slices.Backward(l.bands) {
		blocks := heard[:]
		if b.block != longBlock {
			blocks = heard[b.block:][:1]
		}
		blocks[0] = blocks[0] || sounds(b)
		factor, most := f.of[i], f.most[i]
		if step := len(heard) / len(blocks); i+step >= len(l.bands) { // the top band has no factor of its own
			factor, most = f.of[i-step], f.most[i-step]
			if sounds(l.bands[i-step]) {
				factor, most = centre(h), 0
			}
		}
		switch toLeft, toRight, directed := direction(h, p, factor, most); {
		case directed && !slices.Contains(blocks, true):
			for k := b.From; k < b.To; k++ {
				left[k], right[k] = left[k]*toLeft, left[k]*toRight
			}
		case h.midSide():
			d.fromMidSide(b.Range)
		}
	}
}

// fromMidSide turns some lines of a sum and a difference into left and right.
func (d *decoder) fromMidSide(r index.Range) {
	left, right := &d.lines[0], &d.lines[1]
	for k := r.From; k < r.To; k++ {
		left[k], right[k] = (left[k]+right[k])*(1/math.Sqrt2), (left[k]-right[k])*(1/math.Sqrt2)
	}
}

// direction returns how much of a band each channel gets, by the right one's scale factor. The highest stands for none.
func direction(h header, p *part, factor, most int) (left, right float32, ok bool) {
	if h.version() == mpeg1 {
		share := [7]float32{0, 0.21132487, 0.36602540, 0.5, 0.63397460, 0.78867513, 1}[min(factor, 6)] // t/(1+t) for the tangent t of each 15°
		return share, 1 - share, factor < 7
	}
	weaker := quarterPower(-(factor + 1) / 2 << (p.packing & 1))
	if factor%2 == 1 {
		return weaker, 1, factor != most
	}
	return 1, weaker, factor != most || most == 0
}

// centre returns the factor that gives both channels as much.
func centre(h header) int {
	if h.version() == mpeg1 {
		return 3
	}
	return 0
}
