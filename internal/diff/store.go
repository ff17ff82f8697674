package diff

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"math"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// stored is a copy as it waits to be compared: in an archive's work folder, or in the page. It is no lasting format.
type stored struct {
	Listing        Listing
	Pulses, Halves []byte
	Confidence     []doubt.Confidence
}

// Encode returns the copy as bytes that Decode reads.
func (c *Copy) Encode() ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(stored{c.Listing, packPulses(c.Pulses), packPulses(c.Halves), c.Confidence})
	return data.Bytes(), err
}

// Decode returns the copy that Encode wrote.
func Decode(data []byte) (*Copy, error) {
	var s stored
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&s); err != nil {
		return nil, err
	}
	c := &Copy{Track: new(Track), Listing: s.Listing}
	c.Pulses = unpackPulses(s.Pulses)
	c.Halves = unpackPulses(s.Halves)
	c.Confidence = s.Confidence
	c.link()
	return c, nil
}

const pulseBytes = 4

// packPulses is many times faster than gob is with numbers.
func packPulses(pulses []tape.Pulse) []byte {
	data := make([]byte, 0, pulseBytes*len(pulses))
	for _, p := range pulses {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(p)))
	}
	return data
}

func unpackPulses(data []byte) []tape.Pulse {
	if len(data) == 0 {
		return nil
	}
	pulses := make([]tape.Pulse, len(data)/pulseBytes)
	for i := range pulses {
		pulses[i] = tape.Pulse(math.Float32frombits(binary.LittleEndian.Uint32(data[pulseBytes*i:])))
	}
	return pulses
}
