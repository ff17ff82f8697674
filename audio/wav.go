package audio

import (
	"bufio"
	"encoding/binary"
	"io"
	"sync"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

func openWAV(f io.ReaderAt, size int64) (*Recording, error) {
	h, err := wavfile.ReadHeader(bufio.NewReader(io.NewSectionReader(f, 0, size)))
	if err != nil {
		return nil, err
	}
	rec := &Recording{read: uncompressed(f, h.Size, h.Format), format: h.Format, encoding: h.Format.String() + " WAV"}
	length := func(bytes int64) tape.Seconds {
		return tape.Seconds(bytes/int64(h.Format.FrameSize())) / tape.Seconds(h.Format.Rate)
	}
	data := size - h.Size
	switch {
	case h.Streamed() && (h.DataSize != 0 || !startsChunk(f, h.Size, size)):
	case h.DataSize > data:
		rec.cut = true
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

var rawBuffers = sync.Pool{New: func() any { return new([]byte) }}

// uncompressed returns a reader of the samples that start at an offset in a file.
func uncompressed(f io.ReaderAt, offset int64, format wavfile.Format) func(dst [][]float32, frame int64) error {
	const batchBytes = 128 << 10 // stays in the processor's cache between reading and converting
	size := format.FrameSize()
	return func(dst [][]float32, frame int64) error {
		raw := rawBuffers.Get().(*[]byte)
		defer rawBuffers.Put(raw)
		for done := 0; done < len(dst[0]); done += len(*raw) / size {
			*raw = vec.Resize(*raw, min(len(dst[0])-done, batchBytes/size)*size)
			if n, err := f.ReadAt(*raw, offset+(frame+int64(done))*int64(size)); n < len(*raw) {
				return err
			}
			format.Decode(dst, done, *raw)
		}
		return nil
	}
}
