package loader

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// The layouts here hold one file in pieces, each with its own checksum.

const pieceSize = 256

// pieces reads size bytes. After each piece, holds reads its checksum and reports whether it is right.
func (r *reader) pieces(load, size int, holds func(piece []byte) bool) Block {
	b := Block{Kind: Data, Load: Address(load), Size: size, Check: Passed, body: r.at, checkCost: 8, closing: 8}
	for len(b.Payload) < size && !r.cut() {
		at := len(b.Payload)
		b.Payload = append(b.Payload, r.bytes(min(pieceSize, size-at))...)
		if !holds(b.Payload[at:]) {
			b.Check, b.Bad = Failed, index.Range{From: at, To: len(b.Payload)}.AddTo(b.Bad)
		} else if !r.cut() && !isRun(b.Payload[at:]) {
			b.checks++
		}
	}
	return b
}

type accolade struct{}

func (accolade) String() string {
	return "name, start, size, XOR of those; then an XOR after every 256 bytes of data"
}

func (accolade) read(r *reader) []Block {
	head := r.bytes(nameSize + 5)
	if r.cut() {
		return nil
	}
	load, size := wordAt(head, nameSize), wordAt(head, nameSize+2)
	if size == 0 || load+size > memory {
		return nil
	}
	b := r.pieces(load, size, func(piece []byte) bool { return r.byte() == xorOf(piece) })
	b.Name = rom.Unpad(head[:nameSize])
	if xorOf(head) != 0 {
		b.Check = Failed
	}
	return []Block{r.finish(b)}
}

func (accolade) write(w *writer, f File) {
	w.lead(w.format.lead)
	head := slices.Concat(rom.Pad(f.Name, nameSize), word(int(f.Load)), word(len(f.Data)))
	w.bytes(head, []byte{xorOf(head)})
	for piece := range slices.Chunk(f.Data, pieceSize) {
		w.bytes(piece, []byte{xorOf(piece)})
	}
}

type novaload struct{}

// novaSpecial, in place of the name's length, marks Novaload Special.
const novaSpecial = 0x55

func (novaload) String() string {
	return "name length, name, start − 256, end+1, size + 256; a running sum before and after every 256 bytes of data"
}

func (novaload) read(r *reader) []Block {
	n := int(r.byte())
	head := r.bytes(n + 6)
	if n == novaSpecial || r.cut() {
		return nil
	}
	load, size := (wordAt(head, n)+pieceSize)%memory, (wordAt(head, n+4)-pieceSize+memory)%memory
	sum := byte(n)
	holds := func(piece []byte) bool {
		want, stated := sum+sumOf(piece), r.byte()
		sum = 2 * stated // one bad piece does not condemn the next
		return stated == want
	}
	headHolds := holds(head)
	if size == 0 || load+size > memory || !headHolds && (load+size)%memory != wordAt(head, n+2) {
		return nil
	}
	b := r.pieces(load, size, holds)
	b.Name = rom.Unpad(head[:n])
	if !headHolds {
		b.Check = Failed
	} else if (load+size)%memory == wordAt(head, n+2) {
		b.checks += 3 // its sum, and the two bytes of its end
	}
	return []Block{r.finish(b)}
}

func (novaload) write(w *writer, f File) {
	w.lead(w.format.lead)
	title := f.Name[:min(len(f.Name), nameSize)]
	var sum byte
	put := func(piece []byte) {
		sum += sumOf(piece)
		w.bytes(piece, []byte{sum})
		sum *= 2
	}
	put(slices.Concat([]byte{byte(len(title))}, title, word(int(f.Load)-pieceSize), word(f.end()), word(len(f.Data)+pieceSize)))
	for piece := range slices.Chunk(f.Data, pieceSize) {
		put(piece)
	}
}
