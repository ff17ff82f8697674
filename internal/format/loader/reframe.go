package loader

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A hole gains or loses pulses, and every byte after it is then read out of step.
// The block's size is known, so its far end shows where those bytes belong.

// Reframed returns the payload of a damaged block, with the bytes after a hole counted back from the block's end. The pulses
// are those that the block was found in, up to the next block, and widths are theirs. The hole is from the first doubt to the last.
//
// In a chain, the next record shows that end. Elsewhere a trailer hides where exactly the block ends. The likeliest end is taken, by the time that the hole lasts, the length
// of the trailer, and how much the bytes are like those before the hole. Lost are the bytes that may still be wrong.
// It reports false for a block that cannot be read in this way.
func (b *Block) Reframed(pulses, widths []tape.Pulse, hole index.Range) (payload []byte, lost index.Range, ok bool) {
	const untidy = 8 // pulses at the end of the signal, whose doubts are no hole
	if b.Format.code > lowFirst || b.InChain() && !b.framed || b.IsOrphan() || b.Kind != Data || hole.From < b.body && !b.framed || hole.To+untidy > len(pulses) {
		return nil, index.Range{}, false
	}
	f := framing{Block: b, hole: hole}
	for _, p := range pulses[hole.To:] {
		if p > 3*widths[1] {
			break
		}
		f.bits = append(f.bits, p > (widths[0]+widths[1])/2)
	}
	end, sure := b.To-hole.To, true
	if !b.framed {
		// The pulses in the hole may be of either width, and a whole number of them took its time.
		took := tape.Duration(pulses[hole.From:hole.To]).Pulse()
		end, sure = f.likeliestEnd(float64(took/widths[1]), float64(took/widths[0]))
	}
	if end < 0 {
		return nil, index.Range{}, false
	}
	after := f.bytes(end)
	payload = make([]byte, b.Size)
	copy(payload, b.Payload)
	if gap := slices.IndexFunc(pulses[hole.From:hole.To], func(p tape.Pulse) bool { return p > 3*widths[1] }); gap >= 0 {
		clear(payload[min(b.Size, b.ByteAt(hole.From+gap)):]) // what was read there lies further on
	}
	copy(payload[b.Size-len(after):], after)
	lost = index.Range{From: b.ByteAt(hole.From), To: b.Size}
	if sure {
		lost.To = max(lost.From+1, b.Size-len(after))
	}
	return payload, lost, true
}

// likeliestEnd returns where among the bits the block ends, given how many pulses the hole may have taken, or −1 if nowhere.
func (f framing) likeliestEnd(fewest, most float64) (best int, sure bool) {
	const (
		lead  = 3  // nats by which it must be the likeliest, to be sure
		reach = 40 // pulses into a trailer: the data may end with a few bytes like it
	)
	trailer := len(f.bits) - 8
	for trailer > 0 && f.bits[trailer-1] == f.bits[trailer+7] {
		trailer--
	}
	best, least, next := -1, math.Inf(1), math.Inf(1)
	for end := max(0, trailer); end <= min(len(f.bits)+1, trailer+reach); end++ {
		within := float64(f.length() - end - (f.hole.From - f.body))
		if within < 0.9*fewest-2 || within > 1.1*most+2 {
			continue
		}
		if cost := f.cost(end); cost < least {
			best, least, next = end, cost, least
		} else {
			next = min(next, cost)
		}
	}
	return best, next-least > lead
}

// A framing reads the bits after a hole, given where among them the block ends.
type framing struct {
	*Block
	hole index.Range
	bits []bool
}

// start returns the pulses of the block's data that come before a byte.
func (f framing) start(i int) int { return f.marks + (8+f.marks)*i + i/pieceSize*f.checkCost }

// length returns the pulses from the start of the data to the end of the block.
func (f framing) length() int { return f.start(f.Size-1) + 8 + f.closing }

// bytes returns the last bytes of the data: those that lie wholly after the hole.
func (f framing) bytes(end int) (after []byte) {
	for i := f.Size - 1; i >= 0 && f.start(i) >= f.length()-end; i-- {
		var v byte
		for k, at := 0, f.start(i)-f.length()+end; k < 8 && at+k < len(f.bits); k++ {
			if f.bits[at+k] && f.Format.code == highFirst {
				v |= 0x80 >> k
			} else if f.bits[at+k] {
				v |= 1 << k
			}
		}
		after = append(after, v)
	}
	slices.Reverse(after)
	return after
}

// cost returns how unlikely the bits are, in nats, if the block ends at one of them.
func (f framing) cost(end int) float64 {
	const (
		prior = 4   // counts for each byte value: enough that chance makes little of random data
		trust = 0.5 // bytes are not independent, so what they show counts for less
		loose = 4   // pulses that may close a block without making a byte
		odd   = 2.5 // nats against any other trailer that is not whole bytes
	)
	var counts [256]float64
	before := f.Payload[:f.ByteAt(f.hole.From)]
	for _, v := range before {
		counts[v]++
	}
	var gain float64 // over bytes that are all as likely
	for i, v := range f.bytes(end) {
		gain += math.Log(256 * (counts[v] + prior) / float64(len(before)+i+256*prior))
		counts[v]++
	}
	cost := math.Ln2*float64(end) - trust*max(0, gain)
	trailer := f.bits[min(end, len(f.bits)):]
	if slices.Contains(trailer, true) && slices.Contains(trailer, false) {
		cost += math.Ln2 * float64(min(8, len(trailer)))
	}
	if n := len(trailer); n > loose && n%8 != 0 && (n+1)%8 != 0 { // the last pulse may have merged into the pause
		cost += odd
	}
	return cost
}
