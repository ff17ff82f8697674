package loader

import (
	"bytes"
	"slices"

	"github.com/wav2tap/wav2tap/internal/format/fast"
	"github.com/wav2tap/wav2tap/internal/format/rom"
)

// The fields of a fast tape.
var (
	fastBoot = field{
		words: "its loader in the ROM's format",
		read:  func(*form) bool { return true },
		write: func(d *draft) {
			inHeader, load, file := fast.Loader()
			d.boot = newBoot(d.Name, Address(load), file)
			copy(d.boot[rom.SpareAt:], inHeader)
		},
	}
	fieldsSums = field{
		words: "two check bytes for those",
		read:  func(f *form) bool { return bytes.Equal(closeSums(f.around), f.take(2)) },
		write: func(d *draft) { d.put(closeSums(d.bytes)...) },
	}
	sums = field{
		words: "two check bytes",
		read: func(f *form) bool {
			stated := f.take(2)
			f.holds = func(payload []byte) bool { return slices.Equal(closeSums(payload), stated) }
			return true
		},
		write: func(d *draft) { d.put(closeSums(d.Data)...) },
	}
)

// closeSums returns the two bytes that bring to zero both the sum of some bytes, and the sum of that sum after each.
func closeSums(b []byte) []byte {
	var sum, sumOfSums byte
	for _, v := range b {
		sum += v
		sumOfSums += sum
	}
	return []byte{-(sum + sumOfSums), sumOfSums}
}
