package loader

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// A Copy is a ROM block with the pulses that it was read from.
type Copy struct {
	*Block
	Pulses     []tape.Pulse
	Confidence []doubt.Confidence
}

// A Mended is the payload that some copies of a ROM block give together.
type Mended struct {
	Payload []byte
	Risk    float64 // the chance that it is wrong
	Bad     []Range // the bytes in doubt
}

// A segment is a series of cells with no slip among them.
type segment struct {
	copy     int
	from, to int // cells
	offset   int // from a cell's index to its place in the block
}

// Alike reports whether two ROM blocks are copies of one payload, as far as they can be read.
func Alike(a, b *Block) bool {
	agree, disagree := 0, 0
	placed := align([]Copy{{Block: a}, {Block: b}})
	for i := range min(len(placed[0]), len(placed[1])) {
		if x, y := placed[0][i], placed[1][i]; x.valid && y.valid && x.value == y.value {
			agree++
		} else if x.valid && y.valid {
			disagree++
		}
	}
	return agree > 8*disagree
}

// align returns each copy's cells at their places in the block.
func align(copies []Copy) [][]cell {
	const hidden = 16 // slips looked for
	slips := make([][]int, len(copies))
	for i, c := range copies {
		slips[i] = slices.Clone(c.ROM.slips)
		for k, cl := range c.ROM.cells {
			if k > 0 && cl.valid && !c.ROM.cells[k-1].valid {
				slips[i] = append(slips[i], k) // what was lost may have been whole bytes
			}
		}
	}
	for round := 0; ; round++ {
		for i := range slips {
			slices.Sort(slips[i])
			slips[i] = slices.Compact(slips[i])
		}
		placed := place(copies, slips)
		if len(copies) != 2 || round == hidden {
			return placed
		}
		which, at, found := hiddenSlip(placed)
		if !found {
			return placed
		}
		pulse := placed[which][at].at
		slips[which] = append(slips[which], slices.IndexFunc(copies[which].ROM.cells, func(c cell) bool { return c.at == pulse }))
	}
}

// hiddenSlip finds where one of two copies has lost whole bytes without a trace:
// from there on they disagree, and it has what the other has only later.
func hiddenSlip(placed [][]cell) (which, at int, found bool) {
	const run = 24 // cells
	for misses := 0; at < min(len(placed[0]), len(placed[1])); at++ {
		if a, b := placed[0][at], placed[1][at]; !a.valid || !b.valid || a.value == b.value {
			continue
		}
		for which, cells := range placed {
			if bestShift(cells[at:min(len(cells), at+run)], at, slipReach, placed, which) > 0 {
				return which, at, true
			}
		}
		if misses++; misses > run {
			break // they are not copies of one block
		}
	}
	return 0, 0, false
}

// slipReach is the most bytes by which the time elapsed may be wrong about a place.
const slipReach = 400

// place lays out each copy's segments, which start at its slips. The time elapsed
// gives a first guess of where one goes, and the other copies correct it.
func place(copies []Copy, slips [][]int) [][]cell {
	placed := make([][]cell, len(copies))
	pending := make([][]segment, len(copies))
	for i, c := range copies {
		from := 0
		for _, to := range append(slices.Clip(slips[i]), len(c.ROM.cells)) {
			pending[i] = append(pending[i], segment{copy: i, from: from, to: to})
			from = to
		}
	}
	startless := func(s segment) int { return 1 - min(1, copies[s.copy].ROM.Copy) }
	for {
		var heads []segment
		for _, p := range pending {
			if len(p) > 0 {
				heads = append(heads, p[0])
			}
		}
		if len(heads) == 0 {
			return placed
		}
		s := slices.MinFunc(heads, func(a, b segment) int {
			return cmp.Or(startless(a)-startless(b), a.from+a.offset-b.from-b.offset)
		})
		cells := copies[s.copy].ROM.cells[s.from:s.to]
		if s.from > 0 {
			s.offset += bestShift(cells, s.from+s.offset, slipReach, placed, s.copy)
		} else if startless(s) == 1 {
			s.offset = bestShift(cells, 0, memory, placed, s.copy)
		}
		for i, c := range cells {
			at := s.from + s.offset + i
			for len(placed[s.copy]) <= at {
				placed[s.copy] = append(placed[s.copy], cell{at: -1})
			}
			if at >= 0 && (c.valid || !placed[s.copy][at].valid) {
				placed[s.copy][at] = c
			}
		}
		if pending[s.copy] = pending[s.copy][1:]; len(pending[s.copy]) > 0 {
			pending[s.copy][0].offset = s.offset
		}
	}
}

