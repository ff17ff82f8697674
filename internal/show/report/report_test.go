package report_test

import (
	"bytes"
	"image/png"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func subject(t *testing.T, file []byte) report.Subject {
	r := digitized.Bytes(t, file, pipeline.Usual)
	return report.Of("</title><i>side.wav", bridge.Report(r).(*wav2tap.Tape))
}

const markup = `</SCRIPT><I ID=X>`

// worn is a tape with markup in a name and in a listing, and a hole in its second program.
func worn(t *testing.T) report.Subject {
	line := slices.Concat([]byte{byte(7 + len(markup)), 0x08, 10, 0, 0x8F}, []byte(markup), []byte{0, 0, 0})
	holed := fixture.Encode("chr-t2", fixture.File("", 1, 500))
	holed = slices.Replace(holed, 6000, 6080, 30000)
	pulses := fixture.Tape(fixture.Encode("rom", loader.File{Name: []byte("<I>\x1b[2J"), Load: 0x0801, Data: line}), holed)
	return subject(t, fixture.WAV(fixture.Sound(pulses, deck.Wear{Level: -8, Hiss: 0.05, Hum: 0.5})))
}

func page(t *testing.T, s report.Subject) []byte {
	var b bytes.Buffer
	if err := s.WritePage(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestPageInABrowser(t *testing.T) {
	tab := browser.Start(t)
	expect, click := tab.Expect, tab.Click
	tab.Open(fixture.Save(t, "page.html", page(t, worn(t))))
	tab.Await("document.body.dataset.ready")

	expect(`$("verdict").textContent.startsWith("Damaged") && $("next").textContent.includes("dropout")`)
	expect(`!document.querySelector("i") && document.querySelector(".name").textContent == "<I>[2J"`)
	expect(`document.querySelector("pre").textContent == "10 REM` + markup + `"`)
	expect(`[...document.querySelectorAll(".status")].every(s => /good|repaired|unchecked|unsure|bad/.test(s.textContent))`)
	expect(`data.spectrum.hum.includes(50) && document.querySelectorAll("#spots canvas").length > 0`)
	expect(`series.restored[0].widths.slice(10, 3000).every(w => w == 0x30) && series.measured[0].widths.slice(10, 3000).every(w => Math.abs(w - 0x30) < 4)`)

	expect(`document.querySelector("tr.detail").offsetHeight == 0`)
	click("#details")
	expect(`document.querySelector("tr.detail").offsetHeight > 0`)
	click("tbody:last-child tr.title")
	expect(`view.start > 7 && view.end - view.start < 5`)
	for range 7 {
		click("#zoom-in")
	}
	expect(`(() => { let n = 0; eachPulse(series.measured, view, () => n++); return n > 3 && n < 30 })()`)
	click("#whole")
	expect(`view.start == 0 && view.end == data.length`)
}

func TestPageOfALongSideIsSmall(t *testing.T) {
	fixture.Slow(t)
	var pulses []tape.Pulse
	for seed := uint64(0); tape.Duration(pulses) < 45*60; seed++ { // the densest format, with jitter
		file := fixture.Encode("turbotape", fixture.File("GAME", seed, 50000))
		for i, b := range fixture.Bytes(seed+1000, len(file)-1) {
			file[i] += tape.Pulse(int(b&3)+int(b>>6)-3) * fixture.Unit
		}
		pulses = append(pulses, file...)
	}
	if size := len(page(t, subject(t, fixture.TAP(pulses)))); size > 5_000_000 {
		t.Errorf("the page has %d bytes", size)
	}
}

func TestPlot(t *testing.T) {
	s := worn(t)
	var b bytes.Buffer
	if err := s.WritePlot(&b); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&b)
	if err != nil {
		t.Fatal(err)
	}
	var column strings.Builder // in the leader, where there is one width
	for y := 80; y < 545; y++ {
		if r, _, blue, _ := picture.At(200, y).RGBA(); blue > r+0x2000 {
			column.WriteByte('#')
		} else {
			column.WriteByte(' ')
		}
	}
	if band := strings.TrimSpace(column.String()); len(band) == 0 || len(band) > 20 {
		t.Errorf("the leader is drawn as %q", band)
	}
}
