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
	"github.com/wav2tap/wav2tap/internal/format/basic"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/tape"
)

// savedTape returns what the TAP that is on show holds.
func savedTape(t *testing.T, tab *browser.Tab) *pipeline.Result {
	t.Helper()
	_, image := tab.Save("#save-tap")
	return digitized.Bytes(t, image, pipeline.Usual)
}

func savedTitles(t *testing.T, tab *browser.Tab) []string {
	t.Helper()
	var names []string
	for _, title := range savedTape(t, tab).Titles {
		names = append(names, title.Name)
	}
	return names
}

func TestFastTape(t *testing.T) {
	t.Parallel()
	program := container.Bytes(fixture.File("GAME", 2, 600))
	tab, _ := open(t)
	tab.Drop(fixture.Save(t, "other.tap", fixture.TAP(game("OTHER", 1))))
	drawn(tab, "other.tap")
	tab.Drop(fixture.Save(t, "game.prg", program))
	tab.Await(idle + " && " + says("headline", "fast tape is ready") + ` && player.duration > 15`)
	tab.Picture("fast")
	for _, button := range []string{"#save-tap", "#save-wav"} {
		name, saved := tab.Save(button)
		if p := digitized.Bytes(t, saved, pipeline.Usual).Titles[0].Main(); p.Format != loader.Fast || !bytes.Equal(p.Data, program[2:]) {
			t.Errorf("%s lacks the program", name)
		}
	}

	t.Log("Nothing stops it while it plays, unless the user agrees.")
	tab.Run(answers(false) + `; player.muted = true; player.currentTime = 5; await player.play()`)
	tab.Click(`#takes [aria-current="true"]`)
	tab.Save("#save-tap")
	tab.Expect(`asked == 0`)
	tab.Click(`#takes [aria-current="false"]`)
	tab.Await(idle + ` && asked == 1 && !player.paused && player.currentTime > 5 && ` + says("result-name", "game.prg"))
	tab.Run(answers(true))
	tab.Click(`#takes [aria-current="false"]`)
	drawn(tab, "other.tap")
	tab.Expect(`player.paused`)
}

func TestComputerIsChosenForAProgram(t *testing.T) {
	t.Parallel()
	tab, _ := open(t)
	for _, c := range []struct {
		start, machine, choices string
		want                    tape.Platform
	}{
		{"1001", "c16-pal", "a VIC-20 or a C16", tape.C16},
		{"0401", "pet-pal", "a VIC-20 or a PET", tape.PET},
	} {
		tab.Drop(fixture.Save(t, c.start+".txt", []byte("{start $"+c.start+"}\n10 print \"hello\"\n20 goto 10\n")))
		tab.Await(idle + " && " + says("headline", "Choose the computer") + " && " + says("summary", c.choices))
		tab.Expect(namesNoFlag + ` && !document.getElementById("save-tap").checkVisibility()`)
		tab.Picture("computer")
		choose(tab, "machine", c.machine)
		tab.Click("#apply")
		tab.Await(idle + " && " + says("headline", "The tape is ready") + ` && !document.getElementById("warnings").checkVisibility()`)
		if r := savedTape(t, tab); r.Machine.Platform != c.want || !r.Titles[0].Main().Format.IsROM() {
			t.Errorf("the tape of a program at $%s is for %v", c.start, r.Machine)
		}
	}
}

func TestTitlesAreChosenForATape(t *testing.T) {
	t.Parallel()
	save := func(name string, seed uint64) []tape.Pulse {
		return fixture.Encode("turbotape", fixture.File(name, seed, 1500))
	}
	worn := save("WORN", 2)
	worn = fixture.Holed(worn, tape.Span{Start: tape.Duration(worn) - 3, End: tape.Duration(worn) - 2.9})
	tab, _ := open(t)

	t.Log("No fast tape is advised where its button is not there.")
	tab.Drop(fixture.Save(t, "worn.tap", fixture.TAP(fixture.Tape(worn))))
	drawn(tab, "worn.tap")
	tab.Expect(namesNoFlag + " && !" + says("result", "fast tape") + " && " + says("make-tape", "Make a tape"))

	t.Log("The fast tape of a damaged tape is damaged.")
	tab.Drop(fixture.Save(t, "side.tap", fixture.TAP(fixture.Tape(save("ALPHA", 1), worn, save("DELTA", 3)))))
	drawn(tab, "side.tap")
	tab.Expect(namesNoFlag + " && " + says("next", "make a fast tape") + " && " + says("make-tape", "Make a fast tape"))
	tab.Click("#make-tape")
	tab.Await(idle + " && " + says("headline", "its source is damaged") + " && " + isShownAs(wav2tap.Damaged))
	tab.Expect(says("takes", "✗ side fast") + " && " + namesNoFlag)

	t.Log("Without that title it is not. Until it is made again, nothing can be saved.")
	tab.Click("#titles summary")
	tab.Expect(says("titles-list", "damaged"))
	tab.Click("#titles-list li:nth-child(2) input")
	tab.Expect(says("titles-count", "2 of 3") + ` && document.getElementById("save-tap").matches(":disabled")`)
	tab.Picture("titles")
	tab.Click("#apply")
	tab.Await(idle + ` && document.getElementById("apply").hidden && !` + isShownAs(wav2tap.Damaged))
	if got := savedTitles(t, tab); !slices.Equal(got, []string{"ALPHA", "DELTA"}) {
		t.Errorf("the tape has %q", got)
	}
}

