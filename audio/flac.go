package audio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/mewkiz/flac/frame"

	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// Each FLAC frame states its own place and has a checksum. So the file is cut
// into segments that are decoded at once, and a damaged frame leaves silence.

const (
	flacSegment  = 1 << 20           // bytes
	flacMaxFrame = 65536*8*4 + 1<<10 // bytes: the longest block, uncompressed, on eight channels
	flacMinFrame = 10                // bytes
)

type flacDecoder struct {
	src       *io.SectionReader
	rec       *Recording
	bits      int
	blockSize int64 // frames of audio in a FLAC frame
	maxFrame  int   // bytes
	stated    int64 // frames; 0 if unknown

	mu      sync.Mutex
	decoded int64
}

func openFLAC(src *io.SectionReader) (*Recording, error) {
	var head [8 + 18]byte // signature, block header, and STREAMINFO up to its MD5
	if _, err := src.ReadAt(head[:], 0); err != nil || head[4]&0x7F != 0 {
		return nil, errors.New("the FLAC header is damaged or cut short")
	}
	packed := binary.BigEndian.Uint64(head[18:])
	d := &flacDecoder{
		src:       src,
		bits:      int(packed>>36&31) + 1,
		blockSize: int64(binary.BigEndian.Uint16(head[10:])),
		stated:    int64(packed & (1<<36 - 1)),
	}
	f := wavfile.Format{Rate: tape.Hertz(packed >> 44), Channels: int(packed>>41&7) + 1, Coding: wavfile.Integer, Width: max(2, (d.bits+7)/8)}
	if err := f.CheckLimits(); err != nil {
		return nil, err
	}
	if d.bits > 24 {
		return nil, wavfile.Unsupported(fmt.Sprintf("%d-bit FLAC", d.bits))
	}
	if d.stated > f.MaxFrames() {
		return nil, wavfile.ErrTooLong
	}
	d.maxFrame = min(flacMaxFrame, int(d.blockSize)*f.Channels*4+1<<10)
	spool, err := newSpool()
	if err != nil {
		return nil, err
	}
	d.rec = &Recording{file: spool, samples: spool, format: f, encoding: fmt.Sprintf("%d-bit FLAC", d.bits)}
	err = par.Try(int((src.Size()+flacSegment-1)/flacSegment), d.segment)
	switch {
	case err != nil:
	case d.decoded <= d.rec.frames/100:
		err = errors.New("the FLAC file has next to no readable audio")
	case d.decoded > d.rec.frames:
		err = wavfile.Unsupported("FLAC made of several files joined")
	}
	if err != nil {
		spool.Close()
		return nil, err
	}
	if lost := max(d.stated, d.rec.frames) - d.decoded; lost > 0 {
		d.rec.warn("the FLAC file is damaged or cut short: %.2f s could not be decoded", float64(lost)/float64(f.Rate))
	}
	return d.rec, nil
}

// segment decodes the frames that start in the i-th segment of the file.
func (d *flacDecoder) segment(i int) error {
	start := int64(i) * flacSegment
	data := make([]byte, min(int64(flacSegment+d.maxFrame), d.src.Size()-start))
	if _, err := d.src.ReadAt(data, start); err != nil && err != io.EOF {
		return err
	}
	var pcm []byte
	for at := 0; at < min(flacSegment, len(data)-1); at++ {
		if data[at] != 0xFF || data[at+1]&0xFE != 0xF8 {
			continue
		}
		r := bytes.NewReader(data[at:min(len(data), at+d.maxFrame)])
		fr := d.parse(r)
		if fr == nil {
			continue
		}
		place := int64(fr.Num)
		if fr.HasFixedBlockSize {
			place *= d.blockSize
		}
		end := place + int64(fr.BlockSize)
		if end > d.rec.format.MaxFrames() {
			return wavfile.ErrTooLong
		}
		if place > (start+int64(at))/flacMinFrame*d.blockSize {
			continue // more audio than the bytes before it could hold
		}
		pcm = d.interleave(pcm[:0], fr)
		if _, err := d.rec.file.WriteAt(pcm, place*int64(d.rec.format.FrameSize())); err != nil {
			return err
		}
		d.mu.Lock()
		d.decoded += int64(fr.BlockSize)
		d.rec.frames = max(d.rec.frames, end)
		d.mu.Unlock()
		at += int(r.Size()) - r.Len() - 1
	}
	return nil
}

// parse returns the frame at the start of r, or nil. The library panics on some damaged frames.
func (d *flacDecoder) parse(r io.Reader) (fr *frame.Frame) {
	defer func() {
		if recover() != nil {
			fr = nil
		}
	}()
	fr, err := frame.New(r)
	if err != nil || fr.Channels.Count() != d.rec.format.Channels {
		return nil
	}
	fr.BitsPerSample = uint8(d.bits) // a frame may leave it unstated
	if fr.Parse() != nil {
		return nil
	}
	for _, sub := range fr.Subframes {
		if len(sub.Samples) != int(fr.BlockSize) {
			return nil
		}
	}
	return fr
}

func (d *flacDecoder) interleave(pcm []byte, fr *frame.Frame) []byte {
	width := d.rec.format.Width
	for i := range int(fr.BlockSize) {
		for _, sub := range fr.Subframes {
			pcm = binary.LittleEndian.AppendUint32(pcm, uint32(sub.Samples[i]<<(8*width-d.bits)))
			pcm = pcm[:len(pcm)-4+width]
		}
	}
	return pcm
}
