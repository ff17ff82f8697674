package page_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

var live = fixture.File("A LONG LIVE NAME", 1, 100)

// openWithDeck is open for a browser whose input plays a tape round and round, so a busy machine that drops some
// of one pass has the next. Its leader has a hole, as a browser leaves one.
func openWithDeck(t *testing.T) (*browser.Tab, string) {
	leader := slices.Repeat([]tape.Pulse{400}, 1500)
	wav := fixture.WAV(fixture.Sound(slices.Concat(leader, fixture.Tape(fixture.Encode("accolade", live))), deck.Wear{Level: -6, Stereo: true, Hiss: 0.02}))
	clear(wav[60000:62000])
	return open(t, chromedp.Flag("use-fake-device-for-media-stream", true), chromedp.Flag("use-fake-ui-for-media-stream", true),
		chromedp.Flag("use-file-for-fake-audio-capture", fixture.Save(t, "deck.wav", wav)), chromedp.Flag("disable-features", "AudioServiceSandbox"))
}

func holdsLive(t *testing.T, saved []byte) bool {
	return slices.ContainsFunc(digitized.Bytes(t, saved, pipeline.Settings{}).Programs, func(p *readback.Program) bool { return p.Intact() && bytes.Equal(p.Data, live.Data) })
}

func record(tab *browser.Tab) {
	tab.Click("#record")
	tab.Await(says("entries", "NAME100 bytes✓ good") + " && " + says("levels", "Right") + ` && /^\d/.test(document.getElementById("clarity").textContent)`)
}

// The buttons of the first recording in the list.
const readKept, saveKept, deleteKept = "#kept-list button", "#kept-list button:nth-of-type(2)", "#kept-list button:nth-of-type(3)"

// watchTracks leaves the latest input in window.track.
const watchTracks = `const get = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
	navigator.mediaDevices.getUserMedia = async (asked) => { await window.leave; const stream = await get(asked); window.track = stream.getTracks()[0]; return stream }`

func TestRecord(t *testing.T) {
	first, path := openWithDeck(t)
	first.Run(`window.confirm = () => true; window.wakings = 0; navigator.wakeLock.request = async () => void wakings++;` + watchTracks)

	t.Log("Waiting for permission has a hint, and can be cancelled.")
	first.Run(`window.leave = new Promise((resolve) => (window.allow = resolve))`)
	first.Click("#choose-input")
	first.Await(says("work-stage", "Allow it"))
	first.Click("#cancel")
	first.Await(idle)
	first.Run(`allow()`)
	first.Await(`window.track?.readyState == "ended"`)

	t.Log("The input is chosen beforehand. An arrow key on it does not end the recording.")
	first.Await(idle + ` && document.getElementById("next-device").length > 1`)
	first.Run(`document.getElementById("next-device").focus()`)
	first.Press(kb.ArrowDown)
	first.Run(`window.label = document.getElementById("next-device").value`)
	record(first)
	first.Run(`document.dispatchEvent(new Event("visibilitychange")); document.getElementById("device").focus()`)
	first.Press(kb.ArrowUp)
	first.Expect(`track.label == label && track.readyState == "live" && wakings == 2 && ` + says("switch", "Start again") + " && " + asks)
	first.Picture("recording")
	first.Run(`document.getElementById("device").selectedOptions[0].text = "A long name ".repeat(9)`)
	first.Do(chromedp.EmulateViewport(360, 640))
	first.Await(`document.documentElement.scrollWidth <= 360 && document.querySelector("#entries span:nth-child(2)").offsetHeight < 30`)

	t.Log("Another tab cannot delete it.")
	second := first.Another()
	second.Open(path)
	second.Await(idle + " && " + says("kept-list", "Another tab is using it") + ` && document.querySelector("` + deleteKept + `").disabled`)

	t.Log("It is read when it stops, and the list says what is on it.")
	first.Raise()
	first.Await(says("faults", "Samples were lost"))
	first.Expect(`!document.getElementById("faults").textContent.includes("speech")`)
	first.Click("#stop")
	drawn(first, "tape 2")
	first.Picture("recorded")
	for _, button := range []string{"#save-tap", "#save-sound"} {
		if name, saved := first.Save(button); !holdsLive(t, saved) {
			t.Errorf("%s lacks the program", name)
		}
	}
	first.Click("#kept summary")
	first.Expect(says("kept-list", "A LONG LIVE NAME") + " && " + says("kept-risk", "not promised"))
	first.Click(deleteKept)
	first.Await(idle + ` && document.getElementById("kept").hidden`)

	t.Log("The input is remembered. One that stalls says so, and one that ends is not blamed on the tape.")
	first.Click("#record")
	first.Await(says("levels", "Right") + ` && track.label == label && track.readyState == "live"`)
	first.Run(`track.stop()`)
	first.Await(says("recorder-title", "No sound is coming in") + ` && document.querySelector(".dead").checkVisibility()`)
	first.Run(`track.dispatchEvent(new Event("ended"))`)
	first.Await(idle + ` && /stops at 0:0\d, as the input stopped/.test(document.body.innerText) && !document.body.innerText.includes("blank")`)
}

