package page_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/dev/browser"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// The buttons of the first recording in the list.
const (
	readKept   = "#kept-list button"
	saveKept   = "#kept-list button:nth-of-type(2)"
	deleteKept = "#kept-list button:nth-of-type(3)"
)

const wavHeader = 44 // bytes

func samplesOf(sound dsp.Source) []byte {
	wav := fixture.WAV(sound)
	return wav[bytes.Index(wav, []byte("data"))+8:]
}

// store puts a mono recording in the browser's storage, as version 1 has it. The higher its number, the newer it is.
// Its record has the given fields too, and it lacks the chunks that start in some holes.
func store(tab *browser.Tab, number int, samples []byte, fields string, holes ...tape.Span) {
	const chunk = fixture.Rate / 4 * 2 // bytes

	var starts []string
	for at := 0; at < len(samples); at += chunk {
		when := tape.Seconds(at) / (2 * fixture.Rate)
		if !slices.ContainsFunc(holes, func(h tape.Span) bool { return h.Start <= when && when < h.End }) {
			starts = append(starts, fmt.Sprint(at))
		}
	}
	tab.Run(fmt.Sprintf(`const samples = Uint8Array.from(atob(%q), (c) => c.charCodeAt(0)), id = 1e12 + %d * 1e9;
		const request = indexedDB.open("wav2tap", 1);
		await new Promise((resolve) => (request.onsuccess = resolve));
		const transaction = request.result.transaction(["recordings", "chunks"], "readwrite");
		transaction.objectStore("recordings").put({ id, rate: 44100, channels: 1, bytes: samples.length, ...%s });
		for (const at of [%s]) transaction.objectStore("chunks").put(samples.slice(at, at + %d).buffer, [id, at]);
		await new Promise((resolve) => (transaction.oncomplete = resolve))`,
		base64.StdEncoding.EncodeToString(samples), number, fields, strings.Join(starts, ","), chunk))
}

// readRow reads a recording of the list, counted from the newest.
func readRow(tab *browser.Tab, row int) {
	tab.Await(idle + ` && !document.getElementById("kept").hidden`)
	tab.Run(`document.getElementById("kept").open = true`)
	tab.Click(fmt.Sprintf("#kept-list li:nth-child(%d) button", row))
	drawn(tab, "tape ")
}

var stored = samplesOf(fixture.Sound(fixture.Tape(fixture.Encode("accolade", live), []tape.Pulse{2 * tape.Second}), deck.Wear{}))

var storedLength = tape.Seconds(len(stored)) / (2 * fixture.Rate)

// The first release stored no more than this. Its older recording has a hole, where storage was full for a while.
func TestRecordingsOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	tab, path := open(t)
	store(tab, 1, stored, `{faults: []}`, tape.Span{Start: storedLength - 1, End: storedLength - 0.75})
	store(tab, 2, stored, `{faults: []}`)
	tab.Open(path)
	if name, saved := tab.Save(saveKept); strings.Contains(name, "incomplete") || !bytes.Equal(saved[wavHeader:], stored) {
		t.Errorf("%s is not whole", name)
	}
	readRow(tab, 2)
	tab.Expect(says("result-name", "(incomplete)") + " && " + says("headline", "is missing") + " && " + says("next", "could not store"))
	if _, saved := tab.Save("#save-sound"); len(saved[wavHeader:]) != len(stored) {
		t.Error("the hole has been closed up")
	}
}

// The second release stored its warnings only as words, and with a part of a recording what it had found in the whole.
func TestRecordingsOfTheSecondRelease(t *testing.T) {
	t.Parallel()
	pulses := fixture.Tape(fixture.Encode("turbotape", fixture.File("TORN", 3, 1500)))
	lostAt := tape.Duration(pulses) - 3
	at := 2 * int(lostAt*fixture.Rate)
	torn := slices.Delete(samplesOf(fixture.Sound(pulses, deck.Wear{Hiss: 0.02})), at, at+4000)
	full := "The browser's storage is full. Only this page has the whole recording, so save it as a WAV before you close it."
	const kept = 8 * fixture.Rate / 4 * 2 // bytes

	tab, path := open(t)
	store(tab, 1, torn, fmt.Sprintf(`{stop: "user", holes: [], faults: ["Samples were lost at %v: the input overflowed."]}`, lostAt))
	store(tab, 2, stored, fmt.Sprintf(`{stop: "user", holes: [[%d, %d]], faults: [%q], verdict: "verified", contents: "LATE"}`,
		kept, len(stored), full), tape.Span{Start: 2, End: storedLength})
	store(tab, 3, stored, `{stop: "unplugged", holes: [], faults: [], name: "Side A", verdict: "verified", contents: "EARLY"}`)
	tab.Open(path)
	tab.Await(idle + " && " + says("kept-list", "EARLY: incomplete") + " && " + says("kept-list", "Was it unplugged?"))
	tab.Expect("!" + says("kept-list", "LATE") + " && " + says("kept-list", "stops at 0:02"))
	if name, saved := tab.Save(saveKept); name != "Side A (incomplete).wav" || !bytes.Equal(saved[wavHeader:], stored) {
		t.Errorf("%s is not whole", name)
	}
	readRow(tab, 2)
	tab.Expect(says("headline", "cut off") + " && !" + says("result", "this page has"))

	t.Log("A loss in the recorder is not blamed on the tape.")
	readRow(tab, 3)
	tab.Expect(isShownAs(wav2tap.Damaged) + " && " + says("next", "the recorder lost samples") + " && !" + says("next", "Clean the head"))
}

func TestListOfRecordings(t *testing.T) {
	t.Parallel()
	tab, path := open(t)
	for number := range 3 {
		store(tab, number, stored, `{faults: [], stop: "user"}`)
	}
	tab.Open(path)
	tab.Run(answers(true))
	readRow(tab, 1)

	t.Log("A name that is typed is used for all that is saved of the result.")
	tab.Click("#kept summary")
	tab.Click("#kept-list input")
	tab.Press("Side B")
	for button, want := range map[string]string{
		"#save-tap": "Side B.tap", "#save-sound": "Side B.wav", "#save-programs": "Side B programs.zip", saveKept: "Side B.wav",
	} {
		if name, _ := tab.Save(button); name != want {
			t.Errorf("%s is saved as %s", want, name)
		}
	}
	tab.Expect(says("result-name", "Side B"))

	t.Log("Deleting leaves the list open, with the focus in it. Another tab follows.")
	other := tab.Another()
	other.Open(path)
	other.Await(idle + " && " + says("kept-count", "3"))
	tab.Raise()
	tab.Run(`document.querySelector("` + deleteKept + `").focus()`)
	tab.Press(kb.Enter)
	tab.Await(says("kept-count", "2") + ` && document.getElementById("kept").open && document.activeElement.matches("#kept-list *")`)
	other.Await(says("kept-count", "2"))

	t.Log("A tab that has not heard of a deletion saves no empty file.")
	tab.Run(`const request = indexedDB.open("wav2tap", 1);
		await new Promise((resolve) => (request.onsuccess = resolve));
		const transaction = request.result.transaction(["recordings", "chunks"], "readwrite");
		for (const name of transaction.objectStoreNames) transaction.objectStore(name).clear();
		await new Promise((resolve) => (transaction.oncomplete = resolve));
		URL.createObjectURL = () => (window.hasSaved = true);
		document.querySelector("` + saveKept + `").click()`)
	tab.Await(says("kept-gone", "has been deleted") + ` && document.getElementById("kept").hidden && !window.hasSaved`)
}
