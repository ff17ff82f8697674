package audio

import (
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/tape"
)

// openAIFF opens AIFF or AIFF-C: big-endian chunks, of which COMM describes the samples and SSND holds them.
func openAIFF(f io.ReaderAt, size int64) (*Recording, error) {
	const maxChunks = 1000
	const unknownSize = 0x7E000000 // bytes: a writer to a pipe states nearly the most that it can
	be := binary.BigEndian
	rec := new(Recording)
	var stated, offset int64 // frames, and bytes before them
	for at, i := int64(12), 0; i < maxChunks && (offset == 0 || rec.format.Width == 0); i++ {
		var chunk [8 + 22]byte
		if n, _ := f.ReadAt(chunk[:], at); n < 8 {
			break
		}
		length, body := int64(be.Uint32(chunk[4:])), chunk[8:]
		switch string(chunk[:4]) {
		case "COMM":
			var err error
			stated = int64(be.Uint32(body[2:]))
			rec.format, err = aiffFormat(body[:min(length, 22)])
			if err != nil {
				return nil, err
			}
		case "SSND":
			offset = at + 16 + int64(be.Uint32(body))
		}
		at += 8 + length + length%2
	}
	if offset == 0 || rec.format.Width == 0 {
		return nil, errors.New("the AIFF header is damaged or cut short")
	}
	rec.read = uncompressed(f, offset, rec.format)
	rec.encoding, rec.frames = rec.format.String()+" AIFF", max(0, size-offset)/int64(rec.format.FrameSize())
	if stated*int64(rec.format.FrameSize()) >= unknownSize && stated > rec.frames {
		stated = 0
	}
	if stated > rec.frames {
		rec.cut = true
		rec.warn("the file is cut short: it holds %d of the %d samples that its header states", rec.frames, stated)
	} else if stated > 0 {
		rec.frames = stated
	}
	if rec.frames > rec.format.MaxFrames() {
		return nil, wavfile.ErrTooLong
	}
	return rec, nil
}

func aiffFormat(comm []byte) (wavfile.Format, error) {
	be := binary.BigEndian
	if len(comm) < 18 {
		return wavfile.Format{}, errors.New("the AIFF header is damaged")
	}
	rate := math.Ldexp(float64(be.Uint64(comm[10:])), int(be.Uint16(comm[8:]))-16383-63) // an 80-bit float
	f := wavfile.Format{
		Rate: tape.Hertz(rate), Channels: int(be.Uint16(comm)), Coding: wavfile.Integer,
		Width: (int(be.Uint16(comm[6:])) + 7) / 8, BigEndian: true, Signed: true,
	}
	switch string(comm[18:]) {
	case "", "NONE", "twos", "in24", "in32":
	case "sowt":
		f.BigEndian = false
	case "fl32", "FL32":
		f.Coding, f.Width = wavfile.Float, 4
	case "fl64", "FL64":
		f.Coding, f.Width = wavfile.Float, 8
	default:
		f.Width = 0
	}
	if f.Width == 0 || f.Width > 4 && f.Coding == wavfile.Integer {
		return f, wavfile.Unsupported("compressed AIFF")
	}
	return f, f.CheckLimits()
}
