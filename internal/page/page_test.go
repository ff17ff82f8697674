package page_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/page"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

var built = sync.OnceValues(func() ([]byte, error) {
	var html bytes.Buffer
	err := page.Write(&html, "test")
	return html.Bytes(), err
})

// open starts a browser, and returns a tab with the page and where that is.
func open(t testing.TB, options ...chromedp.ExecAllocatorOption) (*browser.Tab, string) {
	first := browser.Start(t, options...)
	html, err := built()
	if err != nil {
		t.Fatal(err)
	}
	path := fixture.Save(t, "wav2tap.html", html)
	first.Open(path)
	first.Await(idle)
	return first, path
}

const (
	idle   = `document.body.dataset.state == "idle"`
	report = `document.getElementById("report").contentDocument`
)

func says(id, text string) string {
	return fmt.Sprintf(`document.getElementById(%q).checkVisibility() && document.getElementById(%q).textContent.includes(%q)`, id, id, text)
}

func drawn(tab *browser.Tab, name string) {
	tab.Await(idle + " && " + says("result-name", name) + " && " + report + `.body?.dataset.ready && ` + report + `.querySelector("header") == null`)
}

func commandTAP(t *testing.T, path string) []byte {
	r, err := digitized.File(t, path, pipeline.Usual)
	if err != nil {
		t.Fatal(err)
	}
	var image bytes.Buffer
	r.WriteTAP(&image)
	return image.Bytes()
}

func TestFiles(t *testing.T) {
	t.Parallel()
	tab, path := open(t)
	tab.Picture("start")
	demo := fixture.Root("testdata/demo.wav")
	hello, _ := os.ReadFile(fixture.Root("testdata/hello.prg"))

	t.Log("It can be cancelled, by keyboard.")
	tab.Drop(slices.Repeat([]string{demo}, 50)...)
	tab.Await(says("work-name", "more"))
	tab.Picture("working")
	tab.Do(chromedp.KeyEvent(kb.Tab), chromedp.KeyEvent(kb.Enter))
	tab.Await(idle)
	tab.Expect(`document.activeElement != document.body && document.querySelectorAll("#takes button").length < 40`)

	t.Log("A worn recording gives the command's TAP.")
	tab.Open(path)
	tab.Drop(demo)
	drawn(tab, "demo.wav")
	tab.Expect(says("headline", "perfectly") + ` && document.activeElement.id == "headline" && !document.body.innerText.includes("--")`)
	if name, image := tab.Save("#save-tap"); name != "demo.tap" || !bytes.Equal(image, commandTAP(t, demo)) {
		t.Errorf("%s is not what the command writes", name)
	}
	_, packed := tab.Save("#save-programs")
	programs, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := fs.ReadFile(programs, "HELLO.prg"); !bytes.Equal(got, hello) || len(programs.File) != 2 {
		t.Errorf("the archive has %d files, and HELLO has %d bytes", len(programs.File), len(got))
	}
	if _, saved := tab.Save("#save-report"); !bytes.Contains(saved, []byte("Verified: 1 title")) {
		t.Error("the report has no verdict")
	}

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
	tab.Click("#screens")
	tab.Await(idle + " && " + report + `.querySelectorAll("img").length == 2`)
	tab.Picture("verified")
	tab.Do(chromedp.EmulateViewport(360, 640))
	tab.Await(`document.documentElement.scrollWidth <= 360 && ` + report + `.body.scrollWidth <= 360`)

	t.Log("Each bad file is named, with the cause.")
	long := wavfile.Format{Rate: 1000, Channels: 1, Coding: wavfile.Integer, Width: 1}
	tab.Drop(fixture.Save(t, "letter.txt", []byte("Dear Sir")), fixture.Save(t, "days.wav", append(long.Header(2e7), make([]byte, 2e7)...)),
		fixture.Save(t, "blank.wav", fixture.WAV(fixture.Sound(fixture.Tape(), deck.Wear{}))))
	tab.Await(idle + " && " + says("trouble", "blank.wav"))
	tab.Expect(says("trouble", "letter.txt could not be readIt is no sound file") + " && " + says("trouble", "334 minutes") + " && " + says("trouble", "only silence"))
	tab.Picture("trouble")

	t.Log("What only the browser can decode goes through it.")
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		fixture.Lack(t, "ffmpeg")
	}
	phone := filepath.Join(t.TempDir(), "phone.m4a")
	exec.Command("ffmpeg", "-i", fixture.Root("testdata/turbo-44k.mp3"), "-b:a", "128k", phone).Run()
	tab.Do(chromedp.SetUploadFiles(chromedp.CSS("#files"), []string{phone}))
	drawn(tab, "phone.m4a")
	tab.Expect(says("summary", "All data passes"))
}

