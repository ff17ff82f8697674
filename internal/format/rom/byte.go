package rom

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// byteBits counts the parity bit too.
const byteBits = 9

// sampleBytes is how many bytes show the widths of a copy.
const sampleBytes = 3

// WidthsAt returns the widths that the bytes at a pulse would have, and the timing that those are nearest to.
// The timing is nil if they are too close to each other to be this format's.
func WidthsAt(pulses []tape.Pulse, at int) ([]tape.Pulse, *Timing) {
	// Every machine has its classes further apart than these ratios.
	const mediumToShort, longToMedium = 1.2, 1.15

	end := at + sampleBytes*BytePulses
	if end > len(pulses) {
		return nil, nil
	}
	w := meanWidths(pulses[at:end])
	areApart := w[medium] > mediumToShort*w[short] && w[long] > longToMedium*w[medium]
	if !areApart {
		return nil, nil
	}
	widths := slices.Clone(w[:])
	return widths, likeliestTiming(widths)
}

// meanWidths returns the mean short, medium and long pulse of some whole bytes.
func meanWidths(pulses []tape.Pulse) (w [3]tape.Pulse) {
	n := tape.Pulse(len(pulses) / BytePulses)
	for p := range slices.Chunk(pulses, BytePulses) {
		w[long] += p[0] / n
		for i := 2; i < BytePulses; i += 2 {
			w[short] += min(p[i], p[i+1]) / (byteBits * n)
			w[medium] += max(p[i], p[i+1]) / (byteBits * n)
		}
	}
	return w
}

func byteTime(w []tape.Pulse) tape.Seconds {
	return (w[long] + w[medium] + byteBits*(w[short]+w[medium])).Seconds()
}

// A reader reads bytes at one block's widths.
type reader struct {
	Source
	widths   []tape.Pulse
	byteTime tape.Seconds

	shortest tape.Pulse // A pulse below this is a glitch.
	low      tape.Pulse // The threshold between short and medium.
	high     tape.Pulse // The threshold between medium and long.
	widest   tape.Pulse // A pulse above this is a hole.

	// Unless the reading is fixed, a bit's two pulses need not straddle the threshold. It is enough that they clearly differ.
	leastStep   tape.Pulse // They differ by more than this.
	widestOfBit tape.Pulse // The longer is below this.
}

func (s Source) readerFor(w []tape.Pulse) *reader {
	const clearly = 0.35 // of the step from short to medium

	high := (w[medium] + w[long]) / 2
	return &reader{
		Source:      s,
		widths:      w,
		byteTime:    byteTime(w),
		shortest:    w[short] / 2,
		low:         (w[short] + w[medium]) / 2,
		high:        high,
		widest:      1.5 * w[long],
		leastStep:   clearly * (w[medium] - w[short]),
		widestOfBit: (high + w[long]) / 2,
	}
}

// cell reads the byte at a pulse.
func (r *reader) cell(at int) cell {
	if at+BytePulses > len(r.Pulses)+1 {
		return cell{at: -1}
	}
	var p [BytePulses]tape.Pulse
	if copy(p[:], r.Pulses[at:]) < BytePulses {
		// The last pulse has merged into the pause, but the other of its pair shows what it was.
		p[BytePulses-1] = r.widths[short] + r.widths[medium] - p[BytePulses-2]
	}
	isLegal := r.isMarker(p[0], p[1])
	var bits uint
	for i := range byteBits {
		bit, shorter, longer := sortPair(p[2+2*i], p[3+2*i])
		bits |= bit << i
		isLegal = isLegal && r.isBit(shorter, longer)
	}
	value := byte(bits)
	return cell{at: int32(at), value: value, valid: isLegal && bits == withParity(value)}
}

// sortPair returns the bit that two pulses stand for, which is 1 if the first is the longer, and the two in order.
//
// Data is random, so a branch here would be slow. The bit patterns of positive floats
// are in the same order as their values, and integers can be compared with no branch.
func sortPair(first, second tape.Pulse) (bit uint, shorter, longer tape.Pulse) {
	a := math.Float32bits(float32(first))
	b := math.Float32bits(float32(second))
	bit = uint((b - a) >> 31) // The sign of the difference.
	return bit, tape.Pulse(math.Float32frombits(min(a, b))), tape.Pulse(math.Float32frombits(max(a, b)))
}

// isMarker reports whether two pulses are the long and the medium one that start a byte.
func (r *reader) isMarker(first, second tape.Pulse) bool {
	if first >= r.widest {
		return false
	}
	if r.Fixed {
		return first > r.high && second > r.low && second < r.high
	}
	// Each may be as far as halfway from its threshold to the class below.
	isLong := first > (r.widths[medium]+r.high)/2
	isMedium := second > (r.widths[short]+r.low)/2
	return isLong && isMedium && first > second
}

// isBit reports whether two pulses are a short and a medium one.
func (r *reader) isBit(shorter, longer tape.Pulse) bool {
	if shorter <= r.shortest {
		return false
	}
	if r.Fixed {
		return shorter < r.low && longer > r.low && longer < r.high
	}
	return longer-shorter > r.leastStep && longer < r.widestOfBit
}
