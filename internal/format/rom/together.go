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
	Risk    float64       // the chance that it is wrong
	Bad     []index.Range // the bytes in doubt
}

// beliefs holds, for the nine bits of a byte, the evidence in nats for a 1.
type beliefs [9]float32

func (e *beliefs) add(c Found, cl cell) {
	const (
		validFloor = 9 // nats: nine legal pairs and the parity vouch for each bit
		flawedCap  = 4 // nats: something in this byte is wrong, whatever the pulses say
	)
	if cl.at < 0 {
		return
	}
	for i := range e {
		at := int(cl.at) + 2 + 2*i
		weight, lean := float32(validFloor), float32(withParity(cl.value)>>i&1)*2-1
		if !cl.valid {
			if at+1 >= len(c.Stretch.Pulses) {
				return
			}
			weight = min(flawedCap, min(c.Stretch.Confidence[at], c.Stretch.Confidence[at+1]).Nats())
			lean = max(-1, min(1, float32((c.Stretch.Pulses[at]-c.Stretch.Pulses[at+1])/(c.Widths[medium]-c.Widths[short]))))
		}
		e[i] += weight * lean
	}
}

// cost returns the evidence against a value.
func (e *beliefs) cost(value byte) (nats float64) {
	for i, v := range e {
		if (withParity(value)>>i&1 == 1) != (v > 0) {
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
	if word != withParity(byte(word)) {
		word ^= 1 << order[0]
		weakest = -weakest
	}
	return byte(word), math.Exp(-weakest - next)
}

// decodeTogether decodes copies of one block together, bit by bit, and lets the XOR settle
// the one byte most in doubt. Size is what the payload should have.
func decodeTogether(copies []Found, size int) mended {
	placed := align(expect(copies, size))
	n, lengthRisk := mendLength(copies, placed, size)
	evidence := make([]beliefs, n)
	values, runnersUp := make([]byte, n), make([]float64, n)
	var sum, squares float64
	for i := range evidence {
		for k, c := range copies {
			if i < len(placed[k]) {
				evidence[i].add(c, placed[k][i])
			}
		}
		values[i], runnersUp[i] = evidence[i].decide()
		sum, squares = sum+runnersUp[i], squares+runnersUp[i]*runnersUp[i]
	}
	m := mended{Payload: values[:n-1], Risk: (sum*sum - squares) / 2}
	if syndrome := xorOf(values); syndrome != 0 {
		suspect, likeliest, total := 0, 0.0, 0.0
		for i, v := range values {
			odds := math.Exp(evidence[i].cost(v) - evidence[i].cost(v^syndrome))
			total += odds
			if odds > likeliest {
				suspect, likeliest = i, odds
			}
		}
		const unforeseen = 1e-7 // the odds of an error that the pulses do not show
		m.Risk = (m.Risk + total - likeliest + unforeseen) / likeliest
		if m.Risk < 1 {
			values[suspect] ^= syndrome
		}
	}
	m.Risk = max(m.Risk, lengthRisk)
	if n < 2 {
		m.Risk = 1
	}
	for i, odds := range runnersUp[:n-1] {
		if evidence[i] == (beliefs{}) && m.Risk >= 1 {
			values[i] = 0 // it is missing
		}
		if odds > 1e-3 {
			m.Bad = index.Range{From: i, To: i + 1}.AddTo(m.Bad)
		}
	}
	return m
}

// mendLength returns the number of cells in the block, and the chance that it is wrong.
// The XOR is no help: it passes a zero after the true end, and two like bytes more or fewer.
func mendLength(copies []Found, placed [][]cell, size int) (n int, risk float64) {
	const plausible = 0.1
	stated, longest, lastRead, closed := size+1, 1, 0, false
	for k, c := range copies {
		if c.Passes && !c.Cut && !c.Open {
			return len(placed[k]), 0
		}
	}
	for k, c := range copies {
		read := len(upToLastRead(placed[k]))
		ends := read == len(placed[k]) && !c.Open
		if ends && read == stated {
			return stated, 0
		}
		longest = max(longest, len(placed[k]))
		if read > lastRead {
			lastRead, closed = read, false
		}
		closed = closed || ends && read == lastRead
	}
	switch {
	case lastRead == stated:
		return stated, 0
	case closed && lastRead == longest && counted(copies, lastRead, stated):
		return lastRead, 0
	case closed && lastRead == longest:
		return lastRead, plausible
	case lastRead < stated && stated <= longest:
		return stated, 0
	case lastRead < stated && stated <= longest+2+size/16:
		return stated, 1
	}
	return longest, 1
}

// counted reports whether the copies prove a length other than the stated one. One that
// never slipped does. So do two that each have it by the time, unless both could be a little out.
func counted(copies []Found, n, stated int) bool {
	timed := 0
	for _, c := range copies {
		if c.Number == 0 { // a fragment may have lost any number of bytes with its start
			continue
		}
		if len(c.cells) == n && len(c.slips) == 0 {
			return true
		} else if len(c.cells) == n {
			timed++
		}
	}
	return timed > 1 && 16*max(n-stated, stated-n) > stated
}
