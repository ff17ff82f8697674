package digitize

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/tape"
	"github.com/wav2tap/wav2tap/tapreader"
)

// Stdin is the name that stands for standard input.
const Stdin = "-"

// An Input is a recording or a TAP image, known by its content.
type Input struct {
	Name     string
	Sound    dsp.Source       // nil for an image
	Image    *tapreader.Image // nil for a recording
	Encoding string
	Warnings []string

	file   io.Closer
	length tape.Seconds // of an image
}

// Open opens the named input.
func Open(name string) (*Input, error) {
	f := os.Stdin
	if name != Stdin {
		var err error
		f, err = os.Open(name)
		if err != nil {
			return nil, explain(name, err)
		}
		defer f.Close()
	}
	info, err := f.Stat()
	if err != nil {
		return nil, explain(name, err)
	}
	if info.IsDir() {
		return nil, errors.New("this is a folder; name the files in it")
	}
	buffered := bufio.NewReader(f)
	head, _ := buffered.Peek(tapfile.HeaderSize) // a reader below meets any error again
	var r io.Reader = buffered
	inPlace := name != Stdin && info.Mode().IsRegular()
	if inPlace {
		if _, err := f.Seek(0, io.SeekStart); err != nil {
			return nil, explain(name, err)
		}
		r = f
	}
	if tapfile.Signed(head) {
		img, err := tapreader.Read(r)
		if err != nil {
			return nil, err
		}
		return &Input{Name: name, Image: img, Encoding: fmt.Sprintf("TAP version %d", img.Version), Warnings: img.Faults, length: tape.Duration(img.Pulses)}, nil
	}
	var rec *audio.Recording
	if inPlace {
		rec, err = audio.Open(name)
	} else {
		rec, err = audio.Read(r)
	}
	if err != nil {
		return nil, explain(name, err)
	}
	return &Input{Name: name, Sound: rec, Encoding: rec.Encoding(), Warnings: rec.Warnings(), file: rec}, nil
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
		return fmt.Errorf("%w; a pipe, FLAC or MP3 needs room in the temporary folder", err)
	case errors.Is(err, audio.ErrNotAudio) && err != audio.ErrNotAudio: // it is empty, or text
		return fmt.Errorf("%w or a TAP image; check that it is the right file", err)
	case errors.Is(err, audio.ErrNotAudio):
		return fmt.Errorf("%w or a TAP image; if it is audio, convert it first: %s", err, ffmpegLine(name))
	case errors.Is(err, errors.ErrUnsupported):
		return fmt.Errorf("%w; convert it first: %s", err, ffmpegLine(name))
	}
	return err
}

func ffmpegLine(name string) string {
	return "ffmpeg -i " + Quote(name) + " -c:a pcm_s16le converted.wav"
}

// Length returns how long the input plays.
func (in *Input) Length() tape.Seconds {
	if in.Image != nil {
		return in.length
	}
	return tape.Seconds(in.Sound.Frames()) / tape.Seconds(in.Sound.Rate())
}

// Close releases the input's file.
func (in *Input) Close() {
	if in.file != nil {
		in.file.Close()
	}
}
