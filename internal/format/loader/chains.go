package loader

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
)

// The layouts here are chains of records, each with its own address. Every record is a block.

// unended notes whether a chain breaks off between two records.
func unended(blocks []Block, broken bool) {
	if n := len(blocks) - 1; n >= 0 && !blocks[n].Cut {
		blocks[n].Unended = broken
	}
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

func (p pages) read(r *reader) []Block {
	const telling = 8 // pages
	var blocks []Block
	inOrder := 0
	for {
		before := *r
		if p.banked {
			r.byte()
		}
		page := r.byte()
		if page == p.stop || r.cut() {
			unended(blocks, r.at > len(r.pulses))
			*r = before
			break
		}
		// With no checksum, only pages that follow each other show that this is the format.
		if !p.summed && len(blocks) == telling && inOrder < telling/4 {
			return nil
		}
		b := r.payload(Data, int(page)<<8, pieceSize)
		b.Chained = true
		if p.summed {
			b.Check = checkOf(r.byte() == page+sumOf(b.Payload))
		}
		if n := len(blocks); n > 0 && blocks[n-1].Load+pieceSize == b.Load {
			inOrder++
		}
		if !p.follows(*r, page, 1) && (b.Check == Failed || !p.summed && inOrder > 0) && r.resync(func(ahead reader) bool { return p.follows(ahead, page, 3) }) {
			b.Check = Failed
		}
		blocks = append(blocks, r.finish(b))
	}
	// A dropout in any leader looks like a lone page, unless a sync byte is there to show otherwise.
	if n := len(blocks); !p.summed && n < telling && 2*inOrder < n && (n > 1 || len(r.format.lead.sync) == 0) {
		return nil
	}
	// After a slip, what is read as page numbers is data, and jumps about.
	for i, jumps := 1, 0; i < len(blocks) && !p.summed; i++ {
		jumps++
		if blocks[i-1].Load+pieceSize == blocks[i].Load {
			jumps = 0
		}
		for k := i - jumps; jumps >= telling && k <= i; k++ {
			blocks[k].Check = Failed
		}
	}
	return blocks
}

// follows reports whether the next n records are the pages after one, or lead in order up to the chain's end with sums that hold.
func (p pages) follows(r reader, page byte, n int) bool {
	for i := range n {
		if p.banked {
			r.byte()
		}
		number := r.byte()
		if number == p.stop && p.summed && i > 0 {
			return true
		}
		page++
		if number != page || r.cut() {
			return false
		}
		if data := r.bytes(pieceSize); p.summed && r.byte() != page+sumOf(data) {
			return false
		}
	}
	return true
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
	w.bytes(flag, []byte{p.stop}, repeat(0, 32))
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

func (wildload) read(r *reader) []Block {
	var blocks []Block
	for {
		before := *r
		top, size := r.word(), r.word()
		r.byte()
		if size == 0 || size > top+1 || r.cut() {
			unended(blocks, size != 0)
			*r = before
			return blocks
		}
		b := r.payload(Data, top+1-size, size)
		slices.Reverse(b.Payload)
		encipher(b.Payload, top+1-len(b.Payload))
		b.Check, b.Chained, b.backward = checkOf(r.byte() == xorOf(b.Payload)), true, true
		if len(b.Payload) < size { // what is missing comes first
			b.Bad = []index.Range{{From: 0, To: size - len(b.Payload)}}
			b.Payload = append(make([]byte, size-len(b.Payload)), b.Payload...)
		}
		blocks = append(blocks, r.finish(b))
	}
}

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

func (bleepload) String() string {
	return "the next pilot, block number, start, 64 bytes in block 0 and then 256, a count of fillers, fillers, XOR, a jump address"
}

func (l bleepload) read(r *reader) []Block {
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
	b.Check, b.Chained = checkOf(r.byte() == xorOf(b.Payload)), true
	r.word()
	b = r.finish(b)
	follower := *r.format
	follower.lead, follower.layout = bleepLead(next), bleepload{next: number + 1}
	b.Skips = number != l.next && number != 0
	b.states = &formatSet{&follower}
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
