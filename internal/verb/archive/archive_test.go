package archive

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/tape"
)

func TestABox(t *testing.T) {
	force, dig, pinball, quest := program("ACTION FORCE", 1), program("DIG DUG", 2), program("PINBALL", 3), program("TROLL QUEST", 4)
	d := newDesk(t, files{
		"a/side.wav": recording(1, force), "b/side.wav": recording(2, quest, tape.Span{Start: 3, End: 3.1}),
		"dumps.zip": zipped(files{
			"../force.tap": dump(1, force), "in.zip": zipped(files{"dig.tap.gz": gzipped(dump(1, dig, 2))}), "read me": []byte("hello"), "__MACOSX/._x": {0},
		}),
		"dig.tap": dump(2, dig, 4), "pinball.tap.gz": gzipped(dump(1, pinball)), "twin.tap": dump(1, pinball), "version.tap": dump(1, otherVersion("PINBALL", 3)),
		"notes.txt": []byte("side B is worn"), "cut.zip": zipped(files{"x.tap": dump(1, dig)})[:100], ".hidden.tap": dump(1, program("HIDDEN", 9)),
	})
	want := []string{
		"Action Force.tap: verified, 2 copies agree",
		"Dig Dug.tap: verified; whole only when merged",
		"Pinball.tap: verified, one copy",
		"Pinball [a].tap: verified; another version, which differs in 4 bytes ($12BC-$12BF)",
		"Troll Quest [b].tap: damaged",
	}
	o := d.run(7, want...)
	if len(o.Skipped) != 2 || len(o.Unreadable) != 1 || !strings.HasSuffix(o.Unreadable[0].Name, "cut.zip") {
		t.Errorf("%d are skipped, and %d unreadable", len(o.Skipped), len(o.Unreadable))
	}
	if last := o.Tapes[4]; !slices.Equal(last.retakes(publicName), []string{"Troll Quest (box/b/side.wav), at 0:03: TROLL QUEST, dropout"}) {
		t.Errorf("to record again: %q", last.Retakes())
	}
	before := files{}
	for _, name := range []string{indexName, tableName, catalogueName} {
		before[name] = d.read("out/" + name)
		for _, tape := range o.Tapes {
			for _, fact := range []string{string(tape.SHA1), tape.Magic, tape.Fingerprint} {
				if fact == "" || !bytes.Contains(before[name], []byte(fact)) {
					t.Errorf("%s lacks %q of %s", name, fact, tape.Name)
				}
			}
		}
	}

	d.must(os.RemoveAll(d.at("out/" + workName)))
	d.run(0, want...)
	for name, data := range before {
		if !bytes.Equal(data, d.read("out/"+name)) {
			t.Errorf("a second run changes %s", name)
		}
	}

	verified := d.read("out/Dig Dug.tap")
	d.write("box/new/quest.wav", recording(3, quest, tape.Span{Start: 4, End: 4.1}))
	d.write("box/new/dig.wav", recording(3, dig))
	d.write("box/new/version.tap", dump(2, otherVersion("PINBALL", 3), 2))
	d.run(3, want[0], "Dig Dug.tap: verified; it rests on one copy", want[2], want[3]+"; it rests on one copy", "Troll Quest.tap: verified; whole only when merged")
	d.holds("Action Force.tap", "Dig Dug.tap", "Pinball [a].tap", "Pinball.tap", "Troll Quest [b].tap", "Troll Quest.tap")
	if !bytes.Equal(verified, d.read("out/Dig Dug.tap")) {
		t.Error("a verified TAP has changed")
	}
}

func TestWhatRestsOnOneCopy(t *testing.T) {
	side := fixture.Tape(program("ONE", 1), program("TWO", 2), program("THREE", 3))
	d := newDesk(t, files{"whole.tap": dump(1, side), "holed.tap": dump(2, side, 10)})
	d.run(2, "One + Two + Three.tap: verified; 0:07-0:13 rests on one copy")
	d.write("box/third.tap", dump(3, side, 3))
	d.run(1, "One + Two + Three.tap: verified, 2 copies agree")
}

