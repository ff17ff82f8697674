package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
)

// Join returns one input that plays several in turn, with nothing between them. Closing it closes them all.
func Join(parts []*Input) (*Input, error) {
	first := parts[0]
	in := &Input{Name: first.Name, Encoding: fmt.Sprintf("%s, joined from %d files", first.Encoding, len(parts))}
	var sounds []dsp.Source
	for _, p := range parts {
		switch {
		case p.Image != nil:
			return nil, errors.New("only recordings can be joined; 'wav2tap play A.tap B.tap -o both.tap' joins TAP images")
		case p.Sound.Rate() != first.Sound.Rate() || p.Sound.Channels() != first.Sound.Channels():
			return nil, fmt.Errorf("%s has another sample rate or number of channels, so it is no part of the same recording", p.Name)
		}
		sounds, in.files, in.Warnings = append(sounds, p.Sound), append(in.files, p.files...), append(in.Warnings, p.Warnings...)
	}
	in.Sound = joinedSource{sounds[0], sounds}
	return in, nil
}

// A joinedSource has the rate and the channels of its first part.
type joinedSource struct {
	dsp.Source
	parts []dsp.Source
}

func (j joinedSource) Frames() (n int64) {
	for _, p := range j.parts {
		n += p.Frames()
	}
	return n
}

func (j joinedSource) ReadAt(dst [][]float32, frame int64) error {
	dst = slices.Clone(dst)
	for i, p := range j.parts {
		n := int64(len(dst[0]))
		if i < len(j.parts)-1 {
			n = min(n, max(0, p.Frames()-frame))
		}
		head := make([][]float32, len(dst))
		for c := range dst {
			head[c], dst[c] = dst[c][:n], dst[c][n:]
		}
		if err := p.ReadAt(head, frame); err != nil {
			return err
		}
		frame += n - p.Frames()
	}
	return nil
}
