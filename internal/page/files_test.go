package page_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/release"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func TestFiles(t *testing.T) {
	t.Parallel()
	tab, _ := open(t)
	tab.Picture("start")
	tab.Expect(`document.querySelector("footer").innerText.startsWith("wav2tap ` + release.Version + ` ")`)
	demo := fixture.Root("testdata/demo.wav")
	hello, _ := os.ReadFile(fixture.Root("testdata/hello.prg"))

	t.Log("It can be cancelled by keyboard, and says what was dropped.")
	tab.Run(`window.post = Worker.prototype.postMessage; Worker.prototype.postMessage = () => {}`)
	tab.Drop(demo, fixture.Root("testdata/turbo-44k.mp3"))
	tab.Await(says("work-name", "more"))
	tab.Picture("working")
	tab.Press(kb.Tab + kb.Enter)
	tab.Await(idle)
	tab.Expect(`document.activeElement != document.body && ` + says("trouble", "Not read: demo.wav, turbo-44k.mp3") + " && !" + asks)

	t.Log("A worn recording gives the command's TAP.")
	tab.Run(`Worker.prototype.postMessage = post`)
	tab.Drop(demo)
	drawn(tab, "demo.wav")
	tab.Picture("verified")
	tab.Expect(says("headline", "perfectly") + ` && document.activeElement.id == "headline" && !document.body.innerText.includes("--") && ` + asks)
	if name, image := tab.Save("#save-tap"); name != "demo.tap" || !bytes.Equal(image, commandTAP(t, demo)) {
		t.Errorf("%s is not what the command writes", name)
	}
	_, packed := tab.Save("#save-programs")
	programs := unzipped(t, packed)
	names, _ := fs.Glob(programs, "*")
	if got, _ := fs.ReadFile(programs, "HELLO.prg"); !bytes.Equal(got, hello) || len(names) != 2 {
		t.Errorf("the archive has %q, and HELLO has %d bytes", names, len(got))
	}
	if _, saved := tab.Save("#save-report"); !bytes.Contains(saved, []byte("Verified: 1 title")) || !bytes.Contains(saved, []byte("Save the TAP file")) {
		t.Error("the report lacks the verdict, or the page's advice")
	}
	tab.Expect("!" + asks)

	t.Log("Tab leads through the report, and the wheel over its map scrolls the page.")
	tab.Run(`document.getElementById("remove").focus()`)
	for range 14 {
		tab.Press(kb.Tab)
		tab.Run(`window.left ||= document.activeElement.matches("footer summary")`)
	}
	tab.Expect(`window.left && ` + report + `.getElementById("map").dispatchEvent(new WheelEvent("wheel", {deltaY: -50, cancelable: true}))`)

	t.Log("The computer is one tape's, and what is saved is what is shown.")
	tab.Run(`document.getElementById("machine").focus()`)
	tab.Press(kb.ArrowDown)
	tab.Expect(idle + ` && document.activeElement.id == "machine" && document.getElementById("save-tap").matches(":disabled") && ` + says("evidence", "BASIC at $0801"))
	tab.Click("#apply")
	tab.Await(idle + ` && document.getElementById("apply").hidden`)
	if _, image := tab.Save("#save-tap"); image[tapfile.VideoAt] != byte(tape.NTSC) {
		t.Error("the TAP is not for the computer that is shown")
	}

	t.Log("A second result of one name gets another, and can be removed. A recording is not merged with itself.")
	tab.Drop(demo)
	drawn(tab, "demo (2).wav")
	tab.Expect(`document.getElementById("machine").value == "c64-pal" && document.getElementById("merge").hidden`)
	tab.Run(`window.confirm = () => true`)
	tab.Click("#remove")
	drawn(tab, "demo.wav")
	tab.Expect(`document.getElementById("takes").hidden`)

	t.Log("Names and listings stay text, and screens are shown.")
	const markup = "<I ID=X>"
	line := slices.Concat([]byte{byte(8 + len(markup)), 0x08, 10, 0, 0x99, '"'}, []byte(markup), []byte{0, 0, 0})
	own := fixture.Turbo{Checks: true}
	tab.Drop(fixture.Save(t, "<i>.tap", fixture.TAP(fixture.Tape(
		fixture.Encode("rom", loader.File{Name: []byte(markup), Load: 0x0801, Data: line, Relocatable: true}), own.Boot(fixture.Autostart), own.Blocks(fixture.Game(1, 600)),
	))))
	drawn(tab, "<i>.tap")
	tab.Expect(`!document.querySelector("i") && !` + report + `.querySelector("i") && ` + report + `.querySelector("pre").textContent.includes("` + markup + `")`)
	tab.Expect(report + `.querySelectorAll("img").length == 1 && document.getElementById("merge").hidden`)
	if name, _ := tab.Save("#save-tap"); strings.Contains(name, "repaired") {
		t.Errorf("a healthy TAP is saved as %s", name)
	}
	tab.Click("#screens")
	tab.Await(idle + " && " + report + `.querySelectorAll("img").length == 2`)
	tab.Do(chromedp.EmulateViewport(360, 640))
	tab.Await(`document.documentElement.scrollWidth <= 360 && ` + report + `.body.scrollWidth <= 360`)

	t.Log("Each bad file is named, with the cause, and no result lies under that.")
	long := wavfile.Format{Rate: 1000, Channels: 1, Coding: wavfile.Integer, Width: 1}
	for cause, path := range map[string]string{
		"letter.txt could not be readThis is text": fixture.Save(t, "letter.txt", []byte("Dear Sir")),
		"334 minutes":  fixture.Save(t, "days.wav", append(long.Header(2e7), make([]byte, 2e7)...)),
		"only silence": fixture.Save(t, "blank.wav", fixture.WAV(fixture.Sound(fixture.Tape(), deck.Wear{}))),
	} {
		tab.Drop(path)
		tab.Await(idle + " && " + says("trouble", cause) + ` && document.getElementById("result").hidden && !document.getElementById("takes").hidden`)
	}
	tab.Picture("trouble")
}

