package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"os"
	"testing"
	"testing/fstest"
)

// image returns a TAP of so many pulses. The tests tell files apart by that number.
func image(pulses int) []byte {
	header := binary.LittleEndian.AppendUint32([]byte("C64-TAPE-RAW\x01\x00\x00\x00"), uint32(pulses))
	return append(header, bytes.Repeat([]byte{0x30}, pulses)...)
}

type file struct {
	name    string
	content []byte
}

func zipOf(files ...file) []byte {
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	for _, f := range files {
		w, _ := z.CreateHeader(&zip.FileHeader{Name: f.name, NonUTF8: true})
		w.Write(f.content)
	}
	z.Close()
	return packed.Bytes()
}

func tarOf(files ...file) []byte {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for _, f := range files {
		w.WriteHeader(&tar.Header{Name: f.name, Size: int64(len(f.content)), Format: tar.FormatGNU})
		w.Write(f.content)
	}
	w.Close()
	return packed.Bytes()
}

func gzipOf(content []byte) []byte {
	var packed bytes.Buffer
	z, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	z.Write(content)
	z.Close()
	return packed.Bytes()
}

func testdata(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// walkerOf returns a walker of some files, which is closed when the test ends.
func walkerOf(t *testing.T, files ...file) *Walker {
	fsys := fstest.MapFS{}
	for _, f := range files {
		fsys[f.name] = &fstest.MapFile{Data: f.content}
	}
	w := &Walker{FS: fsys}
	t.Cleanup(w.Close)
	return w
}
