// Package job is the page's work, in plain Go. The types that pass to its scripts are declared for them in ../assets/types.d.ts.
package job

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/verb/extract"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// A File is one that the user chose.
type File struct {
	Name string
	*io.SectionReader
}

// Settings say how to read.
type Settings struct {
	Machine string       `json:"machine"` // "" to guess
	Screens bool         `json:"screens"` // of every C64 program
	Longest tape.Seconds `json:"longest"` // that the browser has room for, in all
}

// A Failure is why there is no tape, in words for the user.
type Failure struct {
	Message string `json:"message"`
	Foreign bool   `json:"foreign"` // the browser's own decoder may know the file
}

// An Outcome is a tape that has been read.
type Outcome struct {
	Verdict  judge.Verdict `json:"verdict"`
	Headline string        `json:"headline"`
	Summary  string        `json:"summary"`
	Next     []string      `json:"next"`
	Warnings []string      `json:"warnings"`
	Prints   []uint32      `json:"prints"` // of its programs, by which two takes of a tape know each other
	Unseen   bool          `json:"unseen"` // some program could be run for its screen, and was not

	TAP      []byte `json:"-"`
	Programs []byte `json:"-"` // a ZIP archive; nil if there are none
	Report   []byte `json:"-"`
}

// Read reads one file, or merges several.
func Read(files []File, s Settings, progress func(stage string, share float64)) (*Outcome, *Failure) {
	r, err := convert(files, s, progress)
	var o *Outcome
	if err == nil {
		progress("drawing", 0)
		o, err = describe(r)
	}
	if err == nil {
		o.Unseen = o.Unseen && !s.Screens
		return o, nil
	}
	failure := &Failure{Message: words.Sentence(err.Error()), Foreign: errors.Is(err, audio.ErrNotAudio) || errors.Is(err, errors.ErrUnsupported)}
	if _, isVersion := errors.AsType[*pipeline.VersionError](err); isVersion {
		failure.Message += " Keep both: merged, they would lose one."
	} else if errors.Is(err, pipeline.ErrDifferentTapes) {
		failure.Message += " Merge only recordings of one side of one tape."
	}
	return nil, failure
}

func convert(files []File, s Settings, progress func(stage string, share float64)) (*pipeline.Result, error) {
	settings := pipeline.Usual
	settings.Progress = func(_, stage string, share float64) { progress(stage, share) }
	if s.Screens {
		settings.Emulate = run.Always
	}
	if s.Machine != "" {
		m, err := tape.ParseMachine(s.Machine)
		if err != nil {
			return nil, err
		}
		settings.Machine = &m
	}
	var inputs []*input.File
	var length tape.Seconds
	for _, f := range files {
		in, err := input.Read(context.Background(), "“"+f.Name+"”", f, f.Size())
		if err != nil {
			return nil, err
		}
		inputs, length = append(inputs, in), length+in.Length()
	}
	switch {
	case length > s.Longest: // memory goes with it, and a browser that runs out may close the tab
		return nil, fmt.Errorf("this plays for %.0f minutes, and this browser has room for about %.0f. "+
			"Cut it into sides with a sound editor, or use the wav2tap command, which takes 24 hours", math.Ceil(float64(length)/60), float64(s.Longest)/60)
	case len(inputs) == 1:
		inputs[0].Name = files[0].Name
		return pipeline.Convert(context.Background(), inputs[0], settings)
	}
	return pipeline.Merge(context.Background(), inputs, settings)
}

var headlines = map[judge.Verdict]string{
	judge.Verified:   "The tape reads perfectly",
	judge.Unverified: "The tape reads clearly",
	judge.Damaged:    "Some of the tape is damaged",
}

func describe(r *pipeline.Result) (*Outcome, error) {
	verdict := r.Verdict()
	_, summary, _ := strings.Cut(words.Verdict(r.Tape), ": ")
	o := &Outcome{Verdict: verdict, Headline: headlines[verdict], Summary: summary, Next: words.Next(r.Tape, words.Hint.OnPage)}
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
	if files := extract.Loose(r.Tape, extract.Extras{Listings: true, Headers: true}); err == nil && files != nil {
		o.Programs, err = archive(files)
	}
	return o, err
}

func archive(files []extract.Output) ([]byte, error) {
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	for _, f := range files {
		if w, err := z.CreateHeader(&zip.FileHeader{Name: f.Name, Modified: time.Now()}); err == nil {
			w.Write(f.Content) // Close reports any error
		}
	}
	err := z.Close()
	return packed.Bytes(), err
}
