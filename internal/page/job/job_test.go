package job

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/format/container"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/tape"
)

// noBrowser shows no progress, and decodes nothing.
type noBrowser struct{}

func (noBrowser) Progress(string, float64) {}

func (noBrowser) Decode(io.Reader, tape.Hertz) (Decoded, error) { return Decoded{}, ErrCannotDecode }

func fileWith(path string, data []byte) File {
	return File{Path: path, SectionReader: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))}
}

func requestFor(files ...File) *Request {
	return &Request{Files: files, Room: Room{Tape: 1200, Collection: 3600, Decoded: 600, File: 1e8}, Browser: noBrowser{}}
}

func do(t *testing.T, job Job, r *Request) *Outcome {
	t.Helper()
	o, err := job(r)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestHeadlineClaimsNoMoreThanIsKnown(t *testing.T) {
	game := fixture.Tape(fixture.Encode("accolade", fixture.File("GAME", 1, 300)), []tape.Pulse{3 * tape.Second})
	take := func(seed uint64, r *Recorded) File {
		f := fileWith(fmt.Sprint(seed), fixture.WAV(fixture.Sound(game, deck.Wear{Hiss: 0.02, Wow: 0.3, Seed: seed})))
		f.Recorded = r
		return f
	}
	cut := func(f File) File { return fileWith(f.Path, bytesAt(f.SectionReader, 0, f.Size()-100_000)) }
	image := func(pulses ...[]tape.Pulse) File { return fileWith("a", fixture.TAP(slices.Concat(pulses...))) }
	holed := func(pulses []tape.Pulse, beforeEnd tape.Seconds) []tape.Pulse {
		start := tape.Duration(pulses) - beforeEnd
		return fixture.Holed(pulses, tape.Span{Start: start, End: start + 0.1})
	}
	unchecked := fixture.Tape(fixture.Encode("turbotape", fixture.File("TOOL", 1, 1500)))
	rom := fixture.Tape(fixture.Encode("rom", fixture.File("ROM", 1, 300)))
	foreign := fixture.Sound(fixture.Tape(fixture.Foreign(0x3C, 0x78, fixture.Bytes(1, 300))), deck.Wear{})
	pause := []tape.Pulse{tape.Second}
	unplugged := &Recorded{Ending: "It was unplugged.", IsCutOff: true}
	silent := &Recorded{Ending: "It fell silent."}
	torn := &Recorded{Losses: []Range{{0.1, 0.3}}}

	for _, c := range []struct {
		files              []File
		isGreen            bool
		want, says, denies string
	}{
		{[]File{take(1, nil)}, true, "All that is here reads perfectly", "emulator", "whole cassette"},
		{[]File{take(1, silent)}, true, "It reads well, but stops at 0:0", "fell silent", "perfectly"},
		{[]File{take(1, unplugged)}, false, "The recording is cut off at 0:0", "unplugged", "perfectly"},
		{[]File{take(1, torn)}, false, "The recorder lost some samples", "no fault of the tape's", "perfectly"},
		{[]File{cut(take(1, nil))}, false, "The file is cut short at 0:0", "not in this file", "reads well"},
		{[]File{image(holed(rom, 3))}, true, "It reads well, after repairs", "repaired", "perfectly"},
		{[]File{fileWith("a", fixture.WAV(foreign))}, false, "This may not be a Commodore tape", "no emulator", "VICE"},
		{[]File{image(unchecked)}, false, "All that is here reads clearly", "record it again", "agree"},

		{[]File{image(unchecked), image(pause, unchecked)}, false, "The recordings agree", "2 copies agree", "again"},
		{[]File{image(holed(unchecked, 2)), image(holed(unchecked, 3))}, false, "Merging mended the tape", "repaired", "damaged"},
		{[]File{take(1, nil), take(1, nil)}, true, "These are one recording", "confirm nothing", "perfectly"},
		{[]File{cut(take(1, nil)), take(2, unplugged)}, false, "The recordings are cut off", "none of them", "perfectly"},
		{[]File{take(1, unplugged), take(2, nil)}, true, "All that is here reads perfectly", "2 copies agree", "cut off"},
		{[]File{take(1, unplugged), take(2, silent)}, true, "It reads well, but stops", "long silence", "cut off"},
		{[]File{take(1, torn), take(2, torn)}, false, "Part of the recording is missing", "No recording has", "perfectly"},
		{[]File{take(1, torn), take(2, nil)}, true, "All that is here reads perfectly", "2 copies agree", "missing"},
	} {
		o := do(t, Read, requestFor(c.files...))
		text := strings.Join(append(o.Next, o.Headline, o.Summary), "\n")
		isRight := strings.HasPrefix(o.Headline, c.want) && strings.Contains(text, c.says) && !strings.Contains(text, c.denies)
		if !isRight || c.isGreen != (o.Verdict == wav2tap.Verified) {
			t.Errorf("for %q it is %s, and says:\n%s", c.want, o.Verdict, text)
		}
		if strings.Contains(string(o.Files[Report]), "run wav2tap") {
			t.Errorf("for %q the report has advice for the command", c.want)
		}
	}
}

// A recording with many close calls is unsure, but its TAP has clean pulses and a checksum that holds.
func TestTapeIsNoBetterThanTheRecordingThatItIsMadeOf(t *testing.T) {
	pulses := fixture.Tape(fixture.Encode("accolade", fixture.File("GAME", 1, 600)))
	read := do(t, Read, requestFor(fileWith("a.tap", fixture.TAP(pulses))))
	for status, want := range map[judge.Status]wav2tap.Verdict{
		judge.Good: wav2tap.Verified, judge.Unchecked: wav2tap.Unverified, judge.Unsure: wav2tap.Damaged,
	} {
		r := requestFor(fileWith("a.wav", read.Files[TAP]))
		r.Settings.Statuses = Statuses{}
		for fingerprint := range read.Statuses {
			r.Settings.Statuses[fingerprint] = status
		}
		o := do(t, Master, r)
		if isFast := strings.Contains(o.Headline, "fast"); o.Verdict != want || isFast != status.Intact() {
			t.Errorf("of a title that is %s, it is %s: %s", status, o.Verdict, o.Headline)
		}
	}
}

func TestTapeOfAProgramThatWasSavedAsDamagedIsDamaged(t *testing.T) {
	program := container.Bytes(fixture.File("", 1, 600))
	for name, want := range map[string]wav2tap.Verdict{
		"A.prg": wav2tap.Verified, "A.damaged.prg": wav2tap.Damaged, "A.damaged-listable.prg": wav2tap.Damaged,
	} {
		if o := do(t, Master, requestFor(fileWith(name, program))); o.Verdict != want {
			t.Errorf("that of %s is %s", name, o.Verdict)
		}
	}
}

func TestTapeOfAnImageInHalfWavesPlaysInVICE(t *testing.T) {
	whole := deck.Tape{Pulses: fixture.Tape(fixture.Encode("rom", fixture.File("TINY", 1, 20)))}
	var halves []tape.Pulse
	for _, p := range whole.Pulses {
		halves = append(halves, p/2, p/2)
	}
	var image bytes.Buffer
	if err := (deck.Tape{Pulses: halves, Halves: true}).WriteTAP(&image, tape.Machine{}); err != nil {
		t.Fatal(err)
	}
	read := do(t, Read, requestFor(fileWith("a.tap", image.Bytes())))
	made := do(t, Master, requestFor(fileWith("a.tap", read.Files[TAP])))
	steps := strings.Join(read.Next, " ")
	if version := made.Files[TAP][tapfile.VersionAt]; !strings.Contains(steps, "a tape that you make") || version != 1 {
		t.Errorf("the tape is of version %d, and the advice is: %s", version, steps)
	}
}

func TestTapeThatCannotBeMadeAsksForAChoice(t *testing.T) {
	program := func(name string, size int) File { return fileWith(name, container.Bytes(fixture.File("", 1, size))) }
	forVIC := fileWith("vic.txt", []byte("{start $1201}\n10 print\n"))
	forC64 := fileWith("c64.txt", []byte("10 print\n"))
	var many []File
	for i := range 9 {
		many = append(many, program(fmt.Sprint(i, ".prg"), 40_000))
	}
	for why, files := range map[string][]File{"room for 5 minutes": many, "for different computers": {forC64, forVIC}} {
		r := requestFor(files...)
		if o := do(t, Master, r); o.Asks != WhichTitles || !strings.Contains(o.Summary, why) || o.Files != nil {
			t.Errorf("%s: it says %s", why, o.Summary)
		}
		r.Settings.Titles = []int{1}
		if o := do(t, Master, r); o.Files[TAP] == nil || o.Warnings != nil {
			t.Errorf("%s: with one title it says %s, and warns of %q", why, o.Summary, o.Warnings)
		}
	}

	o := do(t, Master, requestFor(program("good.prg", 600), fileWith("empty.prg", nil)))
	if o.Verdict == wav2tap.Verified || len(o.Warnings) != 1 || !strings.HasPrefix(o.Warnings[0], "empty.prg: ") {
		t.Errorf("with a bad file it is %s, and warns of %q", o.Verdict, o.Warnings)
	}
}

func TestTitleIsChosenByItsPlaceWhateverItsName(t *testing.T) {
	program := container.Bytes(fixture.File("", 1, 600))
	r := requestFor(fileWith("#2.prg", program), fileWith("last.prg", program))
	r.Settings.Titles = []int{1}
	if o := do(t, Master, r); !strings.HasPrefix(o.Next[0], "LAST:") {
		t.Errorf("it says %q", o.Next)
	}
}

func TestListingBesideItsPRGCanBeChosen(t *testing.T) {
	program := container.Bytes(fixture.BASIC("", "PRINT"))
	for folder, want := range map[string][]bool{"box/": {true, false}, "": {true, true}} {
		o := do(t, Master, requestFor(fileWith(folder+"a.prg", program), fileWith(folder+"a.txt", []byte("10 end\n"))))
		if len(o.Titles) != 2 || o.Titles[0].IsChosen != want[0] || o.Titles[1].IsChosen != want[1] {
			t.Errorf("in %q the titles are %v", folder, o.Titles)
		}
	}
}

func TestArchiveIsNotGreenIfARecordingGaveNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	var files []File
	for name, content := range map[string][]byte{
		"good.tap":  fixture.TAP(fixture.Encode("accolade", fixture.File("GAME", 1, 300))),
		"blank.wav": fixture.WAV(fixture.Sound(fixture.Tape(), deck.Wear{})),
		"a.txt":     []byte("Notes"),
	} {
		if err := os.WriteFile(name, content, 0o666); err != nil {
			t.Fatal(err)
		}
		files = append(files, fileWith(name, content))
	}
	o := do(t, Archive, requestFor(files...))
	if o.Verdict != wav2tap.Unverified || !strings.HasSuffix(o.Headline, "; 1 file could not be read") {
		t.Errorf("it is %s: %s", o.Verdict, o.Headline)
	}
	if len(o.Warnings) != 2 || !strings.HasPrefix(o.Warnings[0], "blank.wav") {
		t.Errorf("it warns of %q", o.Warnings)
	}
}

