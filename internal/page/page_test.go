package page_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/chromedp/chromedp"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/page"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/tape"
)

var built = sync.OnceValues(func() ([]byte, error) {
	var html bytes.Buffer
	err := page.Write(&html, "")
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

// serve returns the address of the page on a server, which ends with the test.
func serve(t *testing.T) string {
	html := must(built())
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(html) }))
	t.Cleanup(server.Close)
	return server.URL
}

func must(content []byte, err error) []byte {
	if err != nil {
		panic(err)
	}
	return content
}

const (
	idle   = `document.body.dataset.state == "idle"`
	asks   = `!dispatchEvent(new Event("beforeunload", {cancelable: true}))`
	report = `document.getElementById("report").contentDocument`
)

func says(id, text string) string {
	return fmt.Sprintf(`(document.getElementById(%q).checkVisibility() && document.getElementById(%q).textContent.includes(%q))`, id, id, text)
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

// unzipped returns the files of a ZIP file.
func unzipped(t *testing.T, packed []byte) fs.FS {
	t.Helper()
	files, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// folderOf writes a folder with some files, and returns its path.
func folderOf(t *testing.T, name string, files map[string][]byte) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), name)
	if err := os.CopyFS(folder, mapOf(files)); err != nil {
		t.Fatal(err)
	}
	return folder
}

func zipOf(t *testing.T, files map[string][]byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	if err := errors.Join(z.AddFS(mapOf(files)), z.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func mapOf(files map[string][]byte) fstest.MapFS {
	all := fstest.MapFS{}
	for name, content := range files {
		all[name] = &fstest.MapFile{Data: content}
	}
	return all
}

// game returns the pulses of a tape with one program, in a format that has checksums.
func game(name string, seed uint64) []tape.Pulse {
	return fixture.Tape(fixture.Encode("accolade", fixture.File(name, seed, 600)))
}

// isShownAs is true while the result has the colour of a verdict.
func isShownAs(verdict wav2tap.Verdict) string {
	return fmt.Sprintf(`document.getElementById("result").classList.contains(%q)`, verdict)
}

// namesNoFlag is true while neither the page nor its report has advice for the command.
const namesNoFlag = `!/ --[a-z]|wav2tap (play|check|merge|convert)/.test(document.body.innerText + ` + report + `.body.innerText)`

// answers makes the page's questions get an answer, and counts them in window.asked.
func answers(yes bool) string {
	return fmt.Sprintf(`window.asked = 0; window.confirm = () => (asked++, %t)`, yes)
}

// choose sets a list to a value, as a user would.
func choose(tab *browser.Tab, id, value string) {
	tab.Run(fmt.Sprintf(`const list = document.getElementById(%q); list.value = %q; list.dispatchEvent(new Event("change"))`, id, value))
}

func TestTooOldABrowser(t *testing.T) {
	t.Parallel()
	tab := browser.Start(t)
	html, err := built()
	if err != nil {
		t.Fatal(err)
	}
	tab.Open(fixture.Save(t, "old.html", bytes.Replace(html, []byte("<header>"), []byte("<script>delete window.DecompressionStream</script><header>"), 1)))
	tab.Expect(says("too-old", "too old") + ` && !document.getElementById("choose").checkVisibility()`)
}
