package audio

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

func openWAV(f io.ReaderAt, size int64) (*Recording, error) {
	h, err := wavfile.ReadHeader(bufio.NewReader(io.NewSectionReader(f, 0, size)))
	if err != nil {
		return nil, err
	}
	rec := &Recording{samples: f, offset: h.Size, format: h.Format, encoding: h.Format.String() + " WAV"}
	length := func(bytes int64) tape.Seconds {
		return tape.Seconds(bytes/int64(h.Format.FrameSize())) / tape.Seconds(h.Format.Rate)
	}
	data := size - h.Size
	switch {
	case h.Streamed() && (h.DataSize != 0 || !startsChunk(f, h.Size, size)):
	case h.DataSize > data:
		rec.warn("the file is cut short: it holds %v of the %v that its header states", length(data), length(h.DataSize))
	case h.DataSize == data || startsChunk(f, h.Size+h.DataSize, size):
		data = h.DataSize
	case length(data-h.DataSize) > 0.1:
		rec.warn("the header was never finished: it states %v, and the file holds %v", length(h.DataSize), length(data))
	default:
		data = h.DataSize
	}
	rec.frames = data / int64(h.Format.FrameSize())
	if rec.frames > h.Format.MaxFrames() {
		return nil, wavfile.ErrTooLong
	}
	return rec, nil
}

// startsChunk reports whether what follows the samples is metadata, and not more samples.
func startsChunk(f io.ReaderAt, at, size int64) bool {
	var b [9]byte
	n, _ := f.ReadAt(b[:], at)
	for pad := range 2 {
		chunk := b[pad:]
		if tag := string(chunk[:3]); tag == "ID3" || tag == "TAG" {
			return true
		}
		named := n >= 8+pad
		for _, c := range chunk[:4] {
			named = named && c >= ' ' && c <= '~'
		}
		if named && int64(min(binary.LittleEndian.Uint32(chunk[4:]), binary.BigEndian.Uint32(chunk[4:]))) <= size-at {
			return true
		}
	}
	return false
}
