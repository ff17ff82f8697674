package loader

import (
	"bytes"
	"slices"
	"strings"
)

// fields is the layout of a plain turbo: one block, with these fields in order.
type fields []field

// A field is some bytes of a block. The kinds are in kinds.go.
type field struct {
	words string
	read  func(*form) bool // reports whether the block can still be of this format
	write func(*draft)
	paged bool // a file must start at the start of a page
}

// A form is a block that is being read.
type form struct {
	*reader
	block      Block
	title      []byte
	load       int
	end, size  int // whichever is stated; end is 0 otherwise
	unplaced   bool
	around     []byte                    // every byte but the data
	holds      func(payload []byte) bool // nil if there is no checksum
	marksWrong bool                      // some fixed bytes are not as they should be
}

// take reads n bytes that are not data. Past the end of the signal they are zeros.
func (f *form) take(n int) []byte {
	b := make([]byte, n)
	copy(b, f.reader.bytes(n))
	f.around = append(f.around, b...)
	f.block.closing += 8 * n // the data starts the count afresh
	return b
}

// A draft is a block that is being written.
type draft struct {
	File
	bytes  []byte
	sealAt int    // where the XOR of all other bytes goes; −1 for nowhere
	boot   []byte // a ROM header and its data, if any field stands there
}

func (d *draft) put(b ...byte) { d.bytes = append(d.bytes, b...) }

func (fs fields) String() string {
	var words []string
	for _, f := range fs {
		words = append(words, f.words)
	}
	return strings.Join(words, ", ")
}

func (fs fields) read(r *reader) []Block {
	f := &form{reader: r}
	for _, field := range fs {
		if !field.read(f) {
			return nil
		}
	}
	b := f.block
	b.Name = f.title
	if f.unplaced {
		b.Placement = Unplaced
	}
	if f.holds != nil && !b.Check.Fails() {
		b.Check = checkOf(f.holds(b.Payload))
	}
	if f.marksWrong {
		b.Check = Failed
	}
	return []Block{r.finish(b)}
}

func (fs fields) write(w *writer, file File) {
	if slices.ContainsFunc(fs, func(f field) bool { return f.paged }) {
		file = file.fromPage()
	}
	d := &draft{File: file, sealAt: -1}
	for _, f := range fs {
		f.write(d)
	}
	if d.sealAt >= 0 {
		d.bytes[d.sealAt] = xorOf(d.bytes)
	}
	if d.boot != nil {
		w.boot(d.boot)
	}
	w.lead(w.format.lead)
	w.bytes(d.bytes)
}

// records is a chain of blocks of up to a page, each with a lead of its own.
type records struct {
	fields
	whole bool // every one is a whole page
}

func (l records) String() string {
	return "for every page, after a lead of its own: " + l.fields.String()
}

func (l records) read(r *reader) []Block {
	blocks := l.fields.read(r)
	if len(blocks) == 0 || !blocks[0].Whole() && !r.format.stated && !r.endsRecord() {
		return nil
	}
	blocks[0].Link = Chained
	if !r.format.stated && blocks[0].Whole() { // it bears out the records after it, even those that a hole leaves alone or failing
		known := *r.format
		known.stated = true
		blocks[0].states = &formatSet{&known}
	}
	return blocks
}

// endsRecord reports whether a pause or another pilot comes within a few bytes. Nothing else speaks for a record that fails.
func (r *reader) endsRecord() bool {
	const reach, telling = 6, 3 // bytes
	ahead := *r
	return !r.cut() && (r.quietWithin(8*reach) || bytes.Contains(ahead.bytes(reach), repeat(r.format.lead.pilot, telling)))
}

func (l records) write(w *writer, f File) {
	if l.whole {
		f = f.fromPage().toPage()
	}
	for piece := range slices.Chunk(f.Data, pieceSize) {
		l.fields.write(w, File{Load: f.Load, Data: piece})
		f.Load += pieceSize
	}
}
