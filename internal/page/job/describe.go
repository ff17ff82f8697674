package job

import (
	"archive/zip"
	"bytes"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/workings"
)

// What to tell someone who has never heard of a TAP file.
var (
	headlines = map[wav2tap.Verdict]string{
		wav2tap.Verified:   "The tape reads perfectly",
		wav2tap.Unverified: "The tape reads clearly",
		wav2tap.Damaged:    "Some of the tape is damaged",
	}
	steps = map[wav2tap.Verdict][]string{
		wav2tap.Verified:   {saveTAP},
		wav2tap.Unverified: {saveTAP, "Part of this tape cannot be checked by itself. To be certain, record it again, add that recording here, and merge the two."},
		wav2tap.Damaged: {
			"Keep the tape and this recording. Record the tape again, add that recording here, and merge the two: they can mend each other.",
			"You can save what did read. Each program below is marked good or bad.",
		},
	}
)

const saveTAP = "Save the TAP file. It is a copy of the whole cassette, which an emulator such as VICE loads as the computer did."

func describe(t *wav2tap.Tape, files []File) (*Outcome, error) {
	w := workings.Of(t)
	_, summary, _ := strings.Cut(words.Verdict(w.Tape), ": ")
	o := &Outcome{Verdict: t.Verdict, Headline: headlines[t.Verdict], Summary: summary, Next: slices.Concat(words.Causes(w.Tape), steps[t.Verdict])}
	for _, hint := range words.Hints(w.Tape) {
		o.Next = append(o.Next, strings.TrimSpace(hint.Fact+" "+hint.Page))
	}
	for _, warning := range t.Warnings {
		o.Warnings = append(o.Warnings, words.Sentence(named(warning, files)))
	}
	for _, p := range t.Programs {
		if len(p.Data) > 0 {
			o.Prints = append(o.Prints, crc32.ChecksumIEEE(p.Data))
		}
	}
	o.Unseen = run.HasUnseen(w.Tape)

	subject := report.Subject{Title: files[0].Name, Tape: w.Tape, Group: w.Group}
	if w.Result != nil {
		subject.Facts, subject.Recording = w.Result.Facts(), w.Result.Recording
	} else {
		subject.Title = "Merged from " + words.Count(len(w.Group.Copies), "recording")
		for _, c := range w.Group.Copies {
			c.Name = named(c.Name, files)
		}
		for _, b := range w.Tape.Blocks {
			for i := 0; i < len(b.Sources) && b.Copy == 0; i++ { // a ROM block has copies of its own
				b.Sources[i] = named(b.Sources[i], files)
			}
		}
	}
	var image, page bytes.Buffer
	err := errors.Join(t.WriteTAP(&image), subject.WritePage(&page))
	o.TAP, o.Report = image.Bytes(), page.Bytes()
	if err == nil && slices.ContainsFunc(w.Tape.Programs, extract.Holds) {
		o.Programs, err = archive(w.Tape)
	}
	return o, err
}

// archive packs each program as a file, and each listing as text.
func archive(t *catalog.Tape) ([]byte, error) {
	var packed bytes.Buffer
	var namer extract.Namer
	z := zip.NewWriter(&packed)
	add := func(name string, content []byte) {
		if w, err := z.CreateHeader(&zip.FileHeader{Name: name, Modified: time.Now()}); err == nil {
			w.Write(content) // Close reports any error
		}
	}
	for _, p := range t.Programs {
		if !extract.Holds(p) {
			continue
		}
		name := namer.Name([]*catalog.Program{p}, string(p.Type))
		add(name, extract.File(p))
		if text := extract.Listing(p, t.Machine); text != "" {
			add(strings.TrimSuffix(name, string(p.Type))+"txt", []byte(text))
		}
	}
	err := z.Close()
	return packed.Bytes(), err
}
