package loader

import (
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/format/rom"
	"github.com/wav2tap/wav2tap/tape"
)

// visiload is a chain of blocks with nothing between them. Some load over the loader itself, and so change
// the bit order, the number of 1-bits before each byte and the length of the header for those that follow.
type visiload struct {
	spare int // bytes before the addresses
}

// The places in the loader that a block may change.
const (
	visiPage    = 0x03
	visiOrderAt = 0x0347
	visiBitsAt  = 0x034B
	visiSpareAt = 0x03A4
	visiWaitsAt = 0x03BB // new code, after which it waits for a pilot
)

const (
	visiBootSize = 0x121
	visiFields   = 4 // bytes
	visiMost     = 7 // marks, or spare bytes
)

var (
	visiTimings = []timing{
		{0x1E6, []Units{0x25, 0x4B}}, {0x1B6, []Units{0x25, 0x48}}, {0x1F8, []Units{0x25, 0x54}}, {0x243, []Units{0x30, 0x5D}},
		{0x291, []Units{0x37, 0x6B}}, {0x159, []Units{0x1C, 0x37}}, {0x222, []Units{0x2D, 0x5A}},
	}
	visiTimer    = setsTimer(0xDD)
	visiShifts   = snippet{0xAD, 0x0D, 0xDD, 0x4A, 0x2C, 0x0D, 0xDC, operand, 0xFC, opRTS, 0xA2, operand} // the order; bits in a byte
	visiCountsIn = snippet{opLDY, operand, 0x20, operand, 0x03, 0x99, 0xAC, 0x00, 0x88, 0x10, 0xF7}       // the header's last byte
)

func (visiload) String() string {
	return "blocks of end+1 and start (high bytes first) and data; those that load over the loader change how the next are written"
}

// visiloadIn returns Visiload as it starts, if a ROM block holds its loader.
func visiloadIn(code []byte) formatSet {
	if len(code) != visiBootSize {
		return nil
	}
	_, timer := visiTimer.in(code)
	_, shifts := visiShifts.in(code)
	_, counts := visiCountsIn.in(code)
	if timer == nil || shifts == nil || counts == nil {
		return nil
	}
	f := visiloadRow.timed(cycles(wordAt(timer, 0)), visiTimings)
	return formatSet{f.patched(visiOrderAt, shifts[0]).patched(visiBitsAt, shifts[1]).patched(visiSpareAt, counts[0])}
}

// patched returns Visiload as it is once a byte has been loaded to an address.
func (f *Format) patched(address Address, b byte) *Format {
	next := *f
	switch {
	case address == visiOrderAt && b == opROL:
		next.code = highFirst
	case address == visiOrderAt:
		next.code = lowFirst
	case address == visiBitsAt && b-8 <= visiMost:
		next.marks = int(b - 8)
	case address == visiSpareAt && b-(visiFields-1) <= visiMost:
		next.layout = visiload{spare: int(b - (visiFields - 1))}
	default:
		return f
	}
	return &next
}

// otherPatchings returns Visiload in every other way that patches could leave it, with at least one mark.
func (f *Format) otherPatchings() (others []*Format) {
	for _, order := range []code{highFirst, lowFirst} {
		for marks := 1; marks <= visiMost; marks++ {
			for spare := range visiMost + 1 {
				other := *f
				other.code, other.marks, other.layout = order, marks, visiload{spare}
				if order != f.code || marks != f.marks || other.layout != f.layout {
					others = append(others, &other)
				}
			}
		}
	}
	return others
}

// hasMarksAt is a quick test of whether the last mark of each of a few bytes is there, if a format has any.
func (r *reader) hasMarksAt(at int, f *Format) bool {
	for i := 0; i < visiFields && f.marks > 0; i++ {
		if mark := at + f.marks - 1 + i*(8+f.marks); mark >= len(r.pulses) || r.pulses[mark] <= r.cuts[0] {
			return false
		}
	}
	return true
}

// markedBytes reads up to n bytes that each have the format's 1-bits before them. It also counts those that lack them.
func (r *reader) markedBytes(n int) (b []byte, unmarked int) {
	for range n {
		marks := 0
		for range r.format.marks {
			marks += int(r.class())
		}
		v := r.byte()
		if r.cut() {
			break
		}
		if marks != r.format.marks {
			unmarked++
		}
		b = append(b, v)
	}
	return b, unmarked
}

func (visiload) clues() clues { return clues{address: 12, end: 8, marks: true} }

