package rom

import (
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// pause is the silence that the motor's stop leaves between two blocks.
const pause = tape.Second / 3

// Header returns the payload of a header.
func Header(t Type, name []byte, load uint16, size int) []byte {
	end := int(load) + size
	fields := []byte{byte(t), byte(load), byte(load >> 8), byte(end), byte(end >> 8)}
	return Pad(slices.Concat(fields, Pad(name, nameSize)), HeaderSize)
}

// ProgramType returns the type with which a machine saves a program.
func ProgramType(relocatable bool, p tape.Platform) Type {
	if relocatable || p == tape.PET { // A PET knows no other type, and never relocates.
		return Relocatable
	}
	return Program
}

// SEQ returns the header of a data file, and the payloads of its blocks.
func SEQ(name, data []byte) (header []byte, blocks [][]byte) {
	ended := append(slices.Clone(data), 0) // A zero ends the file.
	for piece := range slices.Chunk(ended, HeaderSize-1) {
		blocks = append(blocks, Pad(append([]byte{byte(SEQData)}, piece...), HeaderSize))
	}
	return Header(SEQHeader, name, BufferOf(tape.C64), HeaderSize), blocks // It states the buffer's address.
}

// Save returns the pulses that a machine saves for a header and the blocks that follow it, given a TAP unit's width.
func (t *Timing) Save(unit tape.Pulse, header []byte, blocks ...[]byte) []tape.Pulse {
	pulses := t.appendBlock(nil, HeaderLeader, header, unit)
	for _, payload := range blocks {
		pulses = t.appendBlock(append(pulses, pause), DataLeader, payload, unit)
	}
	return pulses
}

// appendBlock appends a leader of so many pulses, and both copies of a block.
func (t *Timing) appendBlock(pulses []tape.Pulse, leader int, payload []byte, unit tape.Pulse) []tape.Pulse {
	widths := t.nominal(unit)
	shorts := widths[short:medium]
	pulses = append(pulses, slices.Repeat(shorts, leader)...)
	for number := 1; number <= 2; number++ {
		pulses = t.Append(pulses, number, payload, unit)
		pulses = append(pulses, widths[long])
		pulses = append(pulses, slices.Repeat(shorts, Gap)...)
	}
	return pulses
}

// Append appends the first or the second copy of a block, from its countdown to its XOR.
func (t *Timing) Append(pulses []tape.Pulse, number int, payload []byte, unit tape.Pulse) []tape.Pulse {
	widths := t.nominal(unit)
	pulses = slices.Grow(pulses, length(payload))
	for _, b := range slices.Concat(countdownOf(number), payload, []byte{xorOf(payload)}) {
		pulses = append(pulses, widths[long], widths[medium])
		word := withParity(b)
		for range byteBits {
			bit := word & 1
			pulses = append(pulses, widths[bit], widths[1-bit])
			word >>= 1
		}
	}
	return pulses
}

func countdownOf(number int) []byte {
	var values []byte
	for value := byte(countdownBytes); value > 0; value-- {
		if number == 1 {
			values = append(values, value|firstCopyBit)
		} else {
			values = append(values, value)
		}
	}
	return values
}

func withParity(b byte) uint { return uint(b) | uint(1-bits.OnesCount8(b)&1)<<8 }

// length returns the number of pulses that Append appends.
func length(payload []byte) int { return CountdownPulses + (len(payload)+1)*BytePulses }
