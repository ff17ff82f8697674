package audio

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"

	"github.com/hajimehoshi/go-mp3"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// An MP3 is cut into segments of whole frames that are decoded at once. Each
// starts a little early, so that the decoder's state is right by its first frame.
const (
	mp3Segment = 512 // frames
	mp3Priming = 16  // frames: covers the farthest that main data reaches back, and the filter bank
	mp3Retries = 32  // damaged frames in a segment before the rest of it is given up
)

type mp3Decoder struct {
	mp3Index
	src  *io.SectionReader
	rec  *Recording
	lost atomic.Int64 // frames
}

func openMP3(src *io.SectionReader) (*Recording, error) {
	index, err := indexMP3(src)
	switch {
	case err != nil:
		return nil, err
	case len(index.offsets) == 0:
		return nil, wavfile.Unsupported("audio with an ID3 tag but no MP3 frames")
	case index.first.version() == mpeg25:
		return nil, wavfile.Unsupported("MP3 below 16 kHz (MPEG 2.5)")
	}
	rec := &Recording{
		format:   wavfile.PCM16(index.first.rate(), 2),
		frames:   int64(len(index.offsets)) * int64(index.first.samples()),
		encoding: "MP3",
	}
	if index.first.mono() {
		rec.format.Channels = 1
	}
	if rec.frames > rec.format.MaxFrames() {
		return nil, wavfile.ErrTooLong
	}
	rec.file, err = newSpool()
	if err != nil {
		return nil, err
	}
	rec.samples = rec.file
	d := &mp3Decoder{mp3Index: index, src: src, rec: rec}
	if err := par.Try((len(index.offsets)+mp3Segment-1)/mp3Segment, d.segment); err != nil {
		rec.Close()
		return nil, err
	}
	if lost := d.lost.Load(); lost > 0 || index.skipped > 0 {
		rec.warn("the MP3 file is damaged: %d frames could not be decoded, and %d bytes belong to no frame", lost, index.skipped)
	}
	if index.cut {
		rec.warn("the MP3 file is cut short, inside a frame")
	}
	return rec, nil
}

func (d *mp3Decoder) segment(i int) error {
	from, to := i*mp3Segment, min((i+1)*mp3Segment, len(d.offsets))
	primed := max(0, from-mp3Priming)
	frames, err := d.frames(primed, to)
	if err != nil {
		return err
	}
	const decodedFrame = 4 // bytes: the decoder always gives 16-bit stereo
	size := d.first.samples() * decodedFrame
	pcm := make([]byte, len(frames)*size)
	for try := 0; ; try++ {
		bad := decodeMP3(pcm, frames, size)
		if bad == len(frames) {
			break
		}
		if try == mp3Retries {
			d.lost.Add(int64(len(frames) - bad))
			break
		}
		frames[bad].silence(frames[bad].reach())
		if primed+bad >= from {
			d.lost.Add(1)
		}
	}
	pcm = pcm[(from-primed)*size:]
	if d.first.mono() {
		for i := 0; i < len(pcm); i += decodedFrame {
			pcm[i/2], pcm[i/2+1] = pcm[i], pcm[i+1]
		}
		pcm = pcm[:len(pcm)/2]
	}
	_, err = d.rec.file.WriteAt(pcm, int64(from)*int64(d.first.samples()*d.rec.format.FrameSize()))
	return err
}

// frames reads a range of frames, and silences those whose main data lies before it.
func (d *mp3Decoder) frames(from, to int) ([]mp3Frame, error) {
	frames := make([]mp3Frame, 0, to-from)
	available := 0
	for _, offset := range d.offsets[from:to] {
		var h mp3Header
		if _, err := d.src.ReadAt(h[:], offset); err != nil {
			return nil, err
		}
		if !d.first.matches(h) {
			return nil, errors.New("the file changed while it was read")
		}
		b := make([]byte, h.size())
		if _, err := d.src.ReadAt(b, offset); err != nil {
			return nil, err
		}
		side, slot := h.side()
		f := mp3Frame{h, b[side:slot], b[slot:]}
		if f.reach() > available {
			f.silence(available)
		}
		available = f.reach() + len(f.slot)
		frames = append(frames, f)
	}
	if d.first.version() == mpeg2 {
		repack(frames)
	}
	return frames, nil
}

// decodeMP3 decodes frames into pcm, size bytes each, and returns how many it
// managed. The library panics on some damaged frames.
func decodeMP3(pcm []byte, frames []mp3Frame, size int) (done int) {
	defer func() { _ = recover() }()
	var stream bytes.Buffer
	for _, f := range frames {
		side, _ := f.header.side()
		stream.Write(f.header[:])
		stream.Write(make([]byte, side-len(f.header))) // the checksum, which the decoder ignores
		stream.Write(f.side)
		stream.Write(f.slot)
	}
	decoder, err := mp3.NewDecoder(&stream)
	for err == nil && done < len(frames) {
		_, err = io.ReadFull(decoder, pcm[done*size:][:size])
		if err == nil {
			done++
		}
	}
	return done
}
