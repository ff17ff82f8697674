package archive

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/corrections"
)

func (d *desk) say(lines ...string) {
	d.write("out/"+corrections.FileName, []byte(strings.Join(lines, "\n")))
}

// mistakes wants one failure for each of some phrases, in order.
func (d *desk) mistakes(o *Outcome, phrases ...string) {
	d.Helper()
	has := func(err error, phrase string) bool { return strings.Contains(err.Error(), "corrections.txt: "+phrase) }
	if !slices.EqualFunc(o.Failures.Unwrap(), phrases, has) {
		d.Errorf("the failures are %q; want %q", o.Failures.Unwrap(), phrases)
	}
}

func TestOwnerNamesATape(t *testing.T) {
	game := program("GAME", 1)
	d := newDesk(t, files{"x.tap": dump(1, game, 2), "y.tap": dump(1, program("B", 2))})
	d.names("B", "Game [b]")
	text, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(
		[]byte("tape: game [b].TAP\r\nname: Märchen: Teil 1\r\nyear: 1985\r\npublisher: <Verlag>\r\nnote: One.\r\nnote: Two.\r\n"))
	d.write("out/"+corrections.FileName, text)
	want := Details{"Märchen: Teil 1", "1985", "<Verlag>", []string{"One.", "Two."}}
	check := func(o *Outcome) {
		t.Helper()
		d.mistakes(o)
		if got := o.Tapes[1].Details; fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("its details are %v", got)
		}
	}
	for range 2 {
		check(d.refresh("B.tap: verified, one copy", "Märchen Teil 1 [b].tap: damaged"))
	}
	for _, name := range []string{indexName, tableName} {
		if page := d.read("out/" + name); !bytes.Contains(page, []byte("Märchen: Teil 1")) || !bytes.Contains(page, []byte("1985")) {
			t.Errorf("%s lacks them", name)
		}
	}

	t.Log("They hold for the mended tape, and when the catalogue is lost.")
	d.write("box/z.tap", dump(2, game, 4))
	check(d.names("B", "Märchen Teil 1"))
	d.remove("out/"+catalogueName, "out/"+workName)
	check(d.names("B", "Märchen Teil 1"))
	if !bytes.Equal(d.read("out/"+corrections.FileName), text) {
		t.Error("the owner's file has been changed")
	}
}

func TestTwoTapesSwapTheirNames(t *testing.T) {
	d := newDesk(t, files{"x.tap": dump(1, program("A", 1)), "y.tap": dump(1, program("B", 2))})
	d.names("A", "B")
	d.say("tape: A.tap", "name: B", "tape: B.tap", "name: A")
	for range 2 {
		o := d.names("A", "B")
		if d.mistakes(o); o.Tapes[0].Titles[0].Name != "B" {
			t.Errorf("A.tap has %v", o.Tapes[0].Titles)
		}
	}
	d.holds("A.tap", "B.tap")
}

func TestMistakes(t *testing.T) {
	d := newDesk(t, files{"1/x.tap": dump(1, program("A", 1)), "2/x.tap": dump(1, program("B", 2)), "twin.tap": dump(1, program("A", 1))})
	d.say("tape: x", "yeer: 1985")
	if _, err := Run(d.Options); err == nil || !strings.Contains(err.Error(), `corrections.txt: line 2: "yeer"`) {
		t.Errorf("got %v", err)
	}
	d.holds()

	d.write("out/Mine.tap", []byte("mine"))
	d.say(
		"tape: absent.wav", "year: 1985", "note: x",
		"tape: x.tap", "year: 1985",
		"tape: 1/x", "year: 1985", "different from: twin.tap", "name: mine",
		"tape: "+d.at("box/twin.tap"), "year: 1986", "forget: yes",
	)
	o := d.names("A", "B")
	d.mistakes(o, `line 1: "absent.wav" is no TAP`, `line 4: "x.tap" could be`, "line 8: both are A.tap",
		"line 9: there is a mine.tap already", "line 11: this is about A.tap, and line 7 gives that another year", "line 12: A.tap is still in the archive")
	if o.Tapes[0].Year != "1985" || string(d.read("out/Mine.tap")) != "mine" {
		t.Errorf("the year is %q", o.Tapes[0].Year)
	}
}

