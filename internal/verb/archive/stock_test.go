package archive

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/tape"
)

func TestTAPIsFollowedIntoASubfolder(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1)), "v.tap": dump(1, otherVersion("A", 1))})
	d.names("A", "A [a]")
	d.move("out/A.tap", "out/games/#1/A.tap")
	for range 2 {
		o := d.names("A [a]", "games/#1/A")
		if d.warns(o); o.Tapes[0].VersionOf != "games/#1/A.tap" || o.Tapes[1].Renamed {
			t.Errorf("they are %+v and %+v", o.Tapes[0], o.Tapes[1])
		}
	}
	if !bytes.Contains(d.read("out/"+indexName), []byte(`href="./games/%231/A.tap"`)) {
		t.Error("the page has no link to it")
	}
	d.holds("A [a].tap", "games")
}

func TestTAPThatIsAwayIsKnownWhenItIsBack(t *testing.T) {
	game := program("GAME", 1)
	d := newDesk(t, files{"a.tap": dump(1, game, 2)})
	d.run(1, "Game [b].tap: damaged")
	d.remove("box/a.tap")
	d.move("out/Game [b].tap", "lent.tap")
	o := d.refresh("Game [b].tap: absent; damaged")
	if d.warns(o, "is gone"); o.Verdict() != wav2tap.Damaged {
		t.Error("it no longer counts")
	}

	t.Log("It keeps its name meanwhile, and is then merged with a copy that has come.")
	d.write("box/b.tap", dump(2, game, 4))
	d.remove("out/" + workName)
	d.warns(d.run(1, "Game (b)[b].tap: damaged", "Game [b].tap: absent; damaged"))
	d.move("lent.tap", "out/Game [b].tap")
	if o := d.refresh("Game (b).tap: verified; whole only when merged"); len(o.Tapes[0].Sources) != 2 {
		t.Errorf("its sources are %v", o.Tapes[0].Sources)
	}
}

func TestDeletedTAPIsMadeAgainUnderItsName(t *testing.T) {
	game := program("GAME", 1)
	d := newDesk(t, files{"a.tap": dump(1, game, 2), "b.tap": dump(2, game, 4)})
	d.names("Game")
	d.move("out/Game.tap", "out/Mine.tap")
	d.names("Mine")

	t.Log("One of its inputs is not enough to take its place.")
	d.remove("out/Mine.tap")
	d.move("box/b.tap", "b.tap")
	d.run(0, "Game [b].tap: damaged", "Mine.tap: absent; verified; whole only when merged")
	d.move("b.tap", "box/b.tap")
	d.run(0, "Mine.tap: verified; whole only when merged")
}

func TestTAPThatCannotBeReadIsAbsent(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1))})
	d.names("A")
	d.move("out/A.tap", "lent.tap")
	d.must(os.Mkdir(d.at("out/A.tap"), 0o777)) // Nobody can read this, whatever their rights.
	d.warns(d.run(0, "A.tap: absent; verified, one copy"), "until it can be read")
	d.remove("out/A.tap")
	d.move("lent.tap", "out/A.tap")
	d.warns(d.run(0, "A.tap: verified, one copy"))
	d.holds("A.tap")
}

func TestCatalogueIsLost(t *testing.T) {
	cut := func(text []byte) []byte { return text[:len(text)/2] }
	for name, c := range map[string]struct {
		spoil   func([]byte) []byte // It is nil to delete the file.
		warning string
	}{
		"deleted":   {nil, "is missing"},
		"cut short": {cut, "is cut short or damaged, and has been set aside as catalog (old).json"},
		"emptied":   {func([]byte) []byte { return []byte{} }, "is cut short or damaged"},
		"zeroed":    {func(text []byte) []byte { return make([]byte, len(text)) }, "is cut short or damaged"},
	} {
		for _, hasSpare := range []bool{true, false} {
			t.Run(name, func(t *testing.T) { testLostCatalogue(t, c.spoil, c.warning, hasSpare) })
		}
	}
}

func testLostCatalogue(t *testing.T, spoil func([]byte) []byte, warning string, hasSpare bool) {
	mended := program("M", 3)
	d := newDesk(t, files{
		"a.tap": dump(1, program("A", 1)), "v.tap": dump(1, otherVersion("A", 1)), "b.tap": dump(1, program("B", 2), 2), "m1.tap": dump(1, mended, 2),
	})
	d.names("A", "A [a]", "B [b]", "M [b]")
	d.write("box/m2.tap", dump(2, mended, 4))
	d.move("out/B [b].tap", "out/worn/Mine.tap")
	want := []string{"A", "A [a]", "M", "worn/Mine"}
	before := d.names(want...)

	text := d.read("out/" + catalogueName)
	if d.remove("out/" + catalogueName); spoil != nil {
		d.write("out/"+catalogueName, spoil(text))
	}
	if !hasSpare {
		d.remove("out/" + workName)
	}
	d.write("more/n.tap", dump(1, program("N", 4)))
	d.Inputs = []string{d.at("more")}
	want = slices.Insert(want, 3, "N")
	o := d.names(want...)
	if !strings.Contains(o.Warnings[0], warning) || o.Verdict() != wav2tap.Damaged || o.Index != d.at("out/"+indexName) {
		t.Errorf("it is %s, has the page %s, and warns %q", o.Verdict(), o.Index, o.Warnings)
	}
	if hasSpare && len(o.Tapes[2].Sources) != 2 {
		t.Error("the spare has not been used")
	}

	t.Log("With its inputs it is as it was.")
	d.Inputs = []string{d.at("box")}
	o = d.names(want...)
	d.warns(o)
	after := slices.Delete(o.Tapes, 3, 4)
	for i, old := range before.Tapes {
		if now := after[i]; now.File != old.File || now.Summary != old.Summary || len(now.Superseded) != len(old.Superseded) {
			t.Errorf("%s was %q, and is %q; it supersedes %v", old.Name, old.Summary, now.Summary, now.Superseded)
		}
	}
}