func TestTapesThatShareAProgramStayApart(t *testing.T) {
	a, b, c := program("A", 1), program("B", 2), program("C", 3)
	d := newDesk(t, files{"ab.tap": dump(1, fixture.Tape(a, b)), "ac.tap": dump(1, fixture.Tape(a, c)), "a.tap": dump(1, a), "name.tap": dump(1, program("A", 4))})
	d.run(4, "A.tap: verified, one copy; it may be a copy of A + C.tap", "A (name).tap: verified, one copy", "A + B.tap: verified, one copy", "A + C.tap: verified, one copy")
}

func TestFullerCopySupersedesATAPAndLeavesIt(t *testing.T) {
	a, b, c := program("A", 1), program("B", 2), program("C", 3)
	d := newDesk(t, files{"ac.tap": dump(1, fixture.Tape(a, c))})
	d.run(1, "A + C.tap: verified, one copy")
	first := d.read("out/A + C.tap")
	d.write("box/holed.tap", dump(2, fixture.Tape(a, b, c), 10))
	d.run(1, "A + B + C [b].tap: damaged in 1 of 3 titles, with 2 copies merged")
	d.write("box/whole.tap", dump(3, fixture.Tape(a, b, c)))
	o := d.run(1, "A + B + C.tap: verified; 0:07-0:13 rests on one copy")
	d.holds("A + B + C [b].tap", "A + B + C.tap", "A + C.tap")
	if len(o.Tapes[0].Superseded) != 2 || !bytes.Equal(first, d.read("out/A + C.tap")) {
		t.Errorf("it supersedes %v", o.Tapes[0].Superseded)
	}
}

func TestManyDamagedCopies(t *testing.T) {
	box, game := files{}, program("GAME", 1)
	for take := range 20 { // only the last two have the part at 2 s
		box[fmt.Sprintf("%02d.tap", take)] = dump(take, game, []tape.Seconds{2, 5}[take/18], 3+tape.Seconds(take)/12)
	}
	newDesk(t, box).run(20, "Game.tap: verified; whole only when merged")
}

func TestDamagedTapeOutlivesItsInput(t *testing.T) {
	game := program("GAME", 1)
	for name, again := range map[string]string{"moved away": "box/other.wav", "recorded over": "box/side.wav"} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, files{"side.wav": recording(1, game, tape.Span{Start: 2, End: 2.1})})
			d.run(1, "Game [b].tap: damaged")
			d.must(os.Remove(d.at("box/side.wav")))
			d.write(again, recording(2, game, tape.Span{Start: 4, End: 4.1}))
			o, err := Run(d.Options)
			d.must(err)
			if d.holds("Game [b].tap", "Game.tap"); o.Tapes[0].IsDamaged() {
				t.Error(o.Tapes[0].Summary)
			}
		})
	}
}

func TestMovedInputsAreNotReadAgain(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1)), "b.tap": dump(1, program("B", 2))})
	want := []string{"A.tap: verified, one copy", "B.tap: verified, one copy"}
	d.run(2, want...)
	d.must(os.Rename(d.at("box/a.tap"), d.at("box/c.tap")))
	d.must(os.Rename(d.at("box/b.tap"), d.at("box/a.tap")))
	o := d.run(0, want...)
	if a, b := o.Tapes[0].Sources, o.Tapes[1].Sources; len(a) != 1 || len(b) != 1 || a[0].Path != "../box/c.tap" || b[0].Path != "../box/a.tap" {
		t.Errorf("the sources are %+v and %+v", a, b)
	}
}

