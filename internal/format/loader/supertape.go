package loader

import (
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

// supertape is a header block and a data block. The header is always at 3600
// baud. A bit in it tells the machine if the data is at 7200; we go by the widths.
type supertape struct{ fast bool }

const (
	superHeaderSync = 0x2A
	superSyncSlack  = 0x10 // a bit that may be set in the header's sync
	superDataSync   = 0xC5
	superHeaderSize = 25
	superFastFlag   = 0x80
)

func (supertape) String() string {
	return "header: $2A or $3A, name, flags, start, size, four spare bytes; data: $C5, data; a count of 1-bits after each"
}

func ones(b []byte) (n int) {
	for _, v := range b {
		n += bits.OnesCount8(v)
	}
	return n % memory
}

// superReaders returns a reader for each speed of Supertape that fits the pilot that breaks off at a pulse.
func (s *scan) superReaders(at int) []*reader {
	cycle := s.pulses[at-2*SupertapePeriod : at-SupertapePeriod]
	sorted := [SupertapePeriod]tape.Pulse(cycle)
	slices.Sort(sorted[:])
	widths := []tape.Pulse{mean(sorted[:8]), mean(sorted[8:12]), sorted[12]}
	first := at - 2*SupertapePeriod + slices.Index(cycle, widths[long]) - 1 // a pilot byte starts here, in state A
	var readers []*reader
	for _, f := range superFormats {
		r := s.newReader(f, widths, first)
		if r == nil {
			continue
		}
		pilots := 0
		for ahead := *r; ahead.byte() == f.lead.pilot && r.at < at+SupertapePeriod; pilots++ {
			*r = ahead
		}
		if pilots < 2 {
			continue
		}
		r.from, r.lead = r.at, s.pilotStart(first, SupertapePeriod)
		if r.from-r.lead >= 6*SupertapePeriod {
			readers = append(readers, r)
		}
	}
	return readers
}

func (supertape) read(r *reader) []Block {
	var b Block
	switch sync := r.byte(); {
	case sync&^superSyncSlack == superHeaderSync:
		b = r.payload(Header, 0, superHeaderSize)
		if r.cut() {
			return nil
		}
		b.Name, b.Load, b.Size = rom.Unpad(b.Payload[:nameSize]), Address(wordAt(b.Payload, 17)), wordAt(b.Payload, 19)
	case sync != superDataSync:
		return nil
	case r.header(supertape{}) != nil:
		header := r.header(supertape{})
		size := header.Size
		if !header.Whole() { // the count is the surer witness
			if counted, ok := superSize(*r); ok {
				size = counted
			}
		}
		b = r.payload(Data, int(header.Load), size)
		b.Name = header.Name
	default:
		size, _ := superSize(*r)
		b = r.payload(Data, 0, size)
		b.Placement = Orphan
	}
	b.Check = checkOf(r.word() == ones(b.Payload))
	return []Block{r.finish(b)}
}

// superSize finds the size of a data block from the count that closes it. Failing that, it returns all the bytes that there are.
func superSize(r reader) (size int, counted bool) {
	const slack = 8 // bytes of stray pulses before the pause
	rest := r.bytes(r.bytesToPilot())
	for n := len(rest) - 2; n > max(0, len(rest)-2-slack); n-- {
		if wordAt(rest, n) == ones(rest[:n]) {
			return n, true
		}
	}
	return len(rest), false
}

func (l supertape) write(w *writer, f File) {
	flags := byte(1)
	if l.fast {
		flags |= superFastFlag
	}
	header := slices.Concat(rom.Pad(f.Name, nameSize), []byte{flags}, word(int(f.Load)), word(len(f.Data)), make([]byte, 4))
	slow := &writer{format: supertape3600, unit: w.unit}
	slow.lead(superLead)
	slow.bytes([]byte{superHeaderSync}, header, word(ones(header)))
	slow.trailer()
	w.pulses = append(slow.pulses, shortPause)
	w.lead(superLead)
	w.bytes([]byte{superDataSync}, f.Data, word(ones(f.Data)))
}
