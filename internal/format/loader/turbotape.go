package loader

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// turboTape is a header block and then a data block, whose size only the header knows.
type turboTape struct {
	header    int  // bytes, in the variants where that is fixed
	uncounted bool // the header is no part of the Magic CRC32
}

const (
	turboFields  = 5 + nameSize // start, end+1, a spare byte and the name
	turboPadding = 170          // spaces that the encoder adds
)

func (turboTape) String() string {
	return "header: 1 or 2, start, end+1, a spare byte, name, spaces; data: 0, data, XOR"
}

func (l turboTape) read(r *reader) []Block {
	switch kind := r.byte(); {
	case kind == 0:
		return []Block{r.finish(readTurboData(r))}
	case kind != 1 && kind != 2 && kind != 0x61 && !r.cut():
		return nil
	}
	b := r.payload(Header, 0, turboFields)
	if r.cut() {
		return []Block{r.finish(b)}
	}
	load := wordAt(b.Payload, 0)
	b.Load, b.Size, b.Name = Address(load), sizeBetween(load, wordAt(b.Payload, 2)), rom.Unpad(bytes.Clone(b.Payload[5:]))
	if b.Size <= 0 {
		return nil
	}
	if l.header > 0 {
		b.Payload = append(b.Payload, r.bytes(l.header-turboFields)...)
		return []Block{r.finish(b)}
	}
	// The padding has no fixed length. One damaged space does not end it.
	for len(b.Payload) < 255 {
		ahead := *r
		next := ahead.bytes(3)
		if len(next) == 0 || next[0] != ' ' && !bytes.HasSuffix(next, []byte("  ")) {
			break
		}
		b.Payload = append(b.Payload, r.byte())
	}
	return []Block{r.finish(b)}
}

// isPadded reports whether a header has the spaces after its name that show it to be one.
func isPadded(header Block) bool {
	const telling = 8
	return bytes.Contains(header.Payload[min(len(header.Payload), turboFields):], repeat(' ', telling))
}

func readTurboData(r *reader) Block {
	header := r.header(r.format.layout)
	if header == nil {
		b := r.payload(Data, 0, r.bytesToPilot())
		b.Placement = Orphan
		b.Check = Failed
		return b
	}
	b := r.payload(Data, int(header.Load), header.Size)
	b.Name, b.Check, b.closing = header.Name, checkOf(r.byte() == xorOf(b.Payload)), 8
	return b
}

// bytesToPilot returns how many bytes come before the next pilot or the end of the signal.
func (r *reader) bytesToPilot() int {
	ahead := *r
	pilot := repeat(r.format.lead.pilot, 16)
	var seen []byte
	for len(seen) < memory && !bytes.HasSuffix(seen, pilot) {
		b := ahead.byte()
		if ahead.cut() {
			return len(seen)
		}
		seen = append(seen, b)
	}
	return len(seen) - len(pilot)
}

func (l turboTape) write(w *writer, f File) {
	w.lead(w.format.lead)
	w.bytes([]byte{1}, word(int(f.Load)), word(f.end()), []byte{0}, rom.Pad(rom.Pad(f.Name, nameSize), nameSize+turboPadding))
	if l.header > 0 {
		w.bytes(repeat(' ', l.header+1-turboFields-turboPadding))
	}
	w.lead(w.format.lead)
	w.bytes(slices.Concat([]byte{0}, f.Data, []byte{xorOf(f.Data)}))
}
