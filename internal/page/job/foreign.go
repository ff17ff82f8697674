package job

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// A Foreign is sound that only the browser may be able to decode.
type Foreign struct {
	Encoding string `json:"encoding"`
	Rate     uint32 `json:"rate"`    // to decode it at
	Refusal  string `json:"refusal"` // to give if it cannot
}

// Sniff returns nil unless a file is such sound. The browser does not tell a file's rate, and resamples to whatever it is asked for.
func Sniff(f File) *Foreign {
	const usualRate, export = 48000, " Open it in a sound editor such as Audacity, and export it as FLAC."
	_, err := audio.New(f, min(f.Size(), headSize))
	kind, isForeign := errors.AsType[wavfile.Unsupported](err)
	if !isForeign {
		return nil
	}
	foreign := &Foreign{Encoding: string(kind) + ", decoded by the browser", Refusal: "This is " + string(kind) + ", which this browser cannot decode." + export}
	head := bytesAt(f, 0, headSize)
	switch {
	case isMP4(head):
		index := indexOfMP4(f)
		foreign.Rate = numberAfter(index, "mp4a", 24, binary.BigEndian) >> 16
		if index == nil {
			foreign.Refusal = "This M4A or MP4 file is cut short: the index at its end is missing, and nothing can be read without that. Copy it from the phone again."
		} else if bytes.Contains(index, []byte("alac")) {
			foreign.Refusal = "This is Apple Lossless (ALAC), which this browser cannot decode." + export
		}
	case bytes.HasPrefix(head, []byte("OggS")):
		foreign.Rate = numberAfter(head, "\x01vorbis", 5, binary.LittleEndian)
	default:
		foreign.Rate = numberAfter(head, "fmt ", 8, binary.LittleEndian)
	}
	if foreign.Rate < 32000 || foreign.Rate > 96000 { // a low one may be half of the true one, and no browser need take a higher
		foreign.Rate = usualRate
	}
	return foreign
}

const headSize = 64 << 10

func bytesAt(f File, at, size int64) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(f, at, size)) // the decoder meets any error again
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

// indexOfMP4 returns the start of the box that describes the tracks, or nil if the file ends before that does.
func indexOfMP4(f File) []byte {
	const header, enough = 16, 4 << 20
	for at := int64(0); ; {
		box := bytesAt(f, at, header)
		if len(box) < header {
			return nil
		}
		size := int64(binary.BigEndian.Uint32(box))
		if size == 1 {
			size = int64(binary.BigEndian.Uint64(box[8:]))
		}
		if size < 8 || size > f.Size()-at {
			return nil
		} else if string(box[4:8]) == "moov" {
			return bytesAt(f, at, min(size, enough))
		}
		at += size
	}
}

// isMP4 reports whether a file starts with a box of MP4's, or of QuickTime's, from which that format comes.
func isMP4(head []byte) bool {
	return len(head) >= 8 && slices.Contains([]string{"ftyp", "moov", "mdat", "wide"}, string(head[4:8]))
}
