package audio

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/wav2tap/wav2tap/internal/format/flacfile"

	"github.com/wav2tap/wav2tap/internal/format/mp3file"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// sniffSize, in bytes, holds several MP3 frames after some padding.
const sniffSize = 16 << 10

// An opener reads one container format from a file of the given size.
type opener func(f io.ReaderAt, size int64) (*Recording, error)

// foreign lists containers that we know and do not decode.
var foreign = []struct {
	offset      int
	magic, name string
}{
	{0, "OggS", "Ogg"}, {4, "ftyp", "MP4 or M4A"}, {4, "moov", "QuickTime"}, {4, "mdat", "QuickTime"}, {4, "wide", "QuickTime"}, {0, "\x00\x00\x01\xba", "MPEG"},
	{0, ".snd", "Sun AU"},
	{0, "caff", "CAF"}, {0, "riff", "Wave64"}, {0, "wvpk", "WavPack"}, {0, "MAC ", "Monkey's Audio"},
	{0, "\x30\x26\xb2\x75", "WMA"}, {0, "\x1a\x45\xdf\xa3", "Matroska or WebM"}, {8, "AVI ", "AVI"},
	{0, "Creative Voice", "VOC"}, {0, "#!AMR", "AMR"}, {0, "\xff\xf1", "AAC"}, {0, "\xff\xf9", "AAC"},
	{0, "\xff\xfd", "MP2"}, {0, "\xff\xfc", "MP2"}, {0, "\x0b\x77", "AC-3"},
}

// sniff recognises a format by the first bytes of a file.
func sniff(head []byte) (opener, error) {
	has := func(offset int, magic string) bool {
		return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(magic))
	}
	switch {
	case len(head) == 0:
		return nil, fmt.Errorf("the file is empty, %w", ErrNotAudio)
	case has(8, "WAVE") && (has(0, "RIFF") || has(0, "RIFX") || has(0, "RF64") || has(0, "BW64")):
		return openWAV, nil
	case has(0, "FORM") && has(8, "AIF"):
		return openAIFF, nil
	case has(0, "fLaC"), has(0, "ID3"):
		return openTagged, nil
	}
	for _, f := range foreign {
		if has(f.offset, f.magic) {
			return nil, wavfile.Unsupported(f.name + " audio")
		}
	}
	if mp3file.Starts(head) {
		return openTagged, nil
	}
	if text := head[:max(len(head)-utf8.UTFMax, 1)]; utf8.Valid(text) && !bytes.Contains(text, []byte{0}) {
		return nil, fmt.Errorf("this is text, %w", ErrNotAudio)
	}
	return nil, ErrNotAudio
}

// openTagged opens what follows any ID3 tags.
func openTagged(f io.ReaderAt, size int64) (*Recording, error) {
	var head [10]byte
	var start int64
	for {
		clear(head[:])
		if _, err := f.ReadAt(head[:], start); err != nil && err != io.EOF {
			return nil, err
		}
		if string(head[:3]) != "ID3" {
			break
		}
		start += 10 + int64(head[6]&127)<<21 + int64(head[7]&127)<<14 + int64(head[8]&127)<<7 + int64(head[9]&127)
		if hasFooter := head[5]&0x10 != 0; hasFooter {
			start += 10
		}
	}
	body := io.NewSectionReader(f, start, max(size-start, 0))
	switch string(head[:4]) {
	case "fLaC":
		return openFLAC(body)
	case "RIFF", "RIFX", "RF64", "BW64":
		return openWAV(body, body.Size())
	case "FORM":
		return openAIFF(body, body.Size())
	}
	return openMP3(body)
}

func openFLAC(src *io.SectionReader) (*Recording, error) {
	f, err := flacfile.Open(src)
	if err != nil {
		return nil, err
	}
	rec := &Recording{read: f.ReadAt, frames: f.Frames, format: f.Format, encoding: fmt.Sprintf("%d-bit FLAC", f.Bits)}
	if f.Lost > 0 {
		rec.cut = true
		rec.warn("the FLAC file is damaged or cut short: %.2f s could not be decoded", float64(f.Lost)/float64(f.Format.Rate))
	}
	return rec, nil
}

func openMP3(src *io.SectionReader) (*Recording, error) {
	f, err := mp3file.Open(src)
	if err != nil {
		return nil, err
	}
	return &Recording{read: f.ReadAt, frames: f.Frames, format: f.Format, encoding: "MP3", warnings: f.Faults(), cut: f.IsCut()}, nil
}
