package wavfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/wav2tap/wav2tap/tape"
)

// Unsupported is the error for an encoding that we know and cannot decode. It holds the encoding's name.
type Unsupported string

func (e Unsupported) Error() string { return string(e) + " is not supported" }
func (e Unsupported) Unwrap() error { return errors.ErrUnsupported }

const (
	extensible Coding = 0xFFFE // the real tag opens the GUID at byte 24 of "fmt "

	unknownSize = -1
	maxChunks   = 1000 // before the samples; real files have a dozen at most
)

var compressed = map[Coding]string{
	0x02: "Microsoft ADPCM", 0x11: "IMA ADPCM", 0x22: "TrueSpeech", 0x31: "GSM 6.10",
	0x50: "MPEG audio", 0x55: "MP3", 0x92: "AC-3", 0xFF: "AAC", 0x161: "WMA", 0x2000: "AC-3",
}

// A Header is everything before the samples.
type Header struct {
	Format   Format
	Size     int64 // bytes of header
	DataSize int64 // as stated, or unknownSize
}

var errCut = errors.New("the WAV header is cut short, before any samples")

// ReadHeader consumes r up to the first sample.
func ReadHeader(r *bufio.Reader) (Header, error) {
	var riff [12]byte
	if _, err := io.ReadFull(r, riff[:]); err != nil || string(riff[8:]) != "WAVE" {
		return Header{}, errors.New("no WAV header")
	}
	var order binary.ByteOrder = binary.LittleEndian
	if string(riff[:4]) == "RIFX" {
		order = binary.BigEndian
	}
	h := Header{Size: int64(len(riff)), DataSize: unknownSize}
	validBits := 0
	for range maxChunks {
		var chunk [8]byte
		if _, err := io.ReadFull(r, chunk[:]); err != nil {
			return h, errCut
		}
		name, size := string(chunk[:4]), int64(order.Uint32(chunk[4:]))
		h.Size += int64(len(chunk))
		body := func() []byte { b, _ := r.Peek(int(min(size, 40))); return b }
		switch name {
		case "data":
			if h.Format.Width == 0 {
				return h, errors.New("the WAV file has no format chunk before its samples")
			}
			if size != math.MaxUint32 {
				h.DataSize = size
			}
			return h, h.Format.checkPadding(r, validBits)
		case "fmt ":
			if b := body(); len(b) >= 20 && Coding(order.Uint16(b)) == extensible {
				validBits = int(order.Uint16(b[18:]))
			}
			var err error
			h.Format, err = parseFormat(body(), order)
			if err != nil {
				return h, err
			}
		case "ds64":
			if b := body(); len(b) >= 16 {
				h.DataSize = max(int64(order.Uint64(b[8:])), unknownSize)
			}
		}
		if _, err := io.CopyN(io.Discard, r, size); err != nil {
			return h, errCut
		}
		h.Size += size
		if next, _ := r.Peek(4); size%2 == 1 && len(next) == 4 && string(next) != "data" && string(next) != "fmt " {
			_, _ = r.Discard(1) // the padding, which some writers forget
			h.Size++
		}
	}
	return h, fmt.Errorf("the WAV file has no samples in its first %d chunks", maxChunks)
}

// checkPadding looks at the first samples of a file that uses only some of their
// bits. The unused ones must be the lowest, but some programs leave the highest.
func (f Format) checkPadding(r *bufio.Reader, validBits int) error {
	if validBits == 0 || validBits > 8*(f.Width-1) || f.BigEndian {
		return nil
	}
	samples, _ := r.Peek(r.Buffered())
	for i := 0; i < len(samples); i += f.Width {
		if samples[i] != 0 {
			return Unsupported(fmt.Sprintf("%d-bit PCM in the low bits of %d", validBits, 8*f.Width))
		}
	}
	return nil
}

func parseFormat(b []byte, order binary.ByteOrder) (Format, error) {
	if len(b) < 16 {
		return Format{}, errCut
	}
	f := Format{
		Coding:    Coding(order.Uint16(b)),
		Channels:  int(order.Uint16(b[2:])),
		Rate:      tape.Hertz(order.Uint32(b[4:])),
		BigEndian: order == binary.BigEndian,
	}
	frameSize, bits := int(order.Uint16(b[12:])), int(order.Uint16(b[14:]))
	isExtensible := f.Coding == extensible && len(b) >= 28
	if isExtensible {
		f.Coding = Coding(order.Uint32(b[24:]))
		if f.Coding == 0 {
			f.Coding = Coding(order.Uint16(b[24:])) // sox orders the GUID of a RIFX file this way
		}
	}
	if err := f.CheckLimits(); err != nil {
		return f, err
	}
	f.Width = (bits + 7) / 8
	switch {
	case f.Coding == Integer && (f.Width >= 1 && f.Width <= 4 || bits == 64):
	case f.Coding == Float && (bits == 32 || bits == 64):
	case (f.Coding == aLaw || f.Coding == muLaw) && bits == 8:
	case f.Coding == Integer:
		return f, Unsupported(fmt.Sprintf("%d-bit PCM", bits))
	case compressed[f.Coding] != "":
		return f, Unsupported(compressed[f.Coding] + " in a WAV file")
	default:
		return f, Unsupported(fmt.Sprintf("WAV encoding $%04X with %d bits", uint16(f.Coding), bits))
	}
	if frameSize > f.FrameSize() {
		// Programs disagree about which end of such a container holds the sample.
		return f, Unsupported(fmt.Sprintf("%d-bit PCM padded to %d bytes a frame", bits, frameSize))
	}
	return f, nil
}

// Streamed reports whether the writer did not know the length: programs that
// write to a pipe state nothing, all ones, or a number just under 2 GB.
func (h Header) Streamed() bool {
	const twoGB = 1 << 31
	return h.DataSize == unknownSize || h.DataSize == 0 || h.DataSize >= twoGB-1<<16 && h.DataSize <= twoGB
}
