package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// tapesIn returns a line for each tape that a name leads to, with its number of pulses or its error.
func tapesIn(t *testing.T, w *Walker, name string) []string {
	var lines []string
	for _, e := range w.Find(name, "", Entry.MayBeTape) {
		in, err := e.Open(t.Context())
		if err != nil {
			lines = append(lines, fmt.Sprintf("%s: %v", filepath.ToSlash(e.Name), err))
			continue
		}
		lines = append(lines, fmt.Sprintf("%s: %d", filepath.ToSlash(e.Name), len(in.Image.Pulses)))
		in.Close()
	}
	return lines
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("it finds\n  %s\nand should find\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}

func TestEveryPackingIsWalkedAsAFolder(t *testing.T) {
	w := walkerOf(t,
		file{"box/.hidden/a.tap", image(1)},
		file{"box/a.tap", image(2)},
		file{"box/b.tap.gz", gzipOf(image(3))},
		file{"box/c.zip", zipOf(file{"in/c.tap", image(4)}, file{"notes.txt", []byte("notes")}, file{"d.tap.gz", gzipOf(image(5))})},
		file{"box/e.tar.gz", gzipOf(tarOf(file{"./e.tap", image(6)}, file{"misnamed.bin", zipOf(file{"f.tap", image(7)})}))},
		file{"box/g.7z", testdata(t, "two.7z")},
		file{"box/h.zip", zipOf(file{"inner.7z", testdata(t, "two.7z")})},
		file{"box/notes.txt", []byte("notes")},
	)
	expect(t, tapesIn(t, w, "box"),
		"box/a.tap: 2",
		"box/b.tap.gz: 3",
		"box/c.zip/in/c.tap: 4",
		"box/c.zip/d.tap.gz: 5",
		"box/e.tar.gz/e.tap: 6",
		"box/e.tar.gz/misnamed.bin/f.tap: 7",
		"box/g.7z/box/Mä.tap: 2",
		"box/g.7z/box/a.tap: 1",
		"box/h.zip/inner.7z/box/Mä.tap: 2",
		"box/h.zip/inner.7z/box/a.tap: 1",
	)
}

func TestANameLeadsIntoAPackedFile(t *testing.T) {
	inner := zipOf(file{"c.tap", image(3)})
	w := walkerOf(t, file{"all.zip", zipOf(file{"in/a.tap", image(1)}, file{"in/b.tap", image(2)}, file{"inner.zip", inner})})
	expect(t, tapesIn(t, w, "all.zip/in/b.tap"), "all.zip/in/b.tap: 2")
	expect(t, tapesIn(t, w, "all.zip/in"), "all.zip/in/a.tap: 1", "all.zip/in/b.tap: 2")
	expect(t, tapesIn(t, w, "all.zip/i"), "all.zip/i: there is no such file in all.zip")

	if in, err := w.Open(t.Context(), "all.zip/inner.zip"); err != nil || len(in.Image.Pulses) != 3 || in.PackedIn != "all.zip" {
		t.Errorf("the only tape of a packed file is %+v, with error %v", in, err)
	}
	if _, err := w.Open(t.Context(), "all.zip"); err == nil || !strings.Contains(err.Error(), "3 tapes in it; name one, as in all.zip/in/a.tap") {
		t.Errorf("a packed file of several tapes gives %v", err)
	}
}

func TestWhatCannotBeUnpackedIsNeverPassedOver(t *testing.T) {
	whole := zipOf(file{"a.tap", image(1)})
	broken := slices.Clone(whole)
	broken[bytes.Index(broken, []byte("TAPE-RAW"))+len("TAPE-RAW")+8]++
	cutTar := tarOf(file{"a.tap", image(1)}, file{"b.tap", image(2)})[:1024+100]
	w := walkerOf(t,
		file{"box/1.rar", []byte("Rar!\x1a\x07\x00 and so on")},
		file{"box/2.zip", zipOf(file{"in.xz", []byte("\xfd7zXZ\x00 and so on")})},
		file{"box/3.zip", whole[:len(whole)-10]},
		file{"box/4.zip", broken},
		file{"box/5.7z", testdata(t, "locked.7z")},
		file{"box/6.7z", testdata(t, "two.7z")[:100]},
		file{"box/7.tar", cutTar},
		file{"box/8.tap.gz", gzipOf(image(9))[:30]},
	)
	expect(t, tapesIn(t, w, "box"),
		"box/1.rar: this is a RAR file, which we cannot open; unpack it first",
		"box/2.zip/in.xz: this is an xz file, which we cannot open; unpack it first",
		"box/3.zip: this ZIP file is damaged or cut short",
		"box/4.zip/a.tap: it cannot be unpacked: zip: checksum error",
		"box/5.7z/box/a.tap: it cannot be unpacked: it needs a password",
		"box/6.7z: this 7z file is damaged or cut short",
		"box/7.tar/a.tap: 1",
		"box/7.tar: this tar file is damaged or cut short",
		"box/8.tap.gz: it cannot be unpacked: it is cut short",
	)
}

func TestNoChangedByteOfA7zFileGivesAWrongTape(t *testing.T) {
	whole := testdata(t, "two.7z")
	for i := range whole {
		changed := slices.Clone(whole)
		changed[i] ^= 0x10
		for _, e := range walkerOf(t, file{"a.7z", changed}).Find("a.7z", "", Entry.MayBeTape) {
			c, err := e.Content()
			if err != nil || !e.IsPacked() {
				continue
			}
			got, _ := io.ReadAll(c)
			if !bytes.Equal(got, image(1)) && !bytes.Equal(got, image(2)) {
				t.Errorf("with byte %d changed, %s is %q", i, e.Name, got)
			}
			c.Close()
		}
	}
}

func TestGzipMayBePaddedOrInPieces(t *testing.T) {
	w := walkerOf(t,
		file{"box/padded.gz", append(gzipOf(image(1)), bytes.Repeat([]byte{0x1A}, 100)...)},
		file{"box/pieces.gz", slices.Concat(gzipOf(image(9)[:25]), gzipOf(image(9)[25:]))},
	)
	expect(t, tapesIn(t, w, "box"), "box/padded.gz: 1", "box/pieces.gz: 9")
}

func TestNamesFromOtherSystems(t *testing.T) {
	w := walkerOf(t,
		file{"box/a.zip", zipOf(
			file{"M\x84rchen.tap", image(1)},
			file{"M\x81rchen.tap", image(2)},
			file{"Märchen in UTF-8.tap", image(3)},
			file{`Tapes\`, nil},
			file{`Tapes\side.tap`, image(4)},
			file{`Tapes\._side.tap`, []byte("a Mac's notes")},
			file{"Tapes/side.tap", image(5)},
		)},
		file{"box/b.tar", tarOf(file{"M\xe4rchen.tap", image(6)})},
		file{"box/c.zip", zipWithUnicodePath("\x88\xa3\xe0\xa0.tap", "Игра.tap", image(7))},
	)
	expect(t, tapesIn(t, w, "box"),
		"box/a.zip/Märchen.tap: 1",
		"box/a.zip/Mürchen.tap: 2",
		"box/a.zip/Märchen in UTF-8.tap: 3",
		"box/a.zip/Tapes/side.tap: 4",
		"box/a.zip/Tapes/side.tap~5: 5",
		"box/b.tar/Märchen.tap: 6",
		"box/c.zip/Игра.tap: 7",
	)
	// A catalogue of an earlier release has these names.
	for name, want := range map[string]int{"M?rchen.tap": 1, "M?rchen.tap~": 2, `Tapes\side.tap`: 4} {
		if in, err := w.At("box/a.zip", name).Open(t.Context()); err != nil || len(in.Image.Pulses) != want {
			t.Errorf("%s does not lead to the tape of %d pulses: %v", name, want, err)
		}
	}
}

func zipWithUnicodePath(stored, name string, content []byte) []byte {
	le := binary.LittleEndian
	field := le.AppendUint16(le.AppendUint16(nil, 0x7075), uint16(5+len(name)))
	field = append(le.AppendUint32(append(field, 1), crc32.ChecksumIEEE([]byte(stored))), name...)
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	w, _ := z.CreateHeader(&zip.FileHeader{Name: stored, NonUTF8: true, Extra: field})
	w.Write(content)
	z.Close()
	return packed.Bytes()
}

// A meteredFS counts the bytes that are read from it, and the files that are open.
type meteredFS struct {
	fs.FS
	read, open, mostOpen atomic.Int64
}

type meteredFile struct {
	fs.File
	meter *meteredFS
}

func (m *meteredFS) Open(name string) (fs.File, error) {
	f, err := m.FS.Open(name)
	if _, isFile := f.(io.ReaderAt); !isFile {
		return f, err
	}
	m.mostOpen.Store(max(m.mostOpen.Load(), m.open.Add(1)))
	return meteredFile{f, m}, nil
}

func (f meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.File.(io.ReaderAt).ReadAt(p, offset)
	f.meter.read.Add(int64(n))
	return n, err
}

func (f meteredFile) Close() error {
	f.meter.open.Add(-1)
	return f.File.Close()
}

func TestWorkFollowsTheNumberOfMembers(t *testing.T) {
	const members = 500
	var plain, nested []file
	for i := range members {
		plain = append(plain, file{fmt.Sprint(i, ".tap"), image(1 + i)})
		nested = append(nested, file{fmt.Sprint(i, ".zip"), zipOf(plain[i])})
	}
	for name, packed := range map[string][]byte{"plain": zipOf(plain...), "nested": zipOf(nested...)} {
		w := walkerOf(t, file{"all.zip", packed})
		meter := &meteredFS{FS: w.FS}
		w.FS = meter
		if found := tapesIn(t, w, "all.zip"); len(found) != members || !strings.HasSuffix(found[members-1], ": 500") {
			t.Errorf("%s: %d tapes are found", name, len(found))
		}
		if times := meter.read.Load() / int64(len(packed)); times > 5 {
			t.Errorf("%s: the file is read %d times over", name, times)
		}
	}
}

func TestFewFilesAreOpenAtOnce(t *testing.T) {
	var files []file
	for i := range 200 {
		files = append(files, file{fmt.Sprintf("box/%03d.zip", i), zipOf(file{"a.tap", image(1 + i)})})
	}
	w := walkerOf(t, files...)
	meter := &meteredFS{FS: w.FS}
	w.FS = meter
	var readers sync.WaitGroup
	for chunk := range slices.Chunk(w.Find("box", "", Entry.MayBeTape), 50) {
		readers.Go(func() {
			for _, e := range chunk {
				in, err := e.Open(t.Context())
				if err != nil || e.Name != filepath.FromSlash(fmt.Sprintf("box/%03d.zip", len(in.Image.Pulses)-1))+"/a.tap" {
					t.Errorf("%s gives the wrong tape, or %v", e.Name, err)
				}
				in.Close()
			}
		})
	}
	readers.Wait()
	w.Close()
	if most, left := meter.mostOpen.Load(), meter.open.Load(); most > 2*mostIdle || left != 0 {
		t.Errorf("%d files were open at once, and %d still are", most, left)
	}
}

func TestSoundThatNeedsFFmpegReadsInsideAZIP(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.m4a")
	if _, err := exec.LookPath("ffmpeg"); err != nil && os.Getenv("WAV2TAP_NEED_TOOLS") == "" {
		t.Skip("ffmpeg is not installed")
	}
	if said, err := exec.Command("ffmpeg", "-nostdin", "-v", "error", "-i", "../../testdata/demo.wav", "-t", "2", path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	sound, _ := os.ReadFile(path)
	w := walkerOf(t, file{"a.zip", zipOf(file{"a.m4a", sound})})
	w.Foreign = OnDisk().Foreign
	in, err := w.Open(t.Context(), "a.zip")
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	if in.Length() < 1.9 || in.Length() > 2.2 {
		t.Errorf("it lasts %v", in.Length())
	}
}

func TestTwoGivenFilesMayHaveOneName(t *testing.T) {
	w := new(Walker)
	defer w.Close()
	for _, pulses := range []int{10, 20} {
		in, err := w.Given("x.zip", bytesOf(zipOf(file{"a.tap", image(pulses)}))).Open(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got := len(in.Image.Pulses); got != pulses {
			t.Errorf("it has %d pulses; want %d", got, pulses)
		}
		in.Close()
	}
}

func TestATitleThatStartsWithDotsIsNotHidden(t *testing.T) {
	w := walkerOf(t,
		file{"box/...and More.tap", image(1)},
		file{"box/._side.tap", image(2)},
		file{"box/a.zip", zipOf(file{"...and More/a.tap", image(3)}, file{".Trashes/a.tap", image(4)})},
	)
	expect(t, tapesIn(t, w, "box"), "box/...and More.tap: 1", "box/a.zip/...and More/a.tap: 3")
}

// A failingDisk has some bytes, and fails on those past a point.
type failingDisk struct {
	content []byte
	good    int64
}

var errDisk = errors.New("input/output error")

func (d failingDisk) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > d.good {
		return 0, &fs.PathError{Op: "read", Path: "a", Err: errDisk}
	}
	return bytes.NewReader(d.content).ReadAt(p, offset)
}

func TestAFailingDiskIsNotCalledADamagedFile(t *testing.T) {
	files := []file{{"a.tap", image(1)}, {"b.tap", image(2)}}
	for name, c := range map[string]struct {
		list   func(*io.SectionReader) (listing, error)
		packed []byte
	}{
		"ZIP": {listZIP, zipOf(files...)},
		"7z":  {list7z, testdata(t, "two.7z")},
		"tar": {listTar, tarOf(files...)},
	} {
		size := int64(len(c.packed))
		l, err := c.list(io.NewSectionReader(failingDisk{c.packed, size / 2}, 0, size))
		if err != errDisk && l.fault != errDisk {
			t.Errorf("%s: the errors are %v and %v", name, err, l.fault)
		}
	}
}

func TestATapeInACutTarFileCanBeNamed(t *testing.T) {
	cut := tarOf(file{"in/a.tap", image(1)}, file{"in/b.tap", image(2)})[:1024+100]
	w := walkerOf(t, file{"cut.tar", cut}, file{"a.zip", zipOf(file{"cut.tar", cut})})
	if in, err := w.Open(t.Context(), "cut.tar/in/a.tap"); err != nil || len(in.Image.Pulses) != 1 {
		t.Errorf("the tape before the cut gives the error %v", err)
	}
	expect(t, tapesIn(t, w, "cut.tar/in/b.tap"), "cut.tar: this tar file is damaged or cut short")
	expect(t, tapesIn(t, w, "cut.tar/in"), "cut.tar/in/a.tap: 1", "cut.tar: this tar file is damaged or cut short")
	expect(t, tapesIn(t, w, "a.zip/cut.tar"), "a.zip/cut.tar/in/a.tap: 1", "a.zip/cut.tar: this tar file is damaged or cut short")
}

func TestANamedFileThatIsHiddenIsNotCalledMissing(t *testing.T) {
	w := walkerOf(t,
		file{"only.zip", zipOf(file{".a.tap", image(1)})},
		file{"both.zip", zipOf(file{".old/a.tap", image(1)}, file{"b.tap", image(2)})},
	)
	expect(t, tapesIn(t, w, "only.zip/.a.tap"), "only.zip/.a.tap: hidden files in a packed file are not read; unpack it first")
	expect(t, tapesIn(t, w, "both.zip/.old/a.tap"), "both.zip/.old/a.tap: hidden files in a packed file are not read")
	expect(t, tapesIn(t, w, "only.zip/b.tap"), "only.zip/b.tap: there is no such file in only.zip")
}

func TestAHardLinkInATarFileIsReadAsItsFile(t *testing.T) {
	var packed bytes.Buffer
	links := tar.NewWriter(&packed)
	links.WriteHeader(&tar.Header{Name: ".store/a.tap", Size: int64(len(image(1)))})
	links.Write(image(1))
	links.WriteHeader(&tar.Header{Name: "b.tap", Typeflag: tar.TypeLink, Linkname: ".store/a.tap"})
	links.WriteHeader(&tar.Header{Name: "c.tap", Typeflag: tar.TypeLink, Linkname: "gone.tap"})
	links.Close()
	expect(t, tapesIn(t, walkerOf(t, file{"a.tar", packed.Bytes()}), "a.tar"),
		"a.tar/b.tap: 1",
		"a.tar/c.tap: it cannot be unpacked: it is a link to a file that we cannot read",
	)
}
