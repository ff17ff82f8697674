package input

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// Stdin is the name that stands for standard input.
const Stdin = "-"

// Open opens the named input.
func Open(name string) (*File, error) {
	if name == Stdin {
		in, err := readStream(name, os.Stdin)
		return in, explain(name, err)
	}
	if path, members := locate(name); members != nil {
		return openPacked(name, path, members)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, explain(name, err)
	}
	var in *File
	info, err := f.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("this is a folder; name the files in it")
	case info.Mode().IsRegular() && (&Content{SectionReader: io.NewSectionReader(f, 0, info.Size())}).isPacked():
		in, err = openPacked(name, name, nil)
	case info.Mode().IsRegular():
		in, err = Read(context.Background(), name, f, info.Size())
		if errors.Is(err, audio.ErrNotAudio) && holdsPrograms(name, f) {
			err = fmt.Errorf("this holds programs, and is no recording or TAP image; to make a tape of it: wav2tap play %s -o NAME.tap", Quote(name))
		}
		if kind, isForeign := errors.AsType[wavfile.Unsupported](err); isForeign {
			if decoded, failure := throughFFmpeg(name, string(kind)); decoded != nil || failure != nil {
				in, err = decoded, failure
			}
		}
	default:
		in, err = readStream(name, f)
	}
	if err != nil {
		f.Close()
		return nil, explain(name, err)
	}
	in.files = append(in.files, f)
	return in, nil
}

// holdsPrograms reports whether a file is one that play takes: a container by its content, or a program by its name.
func holdsPrograms(name string, f io.ReaderAt) bool {
	const largest = 1 << 20
	content, _ := io.ReadAll(io.NewSectionReader(f, 0, largest)) // what cannot be read is none
	_, is, _ := container.Read(content)
	return is || len(content) > 0 && slices.Contains([]string{".prg", ".seq"}, strings.ToLower(filepath.Ext(name)))
}

func readStream(name string, r io.Reader) (*File, error) {
	buffered := bufio.NewReader(r)
	if head, _ := buffered.Peek(tapfile.HeaderSize); tapfile.Signed(head) { // a reader below meets any error again
		return readImage(name, buffered)
	}
	rec, err := audio.Read(buffered)
	return fromSound(name, rec), err
}

// explain adds the next step to an error from opening an input.
func explain(name string, err error) error {
	pathErr, isPath := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, fs.ErrNotExist) && isPath && pathErr.Path == name:
		return errors.New("no such file; check the name")
	case isPath && pathErr.Path == name:
		return pathErr.Err
	case isPath:
		return fmt.Errorf("%w; a pipe needs room in the temporary folder", err)
	case errors.Is(err, audio.ErrNotAudio) && err != audio.ErrNotAudio: // it is empty, or text
		return fmt.Errorf("%w or a TAP image; check that it is the right file", err)
	case errors.Is(err, audio.ErrNotAudio):
		return fmt.Errorf("%w or a TAP image; if it is audio, convert it first: %s", err, ffmpegLine(name))
	case errors.Is(err, errors.ErrUnsupported):
		return fmt.Errorf("%w; install ffmpeg, or convert it first: %s", err, ffmpegLine(name))
	}
	return err
}

func ffmpegLine(name string) string {
	return "ffmpeg -i " + Quote(name) + " -c:a pcm_s16le converted.wav"
}

// Quote returns a file name as it would be typed in a command.
func Quote(name string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_./+:=,-", r)
	}
	switch {
	case !strings.ContainsFunc(name, special):
		return name
	case strings.ContainsAny(name, "\"$`!"):
		return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	return `"` + name + `"`
}

// throughFFmpeg decodes the named file with ffmpeg. It returns nil and no error if that is not installed.
func throughFFmpeg(name string, kind string) (*File, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, nil
	}
	// It may open files only, and so nothing that a crafted container names on the network.
	cmd := exec.Command(program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-i", "file:"+name, "-map", "0:a:0", "-c:a", "pcm_s16le", "-f", "wav", "-")
	var said bytes.Buffer
	cmd.Stderr = &said
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("%s needs ffmpeg, which does not start: %v", kind, err)
	}
	rec, err := audio.Read(out)
	out.Close()
	failure := cmd.Wait()
	complaint, _, _ := strings.Cut(strings.TrimSpace(said.String()), "\n")
	if err != nil && failure != nil && complaint != "" {
		return nil, fmt.Errorf("this is %s, and ffmpeg cannot read it: %s", kind, complaint)
	} else if err != nil {
		return nil, err
	}
	in := fromSound(name, rec)
	in.Encoding = kind + ", read through ffmpeg"
	if failure != nil || complaint != "" {
		in.Warnings = append(in.Warnings, "ffmpeg found it damaged: "+complaint)
	}
	return in, nil
}
