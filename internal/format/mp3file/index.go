package mp3file

import (
	"bufio"
	"bytes"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// A header is the four bytes that open a frame of MPEG audio layer III.
// After it come a checksum (optional), side information, and a slot of main
// data. A frame's own main data may begin in the slots of earlier frames.
type header [4]byte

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

func (h header) version() byte { return h[1] >> 3 & 3 }
func (h header) mono() bool    { return h[3]>>6 == 3 }

// Joint stereo may have a sum and a difference, and in the treble only a sum and its direction.
func (h header) midSide() bool   { return h[3]>>6 == 1 && h[3]&0x20 != 0 }
func (h header) intensity() bool { return h[3]>>6 == 1 && h[3]&0x10 != 0 }

func (h header) channels() int {
	if h.mono() {
		return 1
	}
	return 2
}

func (h header) rate() tape.Hertz {
	return [4]tape.Hertz{44100, 48000, 32000}[h[2]>>2&3] * [4]tape.Hertz{mpeg25: 0.25, mpeg2: 0.5, mpeg1: 1}[h.version()]
}

func (h header) samples() int {
	if h.version() == mpeg1 {
		return 1152
	}
	return 576
}

// A stream is what all the frames of a file share.
type stream struct {
	header
	free int // bytes in a frame with no padding, if its bit rate is a free one, which no header states
}

func (h header) padding() int { return int(h[2] >> 1 & 1) }

// size returns the bytes in a frame, or 0 if h is no header of this stream's.
func (s stream) size(h header) int {
	kilobits := mpeg2Kilobits[h[2]>>4]
	if h.version() == mpeg1 {
		kilobits = mpeg1Kilobits[h[2]>>4]
	}
	if h[0] != 0xFF || h[1]&0xE6 != 0xE2 || h.rate() == 0 || h.rate() != s.rate() || h.mono() != s.mono() {
		return 0
	}
	size := h.samples() * kilobits * 125 / int(h.rate())
	if h[2]>>4 == 0 {
		size = s.free
	}
	if _, side := h.side(); size+h.padding() <= side {
		return 0
	}
	return size + h.padding()
}

// side returns where the side information starts and ends in the frame.
func (h header) side() (from, to int) {
	from = 6 - 2*int(h[1]&1)
	switch {
	case h.version() == mpeg1 && !h.mono():
		return from, from + 32
	case h.version() == mpeg1 || !h.mono():
		return from, from + 17
	}
	return from, from + 9
}

const largestFrame = 2881 // bytes, at a free 640 kbit/s

// streamAt returns the stream of which b starts with three frames, if there is one.
func streamAt(b []byte) (stream, bool) {
	if len(b) < 4 || b[0] != 0xFF || b[1]&0xE6 != 0xE2 {
		return stream{}, false
	}
	s := stream{header: header(b)}
	for b[2]>>4 == 0 && s.free < largestFrame && !s.leads(b) {
		s.free++
	}
	return s, s.leads(b)
}

// leads reports whether b starts with three of the stream's frames.
func (s stream) leads(b []byte) bool {
	for at, n := 0, 0; n < 3; n++ {
		if at+4 > len(b) || s.size(header(b[at:])) == 0 || s.free > 0 && b[at+2]>>4 != 0 {
			return false
		}
		at += s.size(header(b[at:]))
	}
	return true
}

// tagAt returns the size of the ID3 tag that b starts with, or 0. Files that have been joined have them between frames.
func tagAt(b []byte) int {
	switch {
	case bytes.HasPrefix(b, []byte("TAG")):
		return 128
	case len(b) >= 10 && bytes.HasPrefix(b, []byte("ID3")) && b[6]|b[7]|b[8]|b[9] < 128:
		return 10 + int(b[6])<<21 + int(b[7])<<14 + int(b[8])<<7 + int(b[9]) + 10*int(b[5]>>4&1)
	}
	return 0
}

// Starts reports whether there are MP3 frames in the first bytes of a file.
func Starts(head []byte) bool {
	for i := range head {
		if _, ok := streamAt(head[i:]); ok {
			return true
		}
	}
	return false
}

// A list has the frames of a file.
type list struct {
	first   stream
	frames  []frame
	broken  int  // frames whose side information is impossible
	skipped int  // bytes between frames that belong to none
	cut     bool // the file ends inside a frame
}

func listFrames(src io.Reader) (list, error) {
	const lookahead = 3 * largestFrame
	r := bufio.NewReaderSize(src, 64<<10)
	var l list
	junk := 0
	for at := int64(0); ; {
		b, err := r.Peek(lookahead)
		if err != nil && err != io.EOF {
			return l, err
		}
		if len(b) < 4 {
			return l, nil
		}
		h, step := header(b), 1
		inStream := len(l.frames) > 0 && l.first.size(h) > 0
		switch {
		case inStream && junk == 0 && l.first.size(h) > len(b):
			l.cut = true
			return l, nil
		case inStream && (junk == 0 || l.first.leads(b)):
			l.skipped += junk
			step, junk = l.add(at, b), 0
		case junk == 0 && tagAt(b) > 0:
			step = tagAt(b)
		default:
			s, starts := streamAt(b)
			if junk++; starts && len(l.frames) > 0 {
				return l, wavfile.Unsupported("MP3 that changes its rate or channels midway")
			} else if starts {
				l.first = s
				step, junk = l.add(at, b), 0
			}
		}
		_, _ = r.Discard(step) // Peek meets any error again
		at += int64(step)
	}
}

// A frame is where one lies in the file.
type frame struct {
	at         int64
	size, slot int32 // bytes: of all of it, and of the main data at its end
}

// add lists the frame that b starts with, and returns its size.
func (l *list) add(at int64, b []byte) int {
	h := header(b)
	_, slot := h.side()
	var side sideInfo
	if !side.read(b) {
		l.broken++
	}
	size := l.first.size(h)
	l.frames = append(l.frames, frame{at: at, size: int32(size), slot: int32(size - slot)})
	return size
}
