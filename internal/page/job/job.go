// Package job is the page's work, in plain Go. The types that pass to its scripts are declared for them in ../assets/types.d.ts.
package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/show/words"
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
	Verdict  wav2tap.Verdict `json:"verdict"`
	Headline string          `json:"headline"`
	Summary  string          `json:"summary"`
	Next     []string        `json:"next"`
	Warnings []string        `json:"warnings"`
	Prints   []uint32        `json:"prints"` // of its programs, by which two takes of a tape know each other
	Unseen   bool            `json:"unseen"` // some program could be run for its screen, and was not

	TAP      []byte `json:"-"`
	Programs []byte `json:"-"` // a ZIP archive; nil if there are none
	Report   []byte `json:"-"`
}

// Read reads one file, or merges several.
func Read(files []File, s Settings, progress func(stage string, share float64)) (*Outcome, *Failure) {
	if failure := admit(files, s.Longest); failure != nil {
		return nil, failure
	}
	opts := &wav2tap.Options{EmulateAll: s.Screens, Progress: progress}
	if s.Machine != "" {
		m, err := tape.ParseMachine(s.Machine)
		if err != nil {
			return nil, explain(err, files)
		}
		opts.Machine = &m
	}
	t, err := readAll(files, opts)
	if err != nil {
		return nil, explain(err, files)
	}
	progress("drawing", 0)
	o, err := describe(t, files)
	if err != nil {
		return nil, explain(err, files)
	}
	o.Unseen = o.Unseen && !s.Screens
	return o, nil
}

// admit refuses files that play for too long. Memory goes with that, and a browser that runs out of it may close the tab.
func admit(files []File, longest tape.Seconds) *Failure {
	var length tape.Seconds
	for _, f := range files {
		in, err := pipeline.Read(context.Background(), f.Name, f, f.Size())
		if err != nil {
			return explain(err, files)
		}
		length += in.Length()
	}
	if length > longest {
		return &Failure{Message: fmt.Sprintf("This plays for %.0f minutes, and this browser has room for about %.0f. "+
			"Cut it into sides with a sound editor, or use the wav2tap command, which takes 24 hours.", math.Ceil(float64(length)/60), float64(longest)/60)}
	}
	return nil
}

func readAll(files []File, opts *wav2tap.Options) (*wav2tap.Tape, error) {
	if len(files) == 1 {
		return wav2tap.Decode(context.Background(), files[0], files[0].Size(), opts)
	}
	var copies []*io.SectionReader
	for _, f := range files {
		copies = append(copies, f.SectionReader)
	}
	return wav2tap.Merge(context.Background(), copies, opts)
}

func explain(err error, files []File) *Failure {
	switch {
	case errors.Is(err, audio.ErrNotAudio), errors.Is(err, errors.ErrUnsupported):
		return &Failure{Message: words.Sentence(err.Error()), Foreign: true}
	case errors.Is(err, wav2tap.ErrDifferentTapes):
		return &Failure{Message: words.Sentence(named(err.Error(), files)) + " Merge only recordings of one side of one tape."}
	}
	return &Failure{Message: words.Sentence(named(err.Error(), files))}
}

var copyName = regexp.MustCompile(`\bcopy (\d+)\b`)

// named puts the names of files in place of the library's "copy 1", "copy 2" and so on.
func named(text string, files []File) string {
	return copyName.ReplaceAllStringFunc(text, func(name string) string {
		if n, _ := strconv.Atoi(strings.TrimPrefix(name, "copy ")); len(files) > 1 && n >= 1 && n <= len(files) {
			return "“" + files[n-1].Name + "”"
		}
		return name
	})
}
