// Package wavfile makes the header of the 16-bit WAV files that we write.
package wavfile

import (
	"encoding/binary"
	"math"

	"github.com/wav2tap/wav2tap/tape"
)

// Header returns everything before the samples. Past 4 GB it is an RF64 header
// of the same size, so a growing file can have its header rewritten in place.
func Header(rate tape.Hertz, channels int, frames int64) []byte {
	const (
		size       = 80
		sampleSize = 2
		ds64Size   = 28
		pcm        = 1
	)
	le := binary.LittleEndian
	data := uint64(frames) * uint64(channels) * sampleSize
	riff := size - 8 + data
	var h []byte
	if riff >= math.MaxUint32 {
		h = le.AppendUint32(append(h, "RF64\xff\xff\xff\xffWAVEds64"...), ds64Size)
		h = le.AppendUint32(le.AppendUint64(le.AppendUint64(le.AppendUint64(h, riff), data), uint64(frames)), 0)
		data = math.MaxUint32
	} else {
		h = append(le.AppendUint32(append(h, "RIFF"...), uint32(riff)), "WAVEJUNK"...)
		h = append(le.AppendUint32(h, ds64Size), make([]byte, ds64Size)...)
	}
	h = le.AppendUint32(append(h, "fmt "...), 16)
	h = le.AppendUint16(le.AppendUint16(h, pcm), uint16(channels))
	h = le.AppendUint32(le.AppendUint32(h, uint32(rate)), uint32(rate)*uint32(channels)*sampleSize)
	h = le.AppendUint16(le.AppendUint16(h, uint16(channels)*sampleSize), 8*sampleSize)
	return le.AppendUint32(append(h, "data"...), uint32(data))
}
