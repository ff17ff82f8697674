package wavfile

import (
	"encoding/binary"
	"math"
)

// Header returns everything before little-endian samples. Past 4 GB it is an RF64 header
// of the same size, so a growing file can have its header rewritten in place.
func (f Format) Header(frames int64) []byte {
	const (
		size     = 80
		ds64Size = 28
	)
	le := binary.LittleEndian
	data := uint64(frames) * uint64(f.FrameSize())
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
	h = le.AppendUint16(le.AppendUint16(h, uint16(f.Coding)), uint16(f.Channels))
	h = le.AppendUint32(le.AppendUint32(h, uint32(f.Rate)), uint32(f.Rate)*uint32(f.FrameSize()))
	h = le.AppendUint16(le.AppendUint16(h, uint16(f.FrameSize())), uint16(8*f.Width))
	return le.AppendUint32(append(h, "data"...), uint32(data))
}

// AppendPCM16 appends frames, given as one slice for each channel, clipped to 16 bits.
func AppendPCM16(raw []byte, samples [][]float32) []byte {
	for i := range samples[0] {
		for _, ch := range samples {
			v := int16(math.Floor(float64(min(max(ch[i]*(1<<15), math.MinInt16), math.MaxInt16)) + 0.5))
			raw = binary.LittleEndian.AppendUint16(raw, uint16(v))
		}
	}
	return raw
}
