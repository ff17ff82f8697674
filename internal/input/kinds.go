package input

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/format/container"
)

const unpackIt = "; unpack it first"

// others are the kinds of file that get taken for tapes, by their first bytes.
var others = []struct {
	offset      int
	magic, name string
}{
	{0, "ZXTape!", "a TZX image, of a ZX Spectrum's or an Amstrad's tape"}, {0, "\x13\x00\x00", "a ZX Spectrum's TAP file, which is another format than a Commodore's"},
	{0, "Compressed Square Wave", "a CSW image"}, {0, "UEF File!", "a UEF image, of an Acorn's tape"}, {0, "\x1f\xa6\xde\xba\xcc\x13\x7d\x74", "a CAS image, of an MSX tape"},
	{0, "C64 CARTRIDGE", "a cartridge image"}, {0, "GCR-15", "a G64 disk image"}, {0, "PSID", "a SID tune"}, {0, "RSID", "a SID tune"}, {0, "VICE Snapshot", "a VICE snapshot"},
	{0, "Rar!", "a RAR file" + unpackIt}, {0, "7z\xbc\xaf", "a 7-Zip file" + unpackIt}, {0, "BZh", "a bzip2 file" + unpackIt}, {0, "\xfd7zXZ", "an xz file" + unpackIt},
	{0, "\x28\xb5\x2f\xfd", "a Zstandard file" + unpackIt}, {257, "ustar", "a tar file" + unpackIt}, {2, "-lh", "an LHA file" + unpackIt}, {0, "PK", "a ZIP file with nothing in it that we can use"},
	{0, "%PDF", "a PDF document"}, {0, "\x89PNG", "a PNG picture"}, {0, "\xff\xd8\xff", "a JPEG picture"}, {0, "GIF8", "a GIF picture"},
	{0, "\x7fELF", "a program for Linux"}, {0, "MZ", "a program for Windows"}, {0, "SQLite format", "a database, such as an Audacity project; export its sound as WAV"},
}

// A stranger is the error for a file that is no recording and no image. It wraps [audio.ErrNotAudio].
type stranger string

func (s stranger) Error() string { return string(s) }
func (stranger) Unwrap() error   { return audio.ErrNotAudio }

// named returns an error that says what a file is, given the one from reading it.
func named(name string, f io.ReaderAt, err error) error {
	const largest = 1 << 20 // of a container
	if _, is := errors.AsType[stranger](err); is || !errors.Is(err, audio.ErrNotAudio) {
		return err
	}
	content, _ := io.ReadAll(io.NewSectionReader(f, 0, largest)) // what cannot be read is of no kind
	ending := Ending(name)
	if _, is, _ := container.Read(content); is || len(content) > 0 && slices.Contains([]string{".prg", ".seq"}, ending) {
		return stranger(fmt.Sprintf("this holds programs, and is no recording or TAP image; to make a tape of it: wav2tap play %s -o NAME.tap", Quote(name)))
	}
	if kind := Kind(f); kind != "" {
		return stranger("this is no recording or Commodore TAP image, but " + kind)
	}
	switch {
	case err != audio.ErrNotAudio: // it is empty, or text
		return stranger(fmt.Sprintf("%v or a TAP image; check that it is the right file", err))
	case slices.Contains(strings.Fields(".raw .pcm .snd .dsf .dff .tta .shn .mpc .ra .rm .sd2 .8svx .iff .nsp .sph"), ending):
		return stranger("this is sound of a kind that we do not know; convert it first: " + ffmpegLine(name))
	}
	return stranger("this is no recording or TAP image of any kind that we know, or its start is damaged")
}

// Kind returns what a file is, if it is of a known kind that we do not read, and else "".
func Kind(f io.ReaderAt) string {
	for _, other := range others {
		magic := make([]byte, len(other.magic))
		if n, _ := f.ReadAt(magic, int64(other.offset)); string(magic[:n]) == other.magic {
			return other.name
		}
	}
	return ""
}

// Ending returns that of a file's name in small letters, before any for gzip.
func Ending(name string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}