func TestOwnerPartsTwoTapes(t *testing.T) {
	a, b, c, e := program("A", 1), program("B", 2), program("C", 3), program("E", 4)
	one, other := fixture.Tape(a, b, c), fixture.Tape(b, c, e)
	d := newDesk(t, files{"one.tap": dump(1, one), "other.tap": dump(2, other), "third.tap": dump(3, other, 3)})
	d.names("A + B + 2 more")
	d.say("tape: A + B + 2 more.tap", "different from: other.tap")
	parted := []string{"A + B + C.tap: verified, one copy", "B + C + E.tap: verified; 0:01-0:07 rests on one copy"}
	for range 2 {
		d.mistakes(d.refresh(parted...))
	}

	t.Log("They stay apart in an archive of that archive, which has the merge too.")
	second := *d
	second.Inputs, second.Folder = []string{d.at("out")}, d.at("second")
	second.names("A + B + C", "B + C + E")

	t.Log("Without the line they are one again.")
	d.say()
	d.names("A + B + 2 more (2)")
}

func TestOwnerPartsTwoCopiesOfTheSameData(t *testing.T) {
	d := newDesk(t, files{"mine.tap": dump(1, program("A", 1)), "yours.tap": dump(2, program("A", 1)), "version.tap": dump(1, otherVersion("A", 1))})
	d.say("tape: mine", "different from: yours", "different from: version", "tape: yours", "different from: version")
	if o := d.names("A (mine)", "A (version)", "A (yours)"); o.Tapes[0].VersionOf != "" {
		t.Error(o.Tapes[0].Summary)
	}
}

func TestOwnerSaysWhichAreSides(t *testing.T) {
	first, second := twoSides(1)
	d := newDesk(t, files{"1.tap": dump(1, first), "2.tap": dump(1, second), "x side a.tap": dump(1, program("A", 1)), "x side b.tap": dump(1, program("B", 2))})
	d.say("tape: 1.tap", "other side: 2.tap", "tape: x side a", "different from: x side b")
	want := []string{
		"A.tap: verified, one copy", "B.tap: verified, one copy",
		"Game (Side A).tap: verified, one copy; side A, which loads with side B", "Game (Side B).tap: unchecked, one copy; side B",
	}
	d.run(4, want...)
	d.say("tape: x side a", "different from: x side b", "tape: 1.tap", "different from: 2.tap")
	d.refresh(want[0], want[1], "Game (Side A).tap: damaged", "Game (Side B).tap: unchecked, one copy")
}

func TestCorrectionsSurviveInAnotherArchive(t *testing.T) {
	first, second := twoSides(1)
	d := newDesk(t, files{"1.tap": dump(1, first), "2.tap": dump(1, second), "a.tap": dump(1, program("A", 1)), "b.tap": dump(1, program("B", 2))})
	d.names("2", "A", "B", "Game [b]")
	d.move("out/B.tap", "out/games/Renamed.tap")
	d.say("tape: 1.tap", "name: Front", "other side: 2.tap", "tape: A.tap", "name: Ay", "year: 1985", "note: Mint.")
	d.names("Ay", "Front", "2", "games/Renamed")

	stored := files{}
	for _, name := range []string{"2.tap", "Ay.tap", "Front.tap", "games/Renamed.tap", catalogueName, corrections.FileName} {
		stored["old/"+name] = d.read("out/" + name)
	}
	d.write("old.zip", zipped(stored))
	d.remove("out", "box")
	d.say("tape: Ay", "note: Mine.")
	d.Inputs = []string{d.at("old.zip")}
	check := func(wantYear string) {
		t.Helper()
		o := d.names("Ay", "Front", "Game (Side B)", "Renamed")
		d.mistakes(o)
		if ay, front := o.Tapes[0], o.Tapes[1]; ay.Year != wantYear || len(ay.Notes) != 2 || front.IsDamaged() {
			t.Errorf("they are %+v and %+v", ay, front)
		}
	}
	check("1985")

	t.Log("They are now this archive's own, to change.")
	d.write("out/"+corrections.FileName, bytes.Replace(d.read("out/"+corrections.FileName), []byte("year: 1985"), []byte("year: 1986"), 1))
	check("1986")
}

func TestDamageSurvivesInAnotherArchive(t *testing.T) {
	tap := dump(1, program("GAME", 1)) // It reads clearly, as a TAP may that was written with doubts.
	old := &Tape{Image: Image{File: File{"Game.tap", hashOf(tap)}}, Contents: Contents{Verdict: wav2tap.Damaged}}
	d := newDesk(t, files{"Game.tap": tap, tableName: table([]*Tape{old})})
	for _, converted := range []int{1, 0} {
		d.run(converted, "Game [b].tap: damaged")
	}
	d.write("box/new.tap", dump(2, program("GAME", 1)))
	d.names("Game")
}

func TestAbsentTapeCanBeForgotten(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1)), "b.tap": dump(1, program("B", 2))})
	d.names("A", "B")
	d.must(os.Remove(d.at("out/A.tap")))
	d.say("tape: A.tap", "forget: yes")
	for range 2 {
		d.mistakes(d.refresh("B.tap: verified, one copy"))
	}
}

