// Package mp3file reads any part of a file of MPEG-1 or MPEG-2 audio, layer III.
//
// A frame holds one or two granules of 576 samples, each as the lines of a spectrum. The
// frames are listed once, and samples are decoded only when they are asked for. Decoding
// starts two granules early, and then gives the same bits wherever it starts.
package mp3file

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/bitstream"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// A File is an open MP3 file. Its methods may be called from several goroutines.
type File struct {
	Format wavfile.Format // its rate and channels
	Frames int64          // of audio

	list
	src     *io.SectionReader
	layouts [shapes]layout
}

// Open lists the frames of a file, which starts after any tag.
func Open(src *io.SectionReader) (*File, error) {
	l, err := listFrames(src)
	switch {
	case err != nil:
		return nil, err
	case len(l.frames) == 0:
		return nil, wavfile.Unsupported("audio with an ID3 tag but no MP3 frames")
	case l.first.version() == mpeg25:
		return nil, wavfile.Unsupported("MP3 below 16 kHz (MPEG 2.5)")
	}
	f := &File{Format: wavfile.Format{Rate: l.first.rate(), Channels: l.first.channels()}, Frames: int64(len(l.frames)) * int64(l.first.samples()), list: l, src: src}
	if f.Frames > f.Format.MaxFrames() {
		return nil, wavfile.ErrTooLong
	}
	for s := range shapes {
		f.layouts[s] = newLayout(f.Format.Rate, s)
	}
	return f, nil
}

// IsCut reports whether the file ends inside a frame.
func (f *File) IsCut() bool { return f.cut }

// Faults lists, in words, the damage that shows in the file.
func (f *File) Faults() (faults []string) {
	if f.broken > 0 {
		faults = append(faults, fmt.Sprintf("the MP3 file is damaged: %d frames could not be decoded", f.broken))
	}
	if f.skipped > 0 {
		faults = append(faults, fmt.Sprintf("the MP3 file is damaged: %d bytes between its frames belong to none", f.skipped))
	}
	if f.cut {
		faults = append(faults, "the MP3 file is cut short, inside a frame")
	}
	return faults
}

// A decoder holds the state and the buffers for one series of frames.
type decoder struct {
	raw, main []byte
	side      sideInfo
	factors   [2]factors
	lines     [2]spectrum
	banks     [2]bank
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// ReadAt fills dst, one slice for each channel, from a frame of audio on. The frames must be in the file. Full scale is ±1.
func (f *File) ReadAt(dst [][]float32, from int64) error {
	const priming, farthestReach = 2 * granuleSize, 511 // samples; bytes
	size := int64(f.first.samples())
	first, end := int(max(0, from-priming)/size), int((from+int64(len(dst[0]))+size-1)/size)
	earliest := first
	for held := int32(0); earliest > 0 && held < farthestReach; held += f.frames[earliest].slot {
		earliest--
	}
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	for c := range dst {
		d.banks[c].start(dst[c], int(int64(first)*size-from))
	}
	d.main = d.main[:0]
	for i := earliest; i < end; i++ {
		fr := f.frames[i]
		d.raw = vec.Resize(d.raw, int(fr.size))
		if n, err := f.src.ReadAt(d.raw, fr.at); n < len(d.raw) {
			return err
		}
		if f.first.size(header(d.raw)) != len(d.raw) {
			return errors.New("the file changed while it was read")
		}
		before := min(len(d.main), farthestReach)
		d.main = append(append(d.main[:0], d.main[len(d.main)-before:]...), d.raw[fr.size-fr.slot:]...)
		if i >= first {
			d.frame(&f.layouts, before)
		}
	}
	for c := range dst {
		d.banks[c].finish()
	}
	return nil
}

// frame decodes the raw frame, whose own main data follows some bytes of earlier frames'. One that makes no sense is silent.
func (d *decoder) frame(layouts *[shapes]layout, before int) {
	h := header(d.raw)
	if !d.side.read(d.raw) || d.side.reach > before {
		d.side = sideInfo{}
	}
	r := bitstream.Reader{Data: d.main[before-d.side.reach:]}
	for g := range h.samples() / granuleSize {
		parts := d.side.parts[g][:h.channels()]
		for c := range parts {
			p := &parts[c]
			end := r.At + p.bits
			d.factors[c].read(&r, p, h, c)
			d.lines[c].read(r, end, p, &layouts[p.shape], &d.factors[c])
			r.At = end
		}
		if h.midSide() || h.intensity() {
			d.unpair(h, &layouts[parts[1].shape], &parts[1])
		}
		for c, p := range parts {
			d.banks[c].add(&d.lines[c], &layouts[p.shape], &p)
		}
	}
}
