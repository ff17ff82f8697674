package loader

import "strings"

// fields is the layout of a plain turbo: one block, with these fields in order.
type fields []field

// A field is named by its description.
type field string

const (
	spare       field = "a spare byte"
	nonZero     field = "a byte that is not 0"
	name        field = "name"
	start       field = "start"
	end         field = "end+1"
	last        field = "last address"
	negatedSize field = "65536 − size"
	entry       field = "entry address"
	data        field = "data"
	padding     field = "padding to whole pages"
	xor         field = "XOR"
	sumAndSize  field = "sum of data and size"
)

func (fs fields) String() string {
	var words []string
	for _, f := range fs {
		words = append(words, string(f))
	}
	return strings.Join(words, ", ")
}

func (f field) checksum(data []byte) byte {
	if f == sumAndSize {
		return sumOf(data) + byte(len(data))
	}
	return xorOf(data)
}

func (fs fields) read(r *reader) []Block {
	var (
		b          Block
		title      []byte
		load, size int
		check      field
		stated     byte
	)
	for _, f := range fs {
		switch f {
		case spare:
			r.byte()
		case nonZero:
			if r.byte() == 0 {
				return nil
			}
		case name:
			title = unpad(r.bytes(nameSize))
		case start:
			load = r.word()
		case end:
			size = sizeBetween(load, r.word())
		case last:
			size = r.word() + 1 - load
		case negatedSize:
			size = memory - r.word()
		case entry:
			r.word()
		case data:
			if size <= 0 || load+size > memory {
				return nil
			}
			b = r.payload(Data, load, size)
		case padding:
			r.bytes(-size & 255)
			b.closing += 8 * (-size & 255)
		case xor, sumAndSize:
			check, stated = f, r.byte()
			b.closing += 8 // unless the data is yet to come, and starts the block afresh
		}
	}
	b.Name = title
	if check != "" {
		b.Check = checkOf(check.checksum(b.Payload) == stated)
	}
	return []Block{r.finish(b)}
}

func (fs fields) write(w *writer, file File) {
	w.lead(w.format.lead)
	for _, f := range fs {
		switch f {
		case spare, nonZero:
			w.bytes([]byte{1})
		case name:
			w.bytes(pad(file.Name, nameSize))
		case start, entry:
			w.bytes(word(int(file.Load)))
		case end:
			w.bytes(word(file.end()))
		case last:
			w.bytes(word(file.end() - 1))
		case negatedSize:
			w.bytes(word(memory - len(file.Data)))
		case data:
			w.bytes(file.Data)
		case padding:
			w.bytes(repeat(0, -len(file.Data)&255))
		case xor, sumAndSize:
			w.bytes([]byte{f.checksum(file.Data)})
		}
	}
}
