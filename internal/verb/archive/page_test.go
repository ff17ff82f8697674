package archive

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// archivistsBox has six issues of a magazine in several copies each, two games on two sides each, and both sides of a home cassette.
func archivistsBox() files {
	box := files{"notes.txt": []byte("From the attic.")}
	for n := 1; n <= 6; n++ {
		pulses := issue(n, 4)
		end := tape.Duration(pulses)
		box[fmt.Sprintf("input/850%da.tap", n)] = dump(1, pulses, end-1.2)
		box[fmt.Sprintf("input/850%db.tap", n)] = dump(2, pulses)
	}
	box["input/8501c.wav"] = recording(3, issue(1, 4))
	delete(box, "input/8506b.tap")

	first, second := twoSides(1)
	box["games/Castle (Side 1).tap"] = dump(1, first)
	box["games/Castle (Side 2).tap"] = dump(1, second)
	box["games/Racer/side a.tap"] = dump(1, program("RACER", 1))
	box["games/Racer/side b.tap"] = dump(1, program("TRACKS", 2))

	home := func(names ...string) (saves [][]tape.Pulse) {
		for _, name := range names {
			saves = append(saves, fixture.Encode("rom", fixture.BASIC(name, `PRINT"`+name+`"`)))
		}
		return saves
	}
	front := slices.Insert(home("QUEST", "MATHS", "LOTTO", "PAC-MAN"), 2, []tape.Pulse{40 * tape.Second})
	box["C90 side A.tap"] = dump(1, fixture.Tape(front...))
	box["C90 side B.tap"] = dump(1, fixture.Tape(home("DIARY", "QUEST")...))
	return box
}

func archivistsNames(sixth string) []string {
	names := []string{
		"C90 (Side A) - Quest + Maths + 2 more", "C90 (Side B) - Diary + Quest", "Castle (Side 1) - Game", "Castle (Side 2)",
	}
	for n := 1; n <= 5; n++ {
		names = append(names, fmt.Sprintf("Input 64 + Rahmen + 4 more (850%d)", n))
	}
	return append(names, "Input 64 + Rahmen + 4 more "+sixth, "Racer (Side A)", "Racer (Side B) - Tracks")
}

func TestArchiveIsMovedAndAddedTo(t *testing.T) {
	d := newDesk(t, archivistsBox())
	d.names(archivistsNames("(8506a)[b]")...)

	d.move("out", "far/away/archive")
	d.remove("box")
	d.write("new/8506b.tap", dump(2, issue(6, 4)))
	d.write("new/8501d.tap", dump(4, issue(1, 4)))
	d.write("new/broken.wav", []byte("x"))
	d.Inputs = []string{d.at("new"), d.at("new/absent.wav")}
	d.Folder = d.at("far/away/archive")
	o := d.names(archivistsNames("(8506a)")...)
	d.warns(o)
	if got := Tally(o.Tapes); got != "12 tapes: 5 verified and 7 unchecked" || o.Tapes[4].Agree != 3 {
		t.Errorf("%s, and %d copies of the first issue agree", got, o.Tapes[4].Agree)
	}
	for _, name := range []string{indexName, tableName} {
		if text := d.read("far/away/archive/" + name); bytes.Contains(text, []byte(filepath.Base(filepath.Dir(d.dir)))) {
			t.Errorf("%s has a path of this computer", name)
		}
	}
}

func TestPageSaysWhichComputer(t *testing.T) {
	const pilot, zero, one = 1239, 489, 977 // microseconds, as a ZX Spectrum saves
	spectrum := slices.Concat(slices.Repeat([]tape.Pulse{pilot}, 2000), fixture.Foreign(zero/fixture.Unit, one/fixture.Unit, fixture.Bytes(1, 600)))
	small := fixture.BASIC("SMALL", "PRINT")
	small.Load = 0x1001
	small.Data[1] += 0x08 // The link to the next line moves with it.
	d := newDesk(t, files{
		"c64.tap": dump(1, program("GAME", 1)), "small.tap": dump(1, fixture.Encode("rom", small)),
		"zx.wav": fixture.WAV(fixture.Sound(fixture.Tape(spectrum), deck.Wear{})),
	})
	var got []string
	for _, t := range d.names("Game", "Small", "zx").Tapes {
		got = append(got, t.Computer)
	}
	if got[0] != "C64" || !strings.Contains(got[1], "VIC-20") || got[2] != "" {
		t.Errorf("they are for %q", got)
	}
	if page := string(d.read("out/" + indexName)); strings.Contains(page, "c64-pal") || !strings.Contains(page, "ZX Spectrum") {
		t.Error("the page does not say so")
	}
}

func TestPageInABrowser(t *testing.T) {
	d := newDesk(t, archivistsBox())
	tab := browser.Start(t)
	d.say("tape: 8503a", "year: 1985", "publisher: Heise", "note: Märzausgabe, Straße")
	o := d.names(archivistsNames("(8506a)[b]")...)
	tab.Open(o.Index)
	tab.Picture("catalogue")
	const shown = `[...document.querySelectorAll("#tapes .name")].filter((name) => name.checkVisibility()).map((name) => name.textContent)`
	says := func(text string) string { return fmt.Sprintf("document.body.innerText.includes(%q)", text) }
	tab.Expect(shown + ".length == 12 && !" + says("Its copies") + " && " + says("(8506a) (box/input/8506a.tap), at 0:2"))

	t.Log("A title is found by keyboard, with its other side beside it.")
	tab.Press("/pac man")
	tab.Await(shown + ".length == 2 && " + says("1 tape found") + " && " + says("Has PAC-MAN"))
	tab.Press(kb.Enter + kb.Enter)
	tab.Await(says("Some may be missing there") + " && " + says("Named as one side") + " && " + says("box/C90 side A.tap The tape was made from it"))
	tab.Expect(says("Also on C90 (Side B)") + ` && [...document.querySelectorAll("[open] img")].length == 4`)
	tab.Picture("catalogue-open")

	t.Log("What the owner has said is found too.")
	tab.Press("/heise marz strasse")
	tab.Await(shown + `.join() == "Input 64 + Rahmen + 4 more (8503)"`)

	t.Log("A link opens a tape that the search has hidden.")
	tab.Click("#again a")
	tab.Await(shown + ".length == 12 && " + says("Part of it could not be read") + ` && document.activeElement.innerText.includes("8506a")`)
	tab.Press("/nothing")
	tab.Await(shown + ".length == 0 && " + says("No tape has that"))
}