func TestRecordingOfAKilledTab(t *testing.T) {
	first, path := openWithDeck(t)
	doomed := first.Another()
	doomed.Open(path)
	doomed.Run(`delete window.MediaStreamTrackProcessor`) // so it goes through Web Audio, as in Firefox
	record(doomed)
	doomed.Crash()
	tab := first.Another()
	tab.Open(path)
	tab.Await(idle + " && " + says("kept-list", "as the page was closed"))
	tab.Picture("kept")
	tab.Click("#kept-list input")
	tab.Press("Side B" + kb.Tab)
	if name, saved := tab.Save(saveKept); name != "Side B (incomplete).wav" || !holdsLive(t, saved) {
		t.Errorf("%s lacks the program", name)
	}
	tab.Await(idle + ` && !document.getElementById("kept").hidden`)
	tab.Click(readKept)
	drawn(tab, "Side B")
	tab.Expect(report + `.body.textContent.includes("LIVE") && !` + says("headline", "perfectly") + " && " + says("next", "is not in it"))
}

func TestFullStorage(t *testing.T) {
	tab, _ := openWithDeck(t)
	html, _ := built()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(html) }))
	defer server.Close()
	tab.Limit(server.URL, 200_000)
	tab.Do(chromedp.Navigate(server.URL))
	tab.Await(idle)
	record(tab)
	tab.Await(says("faults", "storage is full"))

	t.Log("The whole of it outlasts Cancel, and leaving asks first.")
	tab.Run(`const post = Worker.prototype.postMessage; Worker.prototype.postMessage = function (message) { if (message.job != "sniff") post.call(this, message) }`)
	tab.Click("#stop")
	tab.Click("#cancel")
	tab.Await(idle + " && " + says("kept-list", "lost when this page closes") + " && " + asks)
	tab.Picture("full")
	name, whole := tab.Save(saveKept)
	if strings.Contains(name, "incomplete") || !holdsLive(t, whole) {
		t.Errorf("%s lacks the program", name)
	}
	tab.Await(idle + " && !" + asks)

	t.Log("What was stored is not offered as the whole.")
	other := tab.Another()
	other.Do(chromedp.Navigate(server.URL))
	other.Await(idle + " && " + says("kept-list", "is not in it"))
	if name, part := other.Save(saveKept); !strings.Contains(name, "incomplete") || bytes.Equal(part, whole) { // a hole keeps its length
		t.Errorf("%s is offered, with %d of %d bytes", name, len(part), len(whole))
	}
}

// The first release stored no more than this. Its second recording has a hole, where storage was full for a while.
func TestRecordingsOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	const header, chunk = 44, 11025 * 2
	wav := fixture.WAV(fixture.Sound(fixture.Tape(fixture.Encode("accolade", live), []tape.Pulse{2 * tape.Second}), deck.Wear{}))
	samples := wav[bytes.Index(wav, []byte("data"))+8:]
	tab, path := open(t)
	tab.Run(fmt.Sprintf(`const samples = Uint8Array.from(atob(%q), (c) => c.charCodeAt(0)), size = %d, request = indexedDB.open("wav2tap", 1);
		await new Promise((resolve) => (request.onsuccess = resolve));
		const transaction = request.result.transaction(["recordings", "chunks"], "readwrite");
		for (const id of [1e12, 2e12]) {
			transaction.objectStore("recordings").put({ id, rate: 44100, channels: 1, bytes: samples.length, faults: [] });
			for (let at = 0; at < samples.length; at += size) {
				if (id == 2e12 || at != size * Math.floor(samples.length / size - 3)) transaction.objectStore("chunks").put(samples.slice(at, at + size).buffer, [id, at]);
			}
		}
		await new Promise((resolve) => (transaction.oncomplete = resolve))`, base64.StdEncoding.EncodeToString(samples), chunk))
	tab.Open(path)
	tab.Await(idle)
	if name, saved := tab.Save(saveKept); strings.Contains(name, "incomplete") || !bytes.Equal(saved[header:], samples) {
		t.Errorf("%s is not whole", name)
	}
	tab.Await(idle)
	tab.Click("#kept-list li:last-child button")
	drawn(tab, "(incomplete)")
	tab.Expect(says("headline", "is missing") + " && " + says("next", "could not store"))
	if _, saved := tab.Save("#save-sound"); len(saved[header:]) != len(samples) {
		t.Error("the hole has been closed up")
	}
}