func TestCatalogueThatAnEditorHasSaved(t *testing.T) {
	d := newDesk(t, files{"b.tap": dump(1, program("B", 2), 2)})
	d.names("B [b]")
	text := d.read("out/" + catalogueName)
	d.write("out/"+catalogueName, append([]byte("\uFEFF"), bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))...))
	d.remove("out/" + workName)
	d.warns(d.refresh("B [b].tap: damaged"), "byte-order mark")
	if d.holds("B [b].tap"); !bytes.Equal(d.read("out/"+catalogueName), text) {
		t.Error("it is not as it was")
	}
}

func TestEmptiedFolderStartsAfresh(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1))})
	d.names("A")
	d.remove("box/a.tap", "out/A.tap", "out/"+catalogueName, "out/"+indexName, "out/"+tableName)
	d.write("box/b.tap", dump(1, program("B", 2)))
	d.warns(d.names("B"))
}

func TestNothingToBringUpToDate(t *testing.T) {
	d := newDesk(t, nil)
	d.Inputs = nil
	if _, err := Run(d.Options); !errors.Is(err, ErrNoArchive) {
		t.Error(err)
	}
	if _, err := os.Stat(d.Folder); err == nil {
		t.Error("the folder has been made")
	}
}

func TestSecondRunIsRefused(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1))})
	var second error
	options := d.Options
	d.Progress = func(stage string, done, _ int) {
		if stage == "reading" && done == 0 {
			_, second = Run(options)
		}
	}
	d.names("A")
	if second == nil || !strings.Contains(second.Error(), "is in use by another wav2tap") {
		t.Errorf("it gives %v", second)
	}
	d.Progress = nil
	d.names("A")
}

func TestOnlyOurOwnLeftoversAreDeleted(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1))})
	for _, name := range []string{".wav2tap-notes.txt", ".wav2tap-ABCDE23456", workName + "/.wav2tap-mine"} {
		d.write("out/"+name, []byte("x"))
	}
	d.names("A")
	d.holds(".wav2tap-notes.txt", "A.tap")
	d.read("out/" + workName + "/.wav2tap-mine")
}

func TestTapeRecordedOverItsFileStillSaysThatItIsMerged(t *testing.T) {
	game := program("GAME", 1)
	d := newDesk(t, files{"side.wav": recording(1, game, tape.Span{Start: 2, End: 2.1})})
	d.run(1, "Game [b].tap: damaged")
	d.write("box/side.wav", recording(2, game, tape.Span{Start: 4, End: 4.1}))
	const merged = "Game.tap: verified; whole only when merged"
	d.run(1, merged)
	d.run(0, merged)

	t.Log("So it does when that file is used for the next cassette.")
	d.write("box/side.wav", recording(1, program("NEXT", 2)))
	o := d.run(1, merged, "Next.tap: verified, one copy")
	if copies := o.Tapes[0].Copies(); len(copies) != 2 || !strings.Contains(copies[1], "since been replaced") {
		t.Errorf("its copies are %q", copies)
	}
}

func TestEveryInputIsAccountedFor(t *testing.T) {
	a := dump(1, program("A", 1))
	d := newDesk(t, files{"old.tap": dump(1, program("B", 2))})
	d.names("B")
	for name, data := range (files{"a.tap": a, "twin.tap": a, "notes.txt": []byte("x"), "bad.wav": []byte("x")}) {
		d.write("box/"+name, data)
	}
	const want = "Read 1 of 5 files. Of the rest: 1 known already, 1 the same as another, 1 skipped and 1 unreadable."
	if got := d.names("A", "B").Account; got != want {
		t.Error(got)
	}
}

func TestTAPComesBackAfterItHasBeenMadeAgain(t *testing.T) {
	d := newDesk(t, files{"a.tap": dump(1, program("A", 1))})
	d.names("A")
	d.move("out/A.tap", "lent.tap")
	d.names("A")
	d.move("lent.tap", "out/games/A.tap")
	for range 2 {
		if old := d.names("games/A").Tapes[0].Superseded; len(old) != 1 || old[0].Name != "A.tap" {
			t.Errorf("it supersedes %v", old)
		}
	}
}

func TestMendedTapeStaysInItsSubfolder(t *testing.T) {
	game := program("GAME", 1)
	d := newDesk(t, files{"a.tap": dump(1, game, 2)})
	d.names("Game [b]")
	d.move("out/Game [b].tap", "out/games/Game [b].tap")
	d.write("box/b.tap", dump(2, game, 4))
	d.names("games/Game")
}
