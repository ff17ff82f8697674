package loader

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// The kinds of field.

// A number is an address or a size, wherever it stands.
type number struct {
	words string
	set   func(f *form, value int)
	of    func(File) int
}

var (
	startNumber = number{"start", func(f *form, v int) { f.load = v }, func(f File) int { return int(f.Load) }}
	endNumber   = number{"end+1", func(f *form, v int) { f.end = sizeBetween(0, v) }, File.end}
	sizeNumber  = number{"size", func(f *form, v int) { f.size = v }, func(f File) int { return len(f.Data) }}
	negated     = number{"65536 − size", func(f *form, v int) { f.size = memory - v }, func(f File) int { return memory - len(f.Data) }}

	start, startHigh             = startNumber.field(), startNumber.highFirst()
	end, endHigh                 = endNumber.field(), endNumber.highFirst()
	negatedSize, negatedSizeHigh = negated.field(), negated.highFirst()

	size  = sizeNumber.field()
	last  = number{"last address", func(f *form, v int) { f.end = v + 1 }, func(f File) int { return f.end() - 1 }}.field()
	entry = number{"entry address", func(*form, int) {}, startNumber.of}.field()
)

func (n number) field() field {
	return field{
		words: n.words,
		read:  func(f *form) bool { n.set(f, wordAt(f.take(2), 0)); return true },
		write: func(d *draft) { d.put(word(n.of(d.File))...) },
	}
}

func (n number) highFirst() field {
	return field{
		words: n.words + " (high byte first)",
		read:  func(f *form) bool { b := f.take(2); n.set(f, int(b[0])<<8|int(b[1])); return true },
		write: func(d *draft) { v := n.of(d.File); d.put(byte(v>>8), byte(v)) },
	}
}

// mirrored returns the lead that gives the same pulses in the other order of bits.
func (l lead) mirrored() lead {
	l.pilot, l.sync = bits.Reverse8(l.pilot), slices.Clone(l.sync)
	for i, b := range l.sync {
		l.sync[i] = bits.Reverse8(b)
	}
	return l
}

// inBoot is a number that is not on the tape with its block. Its bytes stand at two places in the boot file:
// in the ROM header, or from bootData on in the data.
func (n number) inBoot(low, high int) field {
	return field{
		words: n.words + " (in the boot file)",
		read: func(f *form) bool {
			boot := f.boot()
			if max(low, high) >= len(boot) {
				return false
			}
			n.set(f, int(boot[low])|int(boot[high])<<8)
			return true
		},
		write: func(d *draft) { v := n.of(d.File); d.setBoot(low, byte(v)); d.setBoot(high, byte(v>>8)) },
	}
}

func (d *draft) setBoot(at int, b byte) {
	if d.boot == nil {
		d.boot = newBoot(d.Name, bootLoad, repeat(opRTS, bootSize))
	}
	d.boot[at] = b
}

// pagesInBoot is a size in pages, at a place in the boot file.
func pagesInBoot(at int) field {
	return field{
		words: "a count of pages (in the boot file)",
		read: func(f *form) bool {
			boot := f.boot()
			if at < len(boot) {
				f.size = int(boot[at]) * pieceSize
			}
			return f.size > 0
		},
		write: func(d *draft) { d.File = d.toPage(); d.setBoot(at, byte(len(d.Data)/pieceSize)) },
	}
}

var (
	page = field{
		words: "a page number", paged: true,
		read:  func(f *form) bool { f.load, f.size = int(f.take(1)[0])<<8, pieceSize; return true },
		write: func(d *draft) { d.put(byte(d.Load >> 8)) },
	}
	shortSize = field{
		words: "size (0 for 256)",
		read:  func(f *form) bool { f.size = int(f.take(1)[0]-1) + 1; return true },
		write: func(d *draft) { d.put(byte(len(d.Data))) },
	}
	lastZero  = field{words: "0", read: func(*form) bool { return true }, write: func(d *draft) { d.put(0) }} // which no loader waits for
	noAddress = field{words: "no address", read: func(f *form) bool { f.unplaced = true; return true }, write: func(*draft) {}}

	spare   = spares(1)
	nonZero = byteIn("a byte that is not 0", 1, 0xFF)
	name    = nameOf(nameSize)

	// nameToZero runs up to the low byte of the start, which is 0.
	nameToZero = field{
		words: "a name of up to 11 bytes, 0",
		read: func(f *form) bool {
			for b := f.take(1)[0]; b != 0 && len(f.title) <= longestName; b = f.take(1)[0] {
				f.title = append(f.title, b)
			}
			return len(f.title) > 0 && len(f.title) <= longestName
		},
		write: func(d *draft) {
			d.put(append(bytes.ReplaceAll(rom.Pad(d.Name, longestName), []byte{0}, []byte{' '}), 0)...)
		},
	}
)

const longestName = 11

func spares(n int) field {
	words := "a spare byte"
	if n > 1 {
		words = fmt.Sprintf("%d spare bytes", n)
	}
	return field{words: words, read: func(f *form) bool { f.take(n); return true }, write: func(d *draft) { d.put(repeat(1, n)...) }}
}

func byteIn(words string, least, most byte) field {
	return field{
		words: words,
		read:  func(f *form) bool { b := f.take(1)[0]; return b >= least && b <= most },
		write: func(d *draft) { d.put(least) },
	}
}

func nameOf(n int) field {
	words := "name"
	if n != nameSize {
		words = fmt.Sprintf("a %d-byte name", n)
	}
	return field{words: words, read: func(f *form) bool { f.title = rom.Unpad(f.take(n)); return true }, write: func(d *draft) { d.put(rom.Pad(d.Name, n)...) }}
}

