package container_test

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
)

var files = []loader.File{fixture.File("ONE", 1, 1), fixture.File("A SECTOR", 2, 252), fixture.File("SIXTEEN LETTERS.", 3, 30000)}

func same(a, b loader.File) bool {
	return bytes.Equal(a.Name, b.Name) && a.Load == b.Load && bytes.Equal(a.Data, b.Data)
}

func TestRoundTripAndCuts(t *testing.T) {
	for _, pack := range []func([]byte, []loader.File) ([]byte, error){container.T64, container.D64} {
		content, err := pack([]byte("TITLE"), files)
		if err != nil {
			t.Fatal(err)
		}
		if got, is, err := container.Read(content); !is || err != nil || !slices.EqualFunc(got.Files, files, same) {
			t.Errorf("%d files came back: %v", len(got.Files), err)
		}
		for n := range 200 {
			if got, _, err := container.Read(content[:n]); err == nil && slices.ContainsFunc(got.Files, func(f loader.File) bool { return same(f, files[2]) }) {
				t.Errorf("%d bytes hold the last file", n)
			}
		}
	}
}

func TestP00(t *testing.T) {
	got, _, err := container.Read([]byte("C64File\x00NAME\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01\x08abc"))
	if err != nil || len(got.Files) != 1 || !same(got.Files[0], loader.File{Name: []byte("NAME"), Load: 0x0801, Data: []byte("abc")}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestDiskThatIsFull(t *testing.T) {
	if _, err := container.D64(nil, slices.Repeat(files, 6)); err == nil {
		t.Error("180 kB went on one disk")
	}
}

// cc1541 validates our disk, and adds a file to it.
func TestDiskWithCC1541(t *testing.T) {
	if _, err := exec.LookPath("cc1541"); err != nil {
		fixture.LackTool(t, "cc1541")
	}
	content, _ := container.D64([]byte("TITLE"), files)
	disk, added := fixture.Save(t, "disk.d64", content), fixture.File("ADDED", 4, 9000)
	if said, err := exec.Command("cc1541", "-V", "-f", "added", "-w", fixture.Save(t, "added.prg", container.Bytes(added)), disk).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	content, _ = os.ReadFile(disk)
	if got, _, err := container.Read(content); err != nil || !slices.EqualFunc(got.Files, append(files, added), same) {
		t.Errorf("%d files came back: %v", len(got.Files), err)
	}
}

func TestT64ThatHasLostItsLastFileGivesTheOthers(t *testing.T) {
	whole, _ := container.T64(nil, files)
	got, _, err := container.Read(whole[:len(whole)-len(files[len(files)-1].Data)])
	if err != nil || !slices.EqualFunc(got.Files, files[:len(files)-1], same) || !got.Damaged || len(got.Warnings) != 1 {
		t.Errorf("it has %d files, with the warnings %q and error %v", len(got.Files), got.Warnings, err)
	}
}

func TestDirectoryThatLeadsInACircleGivesEachFileOnce(t *testing.T) {
	const firstSector = 0x16600 // That of the directory: track 18, sector 1.

	disk, _ := container.D64(nil, files)
	copy(disk[firstSector:], []byte{18, 1})
	got, _, err := container.Read(disk)
	if err != nil || !slices.EqualFunc(got.Files, files, same) || !got.Damaged {
		t.Errorf("it has %d files, with the warnings %q and error %v", len(got.Files), got.Warnings, err)
	}
}