func TestUsersFilesAreLeftAlone(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1)), "b.tap": dump(1, program("B", 2), 2), "c.tap": dump(1, program("C", 3))})
	mine := files{"a.TAP": []byte("mine"), indexName: []byte("my page")}
	for name, data := range mine {
		d.write("out/"+name, data)
	}
	d.run(3, "A (2).tap: verified, one copy", "B [b].tap: damaged", "C.tap: verified, one copy")
	for _, name := range []string{"B [b].tap", tableName, catalogueName} {
		mine[name] = append(d.read("out/"+name), '\n')
		d.write("out/"+name, mine[name])
	}
	d.must(os.Rename(d.at("out/C.tap"), d.at("out/My name.tap")))
	d.must(os.Remove(d.at("out/A (2).tap")))
	d.write("box/b2.tap", dump(2, program("B", 2), 4))
	want := []string{"A (2).tap: verified, one copy", "B.tap: verified; whole only when merged", "My name.tap: verified, one copy"}
	if o := d.run(1, want...); len(o.Warnings) != 5 || o.Index != d.at("out/index (2).html") {
		t.Errorf("the page is %s, and the warnings are %q", o.Index, o.Warnings)
	}
	d.run(0, want...)
	d.holds("A (2).tap", "B [b].tap", "B.tap", "My name.tap", "a.TAP", "catalog (2).csv", "catalog (2).json", "index (2).html")
	for name, data := range mine {
		if !bytes.Equal(data, d.read("out/"+name)) {
			t.Errorf("%s has been changed", name)
		}
	}
}

func TestArchiveAmongItsInputs(t *testing.T) {
	for _, folder := range []string{"box", "box/out"} {
		t.Run(folder, func(t *testing.T) {
			d := newDesk(t, files{"Game.tap": dump(1, rom("GAME", 1))})
			d.Folder = d.at(folder)
			for range 2 {
				o, err := Run(d.Options)
				d.must(err)
				if o.Inputs != 1 || len(o.Tapes) != 1 || !bytes.Equal(d.read("box/Game.tap"), dump(1, rom("GAME", 1))) {
					t.Errorf("%d inputs give %d tapes", o.Inputs, len(o.Tapes))
				}
			}
		})
	}
}

// The folder is copied at each step of a run, as a crash would leave it.
func TestRunThatIsStoppedLosesNothing(t *testing.T) {
	a, b := program("A", 1), program("B", 2)
	d := newDesk(t, files{"1.tap": dump(1, a, 2), "2.tap": dump(2, a, 4), "3.tap": dump(1, b), "4.tap": dump(1, otherVersion("B", 2)), "5.tap": dump(1, program("C", 3), 2)})
	var mu sync.Mutex
	left := map[string]int{} // by each copy, the most that may have to be read
	d.Progress = func(stage string, done, of int) {
		mu.Lock()
		defer mu.Unlock()
		name := fmt.Sprint(stage, done)
		if os.CopyFS(d.at(name), os.DirFS(d.at("out"))) == nil && stage != "listing" { // it fails if a file goes meanwhile
			left[name] = map[bool]int{true: of - done}[stage == "reading"]
		}
	}
	want := []string{"A.tap: verified; whole only when merged", "B.tap: verified, one copy", "B [a].tap: verified; another version, which differs in 4 bytes ($12BC-$12BF)", "C [b].tap: damaged"}
	whole := d.run(5, want...)
	for name, most := range left {
		d.Folder, d.Progress = d.at(name), nil
		o, err := Run(d.Options)
		d.must(err)
		taps, _ := filepath.Glob(d.at(name + "/*.tap"))
		if o.Converted > most || len(taps) != len(want) || !slices.EqualFunc(o.Tapes, whole.Tapes, func(a, b *Tape) bool { return a.File == b.File && a.Summary == b.Summary }) {
			t.Errorf("after %s, %d are read again, and give %q", name, o.Converted, taps)
		}
	}
}

