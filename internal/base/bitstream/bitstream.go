// Package bitstream reads bits from bytes, the highest first.
package bitstream

import "encoding/binary"

// Sure is the number of bits of a peek that are the stream's, at the least.
const Sure = 57

// A Reader is a place in some bytes. Past their end it reads zeros.
type Reader struct {
	Data []byte
	At   uint // bits
}

// Peek returns the bits from a place on, at the top of a word.
func Peek(data []byte, at uint) uint64 {
	if i := at >> 3; i+8 <= uint(len(data)) {
		return binary.BigEndian.Uint64(data[i:i+8]) << (at & 7)
	}
	return peekEnd(data, at)
}

func peekEnd(data []byte, at uint) uint64 {
	var word [8]byte
	copy(word[:], data[min(at>>3, uint(len(data))):])
	return binary.BigEndian.Uint64(word[:]) << (at & 7)
}

// Bits reads an unsigned number of up to 31 bits.
func (r *Reader) Bits(n int) int {
	v := Peek(r.Data, r.At) >> (64 - n)
	r.At += uint(n)
	return int(v)
}

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.Bits(1) == 1 }

// Signed reads a number in two's complement.
func (r *Reader) Signed(n int) int64 {
	if n == 0 {
		return 0
	}
	v := int64(Peek(r.Data, r.At)) >> (64 - n)
	r.At += uint(n)
	return v
}

// Overrun reports whether more has been read than there is.
func (r *Reader) Overrun() bool { return r.At > 8*uint(len(r.Data)) }
