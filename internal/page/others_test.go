package page_test

import (
	"bytes"
	"io/fs"
	"testing"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

func TestFirefox(t *testing.T) {
	t.Parallel()
	window := browser.Firefox(t)
	saveDemo(t, window)
	saveArchive(t, window)
}

func TestWebKit(t *testing.T) {
	t.Parallel()
	window := browser.WebKit(t)
	saveDemo(t, window)
	saveArchive(t, window)
}

// saveDemo takes a recording through the page, and checks that the saved TAP is the command's.
func saveDemo(t *testing.T, window *browser.Window) {
	t.Log("The browser's version is", window.Version)
	html, err := built()
	if err != nil {
		t.Fatal(err)
	}
	window.Open(fixture.Save(t, "wav2tap.html", html))
	window.Await(idle)

	demo := fixture.Root("testdata/demo.wav")
	window.Choose("#files", demo)
	window.Await(idle + ` && document.getElementById("headline").textContent.includes("perfectly")`)
	window.Await(`document.getElementById("report").contentDocument.body?.dataset.ready`)
	window.Expect(isShownAs(wav2tap.Verified))

	name, image := window.Save("#save-tap")
	if name != "demo.tap" {
		t.Errorf("the TAP is saved as %s", name)
	}
	if want := commandTAP(t, demo); !bytes.Equal(image, want) {
		t.Errorf("the TAP's %d bytes are not the %d that the command writes", len(image), len(want))
	}
}

// saveArchive takes a ZIP file through the page. That needs the worker's file system, as one recording does not.
func saveArchive(t *testing.T, window *browser.Window) {
	image := fixture.TAP(game("ALPHA", 1))
	packed := zipOf(t, map[string][]byte{"a.tap": image, "b.tap": fixture.TAP(game("BRAVO", 2))})
	window.Choose("#files", fixture.Save(t, "box.zip", packed))
	window.Await(idle + ` && document.getElementById("headline").textContent == "2 tapes: 2 verified"`)
	_, saved := window.Save("#save-archive")
	if got := must(fs.ReadFile(unzipped(t, saved), "Alpha.tap")); !bytes.Equal(got, image) {
		t.Errorf("the archive's TAP has %d bytes, and is not the one that was given", len(got))
	}
}
