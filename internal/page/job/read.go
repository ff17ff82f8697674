package job

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/report"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/internal/verb/extract"
	"github.com/wav2tap/wav2tap/internal/verb/fasttape"
	"github.com/wav2tap/wav2tap/tape"
)

// Read reads one file, or merges several.
func Read(files []File, s Settings, progress Progress) (*Outcome, error) {
	r, err := convert(files, s, progress)
	if _, isVersion := errors.AsType[*pipeline.VersionError](err); isVersion {
		return nil, fmt.Errorf("%w. Keep both: merged, they would lose one", err)
	} else if errors.Is(err, pipeline.ErrDifferentTapes) {
		return nil, fmt.Errorf("%w. Merge only recordings of one side of one tape", err)
	} else if err != nil {
		return nil, err
	}
	progress("drawing", 0)
	o, err := describe(r, s)
	if err == nil && len(files) == 1 {
		o.Files[Copy], err = encodedCopy(r, files[0])
	}
	return o, err
}

// open returns the input that a file is, under some name.
func (f File) open(name string) (*input.File, error) {
	if f.Size() == 0 {
		return nil, errEmpty
	}
	in, err := input.ReadUnpacked(name, f.SectionReader)
	if err != nil {
		return nil, err
	}
	in.Encoding = cmp.Or(f.Encoding, in.Encoding)
	return in, nil
}

func convert(files []File, s Settings, progress Progress) (*pipeline.Result, error) {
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
		in, err := f.open("“" + f.Path + "”")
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
		inputs[0].Name = files[0].Path
		return pipeline.Convert(context.Background(), inputs[0], settings)
	}
	return pipeline.Merge(context.Background(), inputs, settings)
}

func describe(r *pipeline.Result, s Settings) (*Outcome, error) {
	o := judged(r, s)
	for _, warning := range r.Warnings {
		o.Warnings = append(o.Warnings, words.Sentence(warning))
	}
	o.Contents, o.Machine, o.Evidence = words.Contents(r.Tape), r.Machine.String(), words.Sentence(r.Evidence.Shows(r.Machine.Platform))
	o.Unseen = !s.Screens && len(run.Boots(r.Tape.Tape, run.Always))+len(run.SavesOf(r.Tape.Tape)) > len(r.Runs)
	o.CanBeFast = r.Machine.Platform == tape.C64 && slices.ContainsFunc(r.Titles, fasttape.Takes)

	subject := report.Subject{Title: r.Input.Name, Result: r, Next: o.Next}
	if r.Table != nil {
		subject.Title = "Merged from " + words.Count(len(r.Copies), "recording")
	}
	var image, page bytes.Buffer
	err := errors.Join(r.WriteTAP(&image), subject.WritePage(&page))
	o.Files = map[Kind][]byte{TAP: image.Bytes(), Report: page.Bytes()}
	if files := extract.Loose(r.Tape, extract.Extras{Listings: true, Headers: true}); err == nil && files != nil {
		o.Files[Programs], err = zipped(files)
	}
	return o, err
}