// Nothing marks the end of the chain, so whatever is no head closes it.
func (l visiload) head(r *reader) head {
	n := l.spare + visiFields
	var fields [visiMost + visiFields]byte // the last first
	from, period := r.at, r.format.PilotPeriod()
	for i := range n {
		for range r.format.marks {
			if r.class() == short {
				r.at = from + n*period
				return head{state: closing}
			}
		}
		fields[n-1-i] = r.byte()
	}
	if r.at > len(r.pulses) || r.hasHole(index.Range{From: from, To: r.at}) {
		return head{state: closing}
	}
	load, end := wordAt(fields[:], 0), wordAt(fields[:], 2)
	if end != load {
		end = sizeBetween(0, end)
	}
	if end < load {
		return head{state: closing}
	}
	h := head{state: opening, load: load, size: max(1, end-load)}
	if load>>8 == visiPage && end>>8 == visiPage {
		h.state = patching
	}
	h.length = (n + h.size) * period
	return h
}

func (visiload) record(r *reader, h head) (Block, bool) {
	b := Block{Kind: Data, Load: Address(h.load), Size: h.size, Link: Chained, body: r.at + h.fields, marks: r.format.marks}
	if h.load>>8 == visiPage {
		b.Kind = Patch
	}
	// The machine that wrote the tape was busy between two blocks, and the mark that follows may be long.
	if mark := r.pulses[r.at]; b.marks > 0 && width.Differ(mark, r.widths[1]) == 1 && mark < 1.5*r.widths[1] {
		b.Fixes = []Fix{{r.at, 1}}
	}
	var unmarked int
	r.at = b.body
	b.Payload, unmarked = r.markedBytes(h.size)
	if unmarked > 0 {
		b.Check = Failed
	}
	b = r.finish(b)
	if len(b.Payload) > 0 {
		r.format = r.format.patched(b.Load, b.Payload[0])
	}
	b.states = &formatSet{r.format}
	return b, h.load != visiWaitsAt || !b.Whole() || r.skipPilot()
}

func (visiload) read(r *reader) []Block { return r.chain() }

// skipPilot moves past a pilot that comes at once, however short it is, and its sync. It reports whether there is one.
func (r *reader) skipPilot() bool {
	ahead, l := *r, r.format.lead
	for n := 0; ; n++ {
		from := ahead.at
		b, unmarked := ahead.markedBytes(1)
		switch {
		case len(b) == 0 || unmarked > 0:
			return false
		case b[0] == l.sync[0] && n > 0:
			r.from, r.at = from, ahead.at
			return true
		case b[0] != l.pilot:
			return false
		}
	}
}

// markedReader returns a reader after the sync, if the pilot of a format with marks breaks off at a pulse. That pilot is zeros.
func (s *scan) markedReader(f *Format, at int) []*reader {
	sync, period, least := f.lead.sync[0], f.PilotPeriod(), f.lead.least
	if f.code == lowFirst {
		sync = bits.Reverse8(sync)
	}
	from := at - f.marks - bits.LeadingZeros8(sync)
	pilot := from - least*period
	if pilot < s.floor {
		return nil
	}
	widths := make([]tape.Pulse, 2)
	for p := range slices.Chunk(s.pulses[pilot:from], period) {
		widths[0] += mean(p[f.marks:]) / tape.Pulse(least)
		widths[1] += mean(p[:f.marks]) / tape.Pulse(least)
	}
	r := s.newReader(f, widths, pilot)
	if r == nil {
		return nil
	}
	b, unmarked := r.markedBytes(least + 1)
	if len(b) <= least || b[least] != f.lead.sync[0] || unmarked+bits.OnesCount8(xorOf(b[:least])) > 1 {
		return nil
	}
	r.from, r.lead = from, min(from, s.pilotStart(at, period))
	return []*reader{r}
}

func (visiload) write(w *writer, f File) {
	const load = 0x029F
	code := slices.Concat(
		visiTimer.with(word(int(w.format.threshold))...), visiShifts.with(opROL, byte(8+w.format.marks)), visiCountsIn.with(visiFields-1, 0),
	)
	w.boot(newBoot(f.Name, load, rom.Pad(code, visiBootSize)))
	w.lead(w.format.lead)
	at := int(f.Load)
	for piece := range slices.Chunk(f.Data, pieceSize) {
		end := at + len(piece)
		w.bytes([]byte{byte(end >> 8), byte(end), byte(at >> 8), byte(at)}, piece)
		at = end
	}
}
