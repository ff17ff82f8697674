package rom

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// A mended is the payload that some copies of a block give together.
type mended struct {
	Payload []byte
	Risk    float64       // The odds that it is wrong. While they are small, that is also the chance.
	Bad     []index.Range // The bytes in doubt.
}

// beliefs holds, for the nine bits of a byte, the evidence in nats for a 1.
type beliefs [byteBits]float32

// add takes in what one copy has of the byte.
func (e *beliefs) add(c Found, cl cell) {
	const (
		ofValid    = 9 // nats: nine legal pairs and the parity vouch for each bit
		mostFlawed = 4 // nats: something in this byte is wrong, whatever the pulses say
	)
	if cl.at < 0 {
		return
	}
	if cl.valid {
		for i := range e {
			if hasBit(cl.value, i) {
				e[i] += ofValid
			} else {
				e[i] -= ofValid
			}
		}
		return
	}
	pulses, confidence := c.Stretch.Pulses, c.Stretch.Confidence
	for i := range e {
		first := int(cl.at) + 2 + 2*i
		if first+1 >= len(pulses) {
			return
		}
		// A pair leans all the way to 1 if its first pulse is the longer by the step between the classes.
		lean := float32((pulses[first] - pulses[first+1]) / (c.Widths[medium] - c.Widths[short]))
		weight := min(confidence[first], confidence[first+1]).Nats()
		e[i] += min(mostFlawed, weight) * max(-1, min(1, lean))
	}
}

// hasBit reports whether the i-th of a value's nine bits is set.
func hasBit(value byte, i int) bool { return withParity(value)>>i&1 == 1 }

// cost returns the evidence against a value.
func (e *beliefs) cost(value byte) (nats float64) {
	for i, v := range e {
		if hasBit(value, i) != (v > 0) {
			nats += math.Abs(float64(v))
		}
	}
	return nats
}

// decide returns the likeliest value with odd parity, and the odds of the next likeliest.
func (e *beliefs) decide() (value byte, runnerUp float64) {
	var word uint
	order := [9]int{0, 1, 2, 3, 4, 5, 6, 7, 8}
	for i, v := range e {
		if v > 0 {
			word |= 1 << i
		}
	}
	strength := func(i int) float64 { return math.Abs(float64(e[i])) }
	slices.SortStableFunc(order[:], func(a, b int) int { return cmp.Compare(strength(a), strength(b)) })
	weakest, next := strength(order[0]), strength(order[1])
	if word == withParity(byte(word)) {
		return byte(word), math.Exp(-weakest - next) // The runner-up has both those bits flipped.
	}
	word ^= 1 << order[0]
	return byte(word), math.Exp(weakest - next) // The runner-up has the next weakest flipped instead.
}

// decodeTogether decodes copies of one block together, bit by bit, and lets the XOR settle
// the one byte most in doubt. Size is what the payload should have.
func decodeTogether(copies []Found, size int) mended {
	const inDoubt = 1e-3 // odds of a runner-up, from which a byte is listed

	placed := align(expect(copies, size))
	n, lengthRisk := lengthOf(copies, placed, size)
	evidence := make([]beliefs, n)
	values := make([]byte, n)
	runnersUp := make([]float64, n)
	for i := range evidence {
		for k, c := range copies {
			if i < len(placed[k]) {
				evidence[i].add(c, placed[k][i])
			}
		}
		values[i], runnersUp[i] = evidence[i].decide()
	}
	risk := oddsOfAnyTwo(runnersUp) // The XOR shows one wrong byte, but two may cancel.
	if xorOf(values) != 0 {
		risk = settleByXOR(values, evidence, risk)
	}
	m := mended{Payload: values[:n-1], Risk: max(risk, lengthRisk)}
	if n < 2 {
		m.Risk = 1
	}
	for i := range m.Payload {
		if evidence[i] == (beliefs{}) && m.Risk >= 1 {
			m.Payload[i] = 0 // It is missing.
		}
		if runnersUp[i] > inDoubt {
			m.Bad = index.Range{From: i, To: i + 1}.AddTo(m.Bad)
		}
	}
	return m
}

// oddsOfAnyTwo returns the sum of the products of all pairs of some odds.
func oddsOfAnyTwo(odds []float64) float64 {
	var sum, squares float64
	for _, o := range odds {
		sum += o
		squares += o * o
	}
	return (sum*sum - squares) / 2
}

// settleByXOR finds the one byte that is likeliest to be why the XOR fails, and returns the odds against that being
// the cause. If they are below evens, it corrects the byte. TwoWrong is the odds that two bytes are wrong.
func settleByXOR(values []byte, evidence []beliefs, twoWrong float64) (against float64) {
	const unforeseen = 1e-7 // the odds of an error that the pulses do not show

	syndrome := xorOf(values)
	var suspect int
	var likeliest, total float64
	for i, v := range values {
		odds := math.Exp(evidence[i].cost(v) - evidence[i].cost(v^syndrome))
		total += odds
		if odds > likeliest {
			suspect = i
			likeliest = odds
		}
	}
	against = (twoWrong + total - likeliest + unforeseen) / likeliest
	if against < 1 {
		values[suspect] ^= syndrome
	}
	return against
}

// lengthOf returns the number of cells in the block, and the chance that it is wrong.
// The XOR is no help: it passes a zero after the true end, and two like bytes more or fewer.
func lengthOf(copies []Found, placed [][]cell, size int) (n int, risk float64) {
	const plausible = 0.1 // the risk of a length that rests on one end marker and the time

	for k, c := range copies {
		if c.Passes && !c.Cut && !c.Open {
			return len(placed[k]), 0 // This copy is whole.
		}
	}
	stated := size + 1
	longest := 1      // The most cells that a copy has.
	lastRead := 0     // The most that one has, up to its last that read.
	isClosed := false // Some copy has its end just there.
	for k, c := range copies {
		read := len(upToLastRead(placed[k]))
		ends := read == len(placed[k]) && !c.Open
		if ends && read == stated {
			return stated, 0
		}
		longest = max(longest, len(placed[k]))
		if read > lastRead {
			lastRead = read
			isClosed = false
		}
		if ends && read == lastRead {
			isClosed = true
		}
	}
	if lastRead == stated {
		return stated, 0
	}
	if isClosed && lastRead == longest { // The block ends elsewhere than its header says.
		if proveLength(copies, lastRead, stated) {
			return lastRead, 0
		}
		return lastRead, plausible
	}
	if lastRead < stated { // Its end did not read.
		if stated <= longest {
			return stated, 0
		}
		if stated <= longest+2+size/timeError {
			return stated, 1 // A few bytes are missing, and the owner is best served by the stated size.
		}
	}
	return longest, 1
}

// A length that is counted by the time may be out by one byte in timeError.
const timeError = 16

// proveLength reports whether the copies prove a length other than the stated one. One that
// never slipped does. So do two that each have it by the time, unless both could be a little out.
func proveLength(copies []Found, n, stated int) bool {
	timed := 0
	for _, c := range copies {
		if c.Number == 0 || len(c.cells) != n {
			continue // A fragment may have lost any number of bytes with its start.
		}
		if len(c.slips) == 0 {
			return true
		}
		timed++
	}
	return timed > 1 && timeError*max(n-stated, stated-n) > stated
}
