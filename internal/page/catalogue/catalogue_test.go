package catalogue

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

func TestAThousandTapesOnAPhone(t *testing.T) {
	tab := browser.Start(t)
	long := strings.Repeat("Unbroken", 12)
	var p Page
	for i := range 1000 {
		tape := Tape{
			Link:    Link{fmt.Sprint("t", i), fmt.Sprint("Tape ", i, " ", long)},
			Verdict: "unchecked",
			Copies:  []Input{{long + ".wav", "The tape was made from it."}},
			Files:   []File{{Name: long + ".tap", Fingerprint: strings.Repeat("0", 64)}},
		}
		for k := range 10 {
			tape.Titles = append(tape.Titles, Title{Name: fmt.Sprintf("GAME%03dX%d", i, k), Format: "its own loader", Size: 65535, State: "whole, once repaired"})
		}
		p.Cassettes = append(p.Cassettes, Cassette{Sides: []Tape{tape}})
	}
	html, err := p.HTML()
	if err != nil {
		t.Fatal(err)
	}
	tab.Do(chromedp.EmulateViewport(320, 640))
	tab.Open(fixture.Save(t, "index.html", html) + "#t999")
	const fits = "document.documentElement.scrollWidth <= 320"
	tab.Await(`document.getElementById("t999").open && ` + fits)

	tab.Click("#query")
	tab.Press("game123x4")
	tab.Await(`document.querySelectorAll("#tapes > li:not([hidden])").length == 1 && document.body.innerText.includes("Has GAME123X4")`)
	tab.Click("#t123 summary")
	tab.Await(`document.getElementById("t123").open && ` + fits)
}
