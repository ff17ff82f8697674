package job

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// A layout is what the container of some foreign sound shows, and the browser would not tell.
type layout struct {
	rate         tape.Hertz // It is the one to decode at, as the browser resamples to whatever it is asked for.
	statesLength bool       // Otherwise a browser only guesses the length, from the size.
	isCut        bool
	lacksIndex   bool
	isALAC       bool
}

const headSize = 64 << 10

func layoutOf(f *io.SectionReader) layout {
	const usualRate, lowest, highest = 48000, 32000, 96000

	var l layout
	switch head := bytesAt(f, 0, headSize); {
	case isMP4(head):
		l = layoutOfMP4(f)
	case bytes.HasPrefix(head, []byte(oggPage)):
		l.rate = tape.Hertz(numberAfter(head, "\x01vorbis", 5, binary.LittleEndian))
		l.isCut = endsWithinOggPage(f)
	case bytes.HasPrefix(head, []byte("\x1a\x45\xdf\xa3")): // Matroska or WebM
		l.statesLength = true
	default:
		l.rate = tape.Hertz(numberAfter(head, "fmt ", 8, binary.LittleEndian))
	}
	if l.rate < lowest || l.rate > highest { // A low one may be half of the true one, and no browser need take a higher.
		l.rate = usualRate
	}
	return l
}

// isMP4 reports whether a file starts with a box of MP4's, or of QuickTime's, from which that format comes.
func isMP4(head []byte) bool {
	return len(head) >= 8 && slices.Contains([]string{"ftyp", "moov", "mdat", "wide"}, string(head[4:8]))
}

// layoutOfMP4 walks the boxes of a file. One of them is the index of its tracks, and another has the sound.
func layoutOfMP4(f *io.SectionReader) layout {
	const header, enough = 16, 4 << 20 // bytes

	l := layout{statesLength: true, lacksIndex: true}
	for at := int64(0); ; {
		box := bytesAt(f, at, header)
		if len(box) < header {
			return l
		}
		kind := string(box[4:8])
		size := int64(binary.BigEndian.Uint32(box))
		if size == 1 {
			size = int64(binary.BigEndian.Uint64(box[8:]))
		}
		if size < 8 || size > f.Size()-at {
			l.isCut = size != 0 && (kind == "mdat" || kind == "moof") // A size of 0 means all the rest.
			return l
		}
		if kind == "moov" {
			index := bytesAt(f, at, min(size, enough))
			l.lacksIndex = false
			l.rate = tape.Hertz(numberAfter(index, "mp4a", 24, binary.BigEndian) >> 16)
			l.isALAC = bytes.Contains(index, []byte("alac"))
		}
		at += size
	}
}

const oggPage = "OggS\x00"

// endsWithinOggPage reports whether the last page of a file is shorter than it says.
func endsWithinOggPage(f *io.SectionReader) bool {
	const header = 27 // bytes, of which the last counts the sizes that follow

	tail := bytesAt(f, max(0, f.Size()-headSize), headSize) // No page is longer.
	page := tail[max(0, bytes.LastIndex(tail, []byte(oggPage))):]
	if len(page) < header {
		return true
	}
	size := header + int(page[header-1])
	for _, segment := range page[header:min(size, len(page))] {
		size += int(segment)
	}
	return size > len(page)
}

func bytesAt(f *io.SectionReader, at, size int64) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(f, at, size)) // The decoder meets any error again.
	return data
}

// numberAfter returns the four bytes that lie so far after a tag, or 0.
func numberAfter(data []byte, tag string, skip int, order binary.ByteOrder) uint32 {
	_, rest, _ := bytes.Cut(data, []byte(tag))
	if len(rest) < skip+4 {
		return 0
	}
	return order.Uint32(rest[skip:])
}
