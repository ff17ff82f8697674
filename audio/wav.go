package audio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/wav2tap/wav2tap/tape"
)

// A WAV file is a list of chunks: a four-letter name, a 32-bit size, and a body
// padded to an even length. "fmt " describes the samples and "data" holds them.
// RIFX is the big-endian form. RF64 keeps 64-bit sizes in a "ds64" chunk.

const (
	extensible  coding = 0xFFFE // the real tag opens the GUID at byte 24 of "fmt "
	unknownSize        = -1
	maxChunks          = 1000 // before the samples; real files have a dozen at most
)

var compressed = map[coding]string{
	0x02: "Microsoft ADPCM", 0x11: "IMA ADPCM", 0x22: "TrueSpeech", 0x31: "GSM 6.10",
	0x50: "MPEG audio", 0x55: "MP3", 0x92: "AC-3", 0xFF: "AAC", 0x161: "WMA", 0x2000: "AC-3",
}

// A wavHeader is everything before the samples.
type wavHeader struct {
	format   format
	size     int64 // bytes of header
	dataSize int64 // as stated, or unknownSize
	fileSize int64 // as stated
}

var errWAVCut = errors.New("the WAV header is cut short, before any samples")

// readWAVHeader consumes r up to the first sample.
func readWAVHeader(r *bufio.Reader) (wavHeader, error) {
	var riff [12]byte
	if _, err := io.ReadFull(r, riff[:]); err != nil || string(riff[8:]) != "WAVE" {
		return wavHeader{}, errors.New("no WAV header")
	}
	var order binary.ByteOrder = binary.LittleEndian
	if string(riff[:4]) == "RIFX" {
		order = binary.BigEndian
	}
	h := wavHeader{size: int64(len(riff)), dataSize: unknownSize, fileSize: 8 + int64(order.Uint32(riff[4:]))}
	for range maxChunks {
		var chunk [8]byte
		if _, err := io.ReadFull(r, chunk[:]); err != nil {
			return h, errWAVCut
		}
		name, size := string(chunk[:4]), int64(order.Uint32(chunk[4:]))
		h.size += int64(len(chunk))
		body := func() []byte { b, _ := r.Peek(int(min(size, 40))); return b }
		switch name {
		case "data":
			if h.format.width == 0 {
				return h, errors.New("the WAV file has no format chunk before its samples")
			}
			if size != math.MaxUint32 && h.dataSize == unknownSize {
				h.dataSize = size
			}
			return h, nil
		case "fmt ":
			var err error
			if h.format, err = parseFormat(body(), order); err != nil {
				return h, err
			}
		case "ds64":
			if b := body(); len(b) >= 16 {
				h.fileSize, h.dataSize = 8+int64(order.Uint64(b)), max(int64(order.Uint64(b[8:])), unknownSize)
			}
		}
		if _, err := io.CopyN(io.Discard, r, size); err != nil {
			return h, errWAVCut
		}
		h.size += size
		if next, _ := r.Peek(4); size%2 == 1 && len(next) == 4 && string(next) != "data" && string(next) != "fmt " {
			_, _ = r.Discard(1) // the padding, which some writers forget
			h.size++
		}
	}
	return h, fmt.Errorf("the WAV file has no samples in its first %d chunks", maxChunks)
}

func parseFormat(b []byte, order binary.ByteOrder) (format, error) {
	if len(b) < 16 {
		return format{}, errWAVCut
	}
	f := format{
		coding:    coding(order.Uint16(b)),
		channels:  int(order.Uint16(b[2:])),
		rate:      tape.Hertz(order.Uint32(b[4:])),
		bigEndian: order == binary.BigEndian,
	}
	frameSize, bits := int(order.Uint16(b[12:])), int(order.Uint16(b[14:]))
	isExtensible := f.coding == extensible && len(b) >= 28
	if isExtensible {
		if f.coding = coding(order.Uint32(b[24:])); f.coding == 0 {
			f.coding = coding(order.Uint16(b[24:])) // sox orders the GUID of a RIFX file this way
		}
	}
	if err := f.checkLimits(); err != nil {
		return f, err
	}
	f.width = (bits + 7) / 8
	switch {
	case f.coding == integer && f.width >= 1 && f.width <= 8:
	case f.coding == floating && (bits == 32 || bits == 64):
	case (f.coding == aLaw || f.coding == muLaw) && bits == 8:
	case compressed[f.coding] != "":
		return f, unsupportedError(compressed[f.coding] + " in a WAV file")
	default:
		return f, unsupportedError(fmt.Sprintf("WAV encoding $%04X with %d bits", uint16(f.coding), bits))
	}
	if frameSize > f.frameSize() {
		// Programs disagree about which end of such a container holds the sample.
		return f, unsupportedError(fmt.Sprintf("%d-bit PCM padded to %d bytes a frame", bits, frameSize))
	}
	return f, nil
}

func openWAV(f *os.File, size int64) (*Recording, error) {
	h, err := readWAVHeader(bufio.NewReader(io.NewSectionReader(f, 0, size)))
	if err != nil {
		return nil, err
	}
	rec := &Recording{file: f, offset: h.size, format: h.format, encoding: h.format.String() + " WAV"}
	length := func(bytes int64) tape.Seconds {
		return tape.Seconds(bytes/int64(h.format.frameSize())) / tape.Seconds(h.format.rate)
	}
	data := size - h.size
	switch {
	case h.streamed():
	case h.dataSize > data:
		rec.warn("the file is cut short: it holds %v of the %v that its header states", length(data), length(h.dataSize))
	case h.dataSize == data || startsChunk(f, h.size+h.dataSize, size):
		data = h.dataSize
	case h.fileSize <= h.size+h.dataSize+1 && length(data-h.dataSize) > 0.1:
		rec.warn("the header was never finished: it states %v, and the file holds %v", length(h.dataSize), length(data))
	default:
		data = h.dataSize
	}
	if rec.frames = data / int64(h.format.frameSize()); rec.frames > h.format.maxFrames() {
		return nil, errTooLong
	}
	return rec, nil
}

// streamed reports whether the writer did not know the length: programs that
// write to a pipe state nothing, all ones, or a number just under 2 GB.
func (h wavHeader) streamed() bool {
	const twoGB = 1 << 31
	return h.dataSize == unknownSize || h.dataSize == 0 || h.dataSize >= twoGB-1<<16 && h.dataSize <= twoGB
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
