package input

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/tape"
)

// OpenJoined opens one input that plays some entries in turn, with nothing between them.
func OpenJoined(ctx context.Context, entries []Entry) (*File, error) {
	in, err := entries[0].Open(ctx)
	if err != nil || len(entries) == 1 {
		return in, err
	}
	parts := []dsp.Source{in.Sound}
	for _, e := range entries[1:] {
		next, err := e.Open(ctx)
		switch {
		case err != nil:
			err = fmt.Errorf("it is to be joined with %s: %w", Label(e.Name), err)
		case in.Image != nil || next.Image != nil:
			err = errors.New("only recordings can be joined; 'wav2tap play A.tap B.tap -o both.tap' joins TAP images")
		case next.Sound.Rate() != in.Sound.Rate() || next.Sound.Channels() != in.Sound.Channels():
			err = fmt.Errorf("%s has another sample rate or number of channels, so it is no part of the same recording", e.Name)
		}
		if err != nil {
			Close(in, next)
			return nil, err
		}
		parts = append(parts, next.Sound)
		in.files = append(in.files, next.files...)
		in.Warnings = append(in.Warnings, next.Warnings...)
		in.Cut = in.Cut || next.Cut
	}
	in.Sound = joinedSource{in.Sound, parts}
	in.Encoding = fmt.Sprintf("%s, joined from %d files", in.Encoding, len(parts))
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

// Reversed returns a recording from its end to its start.
func (in *File) Reversed() *File {
	other := *in
	other.Sound = backward{in.Sound}
	other.Lost = nil
	for _, loss := range in.Lost {
		other.Lost = append(other.Lost, tape.Span{Start: in.Length() - loss.End, End: in.Length() - loss.Start})
	}
	return &other
}

type backward struct{ dsp.Source }

func (b backward) ReadAt(dst [][]float32, frame int64) error {
	err := b.Source.ReadAt(dst, b.Frames()-frame-int64(len(dst[0])))
	for _, channel := range dst {
		slices.Reverse(channel)
	}
	return err
}
