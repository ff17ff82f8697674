package job

import (
	"reflect"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
)

func copyOf(t *testing.T, data []byte, machine string) File {
	t.Helper()
	r := requestFor(fileWith("take", data))
	r.Settings.Machine = machine
	return fileWith("", do(t, Read, r).Files[Copy])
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
	want := []Offer{{[]int{0, 2}, []int{3}}, {[]int{1}, nil}, {[]int{0, 2}, nil}, {[]int{2, 3}, []int{0}}}
	if got := Match(copies); !reflect.DeepEqual(got, want) {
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
		want := []Offer{{[]int{0}, []int{1}}, {[]int{1}, []int{0}}}
		if got := Match(copies); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v; want %v", kind, got, want)
		}
	}
}
