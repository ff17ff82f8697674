// Package flacfile reads any part of a FLAC file, as RFC 9639 lays it out.
//
// After the metadata comes a series of frames. Each holds a block of samples, states
// its own place and has a checksum. So the frames are listed once, a damaged one leaves
// silence, and samples are decoded only when they are asked for.
package flacfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

// A File is an open FLAC file. Its methods may be called from several goroutines.
type File struct {
	Format wavfile.Format // its rate and channels
	Bits   int
	Frames int64 // of audio
	Lost   int64 // of those that it should have

	src       *io.SectionReader
	blockSize int  // the most that a frame holds
	varies    bool // in block size, so that frames are numbered by their samples, though old encoders do not flag that
	frames    []frame
}

// A frame is where an intact one lies in the file, and its block in the recording.
type frame struct {
	at, place    int64
	bytes, block int32
}

func (f frame) end() int64 { return f.place + int64(f.block) }

const (
	streamInfoEnd = 42      // bytes
	segment       = 1 << 19 // bytes that are listed at once
	shortestFrame = 10      // bytes
)

// Open lists the frames of a file.
func Open(src *io.SectionReader) (*File, error) {
	var head [8 + 18]byte // signature, block header, and STREAMINFO up to its MD5
	if _, err := src.ReadAt(head[:], 0); err != nil || head[4]&0x7F != 0 {
		return nil, errors.New("the FLAC header is damaged or cut short")
	}
	packed := binary.BigEndian.Uint64(head[18:])
	stated := int64(packed & (1<<36 - 1)) // 0 if unknown
	f := &File{
		Format: wavfile.Format{Rate: tape.Hertz(packed >> 44), Channels: int(packed>>41&7) + 1},
		Bits:   int(packed>>36&31) + 1, src: src, blockSize: int(binary.BigEndian.Uint16(head[10:])),
	}
	if err := f.Format.CheckLimits(); err != nil {
		return nil, err
	}
	if stated > f.Format.MaxFrames() {
		return nil, wavfile.ErrTooLong
	}
	f.varies = int(binary.BigEndian.Uint16(head[8:])) != f.blockSize
	start := metadataEnd(src)
	found := make([][]frame, max(0, src.Size()-start+segment-1)/segment)
	err := par.With(len(found), func() func(int) error {
		d := new(decoder)
		return func(i int) (err error) {
			found[i], err = f.list(d, start+int64(i)*segment)
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	return f, f.arrange(slices.Concat(found...), start, stated)
}

// metadataEnd returns where the frames start, or where they could if the metadata is damaged.
func metadataEnd(src *io.SectionReader) int64 {
	const mostBlocks = 1000
	var b [4]byte
	for at, i := int64(4), 0; i < mostBlocks; i++ {
		if _, err := src.ReadAt(b[:], at); err != nil {
			break
		}
		at += 4 + int64(binary.BigEndian.Uint32(b[:])&0xFFFFFF)
		if isLast := b[0]&0x80 != 0; isLast {
			if _, err := src.ReadAt(b[:], at); err == nil && isSync(b[:]) {
				return at
			}
			break
		}
	}
	return streamInfoEnd
}

// arrange takes the frames that were found, and sets the file's length.
func (f *File) arrange(found []frame, start, stated int64) error {
	couldHold := func(fr frame) int64 { return (fr.at - start) / shortestFrame * int64(f.blockSize) }
	var origin, decoded int64
	if len(found) > 0 && found[0].place > couldHold(found[0]) { // it was cut from a longer file, whose numbers and total it keeps
		origin, stated = found[0].place, 0
	}
	for _, fr := range found {
		fr.place -= origin
		switch {
		case fr.end() > f.Format.MaxFrames():
			return wavfile.ErrTooLong
		case fr.place < f.Frames:
			return wavfile.Unsupported("FLAC made of several files joined")
		case fr.place <= couldHold(fr):
			f.frames, f.Frames, decoded = append(f.frames, fr), fr.end(), decoded+int64(fr.block)
		}
	}
	if decoded <= f.Frames/100 {
		return errors.New("the FLAC file has next to no readable audio")
	}
	f.Lost = max(stated, f.Frames) - decoded
	return nil
}

// list returns the intact frames that start in a segment of the file.
func (f *File) list(d *decoder, start int64) (frames []frame, err error) {
	longest := f.blockSize*max(2, f.Format.Channels)*5 + 1<<10 // bytes: a frame that is not compressed at all
	d.data = vec.Resize(d.data, int(min(int64(segment+longest), f.src.Size()-start)))
	if n, err := f.src.ReadAt(d.data, start); n < len(d.data) {
		return nil, err
	}
	for at, h := f.nextHeader(d.data, 0); at < min(segment, len(d.data)); {
		data := d.data[at:min(len(d.data), at+longest)]
		next, following := f.nextHeader(d.data, at+1)
		size := next - at
		if following.place != h.place+int64(h.block) || size > len(data) || crc16(data[:size]) != 0 {
			size = d.decode(data, h, cmp.Or(h.depth, f.Bits)) // only this tells where it ends
			if size > 0 && crc16(data[:size]) == 0 {
				next, following = f.nextHeader(d.data, at+size)
			} else {
				size = 0
			}
		}
		if size > 0 && !f.suits(h) {
			return nil, wavfile.Unsupported("FLAC that changes its rate, depth or channels midway")
		} else if size > 0 {
			frames = append(frames, frame{at: start + int64(at), place: h.place, bytes: int32(size), block: int32(h.block)})
		}
		at, h = next, following
	}
	return frames, nil
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// ReadAt fills dst, one slice for each channel, from a frame of audio on. Full scale is ±1.
func (f *File) ReadAt(dst [][]float32, from int64) error {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	to, filled := from+int64(len(dst[0])), int64(0)
	silence := func(upTo int64) {
		for _, channel := range dst {
			clear(channel[filled:upTo])
		}
	}
	first := sort.Search(len(f.frames), func(i int) bool { return f.frames[i].end() > from })
	for _, fr := range f.frames[first:] {
		if fr.place >= to {
			break
		}
		if err := d.load(f, fr); err != nil {
			return err
		}
		if d.file == nil {
			continue
		}
		lo, hi := max(from, fr.place), min(to, fr.end())
		silence(lo - from)
		d.output(dst, int(lo-from), index.Range{From: int(lo - fr.place), To: int(hi - fr.place)}, d.header, f.Bits)
		filled = hi - from
	}
	silence(to - from)
	return nil
}

// load decodes a frame, unless it was the last: one read as a rule starts in the frame that the one before ended in.
func (d *decoder) load(f *File, fr frame) error {
	if d.file == f && d.frame == fr {
		return nil
	}
	d.file, d.data = nil, vec.Resize(d.data, int(fr.bytes))
	if n, err := f.src.ReadAt(d.data, fr.at); n < len(d.data) {
		return err
	}
	if h, ok := f.header(d.data); ok && f.suits(h) && h.block == int(fr.block) && d.decode(d.data, h, f.Bits) > 0 {
		d.file, d.frame, d.header = f, fr, h
	}
	return nil
}
