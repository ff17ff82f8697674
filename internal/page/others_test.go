package page_test

import (
	"bytes"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

func TestFirefox(t *testing.T) {
	t.Parallel()
	saveDemo(t, browser.Firefox(t))
}

func TestWebKit(t *testing.T) {
	t.Parallel()
	saveDemo(t, browser.WebKit(t))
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

	name, image := window.Save("#save-tap")
	if name != "demo.tap" {
		t.Errorf("the TAP is saved as %s", name)
	}
	if want := commandTAP(t, demo); !bytes.Equal(image, want) {
		t.Errorf("the TAP's %d bytes are not the %d that the command writes", len(image), len(want))
	}
}