func TestNamesFromTapesStayText(t *testing.T) {
	box := files{}
	for i, name := range []string{"=1+2", "1942", "-X;@Y", "<B>&../CON", "CON"} {
		box[fmt.Sprint(i, ".tap")] = dump(1, program(name, uint64(i)))
	}
	d := newDesk(t, box)
	_, err := Run(d.Options)
	d.must(err)
	d.holds("1942.tap", "=1+2.tap", "B &..-Con.tap", "X;@Y.tap", "_Con.tap")
	rows, err := csv.NewReader(bytes.NewReader(d.read("out/" + tableName))).ReadAll()
	d.must(err)
	var titles []string
	for _, row := range rows[1:] {
		titles = append(titles, row[4])
	}
	if want := []string{"'1942", "'=1+2", "CON", "<B>&../CON", "'-X;'@Y"}; !slices.Equal(titles, want) || rows[2][0] != "'=1+2.tap" {
		t.Errorf("the titles are %q", titles)
	}
	if bytes.Contains(d.read("out/"+indexName), []byte("<B>")) {
		t.Error("a name is markup in the page")
	}
}

// testdata/74fb312.zip has a box, and the archive that release made of it. That took a cut copy for a tape.
func TestArchiveOfAnEarlierReleaseGoesOn(t *testing.T) {
	d := newDesk(t, nil)
	stored, err := zip.OpenReader("testdata/74fb312.zip")
	d.must(err)
	defer stored.Close()
	d.must(os.CopyFS(d.dir, stored))
	before := files{}
	for _, name := range []string{"P0 + P1 + 5 more [b].tap", "P0 + P1 + 5 more.tap", "P0 + P1 + P7.tap"} {
		before[name] = d.read("out/" + name)
	}
	first := "P0 + P1 + 5 more.tap: verified; 0:14-0:19 and 0:25-0:29 rest on one copy"
	o := d.run(0, first, "P0 + P1 + 5 more [b].tap: damaged in 1 of 7 titles, with 2 copies merged")
	d.holds(slices.Sorted(maps.Keys(before))...)
	if len(o.Warnings) > 0 || len(o.Tapes[1].Superseded) != 1 {
		t.Errorf("it warns %q, and supersedes %v", o.Warnings, o.Tapes[1].Superseded)
	}

	box := fixture.NewBox(74) // as the stored box was made
	second := box.Magazine("supertape", 2)[1]
	d.write("box/5.tap", box.Dump(second, faults("-----h-")).TAP)
	o, err = Run(d.Options)
	d.must(err)
	if len(o.Tapes) != 2 || slices.ContainsFunc(o.Tapes, (*Tape).IsDamaged) {
		t.Errorf("with one more copy: %s", Tally(o.Tapes))
	}
	for name, data := range before {
		if !bytes.Equal(data, d.read("out/"+name)) {
			t.Errorf("%s has changed", name)
		}
	}
}

// testdata/v1 is an archive as the first release of the format wrote it.
func TestStoredArchiveOpens(t *testing.T) {
	d := newDesk(t, files{"again.tap": dump(2, program("B", 2), 4)})
	d.must(os.CopyFS(d.at("out"), os.DirFS("testdata/v1")))
	o := d.run(1, "A.tap: verified, 2 copies agree", "B.tap: verified; whole only when merged")
	if d.holds("A.tap", "B [b].tap", "B.tap"); len(o.Warnings) > 0 {
		t.Error(o.Warnings)
	}
	d.write("out/"+catalogueName, []byte(`{"format": "wav2tap catalog", "version": 2, "tapes": {}}`))
	if _, err := Run(d.Options); err == nil || !strings.Contains(err.Error(), "catalog.json: it is in version 2") {
		t.Error(err)
	}
}

// Pulses of any width are each read clearly from a recording, but they are no data that a good copy could contradict.
func TestCleanCopyMendsOneThatIsScrambledInPart(t *testing.T) {
	whole := fixture.Tape(rom("FIRST", 1), fixture.Encode("rom", fixture.File("SECOND", 2, 500)))
	scrambled := slices.Clone(whole)
	const from, to = 20_000, 4_000 // pulses before the end: from early in the data's first copy to late in its second
	for i, b := range fixture.Bytes(3, from-to) {
		scrambled[len(whole)-from+i] = tape.Pulse(20+int(b)%100) * fixture.Unit
	}
	d := newDesk(t, files{"good.tap": dump(1, whole), "bad.wav": recording(2, scrambled)})
	d.names("First + Second")
}
