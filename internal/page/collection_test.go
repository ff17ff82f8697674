package page_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// savedArchive returns the files of the archive that is on show, and their names.
func savedArchive(t *testing.T, tab *browser.Tab) (fs.FS, []string) {
	t.Helper()
	_, saved := tab.Save("#save-archive")
	files := unzipped(t, saved)
	names, _ := fs.Glob(files, "*")
	return files, names
}

func TestCollection(t *testing.T) {
	t.Parallel()
	game := fixture.Tape(fixture.Encode("accolade", fixture.File("MY GAME", 1, 1500)))
	box := folderOf(t, "box", map[string][]byte{
		"dumps.zip":   zipOf(t, map[string][]byte{"game.tap": fixture.TAP(fixture.Holed(game, tape.Span{Start: 2, End: 2.1}))}),
		"notes.txt":   []byte("worn"),
		".git/x.tap":  nil,
		"b/hello.tap": fixture.TAP(fixture.Encode("rom", fixture.BASIC("HELLO", "PRINT"))),
		"a/side.wav":  fixture.WAV(fixture.Sound(fixture.Holed(game, tape.Span{Start: 4, End: 4.1}), deck.Wear{Hiss: 0.03})),
	})
	isArchived := func(name string) string {
		return idle + " && " + says("result-name", name) + " && " + says("headline", "2 tapes: 2 verified") + " && " +
			says("summary", "From 4 files") + " && " + report + `.body.textContent.includes("box/dumps.zip/game.tap")`
	}
	tab, _ := open(t)
	tab.Drop(box)
	tab.Await(isArchived("box"))
	tab.Picture("archive")
	files, names := savedArchive(t, tab)
	if want := []string{"Hello.tap", "My Game.tap", "catalog.csv", "catalog.json", "corrections.txt", "index.html"}; !slices.Equal(names, want) {
		t.Errorf("the archive holds %q", names)
	}
	tab.Run(`const link = document.createElement("button"); link.id = "link"; link.textContent = "link"; document.body.prepend(link);
		link.onclick = () => ` + report + `.querySelector('a[href$="Hello.tap"]').click()`)
	if name, image := tab.Save("#link"); !bytes.Equal(image, must(fs.ReadFile(files, name))) {
		t.Errorf("the catalogue's link gives another %s", name)
	}

	t.Log("A folder can be dropped on the catalogue, or on a report.")
	tab.DropOn("#report", box)
	tab.Await(isArchived("box (2)"))
	tab.Drop(filepath.Join(box, "b/hello.tap"))
	drawn(tab, "hello.tap")
	tab.DropOn("#report", box)
	tab.Await(isArchived("box (3)"))

	t.Log("A button chooses one too.")
	tab.Run(`document.getElementById("folder").addEventListener("click", (event) => { window.picks = true; event.preventDefault() })`)
	tab.Click("#choose-folder")
	tab.Expect("window.picks")
	tab.Pick("#folder", box)
	tab.Await(isArchived("box (4)"))
}

func TestFilesOfOneNameAreAllRead(t *testing.T) {
	t.Parallel()
	var files, folders []string
	for seed, name := range []string{"ALPHA", "BRAVO", "DELTA"} {
		image := fixture.TAP(game(name, uint64(seed)))
		files = append(files, fixture.Save(t, "side.tap", image))
		folders = append(folders, folderOf(t, "tmp", map[string][]byte{"side.tap": image}))
	}
	tab, _ := open(t)
	tab.Pick("#files", files...)
	tab.Await(idle + " && " + says("headline", "3 tapes: 3 verified") + " && " + says("summary", "From 3 files"))
	tab.Drop(folders...)
	tab.Await(idle + " && " + says("result-name", "tmp and 2 more") + " && " + says("headline", "3 tapes: 3 verified"))
	if _, names := savedArchive(t, tab); !slices.Equal(names[:3], []string{"Alpha.tap", "Bravo.tap", "Delta.tap"}) {
		t.Errorf("the archive holds %q", names)
	}
}