func TestFilesAreSortedByWhatTheyHold(t *testing.T) {
	image := fixture.TAP(fixture.Encode("accolade", fixture.File("GAME", 1, 300)))
	program := container.Bytes(fixture.File("", 1, 300))
	packed, _ := zipped([]extract.Output{{Name: "a.prg", Content: program}, {Name: "a.tap", Content: image}})
	contents := map[string][]byte{
		".tap": image, ".dat": image, ".prg": program, ".bas": []byte("10 print\n"), ".txt": []byte("1. Buy milk"), ".zip": packed,
	}
	for paths, want := range map[string]string{
		"a.tap":                     "[{read [0] false}]",
		"a.dat":                     "[{read [0] false}]",
		"a.txt":                     "[{read [0] false}]",
		"a.bas":                     "[{master [0] false}]",
		"a.prg b.txt":               "[{master [0 1] false}]",
		"box/a.tap":                 "[{archive [0] false}]",
		"a.tap b.txt":               "[{archive [0 1] false}]",
		"a.tap b.prg":               "[{master [1] false} {read [0] false}]",
		"box/a.prg box/b.bas":       "[{master [0 1] false}]",
		"box/a.tap box/b.prg c.prg": "[{master [2] false} {master [1] true} {archive [0 1] false}]",
		"a.zip":                     "[{master [0] true} {archive [0] false}]",
	} {
		var files []File
		for path := range strings.FieldsSeq(paths) {
			files = append(files, fileWith(path, contents[filepath.Ext(path)]))
		}
		if orders, err := Sort(requestFor(files...)); err != nil || fmt.Sprint(orders) != want {
			t.Errorf("%s: got %v, %v; want %s", paths, orders, err, want)
		}
	}
}
