package archive

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/tape"
)

// issue returns one of a magazine, with so many programs of its own after the two that all have.
func issue(number, programs int) []tape.Pulse {
	small := func(name string, seed int) []tape.Pulse {
		return fixture.Encode("turbotape", fixture.File(name, uint64(seed), 300))
	}
	parts := [][]tape.Pulse{small("INPUT 64", 1), small("RAHMEN", 2)}
	for i := range programs {
		parts = append(parts, small(fmt.Sprint("P", number, i), 100*number+i))
	}
	return fixture.Tape(parts...)
}

func TestTapesOfOneNameAreToldApartByTheirSources(t *testing.T) {
	d := newDesk(t, files{
		"8501a.wav": recording(1, issue(1, 3)), "8501b.tap": dump(2, issue(1, 3)),
		"8502a.tap": dump(1, issue(2, 3)), "8502b.tap": dump(2, issue(2, 3)),
		"8503a.tap": dump(1, issue(3, 4), tape.Duration(issue(3, 4))-1.2),
	})
	first := []string{"Input 64 + Rahmen + 3 more (8501)", "Input 64 + Rahmen + 3 more (8502)"}
	o := d.names(append(first, "Input 64 + Rahmen + 4 more (8503a)[b]")...)
	if retakes := o.Tapes[2].retakes(publicName); !strings.HasPrefix(retakes[0], "Input 64 + Rahmen + 4 more (8503a) (box/8503a.tap), at 0:2") {
		t.Errorf("to record again: %q", retakes)
	}
	if title := o.Tapes[0].Titles[1]; title.OtherTapes != 2 || title.AlsoOn[0] != o.Tapes[1].Name || o.Tapes[0].Titles[2].OtherTapes != 0 {
		t.Errorf("its titles are %+v", o.Tapes[0].Titles)
	}

	t.Log("A name that is given stays, also when the tape is mended. A later issue is told apart too.")
	d.write("box/a second try.tap", dump(2, issue(3, 4)))
	d.write("box/8501/take1.tap", dump(3, issue(1, 3)))
	d.write("box/8504/take1.tap", dump(1, issue(4, 2)))
	all := slices.Concat([]string{"Input 64 + Rahmen + 2 more (8504)"}, first, []string{"Input 64 + Rahmen + 4 more (8503a)"})
	d.names(all...)

	t.Log("So do they in an archive of that archive.")
	d.Inputs, d.Folder = []string{d.at("out")}, d.at("second")
	d.names(all...)
}

func TestNamingAfterSourcesIsRemembered(t *testing.T) {
	d := newDesk(t, files{"old.tap": dump(1, program("A", 1))})
	d.names("A")
	d.write("box/Elite (take 1).tap", dump(1, program("B", 2)))
	d.write("box/Elite (take 2).tap", dump(2, program("B", 2)))
	d.write("box/Elite cracked.tap", dump(1, otherVersion("B", 2)))
	d.NewNaming = AfterSources
	d.names("A", "Elite", "Elite cracked")
	d.NewNaming = ""
	d.write("box/Mum's tape.tap", dump(1, program("C", 3)))
	d.names("A", "Elite", "Elite cracked", "Mum's tape")
}

func TestLongSilenceIsPointedOut(t *testing.T) {
	a, b, c, e := program("A", 1), program("B", 2), program("C", 3), program("E", 4)
	pause := func(s tape.Seconds) []tape.Pulse { return []tape.Pulse{s.Pulse()} }
	for name, test := range map[string]struct {
		parts [][]tape.Pulse
		want  string
	}{
		"amid one format":       {[][]tape.Pulse{a, b, pause(14), c, e}, "0:12-0:28"},
		"with one other gap":    {[][]tape.Pulse{a, pause(14), b, c}, "0:06-0:21"},
		"between two formats":   {[][]tape.Pulse{a, b, pause(14), rom("C", 3)}, ""},
		"as long as the others": {[][]tape.Pulse{a, pause(8), b, pause(15), c, pause(6), e}, ""},
		"the only gap":          {[][]tape.Pulse{a, pause(14), b}, ""},
		"blank tape":            {[][]tape.Pulse{pause(15), a, b, c, pause(15)}, ""},
	} {
		checked, err := checkAsItIs(fixture.TAP(fixture.Tape(test.parts...)), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := spansOf(longSilences(checked)); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
	d := newDesk(t, files{"x.tap": dump(1, fixture.Tape(a, pause(14), b, c))})
	d.run(1, "A + B + C.tap: verified, one copy; programs may be missing at 0:06-0:22")
}

func TestSourceThatSaysItAllIsTheName(t *testing.T) {
	d := newDesk(t, files{"Input 64 1985-01.tap": dump(1, issue(1, 3)), "input64_8502.tap": dump(1, issue(2, 3))})
	d.names("Input 64 1985-01", "input64_8502")

	t.Log("A number that the titles have too still tells a tape apart.")
	d.write("box/3.tap", dump(1, issue(3, 3)))
	d.write("box/10.tap", dump(1, issue(10, 3)))
	d.names("Input 64 + Rahmen + 3 more (3)", "Input 64 + Rahmen + 3 more (10)", "Input 64 1985-01", "input64_8502")
}

func TestTitleIsFoundOnAnotherTapeUnderAnyNameAndFormat(t *testing.T) {
	quest := fixture.File("QUEST", 1, 200)
	backup := quest
	backup.Name = []byte("BACKUP")
	d := newDesk(t, files{
		"1.tap": dump(1, fixture.Tape(fixture.Encode("rom", quest), rom("A", 2))),
		"2.tap": dump(1, fixture.Tape(rom("B", 3), fixture.Encode("turbotape", backup))),
		"3.tap": dump(1, fixture.Tape(rom("C", 4), rom("QUEST", 5))),
	})
	var got []string
	for _, tape := range d.names("B + Backup", "C + Quest", "Quest + A").Tapes {
		for _, title := range tape.Titles {
			got = append(got, title.AlsoOnInWords())
		}
	}
	if want := []string{"", "Quest + A.tap", "", "", "B + Backup.tap", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
