package job

import (
	"bytes"
	"io"
	"reflect"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
)

func fileWith(data []byte) File {
	return File{Path: "take", SectionReader: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))}
}

func copyOf(t *testing.T, data []byte, machine string) File {
	t.Helper()
	o, err := Read([]File{fileWith(data)}, Settings{Machine: machine, Longest: 600}, func(string, float64) {})
	if err != nil {
		t.Fatal(err)
	}
	return fileWith(o.Files[Copy])
}

func TestMergeIsOfferedOnlyForOtherReadsOfOneTape(t *testing.T) {
	box := fixture.NewBox(1)
	holed := []fixture.Fault{fixture.NoFault, fixture.HasHole}
	boot := box.Save("rom")
	own := fixture.Master{boot, box.Save("turbotape")}
	other := fixture.Master{boot, box.Save("turbotape")}
	first := box.Dump(own, holed).TAP
	var copies []File
	for _, tap := range [][]byte{first, box.Dump(other, holed).TAP, box.Dump(own, nil).TAP, first} {
		copies = append(copies, copyOf(t, tap, ""))
	}
	if got, want := Match(copies), [][]int{{0, 2}, {1}, {0, 2}, {2, 3}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v; want %v", got, want)
	}
}

func TestFileReadForAnotherComputerIsTheSameRead(t *testing.T) {
	pulses := fixture.Tape(fixture.NewBox(1).Save("turbotape").Pulses)
	for kind, data := range map[string][]byte{
		"recording": fixture.WAV(fixture.Sound(pulses, deck.Wear{})),
		"image":     fixture.TAP(pulses),
	} {
		copies := []File{copyOf(t, data, "c64-pal"), copyOf(t, data, "c64-ntsc")}
		if got, want := Match(copies), [][]int{{0}, {1}}; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v; want %v", kind, got, want)
		}
	}
}
