package audio

import (
	"fmt"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/flacfile"
	"github.com/wav2tap/wav2tap/internal/format/mp3file"
)

func openFLAC(src *io.SectionReader) (*Recording, error) {
	f, err := flacfile.Open(src)
	if err != nil {
		return nil, err
	}
	rec := &Recording{read: f.ReadAt, frames: f.Frames, format: f.Format, encoding: fmt.Sprintf("%d-bit FLAC", f.Bits)}
	if f.Lost > 0 {
		rec.warn("the FLAC file is damaged or cut short: %.2f s could not be decoded", float64(f.Lost)/float64(f.Format.Rate))
	}
	return rec, nil
}

func openMP3(src *io.SectionReader) (*Recording, error) {
	f, err := mp3file.Open(src)
	if err != nil {
		return nil, err
	}
	return &Recording{read: f.ReadAt, frames: f.Frames, format: f.Format, encoding: "MP3", warnings: f.Faults()}, nil
}
