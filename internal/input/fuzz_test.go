package input

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"
)

// FuzzWalk holds that a file is never lost: each entry of a walk either opens, or gives an error.
func FuzzWalk(f *testing.F) {
	tapes := []file{{"a.tap", image(1)}, {"in/b.tap.gz", gzipOf(image(2))}}
	f.Add(zipOf(tapes...))
	f.Add(tarOf(tapes...))
	f.Add(gzipOf(tarOf(file{"inner.zip", zipOf(tapes...)})))
	f.Add(testdata(f, "two.7z"))
	f.Add(testdata(f, "locked.7z"))
	f.Fuzz(func(t *testing.T, content []byte) {
		found := walkerOf(t, file{"a", sealed7z(content)}).Find("a", "", Entry.MayBeTape)
		if len(found) == 0 {
			t.Fatal("the file is passed over")
		}
		for _, e := range found {
			in, err := e.Open(t.Context())
			if (in == nil) == (err == nil) {
				t.Errorf("%s gives the input %v and the error %v", e.Name, in, err)
			}
			in.Close()
		}
	})
}

// sealed7z puts right the checksums at the start of a 7z file, so that a changed directory is read.
// Any other file is left as it is.
func sealed7z(content []byte) []byte {
	const startSize = 32 // bytes: the signature, a checksum, and then the place, size and checksum of the directory

	if !sevenZipFile.matches(content) || len(content) < startSize {
		return content
	}
	le := binary.LittleEndian
	content = slices.Clone(content)
	rest := content[startSize:]
	directory := rest[min(le.Uint64(content[12:]), uint64(len(rest))):]
	le.PutUint64(content[20:], uint64(len(directory)))
	le.PutUint32(content[28:], crc32.ChecksumIEEE(directory))
	le.PutUint32(content[8:], crc32.ChecksumIEEE(content[12:startSize]))
	return content
}
