package input

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/format/tapfile"
)

// zipStating returns a ZIP file whose directory says that it has so many members of some size. They have no bytes.
func zipStating(members int, size uint64) []byte {
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	for i := range members {
		z.CreateRaw(&zip.FileHeader{Name: fmt.Sprint(".", i), UncompressedSize64: size}) // Hidden files count too.
	}
	z.Close()
	return packed.Bytes()
}

// repeated returns a ZIP file with so many copies of some content.
func repeated(n int, content []byte) []byte {
	var files []file
	for i := range n {
		files = append(files, file{fmt.Sprint(i), content})
	}
	return zipOf(files...)
}

func TestAnInputPastALimitIsRefusedWhole(t *testing.T) {
	deep := image(1)
	for range mostLayers + 1 {
		deep = repeated(1, deep)
	}
	tape := file{"a.tap", image(1)}
	for name, c := range map[string]struct {
		packed []byte
		want   error
	}{
		"too deep":         {deep, errTooDeep},
		"too large":        {zipStating(1, 2<<30), errTooBig},
		"large altogether": {zipOf(tape, file{"more", repeated(3, zipStating(1, 512<<20))}), errTooBig},
		"many altogether":  {zipOf(tape, file{"more", repeated(mostMembers/1000, zipStating(1000, 0))}), errTooMany},
		"long names":       {tarOf(slices.Repeat([]file{{strings.Repeat("x", 1<<19), nil}}, 81)...), errTooLong},
		"in a long name":   {zipOf(tape, file{strings.Repeat("x", 60_000), zipStating(1000, 0)}), errTooLong},
	} {
		found := walkerOf(t, file{"a", c.packed}).Find("a", "", Entry.MayBeTape)
		if len(found) != 1 || found[0].Name != "a" || !errors.Is(found[0].Err, c.want) {
			t.Errorf("%s: %d entries, the first with the error %v", name, len(found), found[0].Err)
		}
	}
}

func TestWhatIsUnpackedTwiceIsChargedOnce(t *testing.T) {
	q := quota{mostBytes: 100, charged: map[string]amount{}}
	for range 3 {
		if err := q.charge("a", amount{members: mostMembers, nameBytes: mostNameBytes, bytes: 60}); err != nil {
			t.Fatal(err)
		}
	}
	if err := q.charge("b", amount{bytes: 41}); err != errTooBig {
		t.Errorf("past the quota, the error is %v", err)
	}
}

func TestAStreamIsChargedAsItIsUnpacked(t *testing.T) {
	w := walkerOf(t, file{"a.gz", gzipOf(image(100_000))})
	e := w.At("a.gz")
	w.quotaOf(e).mostBytes = 80_000
	if _, err := e.Content(); !errors.Is(err, errTooBig) {
		t.Errorf("the error is %v", err)
	}
}

// endless is a stream that never ends, and counts what is taken of it.
type endless struct{ taken int64 }

func (e *endless) Read(p []byte) (int, error) {
	e.taken += int64(len(p))
	return len(p), nil
}

func TestAnImageIsUnpackedOnlyUpToItsLimit(t *testing.T) {
	rest, s := new(endless), new(store)
	defer s.close()
	_, err := s.keep(io.MultiReader(bytes.NewReader(image(1)), rest), largestMember)
	if err != tapfile.ErrTooLarge || rest.taken > tapfile.MaxSize+headSize || len(s.memory) > mostInMemory {
		t.Errorf("%d bytes are unpacked, and the error is %v", rest.taken, err)
	}
}
