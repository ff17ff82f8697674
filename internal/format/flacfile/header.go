package flacfile

import (
	"bytes"
	"cmp"
	"math/bits"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/bitstream"
	"github.com/wav2tap/wav2tap/tape"
)

// A header opens a frame.
type header struct {
	place       int64 // of its first sample
	block       int   // samples in each channel
	channels    int
	pairing     pairing
	bytes       int
	rate, depth int // 0 for those of the file
}

// A pairing says what the two channels of a stereo frame hold. A side is a difference, and has one more bit.
type pairing byte

const (
	separate pairing = iota
	leftSide
	sideRight
	midSide
)

func isSync(b []byte) bool { return b[0] == 0xFF && b[1]&0xFE == 0xF8 }

// nextHeader returns the first place from an index on that could start one of the file's frames, or the end of the data.
func (f *File) nextHeader(data []byte, from int) (int, header) {
	for ; from < len(data)-1; from++ {
		i := bytes.IndexByte(data[from:len(data)-1], 0xFF)
		if i < 0 {
			break
		}
		from += i
		if isSync(data[from:]) {
			if h, ok := f.header(data[from:]); ok {
				return from, h
			}
		}
	}
	return len(data), header{}
}

// header parses the start of a frame, and reports whether it could be one of this file's.
func (f *File) header(data []byte) (h header, ok bool) {
	r := bitstream.Reader{Data: data, At: 15}
	variable, blockCode, rateCode, channelCode := r.Flag(), r.Bits(4), r.Bits(4), r.Bits(4)
	h.depth = [8]int{0, 8, 12, 0, 16, 20, 24, 32}[r.Bits(4)>>1]

	first := byte(r.Bits(8)) // of its number, which is coded as UTF-8 is
	ones := bits.LeadingZeros8(^first)
	h.place = int64(first & (0x7F >> ones))
	for range ones - 1 {
		h.place = h.place<<6 | int64(r.Bits(8)&0x3F)
	}
	if !variable && !f.varies {
		h.place *= int64(f.blockSize)
	}
	switch {
	case blockCode == 1:
		h.block = 192
	case blockCode == 6 || blockCode == 7:
		h.block = r.Bits(8*(blockCode-5)) + 1
	case blockCode >= 8:
		h.block = 1 << blockCode
	case blockCode >= 2:
		h.block = 144 << blockCode
	}
	h.rate = [16]int{0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000}[rateCode] +
		r.Bits([16]int{12: 8, 13: 16, 14: 16}[rateCode])*[16]int{12: 1000, 13: 1, 14: 10}[rateCode]
	h.channels, h.bytes = channelCode+1, int(r.At/8)+1
	if channelCode > 7 {
		h.channels, h.pairing = 2, pairing(channelCode-7)
	}
	return h, h.bytes < len(data) && h.block > 0 && h.block <= f.blockSize && h.pairing <= midSide &&
		ones != 1 && ones != 8 && crc8(data[:h.bytes]) == 0
}

// suits reports whether a frame has the file's own format.
func (f *File) suits(h header) bool {
	return h.channels == f.Format.Channels && cmp.Or(h.depth, f.Bits) == f.Bits && (h.rate == 0 || tape.Hertz(h.rate) == f.Format.Rate)
}

// Both checksums come last in what they cover, so that the whole gives 0.

func crc8(data []byte) (crc byte) {
	for _, b := range data {
		crc ^= b
		for range 8 {
			crc = crc<<1 ^ crc>>7*0x07
		}
	}
	return crc
}

// crcTables holds the CRC-16 of each byte with 0 to 15 zeros after it.
var crcTables = sync.OnceValue(func() *[16][256]uint16 {
	t := new([16][256]uint16)
	for b := range 256 {
		crc := uint16(b) << 8
		for zeros := range t {
			for range 8 {
				crc = crc<<1 ^ crc>>15*0x8005
			}
			t[zeros][b] = crc
		}
	}
	return t
})

func crc16(data []byte) (crc uint16) {
	t := crcTables()
	for ; len(data) >= 16; data = data[16:] {
		crc = t[13][data[2]] ^ t[12][data[3]] ^ t[11][data[4]] ^ t[10][data[5]] ^ t[9][data[6]] ^ t[8][data[7]] ^ t[7][data[8]] ^
			t[6][data[9]] ^ t[5][data[10]] ^ t[4][data[11]] ^ t[3][data[12]] ^ t[2][data[13]] ^ t[1][data[14]] ^ t[0][data[15]] ^
			t[15][data[0]^byte(crc>>8)] ^ t[14][data[1]^byte(crc)]
	}
	for _, b := range data {
		crc = crc<<8 ^ t[0][b^byte(crc>>8)]
	}
	return crc
}
