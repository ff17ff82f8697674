package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"unicode"

	"github.com/wav2tap/wav2tap/audio"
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
		err = named(name, f, err)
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

func readStream(name string, r io.Reader) (*File, error) {
	const enough = 512 // bytes to name a file by
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(enough) // a reader below meets any error again
	head = slices.Clone(head)
	start := &Content{SectionReader: io.NewSectionReader(bytes.NewReader(head), 0, int64(len(head)))}
	switch {
	case start.IsImage():
		return readImage(name, buffered)
	case start.isGzip():
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, fmt.Errorf("it cannot be unpacked: %w", err)
		}
		buffered = bufio.NewReader(io.LimitReader(unpacked, mostUnpacked))
		if head, _ := buffered.Peek(tapfile.HeaderSize); tapfile.Signed(head) {
			return readImage(name, buffered)
		}
	}
	rec, err := audio.Read(buffered)
	return fromSound(name, rec), named(name, start, err)
}

// explain adds the next step to an error from opening an input.
func explain(name string, err error) error {
	pathErr, isPath := errors.AsType[*fs.PathError](err)
	_, isSound := errors.AsType[wavfile.Unsupported](err)
	switch {
	case errors.Is(err, fs.ErrNotExist) && isPath && pathErr.Path == name:
		return errors.New("no such file; check the name")
	case isPath && pathErr.Path == name:
		return pathErr.Err
	case isPath:
		return fmt.Errorf("%w; a pipe needs room in the temporary folder", err)
	case isSound:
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
