package page_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/dev/fixture/digitized"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// holedTakes returns two recordings of a tape, each with a dropout in another place.
func holedTakes(pulses []tape.Pulse) [][]byte {
	var takes [][]byte
	for i, hole := range []int{3000, 1000} {
		at := len(pulses) - hole
		holed := slices.Replace(slices.Clone(pulses), at, at+60, tape.Duration(pulses[at:at+60]).Pulse())
		takes = append(takes, fixture.WAV(fixture.Sound(holed, deck.Wear{Hiss: 0.03, Seed: uint64(i)})))
	}
	return takes
}

func TestMerge(t *testing.T) {
	t.Parallel()
	takes := holedTakes(game("MY GAME", 1))
	tab, _ := open(t)
	tab.Drop(fixture.Save(t, "take 1.wav", takes[0]))
	drawn(tab, "take 1.wav")
	choose(tab, "machine", "c64-ntsc")
	tab.Click("#apply")
	tab.Await(idle + ` && document.getElementById("apply").hidden`)
	tab.Drop(fixture.Save(t, "other.tap", fixture.TAP(fixture.Holed(game("OTHER", 2), tape.Span{Start: 2, End: 2.1}))))
	drawn(tab, "other.tap")
	tab.Drop(fixture.Save(t, "take 2.wav", takes[1]))
	drawn(tab, "take 2.wav")
	tab.Expect(`document.querySelectorAll("#merge-list input").length == 2`)
	tab.Expect(says("headline", "damaged") + " && " + says("next", "Likely cause: dropout"))
	tab.Picture("damaged")

	tab.Click("#merge-now")
	drawn(tab, "take 1 merged")
	tab.Expect(says("headline", "Merging mended the tape") + " && " + isShownAs(wav2tap.Verified))
	tab.Expect(report + `.querySelector(".copies").textContent.includes("take 2.wav")`)
	tab.Picture("merged")
	_, image := tab.Save("#save-tap")
	p := digitized.Bytes(t, image, pipeline.Settings{Raw: true}).Programs
	if len(p) != 1 || !p[0].Intact() || !bytes.Equal(p[0].Data, fixture.File("", 1, 600).Data) {
		t.Error("the merged TAP does not hold the program")
	}
	if image[tapfile.VideoAt] != byte(tape.NTSC) {
		t.Error("the merge has forgotten the computer that was chosen")
	}
}

func TestTwoFilesOfOneReadProveNothing(t *testing.T) {
	t.Parallel()
	wav := holedTakes(game("MY GAME", 1))[0]
	tagged := append(slices.Clone(wav), "LIST\x04\x00\x00\x00INFO"...)
	tab, _ := open(t)
	tab.Drop(fixture.Save(t, "plain.wav", wav))
	drawn(tab, "plain.wav")
	tab.Drop(fixture.Save(t, "tagged.wav", tagged))
	drawn(tab, "tagged.wav")
	tab.Expect(says("same-read", "plain.wav, so merging them proves nothing") + ` && document.getElementById("merge").hidden`)
}

func TestMergeSaysWhatEveryRecordingLacks(t *testing.T) {
	t.Parallel()
	alpha, bravo := game("ALPHA", 1), game("BRAVO", 2)
	pulses := slices.Concat(alpha, bravo, game("DELTA", 3))
	hole := tape.Span{Start: tape.Duration(alpha) - 0.2, End: tape.Duration(alpha) + tape.Duration(bravo) + 0.2}
	tab, path := open(t)
	for i, holes := range [][]tape.Span{nil, {hole}, {hole}} {
		wear := deck.Wear{Hiss: 0.03, Wow: 0.2, Seed: uint64(i)}
		store(tab, i+1, samplesOf(fixture.Sound(pulses, wear)), `{faults: [], stop: "user"}`, holes...)
	}
	tab.Open(path)
	for row := range 2 {
		readRow(tab, row+1)
	}
	tab.Click("#merge-now")
	drawn(tab, "merged")
	tab.Expect(says("headline", "is missing") + " && " + says("next", "No recording has all") + " && !" + isShownAs(wav2tap.Verified))

	t.Log("A recording that has that stretch makes up for them.")
	readRow(tab, 3)
	tab.Click("#merge-now")
	drawn(tab, "merged (2)")
	tab.Expect(says("summary", "3 titles") + " && !" + says("next", "No recording") + " && " + isShownAs(wav2tap.Verified))
}
