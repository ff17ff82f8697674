package job

import (
	"bytes"
	"io"
	"reflect"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

func fileWith(data []byte) File {
	return File{Path: "take", SectionReader: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))}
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
		o, err := Read([]File{fileWith(tap)}, Settings{Longest: 600}, func(string, float64) {})
		if err != nil {
			t.Fatal(err)
		}
		copies = append(copies, fileWith(o.Files[Copy]))
	}
	if got, want := Match(copies), [][]int{{0, 2}, {1}, {0, 2}, {2, 3}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v; want %v", got, want)
	}
}
