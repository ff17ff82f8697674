package page_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/wav2tap/wav2tap"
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
	// The passes are parts of one title. If a busy machine has spoilt the first, it waits for several more.
	const hasPass = `/NAME(100 bytes✓ good|([6-9]|\d\d) parts)/.test(document.getElementById("entries").textContent)`
	tab.Await(hasPass + " && " + says("levels", "Right") + ` && /^\d/.test(document.getElementById("clarity").textContent)`)
}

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

	t.Log("It is read when it stops, after what was dropped meanwhile. The list says what is on it.")
	first.Raise()
	first.Drop(fixture.Save(t, "late.tap", fixture.TAP(game("LATE", 1))))
	first.Await(says("queued", "late.tap"))
	first.Await(says("faults", "Samples were lost"))
	first.Expect(`!document.getElementById("recorder").textContent.includes("speech")`)
	first.Click("#stop")
	drawn(first, "tape 2")
	first.Picture("recorded")
	first.Expect(says("next", "no fault of the tape's") + " && !" + isShownAs(wav2tap.Verified))
	second.Await(says("kept-list", "A LONG LIVE NAME") + ` && !document.querySelector("` + deleteKept + `").disabled`)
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

	t.Log("It does not look complete later.")
	second.Open(path)
	second.Await(idle + " && " + says("kept-list", "Was it unplugged?"))
	if name, _ := second.Save(saveKept); !strings.Contains(name, "incomplete") {
		t.Errorf("it is saved as %s", name)
	}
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
	address := serve(t)
	tab.Limit(address, 200_000)
	tab.Do(chromedp.Navigate(address))
	tab.Await(idle)
	record(tab)
	tab.Await(says("unstored", "storage is full"))

	t.Log("Later warnings do not push that out.")
	tab.Run(`let lost = 0; Object.defineProperty(MediaStreamTrack.prototype, "stats", { get: () => ({ totalFrames: ++lost }) })`)
	tab.Await(says("faults", "earlier places") + " && " + says("unstored", "storage is full"))

	t.Log("The whole of it outlasts Cancel, and leaving asks first.")
	tab.Run(`const post = Worker.prototype.postMessage; Worker.prototype.postMessage = function (message, transfer) { if (message.job != "read" || window.mayRead) post.call(this, message, transfer) }`)
	tab.Click("#stop")
	tab.Click("#cancel")
	tab.Await(idle + " && " + says("kept-list", "lost when this page closes") + " && " + asks)
	tab.Picture("full")
	tab.Run(`window.mayRead = true`)
	tab.Click(readKept)
	drawn(tab, "tape 2")
	tab.Expect(says("warnings", "lost when this page closes") + " && " + says("kept-list", "LIVE NAME"))
	tab.Save("#save-tap")
	tab.Expect(asks)
	name, whole := tab.Save(saveKept)
	if strings.Contains(name, "incomplete") || !holdsLive(t, whole) {
		t.Errorf("%s lacks the program", name)
	}
	tab.Await("!" + asks + " && !" + says("warnings", "lost when this page closes"))

	t.Log("What was stored is not offered as the whole.")
	other := tab.Another()
	other.Do(chromedp.Navigate(address))
	other.Await(idle + " && " + says("kept-list", "is not in it"))
	other.Expect(says("kept-list", "Not read yet") + " && !" + says("kept-list", "LIVE NAME"))
	if name, part := other.Save(saveKept); !strings.Contains(name, "incomplete") || bytes.Equal(part, whole) { // a hole keeps its length
		t.Errorf("%s is offered, with %d of %d bytes", name, len(part), len(whole))
	}
	other.Click(readKept)
	other.Await(idle + ` && document.body.innerText.includes("is not in it") && !/this page (has|closes)/.test(document.body.innerText)`)
}

func TestBusyPageLosesNoSamples(t *testing.T) {
	for name, setUp := range map[string]string{"track processor": "", "Web Audio": "delete window.MediaStreamTrackProcessor"} {
		t.Run(name, func(t *testing.T) {
			tab, _ := openWithDeck(t)
			// If chunks were timed as the page takes them, there would be a gap of four seconds among them.
			tab.Run(setUp + `; window.times = []; const post = Worker.prototype.postMessage;
				Worker.prototype.postMessage = function (message, transfer) {
					if (message.request?.chunk) times.push(message.request.chunk.when);
					post.call(this, message, transfer);
				}`)
			tab.Click("#record")
			tab.Await(`times.length > 2`)
			tab.Run(`window.before = times.length;
				for (const end = Date.now() + 4000; Date.now() < end; );
				document.getElementById("stop").click()`)
			tab.Await(idle)
			tab.Expect(`times.length >= before + 12`)
			tab.Expect(`times.slice(before).every((when, i) => when - times[before + i - 1] < 2000)`)
		})
	}
}

// fakeInputs makes the inputs whose labels are in window.busy fail, and leaves out those in window.absent.
const fakeInputs = `const media = navigator.mediaDevices;
	const get = media.getUserMedia.bind(media), enumerate = media.enumerateDevices.bind(media);
	window.labels = (await enumerate()).filter(({ kind }) => kind == "audioinput").map(({ label }) => label);
	media.enumerateDevices = async () => (await enumerate()).filter(({ label }) => !absent.includes(label));
	media.getUserMedia = async (asked) => {
		const stream = await get(asked), [track] = stream.getTracks();
		if (!busy.includes(track.label)) return (window.track = track), stream;
		track.stop();
		throw new DOMException("Could not start audio source", "NotReadableError");
	};
	window.busy = []; window.absent = [];`

func TestNoInputIsADeadEnd(t *testing.T) {
	const listed = `[...document.getElementById("next-device").options].map(({ value }) => value)`
	const pick = `const list = document.getElementById("next-device"); list.value = %s; list.dispatchEvent(new Event("change"))`
	tab, path := openWithDeck(t)

	t.Log("A player that is plugged in later is listed.")
	tab.Run(fakeInputs + `absent = [labels[1]]`)
	tab.Click("#choose-input")
	tab.Await(idle + " && " + listed + ".length == labels.length - 1")
	tab.Run(`absent = []; navigator.mediaDevices.dispatchEvent(new Event("devicechange"))`)
	tab.Await(listed + ".includes(labels[1])")
	tab.Run(fmt.Sprintf(pick, "labels[1]"))

	t.Log("If the remembered input is busy, and the usual one too, the others can still be listed.")
	tab.Open(path)
	tab.Run(fakeInputs + `busy = labels.slice(0, 2)`)
	tab.Click("#choose-input")
	tab.Await(idle + ` && document.getElementById("trouble").hidden && ` + listed + ".length == labels.length")

	t.Log("Record names the busy one, and takes no other unasked.")
	tab.Open(path)
	tab.Run(fakeInputs + `busy = [labels[1]]`)
	tab.Click("#record")
	tab.Await(idle + ` && document.getElementById("trouble").textContent.includes(labels[1]) && track.readyState == "ended"`)
	tab.Expect(says("trouble", "choose another input") + ` && document.getElementById("next-device").checkVisibility()`)
	tab.Picture("busy")
	tab.Run(fmt.Sprintf(pick, "labels[2]"))
	tab.Click("#record")
	tab.Await(says("levels", "dB") + ` && track.label == labels[2]`)
}