func TestDroppedFolderLosesNoOddName(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such names")
	}
	files := map[string][]byte{}
	for seed, name := range []string{"plain.tap", `12" mix.tap`, "why?.tap", "Games etc./a.tap", "...and more.tap"} {
		files[name] = fixture.TAP(game(fmt.Sprint("GAME ", seed), uint64(seed)))
	}
	odd := folderOf(t, "odd", files)
	isWhole := idle + " && " + says("headline", "5 tapes: 5 verified") + " && " + isShownAs(wav2tap.Verified)
	tab, _ := open(t)
	tab.Drop(odd)
	tab.Await(isWhole + ` && document.getElementById("folder").hidden`)
	tab.DropOn("#report", odd)
	tab.Await(isWhole + " && " + says("result-name", "odd (2)"))

	t.Log("From disk, Chromium lists only one folder whole. With more, the page says so.")
	other := folderOf(t, "other", map[string][]byte{"a.tap": files["plain.tap"]})
	tab.Drop(odd, other)
	tab.Await(idle + " && " + says("warnings", "may have hidden files") + " && !" + isShownAs(wav2tap.Verified))
	tab.Drop(folderOf(t, "hidden", map[string][]byte{"a?": nil}), filepath.Join(other, "a.tap"))
	tab.Await(idle + " && " + says("result-name", "a.tap") + " && " + says("warnings", "may have hidden files"))

	t.Log("From a server it lists them all.")
	served := tab.Another()
	served.Do(chromedp.Navigate(serve(t)))
	served.Await(idle)
	served.Drop(odd, other)
	served.Await(isWhole + " && " + says("summary", "From 6 files"))
}

func TestProgramsInAFolderOrZIP(t *testing.T) {
	t.Parallel()
	programs := map[string][]byte{
		"one.prg":    container.Bytes(fixture.File("", 1, 600)),
		"two.txt":    []byte("10 print \"two\"\n20 goto 10\n"),
		"readme.txt": []byte("Have fun."),
	}
	tab, _ := open(t)
	for _, path := range []string{fixture.Save(t, "packed.zip", zipOf(t, programs)), folderOf(t, "loose", programs)} {
		tab.Drop(path)
		tab.Await(idle + " && " + says("result-name", filepath.Base(path)) + " && " + says("headline", "tape is ready"))
		tab.Expect(says("next", "readme.txt"))
		if got := savedTitles(t, tab); !slices.Equal(got, []string{"ONE", "TWO"}) {
			t.Errorf("the tape of %s has %q", filepath.Base(path), got)
		}
	}

	t.Log("Among tapes, they are offered for a tape of their own.")
	programs["game.tap"] = fixture.TAP(game("GAME", 1))
	tab.Drop(folderOf(t, "mixed", programs))
	tab.Await(idle + " && " + says("headline", "1 tape: 1 verified") + " && " + says("warnings", "one.prg is left out: it holds programs"))
	tab.Click("#takes button:nth-last-child(2)")
	tab.Await(idle + " && " + says("result-name", "mixed programs") + " && " + says("headline", "Choose the titles"))
	tab.Picture("aside")
	tab.Click("#titles-list li:last-child input")
	tab.Click("#apply")
	tab.Await(idle + " && " + says("headline", "tape is ready"))
	if got := savedTitles(t, tab); !slices.Equal(got, []string{"TWO"}) {
		t.Errorf("the tape has %q", got)
	}
}

func TestTooLargeACollectionIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	html, err := built()
	if err != nil {
		t.Fatal(err)
	}
	small := []byte(`<script>Object.defineProperty(navigator, "deviceMemory", {value: 0.01})</script><header>`) // 108 s, and 1 MB
	tab := browser.Start(t)
	tab.Open(fixture.Save(t, "small.html", bytes.Replace(html, []byte("<header>"), small, 1)))
	tab.Await(idle)
	tab.Run(`window.jobs = []; const post = Worker.prototype.postMessage;
		Worker.prototype.postMessage = function (message) { jobs.push(message.job); post.call(this, message) }`)

	many := map[string][]byte{}
	for i := range 100 {
		many[fmt.Sprint(i, ".tap")] = fixture.TAP(game("GAME", uint64(i)))
	}
	large := zipOf(t, map[string][]byte{"side.wav": fixture.WAV(fixture.Sound(fixture.Side(15), deck.Wear{}))})
	for _, c := range []struct{ path, cause string }{
		{folderOf(t, "many", many), "hours of tape"},
		{fixture.Save(t, "large.zip", large), "room to unpack only 1 MB"},
		{fixture.Save(t, "many.zip", zipOf(t, many)), "hours of tape"},
	} {
		tab.Drop(c.path)
		tab.Await(idle + " && " + says("trouble", filepath.Base(c.path)) + " && " + says("trouble", c.cause))
	}
	tab.Expect(`jobs.includes("sort") && !jobs.includes("archive")`)
}

