package deck

import (
	"io"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
)

// Stream hands all of src to a sink, in order and a little at a time.
func Stream(src dsp.Source, sink func(samples [][]float32) error) error {
	const batch = 1 << 15 // frames
	for at, frames := int64(0), src.Frames(); at < frames; at += batch {
		samples, err := tone.Read(src, at, int(min(batch, frames-at)))
		if err == nil {
			err = sink(samples)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// WriteWAV writes all of src as a 16-bit WAV file.
func WriteWAV(dst io.Writer, src dsp.Source) error {
	w, err := audio.NewWriter(dst, src.Rate(), src.Channels(), src.Frames())
	if err != nil {
		return err
	}
	if err := Stream(src, w.Write); err != nil {
		return err
	}
	return w.Close()
}