// bestShift returns the shift, within reach, at which cells agree best with the other copies.
func bestShift(cells []cell, at, reach int, placed [][]cell, self int) int {
	const compared = 256
	best, most := 0, 3 // fewer matches than this may be chance
	for step := range 2 * reach {
		shift := (step + 1) / 2 * (1 - step%2*2) // nearest first
		running, score := 0, 0                   // the best that a start of the cells does, as they may slip again
		for k, other := range placed {
			for i := max(0, -at-shift); k != self && i < min(len(cells), compared, len(other)-at-shift) && running > score-16; i++ {
				if o := other[at+shift+i]; o.valid && cells[i].valid && o.value == cells[i].value {
					running++
				} else if o.valid && cells[i].valid {
					running -= 8
				}
				score = max(score, running)
			}
		}
		if step == 0 {
			most += score + score/2 // time is good evidence: overrule it only for a far better match
		} else if score > most {
			best, most = shift, score
		}
	}
	return best
}

// beliefs holds, for the nine bits of a byte, the evidence in nats for a 1.
type beliefs [9]float32

func (e *beliefs) add(c Copy, cl cell) {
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
			if at+1 >= len(c.Pulses) {
				return
			}
			weight = min(flawedCap, min(c.Confidence[at], c.Confidence[at+1]).Nats())
			lean = max(-1, min(1, float32((c.Pulses[at]-c.Pulses[at+1])/(c.Widths[medium]-c.Widths[short]))))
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
func (e *beliefs) decide() (value byte, rival float64) {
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

// Mend decodes copies of one block together, bit by bit, and lets the XOR settle
// the one byte most in doubt. Size is what the payload should have.
func Mend(copies []Copy, size int) Mended {
	placed := align(copies)
	n, sure := mendLength(copies, placed, size)
	evidence := make([]beliefs, n)
	values, rivals := make([]byte, n), make([]float64, n)
	var sum, squares float64
	for i := range evidence {
		for k, c := range copies {
			if i < len(placed[k]) {
				evidence[i].add(c, placed[k][i])
			}
		}
		values[i], rivals[i] = evidence[i].decide()
		sum, squares = sum+rivals[i], squares+rivals[i]*rivals[i]
	}
	m := Mended{Payload: values[:n-1], Risk: (sum*sum - squares) / 2}
	if syndrome := xorOf(values); syndrome != 0 {
		suspect, likeliest, total := 0, 0.0, 0.0
		for i, v := range values {
			odds := math.Exp(evidence[i].cost(v) - evidence[i].cost(v^syndrome))
			if total += odds; odds > likeliest {
				suspect, likeliest = i, odds
			}
		}
		const unforeseen = 1e-7 // the odds of an error that the pulses do not show
		if m.Risk = (m.Risk + total - likeliest + unforeseen) / likeliest; m.Risk < 1 {
			values[suspect] ^= syndrome
		}
	}
	if !sure || n < 2 {
		m.Risk = 1
	}
	for i, odds := range rivals[:n-1] {
		if odds > 1e-3 {
			m.Bad = Range{i, i + 1}.AddTo(m.Bad)
		}
	}
	return m
}

// mendLength returns the number of cells in the block, and whether that is
// certain. It must be, as a zero after the true end would pass the XOR too.
func mendLength(copies []Copy, placed [][]cell, size int) (n int, sure bool) {
	longest, lastRead, closed := 1, 0, false
	for k, c := range copies {
		cells := placed[k]
		if c.Check == Passed && !c.Cut && !c.ROM.Open {
			return len(cells), true
		}
		longest = max(longest, len(cells))
		for len(cells) > 0 && !cells[len(cells)-1].valid {
			cells = cells[:len(cells)-1]
		}
		if len(cells) > lastRead {
			lastRead, closed = len(cells), false
		}
		closed = closed || len(cells) == lastRead && len(cells) == len(placed[k]) && !c.ROM.Open
	}
	switch stated := size + 1; {
	case lastRead == stated || closed && lastRead == longest:
		return lastRead, true
	case lastRead < stated && stated <= longest+2+size/16:
		return stated, stated <= longest
	}
	return longest, false
}