func TestMerge(t *testing.T) {
	t.Parallel()
	file := fixture.File("MY GAME", 1, 600)
	pulses := fixture.Tape(fixture.Encode("accolade", file))
	var takes []string
	for i, hole := range []int{3000, 1000} {
		at := len(pulses) - hole
		holed := slices.Replace(slices.Clone(pulses), at, at+60, tape.Duration(pulses[at:at+60]).Pulse())
		takes = append(takes, fixture.Save(t, fmt.Sprintf("take %d.wav", i+1), fixture.WAV(fixture.Sound(holed, deck.Wear{Hiss: 0.03, Seed: uint64(i)}))))
	}
	tab, _ := open(t)
	tab.Drop(takes...)
	drawn(tab, "take 2.wav")
	tab.Expect(says("headline", "damaged") + " && " + says("next", "Likely cause: dropout"))
	tab.Picture("damaged")
	tab.Click("#merge-now")
	drawn(tab, "take 1 merged")
	tab.Expect(says("headline", "perfectly") + " && " + report + `.querySelector(".copies").textContent.includes("take 2.wav")`)
	tab.Picture("merged")
	_, image := tab.Save("#save-tap")
	if p := digitized.Bytes(t, image, pipeline.Settings{Raw: true}).Programs; len(p) != 1 || !p[0].Intact() || !bytes.Equal(p[0].Data, file.Data) {
		t.Error("the merged TAP does not hold the program")
	}
}

func TestRecord(t *testing.T) {
	file := fixture.File("LIVE", 1, 100)
	// The tape plays round and round, so a busy machine that drops some of one pass has the next. Its leader has a hole, as a browser leaves one.
	leader := slices.Repeat([]tape.Pulse{400}, 1500)
	wav := fixture.WAV(fixture.Sound(slices.Concat(leader, fixture.Tape(fixture.Encode("accolade", file))), deck.Wear{Level: -6, Stereo: true, Hiss: 0.02}))
	clear(wav[60000:62000])
	sound := fixture.Save(t, "deck.wav", wav)
	first, path := open(t, chromedp.Flag("use-fake-device-for-media-stream", true), chromedp.Flag("use-fake-ui-for-media-stream", true),
		chromedp.Flag("use-file-for-fake-audio-capture", sound), chromedp.Flag("disable-features", "AudioServiceSandbox"))
	holds := func(saved []byte) bool {
		return slices.ContainsFunc(digitized.Bytes(t, saved, pipeline.Settings{}).Programs, func(p *readback.Program) bool { return p.Intact() && bytes.Equal(p.Data, file.Data) })
	}
	record := func(tab *browser.Tab) {
		tab.Click("#record")
		tab.Await(says("entries", "LIVE100 bytes✓ good") + " && " + says("levels", "Right") + ` && /^\d/.test(document.getElementById("clarity").textContent)`)
	}

	t.Log("A recording is read when it stops.")
	record(first)
	first.Picture("recording")
	first.Await(says("faults", "Samples were lost"))
	first.Expect(`!document.getElementById("faults").textContent.includes("speech")`)
	first.Click("#stop")
	drawn(first, "tape 2")
	first.Picture("recorded")
	for _, button := range []string{"#save-tap", "#save-sound"} {
		if name, saved := first.Save(button); !holds(saved) {
			t.Errorf("%s lacks the program", name)
		}
	}
	first.Do(chromedp.Evaluate[chromedp.Void](`void (window.confirm = () => true)`))
	first.Click("#kept-list button:nth-of-type(3)")
	first.Await(idle + ` && document.getElementById("kept").hidden`)

	t.Log("One whose tab is killed is offered back. It is made through Web Audio, as in Firefox.")
	doomed := first.Another()
	doomed.Open(path)
	doomed.Do(chromedp.Evaluate[chromedp.Void](`void delete window.MediaStreamTrackProcessor`))
	record(doomed)
	doomed.Crash()
	tab := first.Another()
	tab.Open(path)
	tab.Await(idle + ` && document.querySelectorAll("#kept-list li").length == 1`)
	tab.Picture("kept")
	if name, saved := tab.Save("#kept-list button:nth-of-type(2)"); !strings.HasSuffix(name, ".wav") || !holds(saved) {
		t.Errorf("%s lacks the program", name)
	}
	tab.Await(idle + ` && !document.getElementById("kept").hidden`)
	tab.Click("#kept-list button")
	drawn(tab, "tape 2")
	tab.Expect(report + `.body.textContent.includes("LIVE")`)
}
