package loader

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// The layouts here are chains of records, each with its own address. Every record is a block.

// checkedChain reads records that have checksums. Those that hold bear out the format of all.
func (r *reader) checkedChain() []Block {
	blocks, checks := r.chain(), 0
	for _, b := range blocks {
		if b.Whole() && !isRun(b.Payload) {
			checks++
		}
	}
	for i := range blocks {
		blocks[i].checks = checks
	}
	return blocks
}

// pages is a chain of 256-byte pages, which a stop page ends.
type pages struct {
	banked bool // a bank flag comes before the page number
	summed bool // the sum of the page number and the data follows
	stop   byte
}

func (p pages) String() string {
	record := "a page number, 256 bytes and their sum"
	if p.banked {
		record = "a bank flag, a page number and 256 bytes, with no checksum"
	}
	return fmt.Sprintf("records of %s; page %d ends them", record, p.stop)
}

func (p pages) clues() clues {
	return clues{address: 8, end: 8, banked: p.banked, checked: p.summed, endMarker: true}
}

func (p pages) head(r *reader) head {
	h := head{state: opening, size: pieceSize, length: pageLength}
	if p.banked {
		h.bank = r.byte()
	}
	page := r.byte()
	if page == p.stop {
		h.state = closing
	}
	h.load = int(page) << 8
	return h
}

func (p pages) record(r *reader, h head) (Block, bool) {
	r.at += h.fields
	b := r.payload(Data, h.load, h.size)
	b.Link = Chained
	if p.summed {
		b.Check, b.closing = checkOf(r.byte() == byte(h.load>>8)+sumOf(b.Payload)), 8
	}
	return r.finish(b), true
}

func (p pages) read(r *reader) []Block {
	const telling = 8 // pages
	if p.summed {
		return r.checkedChain()
	}
	if r.nextHead().bank == novaSpecial {
		return nil
	}
	// With no checksum, only pages that follow each other show that this is the format.
	var blocks []Block
	inOrder := 0
	for b := range r.records() {
		if len(blocks) == telling && inOrder < telling/4 {
			return nil
		}
		if n := len(blocks); n > 0 && b.follows(blocks[n-1]) {
			inOrder++
		}
		blocks = append(blocks, b)
	}
	// A dropout in any leader looks like a lone page, unless a sync byte is there to show otherwise.
	if n := len(blocks); n < telling && 2*inOrder < n && (n > 1 || len(r.format.lead.sync) == 0) {
		return nil
	}
	return blocks
}

func (p pages) write(w *writer, f File) {
	w.lead(w.format.lead)
	var flag []byte
	if p.banked {
		flag = []byte{0}
	}
	page := byte(f.Load >> 8)
	for piece := range slices.Chunk(f.fromPage().toPage().Data, pieceSize) {
		w.bytes(flag, []byte{page}, piece)
		if p.summed {
			w.bytes([]byte{page + sumOf(piece)})
		}
		page++
	}
	w.bytes(repeat(p.stop, len(flag)+1+32)) // the flag too, as on real tapes
}

type wildload struct{}

func (wildload) String() string {
	return "records of highest address, size, a spare byte, data downward and enciphered, XOR; size 0 ends them"
}

// encipher XORs each byte with the low byte of its address. It is its own inverse.
func encipher(data []byte, load int) {
	for i := range data {
		data[i] ^= byte(load + i)
	}
}

func (wildload) clues() clues {
	return clues{address: 16, end: 12, checked: true, endMarker: true, sized: true}
}

func (wildload) head(r *reader) head {
	const around = 6 // bytes of fields and XOR
	top, size := r.word(), r.word()
	r.byte()
	switch {
	case size == 0:
		return head{state: closing}
	case size > top+1:
		return head{}
	}
	return head{state: opening, load: top + 1 - size, size: size, length: 8 * (size + around)}
}

func (wildload) record(r *reader, h head) (Block, bool) {
	r.at += h.fields
	b := r.payload(Data, h.load, h.size)
	slices.Reverse(b.Payload)
	missing := h.size - len(b.Payload)
	encipher(b.Payload, h.load+missing)
	b.Check = checkOf(r.byte() == xorOf(b.Payload))
	b.Link = Chained
	b.backward = true
	b.closing = 8
	if missing > 0 { // those bytes come first
		b.Bad, b.Payload = []index.Range{{To: missing}}, append(make([]byte, missing), b.Payload...)
	}
	return r.finish(b), true
}

func (wildload) read(r *reader) []Block { return r.checkedChain() }

func (wildload) write(w *writer, f File) {
	w.lead(w.format.lead)
	hidden := slices.Clone(f.Data)
	encipher(hidden, int(f.Load))
	slices.Reverse(hidden)
	w.bytes(word(f.end()-1), word(len(f.Data)), []byte{0}, hidden, []byte{xorOf(f.Data)}, repeat(0, 6))
}

// bleepload is a chain in which each block names the pilot of the next.
type bleepload struct{ next byte } // the number that should come

const (
	bleepFirstSize = 64
	bleepTrigger   = 8 // bytes that end the chain
)

func bleepLead(pilot byte) lead {
	return lead{pilot: pilot, written: 10, least: 4, sync: []byte{^pilot, pilot}}
}

// withPilot returns Bleepload with a pilot that no block has named.
func (f *Format) withPilot(pilot byte) *Format {
	next := *f
	next.lead = bleepLead(pilot)
	next.lead.anyPilot = true
	return &next
}

func (bleepload) String() string {
	return "the next pilot, block number, start, 64 bytes in block 0 and then 256, a count of fillers, fillers, XOR, a jump address"
}

func (l bleepload) read(r *reader) []Block {
	const most = 32 // blocks that a hole may take
	if r.quietWithin(2 * bleepTrigger * 8) {
		return nil
	}
	next, number, load := r.byte(), r.byte(), r.word()
	size := pieceSize
	if number == 0 {
		size = bleepFirstSize
	}
	b := r.payload(Data, load, size)
	r.bytes(int(r.byte()))
	b.Check = checkOf(r.byte() == xorOf(b.Payload))
	b.Link = Chained
	b.closing = 2 * 8
	r.word()
	b = r.finish(b)
	if r.format.lead.anyPilot && (!b.Whole() || number == 0 || number-l.next >= most) {
		return nil
	}
	if !b.Whole() { // its number may be wrong too
		number = l.next
	}
	if number != l.next && number != 0 {
		b.Link = Skipping
	}
	follower := *r.format
	follower.lead, follower.layout, follower.stated = bleepLead(next), bleepload{next: number + 1}, b.Whole()
	// The block that names a pilot may be lost. One with any other counts if it passes, and has a number that is to come.
	stray := follower
	stray.lead.anyPilot, stray.stated = true, true
	b.states = &formatSet{&follower, &stray}
	return []Block{b}
}

func (bleepload) write(w *writer, f File) {
	w.bytes(repeat(0xFF, 250))
	l := w.format.lead
	for at, number := 0, 0; at < len(f.Data); number++ {
		size := pieceSize
		if byte(number) == 0 {
			size = bleepFirstSize
		}
		piece := append(slices.Clone(f.Data[at:min(at+size, len(f.Data))]), make([]byte, size)...)[:size]
		next := bleepLead(l.pilot%0x70 + 0x13)
		w.lead(l)
		w.bytes([]byte{next.pilot, byte(number)}, word(int(f.Load)+at), piece, []byte{0, xorOf(piece)}, word(int(f.Load)))
		at, l = at+size, next
	}
	w.bytes(repeat(0, bleepTrigger))
}
