package job

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"syscall"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/tape"
)

// Room is how much the browser is thought to have memory for. One that runs out may close the tab with no word.
type Room struct {
	Tape       tape.Seconds `json:"tape"`       // That of all the copies that are read together.
	Collection tape.Seconds `json:"collection"` // That of all the tapes of an archive.
	Decoded    tape.Seconds `json:"decoded"`    // That of sound that the browser decodes, which it holds whole.
	File       int64        `json:"file"`       // The bytes of a file that has to be decoded so, or unpacked.
}

// admit returns an error if there is no room to read so much tape at once.
func (r Room) admit(length tape.Seconds) error {
	if length <= r.Tape {
		return nil
	}
	return fmt.Errorf("this plays for %.0f minutes, and this browser has room for about %.0f. "+
		"Cut it into sides with a sound editor, or use the wav2tap command, which takes 24 hours",
		math.Ceil(minutes(length)), minutes(r.Tape))
}

// admitCollection returns an error if there is no room to make an archive of some entries.
func (r Room) admitCollection(entries []input.Entry) error {
	var length tape.Seconds
	for _, e := range entries {
		isTooLarge := e.IsPacked() && e.MayBeTape() && e.Size > r.File
		if isTooLarge || errors.Is(e.Err, syscall.EFBIG) { // The page's file system gives that error.
			return fmt.Errorf("this browser has room to unpack only %d MB at once, and %s takes more. "+
				"Unpack it yourself, and choose the folder", r.File/1e6, e.Name)
		}
		length += roughLength(e)
	}
	if length > r.Collection {
		return fmt.Errorf("this is about %.0f hours of tape, and this browser has room for %.0f. "+
			"Give it in parts, or use the wav2tap command, which has no such limit",
			math.Ceil(minutes(length)/60), minutes(r.Collection)/60)
	}
	return nil
}

// admitPrograms returns an error if there is no room to list the programs in some entries, which are all held at once.
func (r Room) admitPrograms(entries []input.Entry) error {
	most := r.File / 20 // The list has a row for each, and 40 MB of disks is thousands.
	var size int64
	for _, e := range entries {
		size += e.Size
	}
	if size > most {
		return fmt.Errorf("these are %d MB of programs, far more than a cassette holds. Choose the files that you want",
			size/1e6)
	}
	return nil
}

// roughLength returns about how long an entry plays. It goes by the size of one that would be slow to open.
func roughLength(e input.Entry) tape.Seconds {
	const ( // bytes a second
		ofImage  = 3000   // a byte for each pulse
		ofLossy  = 16_000 // 128 kbit/s
		ofSound  = 88_200 // one channel of a CD
		gzipGain = 8      // for an image; sound gains little
	)
	size := tape.Seconds(e.Size)
	isGzipped := strings.HasSuffix(strings.ToLower(e.Name), ".gz")
	switch {
	case e.Err != nil || e.Kind == input.Other:
		return 0
	case e.Kind == input.Image && isGzipped:
		return size * gzipGain / ofImage
	case e.Kind == input.Image:
		return size / ofImage
	case !slices.Contains([]string{".wav", ".aif", ".aiff", ".flac"}, input.Ending(e.Name)):
		return size / ofLossy
	case e.IsPacked() || isGzipped:
		return size / ofSound
	}
	in, err := e.Open(context.Background())
	if err != nil {
		return size / ofSound
	}
	defer in.Close()
	return in.Length()
}

func minutes(t tape.Seconds) float64 { return float64(t) / 60 }