func TestDamagedListingIsMendedByHand(t *testing.T) {
	t.Parallel()
	var lines []string
	for i := range 40 {
		lines = append(lines, fmt.Sprintf(`PRINT"THIS IS ROOM %d"`, i))
	}
	program := fixture.BASIC("QUEST", lines...)
	pulses := fixture.Tape(fixture.Encode("turbotape", program))
	end := tape.Duration(pulses[:len(pulses)-3000])
	tab, _ := open(t)
	tab.Drop(fixture.Save(t, "quest.tap", fixture.TAP(fixture.Holed(pulses, tape.Span{Start: end - 0.01, End: end}))))
	drawn(tab, "quest.tap")
	tab.Save("#save-tap")
	tab.Click("#editor summary")

	t.Log("While a doubt is left, it says where, and makes nothing.")
	tab.Click("#save-program")
	tab.Await(says("listing-fault", "still marked as in doubt") + " && " + says("doubts", "to go"))
	tab.Click("#next-doubt")
	tab.Expect(`document.activeElement == listing && listing.value[listing.selectionStart] == "‹" && listing.scrollTop > 0`)
	tab.Picture("editor")

	t.Log("What is typed is not lost by another result, or by leaving.")
	tab.Press(kb.Backspace)
	tab.Run(`listing.select()`)
	var typed strings.Builder
	for i, line := range lines {
		fmt.Fprintf(&typed, "%d %s\n", i, line)
	}
	tab.Run(fmt.Sprintf(`document.execCommand("insertText", false, %q)`, typed.String()))
	tab.Expect(says("doubts", "No doubt is left") + " && " + asks)
	tab.Click("#tape-listing")
	tab.Await(idle + " && " + says("result-name", "QUEST mended") + " && " + says("headline", "fast tape is ready"))
	if title := savedTape(t, tab).Titles[0]; title.Name != "QUEST" || !bytes.Equal(title.Main().Data, program.Data) {
		t.Error("the tape lacks the mended program")
	}
	tab.Click("#takes button")
	drawn(tab, "quest.tap")
	if name, saved := tab.Save("#save-program"); name != "QUEST.prg" || !bytes.Equal(saved, container.Bytes(program)) {
		t.Errorf("%s is not the mended program", name)
	}
	tab.Await("!" + asks)
	tab.Do(chromedp.EmulateViewport(360, 640))
	tab.Await(`document.documentElement.scrollWidth <= 360`)
}

func TestHalfMendedListingOpensInTheEditor(t *testing.T) {
	t.Parallel()
	tab, _ := open(t)
	tab.Drop(fixture.Save(t, "QUEST.damaged.txt", []byte("10 PRINT\"HEL‹??›\"\r\n20 END\r\n"+basic.SizeNote(21))))
	tab.Await(idle + " && " + says("headline", "Mend the listing") + " && " + says("doubts", "1 doubt"))
	tab.Click("#next-doubt")
	tab.Press("L")

	t.Log("A size that is not the original's gets a warning.")
	name, saved := tab.Save("#save-program")
	if name != "QUEST.prg" || !bytes.Contains(saved, []byte(`"HELL"`)) {
		t.Errorf("%s has %q", name, saved)
	}
	tab.Expect(says("listing-warnings", "has 20 bytes, and the whole program had 21"))
	tab.Click("#tape-listing")
	tab.Await(idle + " && " + says("warnings", "had 21") + " && " + isShownAs(wav2tap.Unverified))
}