// tag is fixed bytes, in one of some variants, without which a block is not of the format.
func tag(variants ...[]byte) field {
	return field{
		words: hexWords(variants[0]),
		read: func(f *form) bool {
			got := f.take(len(variants[0]))
			return slices.ContainsFunc(variants, func(v []byte) bool { return bytes.Equal(v, got) })
		},
		write: func(d *draft) { d.put(variants[0]...) },
	}
}

// closingMarks is fixed bytes after the data. If most of them are wrong, the block has gained or lost pulses.
func closingMarks(want []byte) field {
	return field{
		words: hexWords(want),
		read: func(f *form) bool {
			wrong := 0
			for i, b := range f.take(len(want)) {
				if b != want[i] {
					wrong++
				}
			}
			f.marksWrong = 2*wrong > len(want)
			return true
		},
		write: func(d *draft) { d.put(want...) },
	}
}

var (
	// wrappingEnd may lie in the zero page, for a block that goes on past the top of memory.
	wrappingEnd = field{
		words: "end+1, which may have wrapped past $FFFF",
		read: func(f *form) bool {
			if end.read(f); f.end < min(f.load, pieceSize) {
				f.end += memory
			}
			return true
		},
		write: end.write,
	}

	// overrun lets data go on past its stated end, if an XOR then closes it just before the trailer of zeros.
	overrun = field{
		words: "which the data may pass",
		read: func(f *form) bool {
			const most = 4096 // bytes
			if !f.placed() {
				return false
			}
			ahead := *f.reader
			all := bytes.TrimRight(ahead.bytes(len(f.signalAfter(f.at, 8*(f.size+most)))/8), "\x00")
			if len(all)-1 > f.size && len(all) < f.size+most && xorOf(all) == 0 && f.load+len(all)-1 <= memory {
				f.end = f.load + len(all) - 1
			}
			return true
		},
		write: func(*draft) {},
	}
)

// placed settles the size, and reports whether the block fits in memory.
func (f *form) placed() bool {
	if f.end > 0 {
		f.size = f.end - f.load
	}
	return f.size > 0 && f.load+f.size <= max(memory, f.end)
}

// enciphered is data in which each byte is XORed with a key.
func enciphered(words string, key func(i int) byte) field {
	apply := func(b []byte) []byte {
		for i := 0; key != nil && i < len(b); i++ {
			b[i] ^= key(i)
		}
		return b
	}
	return field{
		words: words,
		read: func(f *form) bool {
			if !f.placed() {
				return false
			}
			f.block = f.payload(Data, f.load, f.size)
			apply(f.block.Payload)
			return true
		},
		write: func(d *draft) { d.put(apply(slices.Clone(d.Data))...) },
	}
}

var (
	data        = enciphered("data", nil)
	countedData = enciphered("data, each byte XORed with its index", func(i int) byte { return byte(i) })

	dataInPieces = field{
		words: "data, with an XOR after every 256 bytes",
		read: func(f *form) bool {
			if !f.placed() {
				return false
			}
			f.block = f.pieces(f.load, f.size, func(piece []byte) bool { return f.byte() == xorOf(piece) })
			return true
		},
		write: func(d *draft) {
			for piece := range slices.Chunk(d.Data, pieceSize) {
				d.put(piece...)
				d.put(xorOf(piece))
			}
		},
	}
	padding = field{
		words: "padding to whole pages, or none",
		read: func(f *form) bool {
			const trailer = 32 // pulses
			if !f.quietWithin(trailer) {
				f.take(-f.size & 255)
			}
			return true
		},
		write: func(d *draft) { d.put(repeat(0, -len(d.Data)&255)...) },
	}

	xor        = checksum("XOR", func(_ int, b []byte) byte { return xorOf(b) })
	sum        = checksum("sum", func(_ int, b []byte) byte { return sumOf(b) })
	sumAndSize = checksum("sum of data and size", func(_ int, b []byte) byte { return sumOf(b) + byte(len(b)) })
	steppedXOR = checksum("XOR, with 1 added at the end of each page", func(load int, b []byte) (x byte) {
		for i, v := range b {
			x ^= v
			if byte(load+i) == 0xFF {
				x++
			}
		}
		return x
	})
	xorOfAll = field{
		words: "XOR of all the other bytes",
		read: func(f *form) bool {
			f.take(1)
			f.holds = func(payload []byte) bool { return xorOf(f.around) == xorOf(payload) }
			return true
		},
		write: func(d *draft) { d.sealAt = len(d.bytes); d.put(0) },
	}
)

func checksum(words string, of func(load int, data []byte) byte) field {
	return field{
		words: words,
		read: func(f *form) bool {
			stated := f.take(1)[0]
			f.holds = func(payload []byte) bool { return of(f.load, payload) == stated }
			return true
		},
		write: func(d *draft) { d.put(of(int(d.Load), d.Data)) },
	}
}

// fieldsXOR is the XOR of the fields before it, but for the first few bytes. A block in which it fails is not of the format.
func fieldsXOR(skip int) field {
	return field{
		words: "XOR of those",
		read:  func(f *form) bool { f.take(1); return xorOf(f.around[skip:]) == 0 },
		write: func(d *draft) { d.put(xorOf(d.bytes[skip:])) },
	}
}

// hexWords returns some bytes for the list of formats.
func hexWords(b []byte) string {
	const listed = 4
	if len(b) > listed {
		return fmt.Sprintf("$%02X to $%02X", b[0], b[len(b)-1])
	}
	return "$" + string(bytes.ReplaceAll(fmt.Appendf(nil, "% X", b), []byte(" "), []byte(" $")))
}
