package flacfile

import (
	"encoding/binary"
	"math/bits"

	"github.com/wav2tap/wav2tap/internal/base/bitstream"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// Each channel of a frame is a constant, plain samples, or a few samples, a
// predictor of each from those before it, and that predictor's errors in Rice's code.

const highestOrder = 32

// A decoder holds the buffers for one frame after another.
type decoder struct {
	data     []byte
	channels [8][]int64 // each with highestOrder places before its samples

	file   *File // whose frame they hold; nil if it made no sense
	frame  frame
	header header
}

// decode decodes the frame that data starts with, and returns its size in bytes, or 0 if it makes no sense.
func (d *decoder) decode(data []byte, h header, depth int) int {
	r := bitstream.Reader{Data: data, At: uint(8 * h.bytes)}
	for c := range h.channels {
		width := depth
		if c == 0 && h.pairing == sideRight || c == 1 && (h.pairing == leftSide || h.pairing == midSide) {
			width++
		}
		d.channels[c] = vec.Resize(d.channels[c], highestOrder+h.block)
		if !subframe(&r, d.channels[c], width) {
			return 0
		}
	}
	r.At += 16 // the checksum
	if r.Overrun() {
		return 0
	}
	return int(r.At+7) / 8
}

// output puts a range of the decoded samples in dst, from an index on.
func (d *decoder) output(dst [][]float32, at int, r index.Range, h header, depth int) {
	scale := 1 / float32(int64(1)<<(depth-1))
	channel := func(c int) ([]float32, []int64) {
		return dst[c][at:][:r.Len()], d.channels[c][highestOrder+r.From:][:r.Len()]
	}
	if h.pairing == separate {
		for c := range dst {
			out, x := channel(c)
			for i, v := range x {
				out[i] = float32(v) * scale
			}
		}
		return
	}
	left, first := channel(0)
	right, second := channel(1)
	for i, a := range first {
		side := second[i]
		switch h.pairing {
		case midSide:
			a += (side + 1) >> 1
		case sideRight:
			a, side = a+side, a
		}
		left[i], right[i] = float32(a)*scale, float32(a-side)*scale
	}
}

var fixedPredictors = [][]int64{{}, {1}, {2, -1}, {3, -3, 1}, {4, -6, 4, -1}}

func subframe(r *bitstream.Reader, padded []int64, width int) bool {
	const constant, verbatim, fixed, linear = 0, 1, 8, 32
	x, kind, wasted := padded[highestOrder:], r.Bits(7), 0
	if r.Flag() {
		wasted = int(unary(r)) + 1
	}
	width -= wasted
	order := kind - fixed
	switch {
	case width < 1 || kind >= 2*linear:
		return false
	case kind == constant:
		order = 1
	case kind == verbatim:
		order = len(x)
	case kind >= linear:
		order = kind - linear + 1
	case order < 0 || order >= len(fixedPredictors):
		return false
	}
	if order > len(x) {
		return false
	}
	for i := range order {
		x[i] = r.Signed(width)
	}
	var p predictor
	switch {
	case kind == constant:
		for i := range x {
			x[i] = x[0]
		}
	case kind >= linear:
		precision := r.Bits(4) + 1
		p.shift = uint(r.Bits(5))
		for i := range order {
			p.weights[i] = r.Signed(precision)
		}
	case kind >= fixed:
		copy(p.weights[:], fixedPredictors[order])
	}
	if kind >= fixed {
		if !residual(r, x, order) {
			return false
		}
		p.restore(padded, order)
	}
	for i := 0; wasted > 0 && i < len(x); i++ {
		x[i] <<= wasted
	}
	return !r.Overrun()
}

// residual reads the errors of a block's samples, from an index on.
func residual(r *bitstream.Reader, x []int64, from int) bool {
	method, parts := r.Bits(2), 1<<r.Bits(4)
	size, parameterBits := len(x)/parts, 4+method
	if method > 1 || size*parts != len(x) || size < from {
		return false
	}
	for to := size; to <= len(x) && !r.Overrun(); from, to = to, to+size {
		k := r.Bits(parameterBits)
		if isEscape := k == 1<<parameterBits-1; !isEscape {
			rice(r, x[from:to], uint(k))
			continue
		}
		width := r.Bits(5)
		for i := from; i < to; i++ {
			x[i] = r.Signed(width)
		}
	}
	return !r.Overrun()
}

// unary counts zeros up to a one.
func unary(r *bitstream.Reader) (n uint64) {
	for !r.Flag() && !r.Overrun() {
		n++
	}
	return n
}

// rice reads numbers that each have their high bits in unary, k low bits, and their sign lowest.
func rice(r *bitstream.Reader, x []int64, k uint) {
	for len(x) > 0 {
		x = x[riceRun(r, x, k):]
		if len(x) > 0 {
			x[0] = unfold(unary(r)<<k | uint64(r.Bits(int(k))))
			x = x[1:]
		}
	}
}

func unfold(u uint64) int64 { return int64(u>>1) ^ -int64(u&1) }

// riceRun reads such numbers for as long as two fit in one word, and returns how many that was.
func riceRun(r *bitstream.Reader, x []int64, k uint) (n int) {
	data, at := r.Data, r.At
	for ; n+1 < len(x) && at>>3+8 <= uint(len(data)); n += 2 {
		// A code that has z zeros is 1<<k plus its low bits, once they are shifted down; so z−1 is added above those.
		first := binary.BigEndian.Uint64(data[at>>3:at>>3+8]) << (at & 7)
		z1 := uint(bits.LeadingZeros64(first | 1))
		n1 := z1 + k + 1
		second := first << (n1 & 63)
		z2 := uint(bits.LeadingZeros64(second | 1))
		n2 := z2 + k + 1
		if n1+n2 > bitstream.Sure {
			break
		}
		at += n1 + n2
		x[n] = unfold(first>>(-n1&63) + uint64(z1-1)<<(k&63))
		x[n+1] = unfold(second>>(-n2&63) + uint64(z2-1)<<(k&63))
	}
	r.At = at
	return n
}

// A predictor weighs the samples before one, the latest first.
type predictor struct {
	weights [highestOrder]int64
	shift   uint
}

// restore turns errors into samples, after the first few. The usual orders have loops of their own, with zeros for weights that they lack.
func (p *predictor) restore(padded []int64, order int) {
	w, shift := &p.weights, p.shift&63
	last := padded[highestOrder+order-1]
	switch {
	case order <= 4:
		for x := padded[highestOrder+order-4:]; len(x) > 4; x = x[1:] {
			last = x[4] + (w[3]*x[0]+w[2]*x[1]+w[1]*x[2]+w[0]*last)>>shift
			x[4] = last
		}
	case order <= 8:
		for x := padded[highestOrder+order-8:]; len(x) > 8; x = x[1:] {
			last = x[8] + (w[7]*x[0]+w[6]*x[1]+w[5]*x[2]+w[4]*x[3]+w[3]*x[4]+w[2]*x[5]+w[1]*x[6]+w[0]*last)>>shift
			x[8] = last
		}
	case order <= 12:
		for x := padded[highestOrder+order-12:]; len(x) > 12; x = x[1:] {
			last = x[12] + (w[11]*x[0]+w[10]*x[1]+w[9]*x[2]+w[8]*x[3]+w[7]*x[4]+w[6]*x[5]+
				w[5]*x[6]+w[4]*x[7]+w[3]*x[8]+w[2]*x[9]+w[1]*x[10]+w[0]*last)>>shift
			x[12] = last
		}
	default:
		for i := highestOrder + order; i < len(padded); i++ {
			var sum int64
			for k, weight := range w[:order] {
				sum += weight * padded[i-1-k]
			}
			padded[i] += sum >> shift
		}
	}
}