func TestOwnersNamesSayWhichAreSides(t *testing.T) {
	first, second := twoSides(1)
	d := newDesk(t, files{"1.tap": dump(1, first), "2.tap": dump(1, second)})
	d.names("2", "Game [b]")
	d.say("tape: 1", "name: Hit, side 1", "tape: 2", "name: Hit, side 2")
	d.refresh("Hit, side 1.tap: verified, one copy; side 1, which loads with side 2", "Hit, side 2.tap: unchecked, one copy; side 2")
}

func TestOwnerDeniesThatATapeMayBeACopy(t *testing.T) {
	a, b, c := program("A", 1), program("B", 2), program("C", 3)
	d := newDesk(t, files{"ab.tap": dump(1, fixture.Tape(a, b)), "ac.tap": dump(1, fixture.Tape(a, c)), "a.tap": dump(1, a)})
	d.say("tape: ac.tap", "different from: a.tap")
	d.run(3, "A.tap: verified, one copy", "A + B.tap: verified, one copy", "A + C.tap: verified, one copy")
}

func TestPartedTapesStayApartWhenTheCatalogueIsLost(t *testing.T) {
	game := program("GAME", 1)
	for _, lines := range [][]string{{"tape: x.tap", "different from: y.tap"}, {"tape: Game (x)", "different from: Game (y)"}} {
		t.Run(lines[0], func(t *testing.T) {
			d := newDesk(t, files{"x.tap": dump(1, game, 2), "y.tap": dump(2, game, 4)})
			d.say("tape: x.tap", "different from: y.tap")
			d.names("Game (x)[b]", "Game (y)[b]")
			d.say(lines...)
			d.remove("out/"+catalogueName, "out/"+workName)
			d.refresh("Game (x)[b].tap: damaged", "Game (y)[b].tap: damaged")
			for range 2 {
				d.mistakes(d.names("Game (x)[b]", "Game (y)[b]"))
			}
			d.holds("Game (x)[b].tap", "Game (y)[b].tap", "catalog (old).csv", "index (old).html")
		})
	}
}

func TestTapesArePartedOnceTheirInputsAreBack(t *testing.T) {
	d := newDesk(t, files{"x.tap": dump(1, program("A", 1)), "y.tap": dump(2, program("A", 1))})
	d.names("A")
	d.move("box", "away")
	d.say("tape: x.tap", "different from: y.tap")
	d.mistakes(d.refresh("A.tap: verified, 2 copies agree"), "line 2: both are A.tap")
	d.move("away", "box")
	o, err := Run(d.Options)
	d.must(err)
	if d.mistakes(o); len(o.Tapes) != 2 || !slices.Equal(o.Tapes[0].Titles[0].AlsoOn, []string{o.Tapes[1].Name}) {
		t.Errorf("the first of %s has %+v", Tally(o.Tapes), o.Tapes[0].Titles)
	}
}

func TestCorrectionStaysWithItsTapeWhenItsInputIsOverwritten(t *testing.T) {
	d := newDesk(t, files{"rec.tap": dump(1, program("A", 1))})
	d.say("tape: rec.tap", "name: Old")
	d.names("Old")
	d.write("box/rec.tap", dump(2, program("B", 2)))
	d.names("B", "Old")
	d.remove("out/"+catalogueName, "out/"+workName)
	for range 2 {
		if o := d.names("B", "Old"); o.Tapes[1].Titles[0].Name != "A" || len(o.Failures) > 0 {
			t.Error(o.Tapes[1].Titles, o.Failures)
		}
	}
}

func TestNamesSurviveInAnotherArchive(t *testing.T) {
	listed, holed := dump(1, program("A", 1)), dump(1, program("B", 2), 2)
	d := newDesk(t, files{"a.tap": listed, "b.tap": holed, "c.tap": dump(1, program("C", 3)), "e.tap": dump(1, program("E", 4))})
	d.write("list.dat", slices.Concat(listOf("Ay (1985).tap", listed), []byte("\n"), listOf("Bee (1986).tap", holed)))
	d.NewLists = []string{d.at("list.dat")}
	d.say("tape: e.tap", "note: Lent.")
	d.names("Ay (1985)", "Bee (1986)[b]", "C", "E")
	d.move("out/C.tap", "out/Sea.tap")
	d.remove("out/E.tap")

	d.NewLists, d.Inputs, d.Folder = nil, []string{d.at("out")}, d.at("second")
	d.warns(d.names("Ay (1985)", "Bee (1986)[b]", "Sea"), "line 2 is about a tape whose TAP is absent")
	if !bytes.Equal(d.read("second/Ay (1985).tap"), listed) {
		t.Error("the known dump has been changed")
	}
}
