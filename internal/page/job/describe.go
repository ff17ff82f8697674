package job

import (
	"archive/zip"
	"bytes"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
)

// What to tell someone who has never heard of a TAP file.
var (
	headlines = map[judge.Verdict]string{
		judge.Verified:   "The tape reads perfectly",
		judge.Unverified: "The tape reads clearly",
		judge.Damaged:    "Some of the tape is damaged",
	}
	steps = map[judge.Verdict][]string{
		judge.Verified:   {saveTAP},
		judge.Unverified: {saveTAP, "Part of this tape cannot be checked by itself. To be certain, record it again, add that recording here, and merge the two."},
		judge.Damaged: {
			"Keep the tape and this recording. Record the tape again, add that recording here, and merge the two: they can mend each other.",
			"You can save what did read. Each title below is marked good or bad.",
		},
	}
)

const saveTAP = "Save the TAP file. It is a copy of the whole cassette, which an emulator such as VICE loads as the computer did."

func describe(r *pipeline.Result) (*Outcome, error) {
	verdict := r.Verdict()
	_, summary, _ := strings.Cut(words.Verdict(r.Tape), ": ")
	o := &Outcome{Verdict: verdict, Headline: headlines[verdict], Summary: summary, Next: slices.Concat(words.Causes(r.Tape), steps[verdict])}
	for _, hint := range words.Hints(r.Tape) {
		o.Next = append(o.Next, strings.TrimSpace(hint.Fact+" "+hint.Page))
	}
	for _, warning := range r.Warnings {
		o.Warnings = append(o.Warnings, words.Sentence(warning))
	}
	for _, p := range r.Programs {
		if len(p.Data) > 0 {
			o.Prints = append(o.Prints, p.CRC())
		}
	}
	o.Unseen = len(run.Boots(r.Tape.Tape, run.Always)) > len(r.Runs)

	subject := report.Subject{Title: r.Input.Name, Result: r}
	if r.Group != nil {
		subject.Title = "Merged from " + words.Count(len(r.Copies), "recording")
	}
	var image, page bytes.Buffer
	err := errors.Join(r.WriteTAP(&image), subject.WritePage(&page))
	o.TAP, o.Report = image.Bytes(), page.Bytes()
	if err == nil && slices.ContainsFunc(r.Programs, extract.Holds) {
		o.Programs, err = archive(r.Tape)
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
		name := namer.Name([]*readback.Program{p}, string(p.Type))
		add(name, extract.File(p))
		if text := extract.Listing(p, t.Machine); text != "" {
			add(strings.TrimSuffix(name, string(p.Type))+"txt", []byte(text))
		}
	}
	err := z.Close()
	return packed.Bytes(), err
}