// encoded returns a tape of two programs with a long pause between them, as ffmpeg encodes it.
func encoded(t *testing.T, name string, options ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		fixture.LackTool(t, "ffmpeg")
	}
	pulses := slices.Concat(game("ALPHA", 1), []tape.Pulse{4 * tape.Second}, game("BRAVO", 2))
	source := fixture.Save(t, "source.wav", fixture.WAV(fixture.Sound(pulses, deck.Wear{Hiss: 0.02})))
	path := filepath.Join(t.TempDir(), name)
	args := slices.Concat([]string{"-nostdin", "-i", source, "-b:a", "160k"}, options, []string{path})
	if said, err := exec.Command("ffmpeg", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	return must(os.ReadFile(path))
}

func TestSoundThatTheBrowserDecodes(t *testing.T) {
	t.Parallel()
	phone := encoded(t, "phone.m4a", "-c:a", "aac")
	lossless := encoded(t, "b.m4a", "-c:a", "alac")
	tab, _ := open(t)
	tab.Pick("#files", fixture.Save(t, "phone.m4a", phone))
	drawn(tab, "phone.m4a")
	tab.Expect(says("headline", "perfectly") + " && " + report + `.body.textContent.includes("44100 Hz MP4 or M4A audio, decoded by the browser")`)
	for cause, path := range map[string]string{
		"ADPCM":          fixture.Save(t, "a.wav", encoded(t, "a.wav", "-c:a", "adpcm_ms")),
		"Apple Lossless": fixture.Save(t, "b.m4a", lossless),
		"is cut short":   fixture.Save(t, "c.m4a", phone[:len(phone)/2]),
	} {
		tab.Drop(path)
		tab.Await(idle + " && " + says("trouble", cause) + " && !" + says("trouble", "as WAV"))
	}

	t.Log("A file that is cut short between its programs says so. The whole of it does not.")
	for name, whole := range map[string][]byte{
		"early-index.m4a": encoded(t, "a.m4a", "-c:a", "aac", "-movflags", "faststart"),
		"vorbis.ogg":      encoded(t, "a.ogg", "-c:a", "libvorbis"),
		"opus.webm":       encoded(t, "a.webm", "-c:a", "libopus"),
	} {
		tab.Drop(fixture.Save(t, name, whole))
		drawn(tab, name)
		tab.Expect(isShownAs(wav2tap.Verified))
		tab.Drop(fixture.Save(t, "cut-"+name, whole[:len(whole)/2]))
		drawn(tab, "cut-"+name)
		tab.Expect(says("summary", "1 title") + " && " + says("headline", "cut short") + " && !" + isShownAs(wav2tap.Verified))
	}

	t.Log("It is decoded in a ZIP file too. What cannot be is in the saved catalogue, and the result is not green.")
	tab.Drop(fixture.Save(t, "phone.zip", zipOf(t, map[string][]byte{"good.m4a": phone, "lossless.m4a": lossless})))
	tab.Await(idle + " && " + says("headline", "1 tape: 1 verified; 1 file could not be read") + " && " + isShownAs(wav2tap.Unverified))
	files, _ := savedArchive(t, tab)
	for _, name := range []string{"catalog.json", "index.html"} {
		text := string(must(fs.ReadFile(files, name)))
		if !strings.Contains(text, "lossless.m4a") || !strings.Contains(text, "Apple Lossless") {
			t.Errorf("%s lacks the file that could not be read", name)
		}
	}
}