func TestRemoveAsksUntilTheTAPIsSaved(t *testing.T) {
	t.Parallel()
	tab, _ := open(t)
	tab.Run(answers(false))
	tab.Drop(fixture.Save(t, "game.tap", fixture.TAP(game("GAME", 1))))
	drawn(tab, "game.tap")
	tab.Save("#save-report")
	tab.Save("#save-programs")
	tab.Click("#remove")
	tab.Expect(`asked == 1 && ` + says("result-name", "game.tap") + " && " + asks)
	tab.Save("#save-tap")
	tab.Click("#remove")
	tab.Await(idle + ` && asked == 1 && document.getElementById("result").hidden`)
}

func TestLongNamesFitAPhone(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("cassette_", 20)
	const fits = `document.documentElement.scrollWidth <= 360 && ` + report + `.body.scrollWidth <= ` + report + `.body.clientWidth`
	tab, _ := open(t)
	tab.Do(chromedp.EmulateViewport(360, 640))
	for i, take := range holedTakes(game("GAME", 1)) {
		name := fmt.Sprint(long, i, ".wav")
		tab.Drop(fixture.Save(t, name, take))
		drawn(tab, name)
		tab.Expect(fits)
	}
	tab.Click("#merge-now")
	drawn(tab, "merged")
	tab.Expect(fits)
	tab.Drop(fixture.Save(t, long+".wav", []byte("Dear Sir")))
	tab.Await(idle + " && " + says("trouble", long) + " && document.documentElement.scrollWidth <= 360")
}

func TestPulseMapShowsItsFocus(t *testing.T) {
	t.Parallel()
	tab, _ := open(t)
	tab.Drop(fixture.Save(t, "game.tap", fixture.TAP(game("GAME", 1))))
	drawn(tab, "game.tap")
	tab.Run(report + `.getElementById("whole").focus()`)
	tab.Press(kb.Tab)
	const ring = `getComputedStyle(` + report + `.activeElement)`
	tab.Expect(report + `.activeElement.id == "map" && ` + ring + `.outlineStyle == "solid" && parseInt(` + ring + `.outlineOffset) < 0`)
}
