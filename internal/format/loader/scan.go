package loader

import (
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

// A Scanner finds blocks.
type Scanner struct {
	Unit tape.Pulse // the width of a TAP unit

	// SpeedKnown says that Unit allows for the deck's speed, so that a format whose widths are far from it is unlikely.
	SpeedKnown bool

	// Fixed makes it read as the real loaders do, with their own thresholds.
	// Otherwise it takes each block's widths from its pilot.
	Fixed bool

	// OwnWidths says that the machine is not a C64, so that a turbo has other widths and thresholds than the table's.
	OwnWidths bool

	// Measured, if set, has the pulses before their speed was evened out. Formats are told apart by those.
	Measured []tape.Pulse

	// Span is when the pulses play. By that, a chain is framed again after a gap.
	Span tape.Span
}

// A scan is one pass over some pulses.
type scan struct {
	Scanner
	context Context
	pulses  []tape.Pulse
	blocks  []Block
	floor   int // no block starts before this pulse
	budget  int // pulses that may still be read: it bounds the time on an image full of false leads

	wantsBoot bool
}

// boot returns the last ROM file's header and then its data, or nil.
func (s *scan) boot() []byte {
	s.wantsBoot = true
	return s.context.boot()
}

// Scan returns the blocks among pulses of an even speed, in order.
func (sc Scanner) Scan(pulses []tape.Pulse, context Context) []Block {
	blocks, _ := sc.Search(pulses, context)
	return blocks
}

// Search is Scan, and also reports whether it met a lead whose format takes something from the boot file.
func (sc Scanner) Search(pulses []tape.Pulse, context Context) (blocks []Block, wantsBoot bool) {
	newScan := func() *scan {
		return &scan{Scanner: sc, context: context, pulses: pulses, budget: 64*len(pulses) + 1<<28}
	}
	s := newScan()
	s.watch()
	if context.broken != nil {
		again := newScan()
		if rest := again.resume(context.broken, s.firstLead()); rest != nil && !s.reaches(rest) {
			again.add(rest)
			again.watch()
			s = again
		}
	}
	doubtLoners(s.blocks)
	return s.blocks, s.wantsBoot
}

// firstLead returns where the pilot of the first block starts that is more than chance gives amid other data.
func (s *scan) firstLead() int {
	for _, b := range s.blocks {
		if b.Evidence == Proved || b.Evidence == Weak && b.Check == Passed {
			return b.Lead
		}
	}
	return len(s.pulses)
}

// reaches reports whether whole blocks lead from a pilot to where a chain seems to resume. It then only starts anew.
func (s *scan) reaches(rest []Block) bool {
	for _, b := range s.blocks {
		if slices.ContainsFunc(rest, func(r Block) bool { return r.body == b.body }) {
			return true
		}
		if !b.Whole() {
			break
		}
	}
	return false
}

// watch passes over the pulses once, watching for a pilot to break off. Only then
// does it look up, by the pilot's pattern, the few formats that could follow.
func (s *scan) watch() {
	const start = 2 * SupertapePeriod
	pulses := s.pulses
	var breaks8, breaks13, breaksMarked uint64 = history, history, history // a bit for each recent pulse that broke the period
	marked := s.context.marked()
	for i := s.floor; i < len(pulses); i++ {
		if marked == nil && i >= SupertapePeriod {
			i, breaks8, breaks13 = skipDull(pulses, i, breaks8, breaks13)
		}
		var found []Block
		if i+rom.BytePulses < len(pulses) && rom.MayStart(pulses[i:]) {
			found = s.readROM(i)
		}
		if i >= BytePeriod {
			broke := width.BreakAt(pulses, i, BytePeriod)
			if found == nil && bits.OnesCount64(breaks8&history) <= tolerated && broke == 1 && i >= start {
				found = s.choose(s.turboReaders(i))
			}
			breaks8 = breaks8<<1 | broke
		}
		if i >= SupertapePeriod {
			broke := width.BreakAt(pulses, i, SupertapePeriod)
			if found == nil && bits.OnesCount64(breaks13&history) <= tolerated && broke == 1 && i > start {
				found = s.choose(s.superReaders(i))
			}
			breaks13 = breaks13<<1 | broke
		}
		if marked != nil && i >= marked.PilotPeriod() {
			broke := width.BreakAt(pulses, i, marked.PilotPeriod())
			if found == nil && bits.OnesCount64(breaksMarked&history) <= tolerated && broke == 1 {
				found = s.choose(s.markedReader(marked, i))
			}
			breaksMarked = breaksMarked<<1 | broke
		}
		if found != nil {
			i = max(i, s.add(found)-1)
			breaks8, breaks13, breaksMarked, marked = history, history, history, s.context.marked()
		}
	}
}

// A pilot is three bytes that keep their period, but for a few flaws.
const history, tolerated = 1<<24 - 1, 2

// skipDull goes on to the next pulse that could start a ROM byte or break off a pilot, or to one near the end.
// It is the scan's own test with nothing else in the loop, as nearly every pulse fails it.
func skipDull(pulses []tape.Pulse, i int, breaks8, breaks13 uint64) (int, uint64, uint64) {
	flawed := func(breaks uint64) uint64 { // 1 for more than the two that are tolerated
		breaks &= history
		breaks &= breaks - 1
		return -(breaks & (breaks - 1)) >> 63
	}
	for ; i+rom.BytePulses < len(pulses); i++ {
		before, p := (*[SupertapePeriod]tape.Pulse)(pulses[i-SupertapePeriod:]), (*[rom.BytePulses + 1]tape.Pulse)(pulses[i:])
		broke8, broke13 := width.Differ(p[0], before[SupertapePeriod-BytePeriod]), width.Differ(p[0], before[0])
		if broke8&^flawed(breaks8)|broke13&^flawed(breaks13)|width.Differ(p[0], p[2])&width.Differ(p[0], p[3])&width.Differ(p[2], p[3]) != 0 {
			break
		}
		breaks8, breaks13 = breaks8<<1|broke8, breaks13<<1|broke13
	}
	return i, breaks8, breaks13
}

// add records blocks, and returns the pulse at which to go on. A block that has
// failed may have a wrong length, so the search goes on inside it.
func (s *scan) add(found []Block) int {
	for n := len(s.blocks); n > 0 && s.blocks[n-1].To > found[0].Lead; n-- {
		if last := &s.blocks[n-1]; last.From < found[0].Lead {
			last.cutAt(found[0].Lead)
			break
		}
		s.blocks = s.blocks[:n-1]
	}
	s.blocks = append(s.blocks, found...)
	s.context = s.context.After(found)
	i := len(found) - 1
	s.floor = found[i].To
	for ; i >= 0 && (!found[i].Whole() || found[i].Evidence == Guess) && found[i].ROM == nil; i-- {
		s.floor = min(found[i].body, found[i].To)
	}
	return s.floor
}

// header returns the header that waits for its data, if it is in the same family of formats.
func (s *scan) header(family layout) *Block {
	h := s.context.header
	if h == nil {
		return nil
	}
	_, isSuper := h.Format.layout.(supertape)
	if _, wantSuper := family.(supertape); isSuper != wantSuper {
		return nil
	}
	return h
}

// pilotStart returns where the pilot that reaches a pulse begins. It looks past short flaws.
func (s *scan) pilotStart(at, period int) int {
	if at-3*period < s.floor {
		return at
	}
	pattern := make([]tape.Pulse, period)
	for i := at - period; i < at; i++ {
		pattern[i%period] = median(s.pulses[i], s.pulses[i-period], s.pulses[i-2*period])
	}
	var flaws uint64
	start := at
	for i, k := at-1, (at-1)%period; i >= s.floor && bits.OnesCount64(flaws) < 16; i, k = i-1, k-1 {
		if k < 0 {
			k += period
		}
		flaws = flaws<<1 | width.Differ(s.pulses[i], pattern[k])
		if flaws&0xFF == 0 {
			start = i
		}
	}
	return start
}

func median(a, b, c tape.Pulse) tape.Pulse { return max(min(a, b), min(max(a, b), c)) }

func mean(pulses []tape.Pulse) tape.Pulse {
	return tape.Duration(pulses).Pulse() / tape.Pulse(len(pulses))
}
