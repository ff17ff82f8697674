package audio

import (
	"bufio"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// An mp3Header is the four bytes that open a frame of MPEG audio layer III.
// After it come a checksum (optional), side information, and a slot of main
// data. A frame's own main data may begin in the slots of earlier frames.
type mp3Header [4]byte

// MPEG versions, as coded in the header.
const (
	mpeg25 = 0
	mpeg2  = 2
	mpeg1  = 3
)

var (
	mpeg1Kilobits = [16]int{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}
	mpeg2Kilobits = [16]int{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}
)

func (h mp3Header) version() byte { return h[1] >> 3 & 3 }
func (h mp3Header) mono() bool    { return h[3]>>6 == 3 }

func (h mp3Header) rate() tape.Hertz {
	return [4]tape.Hertz{44100, 48000, 32000}[h[2]>>2&3] * [4]tape.Hertz{mpeg25: 0.25, mpeg2: 0.5, mpeg1: 1}[h.version()]
}

func (h mp3Header) samples() int {
	if h.version() == mpeg1 {
		return 1152
	}
	return 576
}

// size returns the bytes in the frame, or 0 if h is no layer III header.
func (h mp3Header) size() int {
	kilobits := mpeg2Kilobits[h[2]>>4]
	if h.version() == mpeg1 {
		kilobits = mpeg1Kilobits[h[2]>>4]
	}
	if h[0] != 0xFF || h[1]&0xE6 != 0xE2 || h.rate() == 0 || kilobits == 0 {
		return 0
	}
	return h.samples()*kilobits*125/int(h.rate()) + int(h[2]>>1&1)
}

// side returns where the side information starts and ends in the frame.
func (h mp3Header) side() (from, to int) {
	from = 6 - 2*int(h[1]&1)
	switch {
	case h.version() == mpeg1 && !h.mono():
		return from, from + 32
	case h.version() == mpeg1 || !h.mono():
		return from, from + 17
	}
	return from, from + 9
}

func (h mp3Header) matches(other mp3Header) bool {
	_, side := other.side()
	return other.size() > side && h.rate() == other.rate() && h.mono() == other.mono()
}

// chained reports whether b starts with three frames of one stream.
func chained(b []byte) bool {
	for at, n := 0, 0; n < 3; n++ {
		if at+4 > len(b) || !mp3Header(b).matches(mp3Header(b[at:])) {
			return false
		}
		at += mp3Header(b[at:]).size()
	}
	return true
}

func startsMP3(head []byte) bool {
	for i := range head {
		if chained(head[i:]) {
			return true
		}
	}
	return false
}

// An mp3Index lists the frames of a file.
type mp3Index struct {
	first   mp3Header
	offsets []int64
	skipped int  // bytes between frames that belong to none
	cut     bool // the file ends inside a frame
}

func indexMP3(src io.Reader) (mp3Index, error) {
	const lookahead = 3 * 1441 // the largest three frames
	r := bufio.NewReaderSize(src, 64<<10)
	var index mp3Index
	junk := 0
	for at := int64(0); ; {
		b, err := r.Peek(lookahead)
		if err != nil && err != io.EOF {
			return index, err
		}
		if len(b) < 4 {
			return index, nil
		}
		h, step := mp3Header(b), 1
		inStream := len(index.offsets) > 0 && index.first.matches(h)
		switch {
		case inStream && junk == 0 && h.size() > len(b):
			index.cut = true
			return index, nil
		case inStream && (junk == 0 || chained(b)):
			index.skipped += junk
			index.offsets, step, junk = append(index.offsets, at), h.size(), 0
		case len(index.offsets) == 0 && chained(b):
			index.first, index.offsets, step, junk = h, []int64{at}, h.size(), 0
		case chained(b):
			return index, wavfile.Unsupported("MP3 that changes its rate or channels midway")
		default:
			junk++
		}
		_, _ = r.Discard(step) // Peek has shown that the bytes are there
		at += int64(step)
	}
}

// An mp3Frame is one frame, taken apart.
type mp3Frame struct {
	header     mp3Header
	side, slot []byte
}

// reach returns how many bytes before its slot the frame's main data begins.
func (f mp3Frame) reach() int {
	if f.header.version() == mpeg1 {
		return int(f.side[0])<<1 | int(f.side[1]>>7)
	}
	return int(f.side[0])
}

func (f mp3Frame) setReach(n int) {
	if f.header.version() == mpeg1 {
		f.side[0], f.side[1] = byte(n>>1), f.side[1]&0x7F|byte(n&1)<<7
		return
	}
	f.side[0] = byte(n)
}

// silence makes the frame decode to nothing, while its slot still serves later frames.
func (f mp3Frame) silence(reach int) {
	clear(f.side)
	f.setReach(reach)
}

// repack moves the main data of MPEG-2 frames into unpadded frames of the
// highest bit rate. The decoder takes padded MPEG-2 frames, which 22.05 kHz
// files have, as one byte too short, and then gives noise with no error.
func repack(frames []mp3Frame) {
	var old []byte
	begins := make([]int, len(frames)+1)
	for i, f := range frames {
		begins[i] = len(old) - f.reach()
		old = append(old, f.slot...)
	}
	begins[len(frames)] = len(old)
	const maxReach = 255
	var packed []byte
	slotStart := 0
	ends := make([]int, len(frames))
	for i := range frames {
		f := &frames[i]
		f.header[1] |= 1 // no checksum
		f.header[2] = 14<<4 | f.header[2]&0x0D
		_, side := f.header.side()
		begin := min(max(len(packed), slotStart-maxReach), slotStart)
		packed = append(packed, make([]byte, maxReach+f.header.size())...)[:begin]
		packed = append(packed, old[begins[i]:max(begins[i], begins[i+1])]...)
		f.setReach(slotStart - begin)
		slotStart += f.header.size() - side
		ends[i] = slotStart
	}
	packed = append(packed, make([]byte, max(0, slotStart-len(packed)))...)
	start := 0
	for i, end := range ends {
		frames[i].slot, start = packed[start:end], end
	}
}
